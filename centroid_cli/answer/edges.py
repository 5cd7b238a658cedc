"""The edges that an answer lies at: jumps of a constraint or of f, and where the model begins to fail.

No slope leads along such an edge, so the search may have stopped short of its best point. All is read from
the points of the run that share the answer's cell of the grids. Distances are in the variable that differs
most, per its range in the run.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point, response_at
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.wild_values import are_wild

_LEAST_POINTS = 10
_NEAREST, _OTHERS = 400, 200  # points that are looked at
_BESIDE = 0.05  # distance within which an edge counts
_CLOSE = 0.01  # the same for a jump of f. Points beyond it tell what changes are usual.
_STEEPER = 5.0  # than the slopes on both sides, from which a change is a jump
_LEAST_JUMP = 0.03  # of a constraint's usual changes. A smaller one is its last digit.
_LEAST_JUMP_OF_F = 1e-4  # of f, or of its usual rise
_LOW, _HIGH = 0.05, 0.5  # shares of a jump of f, between which few points may lie
_AROUND = 10.0  # times the distance of a jump of f, within which points must show it
_MOST_CODES = 2  # An f with more huge values is merely steep.
_OPEN = 1e19  # width of the bounds
_OWN_SIZES = 10.0  # of the answer or the start: the most that counts as a range, where a bound is open
_DIFFERENCE, _STRAYS = 2e-6, 2  # a distance that is no step, and steps that may be short by chance


class Edges(NamedTuple):
    constraints: tuple[int, ...] = ()  # by their numbers
    of_f: bool = False
    of_failures: bool = False


def edges_at(ledger: Ledger, sought: Collection[str] = Edges._fields) -> Edges:
    """Jumps of the constraints are always sought."""
    best, findings = ledger.answer, ledger.findings
    if not (best and best.feasible) or len(ledger.samples) < _LEAST_POINTS:
        return Edges()
    with np.errstate(all="ignore"):
        around = _Around(ledger, best)
        if not len(around.distances):
            return Edges()
        is_in_doubt, is_noisy = not findings.encloses(best), findings.noise.is_there
        return Edges(
            around.holding_jumps(is_noisy),
            # Noise has a warning of its own.
            "of_f" in sought and is_in_doubt and not is_noisy and around.has_a_jump_of_f(),
            "of_failures" in sought and is_in_doubt and around.has_failures(),
        )


class _Around:
    """`samples` and their `distances` from the best one are in order, the nearest first."""

    def __init__(self, ledger: Ledger, best: Sample) -> None:
        self._ledger, self._best = ledger, best
        self._units = np.ptp(points := self._in_scale([each.x for each in ledger.samples]), axis=0)
        sizes = 0.5 * _OWN_SIZES * np.abs([best.x, ledger.samples[0].x]).max(axis=0)
        is_open = [each.upper - each.lower > _OPEN and not each.is_log for each in ledger.problem.variables]
        self._units = np.where(is_open & (sizes > 0.0), np.minimum(self._units, sizes), self._units)
        distances = self._distances(points)
        order = distances.argsort(kind="stable")
        order = order[(distances[order] > 0.0) & (distances[order] < np.inf)]
        order = np.append(order[:_NEAREST], order[_NEAREST :: 1 + len(order) // _OTHERS])
        self.samples, self.distances = [ledger.samples[place] for place in order], distances[order]

    def _in_scale(self, points: list[Point]) -> Array:
        rows, is_log = np.array(points), [each.is_log for each in self._ledger.problem.variables]
        scaled: Array = np.where(is_log, np.log(rows), rows / 2)  # Halves have no infinite differences.
        return scaled

    def _distances(self, points: Array) -> Array:
        units = np.where([bool(each.grid) for each in self._ledger.problem.variables], 0.0, self._units)
        offsets = np.abs(points - self._in_scale([self._best.x]))
        distances: Array = np.where(offsets > 0.0, offsets / units, 0.0).max(axis=1)
        return distances

    def holding_jumps(self, is_noisy: bool) -> tuple[int, ...]:
        """Those which alone forbid a point that is beside the answer, and may be better."""
        count = int(np.count_nonzero(self.distances < _BESIDE))
        forbidden = [self._ledger.misses(each).keys() for each in self.samples[:count] if self._tempts(each)]
        if not forbidden:
            return ()
        # Noise looks like jumps. So does an equality, on whose boundary all the near points lie.
        suspects = [] if is_noisy else set().union(*forbidden) & set(range(len(self._best.inequalities)))
        jumps = {*self._ledger.pass_fail.constraints(), *filter(self._jumps, suspects)}
        return tuple(sorted(set().union(*(each for each in forbidden if each <= jumps))))

    def _tempts(self, sample: Sample) -> bool:
        ours, theirs = (each.objectives or [each.f] for each in (self._best, sample))
        is_better = any(a < b for a, b in zip(theirs, ours, strict=True))
        return not sample.feasible and (is_better or looks_like_a_code(sample.f))

    def _jumps(self, index: int) -> bool:
        """Whether it rises to its nearest violation far faster than it changes on either side."""
        excesses = np.array([each.excesses[index] for each in self.samples])
        is_broken = np.array([each > 0.0 and not self._ledger.allows(index, each) for each in excesses])
        if is_broken.all():  # No point tells the slope on the answer's side.
            return False
        changes, nearest = np.abs(excesses - self._best.excesses[index]), int(is_broken.argmax())
        inside = (changes / self.distances)[~is_broken].max()
        outside = _quantile((np.abs(excesses - excesses[nearest]) / self.distances)[is_broken], 0.25)
        is_telling = (is_broken | (excesses < 0.0)) & (changes > 0.0) & ~are_wild(excesses[:, None])[:, 0]
        usual = changes[is_telling & (self.distances > _CLOSE)]
        least = _LEAST_JUMP * _quantile(usual, 0.25) if len(usual) else 0.0
        is_steep = changes[nearest] > max(_STEEPER * max(inside, outside) * self.distances[nearest], least)
        return bool(is_steep) and not self._rises_gradually(index, self.samples[nearest])

    def _rises_gradually(self, index: int, other: Sample) -> bool:
        """Formulas can be looked at on the way there."""
        if (formulas := self._ledger.problem.model.exact) is None:
            return False
        evaluate, way = formulas.routine.load(), np.linspace(self._best.x, other.x, _LEAST_POINTS).tolist()
        found = (response_at(evaluate, tuple(x)) for x in way)
        steps = np.abs(
            np.diff([np.nan if isinstance(each, str) else each.inequalities[index] for each in found])
        )
        return bool(steps.max() < _HIGH * steps.sum())

    def has_a_jump_of_f(self) -> bool:
        """Near points rise alike though their distances differ, while others among them hardly rise."""
        best, distances = self._best, self.distances
        rises = np.abs([each.f - best.f for each in self.samples])
        is_far = distances >= min(_CLOSE, distances[-1])
        least = _LEAST_JUMP_OF_F * max(abs(best.f), _quantile(rises[is_far], 0.5))
        is_sound = ~are_wild(rises[:, None])[:, 0]
        least = np.maximum(
            least, _STEEPER * (rises / distances)[is_far & is_sound].max(initial=0.0) * distances
        )
        is_a_leap = rises > np.maximum(np.append(0.0, np.maximum.accumulate(rises)[:-1]) / _LOW, least)
        for place in np.flatnonzero(is_a_leap & (distances < _CLOSE)).tolist():
            reach = max(_AROUND * distances[place], distances[: place + _LEAST_POINTS][-1])
            shares, near = (each[distances <= reach] for each in (rises / rises[place], distances))
            is_low, is_alike = shares < _LOW, (shares > _HIGH) & (shares < 1 / _HIGH)
            if (
                np.count_nonzero(is_low & (shares > 0.0)) >= 2  # Printed digits leave exact ties.
                and near[is_alike].max() > 3 * distances[place]
                and np.count_nonzero(is_low | is_alike) > 0.8 * len(near)
            ):
                return True
        return False

    def has_failures(self) -> bool:
        """A bound explains those that lie on it alone. In one variable, an edge has no other point."""
        ledger, best = self._ledger, self._best
        variables = zip(ledger.problem.variables, best.x, strict=True)
        if sum(each.lower < at < each.upper and not each.grid for each, at in variables) < 2:
            return False
        failed = ledger.failed_points()
        heights = np.array([each.f for each in self.samples])
        codes = set(filter(looks_like_a_code, heights[are_wild(heights[:, None])[:, 0]].tolist()))
        failed += [each.x for each in self.samples if each.f in codes and len(codes) <= _MOST_CODES]
        if not failed:
            return False
        points, bounds = np.array(failed), np.array([ledger.problem.lower, ledger.problem.upper])[:, None]
        is_explained = ((points == bounds) & (points != best.x)).any(axis=(0, 2))
        nearest = self._distances(self._in_scale(failed))[~is_explained].min(initial=np.inf)
        # A search that is held by failures meets them on its finest scale too.
        inner = (self.distances > _DIFFERENCE) & (self.distances < nearest / _AROUND)
        return bool(nearest < _BESIDE and np.count_nonzero(inner) <= _STRAYS)


def _quantile(values: Array, share: float) -> float:
    """NumPy's own imports its masked arrays, which would add 3% to a quick run."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))
