"""One variable's slopes in a fit, from differences of the length that suits how the residuals respond."""

from math import inf
from typing import NamedTuple

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.problem.variable import Variable
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.sample import Sample

_OTHER_SIDE = -0.618  # of a step. With equal sides, rounded outputs could look exactly straight.
_RUNG, _LEAP, _BLIND_LEAP = 5.0, 1e3, 40.0  # between steps: usually, on a straight line, and with no response
_STRAIGHT, _BROKEN = 1e-7, 0.3  # differences of the two sides' slopes
_SHORTEST, _LONGEST, _FURTHEST = 2e-15, 10.0, 1e15  # step, per the variable's size, and twice per its length
_MOST_RUNGS = 10
_ROUNDING = 2e-16


class Rung(NamedTuple):
    """`bend` is how far the two sides' slopes of the residuals differ. The rest are slopes."""

    step: float
    bend: float
    response: float  # the length of the residuals' change
    values: Array
    residuals: Array
    outputs: Array


class Ladder:
    """It climbs from a first step toward the one with the least error. `next_step` is None at the end."""

    def __init__(
        self, centre: Sample, residuals: Array, axis: int, variable: Variable, length: float
    ) -> None:
        self.axis, self._length = axis, length
        self._centre, self._residuals, self._variable = centre, residuals, variable
        self.best: Rung | None = None
        self.error = inf  # of the best one's slopes, relative to their length
        self.next_step: float | None = None
        self.has_responded = False
        self._ends: list[Rung] = []  # the shortest and the longest
        self._count = 0

    def begin(self, share: float) -> "Ladder":
        self.next_step = self._allowed(share * self._length)
        return self

    @property
    def reach(self) -> float:
        """About the move over which the slopes change by their own size."""
        best = self.best
        return (
            min(self._length, best.step / best.bend) if best and 0.0 < best.bend < _BROKEN else self._length
        )

    def points(self) -> list[Point]:
        """One to each side, or two to the side that has room."""
        assert self.next_step is not None
        x, (_, lower, upper, *_), step = self._centre.x, self._variable, self.next_step
        here = x[self.axis]
        step = step if here + step <= upper else -step
        other = here + _OTHER_SIDE * step
        values = here + step, other if lower <= other <= upper else here + (1 + _OTHER_SIDE) * step
        return [(*x[: self.axis], min(max(value, lower), upper), *x[self.axis + 1 :]) for value in values]

    def take(self, samples: list[Sample | None]) -> None:
        assert self.next_step is not None
        self._count += 1
        if (rung := self._rung(self.next_step, samples)) is None:
            self.next_step = None if self._ends or self._count > 2 else self._allowed(self.next_step / _LEAP)
            return
        self.has_responded |= rung.response > 0.0
        error = rung.bend
        if self._ends:
            is_longer = rung.step > self._ends[0].step
            beside, self._ends[is_longer] = self._ends[is_longer], rung
            if rung.response and beside.response:
                gap = float(
                    np.linalg.norm(rung.residuals - beside.residuals) / np.linalg.norm(rung.residuals)
                )
                # Two steps that agree vouch for each other. Of those, the shorter misses less of a curve.
                self._consider(beside if is_longer else rung, gap if gap < _BROKEN else inf)
        else:
            self._ends = [rung, rung]
        self._consider(rung, error)
        self.next_step = self._choose(rung) if self._count < _MOST_RUNGS else None

    def _consider(self, rung: Rung, error: float) -> None:
        if error < self.error or self.best is None:
            self.best, self.error = rung, max(error, _ROUNDING)

    def _choose(self, last: Rung) -> float | None:
        shortest, longest = self._ends
        if not longest.response:
            return self._new(min(_BLIND_LEAP * longest.step, _LONGEST * self._length))
        if self.error > _BROKEN:
            # A step that is wider than a peak changes the residuals by much. Noise and digits do by little.
            is_too_long = shortest.response > 0.1 * np.linalg.norm(self._residuals)
            shorter = self._new(shortest.step / _BLIND_LEAP) if is_too_long else None
            return shorter or self._new(min(_RUNG * longest.step, self._length))
        # The sides differ by ever less as the step grows while noise is the cause, and by more on a curve.
        is_first = longest is shortest
        is_noise = is_first or longest.bend < shortest.bend
        if last is longest and (self.best is longest or (is_noise and longest.bend**2 < self.error)):
            leap = _LEAP if longest.bend < _STRAIGHT and not is_first else _RUNG
            if step := self._new(leap * longest.step):
                return step
        return self._new(shortest.step / _RUNG) if self.best is shortest else None

    def _new(self, step: float) -> float | None:
        step, (shortest, longest) = self._allowed(step), self._ends
        return step if step > 1.5 * longest.step or 1.5 * step < shortest.step else None

    def _allowed(self, step: float) -> float:
        here, (_, lower, upper, *_) = self._centre.x[self.axis], self._variable
        return min(
            max(step, _SHORTEST * abs(here)), max(upper - here, here - lower), _FURTHEST * self._length
        )

    def _rung(self, step: float, samples: list[Sample | None]) -> Rung | None:
        """The slopes are those of the parabola through the centre and the two points."""
        centre = self._centre
        sides = [each for each in samples if each and each.residuals is not None]
        moves = [each.x[self.axis] - centre.x[self.axis] for each in sides]
        if len(sides) < 2 or 0.0 in moves or moves[0] == moves[1]:
            return None
        (a, b), (first, second) = moves, sides

        def slopes(here: object, ahead: object, behind: object) -> tuple[Array, Array]:
            base = np.asarray(here, float)
            one, other = (np.asarray(ahead, float) - base) / a, (np.asarray(behind, float) - base) / b
            return (b * one - a * other) / (b - a), one - other

        residuals, gap = slopes(self._residuals, first.residuals, second.residuals)
        has_outputs = len(first.outputs) == len(second.outputs) == len(centre.outputs)
        length = float(np.linalg.norm(residuals))
        if not length < inf:
            return None
        return Rung(
            step,
            float(np.linalg.norm(gap)) / length if length else inf,
            length * step,
            slopes(centre.values, first.values, second.values)[0],
            residuals,
            slopes(centre.outputs, first.outputs, second.outputs)[0]
            if has_outputs
            else np.full(len(centre.outputs), np.nan),
        )
