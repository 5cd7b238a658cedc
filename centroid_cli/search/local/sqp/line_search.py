"""Chooses the length of a descent's step. A trial costs one evaluation, and a new gradient n."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Steps

_BACKTRACKS = 8
_REFINEMENTS = 4
_SUFFICIENT = 1e-4  # share of the promised gain that a step must keep: Armijo's rule
# Factors of a backtrack. A parabola chooses between the first two, and the third serves without one.
_LEAST_CUT, _MOST_CUT, _BLIND_CUT = 0.1, 0.5, 0.3
_OFF_THE_BOUND = 0.95  # Models often fail exactly on a bound, and nowhere short of it.
_EXTENSION = 6.0  # the most that a refinement multiplies the length by


class Trial(NamedTuple):
    """A point on the line. Its merit is relative to the line's start, and infinite where it failed."""

    merit: float
    length: float
    x: Array
    sample: Sample | None


class Line:
    """`slope` is the merit's derivative at length 0."""

    def __init__(self, attempt: Callable[[float], Steps[Trial]], slope: float) -> None:
        self._attempt = attempt
        self._slope = slope
        self._before = [(0.0, 0.0)]  # (length, merit) of the trials short of the best
        self._beyond: tuple[float, float] | None = None
        self.refused: list[tuple[float, float]] = []  # the same of the backtracks

    def backtrack(self, length: float, shortest: float, ends_on_bound: bool) -> Steps[Trial | None]:
        """The first trial that is clearly lower than the start. `ends_on_bound` speaks of length 1."""
        for _ in range(_BACKTRACKS):
            trial = yield from self._attempt(length)
            if trial.merit < _SUFFICIENT * length * self._slope:
                return trial
            self._beyond = length, trial.merit
            self.refused.append(self._beyond)
            bend = trial.merit - self._slope * length
            if trial.sample is None:
                length *= _OFF_THE_BOUND if ends_on_bound and length == 1.0 else _BLIND_CUT
            elif bend > 0.0:
                length *= min(max(-0.5 * self._slope * length / bend, _LEAST_CUT), _MOST_CUT)
            else:
                length *= _BLIND_CUT
            if length < shortest:
                break
        return None

    def refine(self, best: Trial, worthwhile: float) -> Steps[Trial]:
        """Try the vertices of parabolas while they promise this share of the gain so far."""
        for number in range(_REFINEMENTS):
            tilt, curve = self._parabola(best, from_slope=number == 0)
            furthest = 0.5 * (best.length + self._beyond[0]) if self._beyond else _EXTENSION * best.length
            length = min(best.length - tilt / (2 * curve), furthest) if curve > 0.0 else furthest
            shift = length - best.length
            if not (tilt + curve * shift) * shift < worthwhile * best.merit or length <= self._before[-1][0]:
                break
            other = yield from self._attempt(length)
            if other.merit == best.merit:
                break
            if other.merit < best.merit:
                best, other = other, best
            if other.length < best.length:
                self._before.append((other.length, other.merit))
            else:
                self._beyond = other.length, other.merit
        return best

    def _parabola(self, best: Trial, from_slope: bool) -> tuple[float, float]:
        """The slope at `best`, and half the second derivative."""
        points = [*self._before, (best.length, best.merit)]
        if self._beyond and self._beyond[1] < inf:
            points.append(self._beyond)
        if from_slope or len(points) < 3:
            curve = (best.merit / best.length - self._slope) / best.length
            return self._slope + 2 * curve * best.length, curve
        (a, at_a), (b, at_b), (c, at_c) = points[-3:]
        if not a < b < c:
            return 0.0, 0.0
        first, second = (at_b - at_a) / (b - a), (at_c - at_b) / (c - b)
        curve = (second - first) / (c - a)
        return first + curve * (2 * best.length - a - b), curve
