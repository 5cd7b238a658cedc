"""The distinct local minima among the places where the search's descents have ended.

Most descents are given up on the way, and some come to rest on a plateau. So an end counts only if
further descents confirm it or, where evaluations are costly, if its own descent showed it to be enclosed.
"""

from collections.abc import Iterator
from itertools import product
from math import inf

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Evaluator, Point, response_at
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import Settings
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.space import Space
from centroid_cli.support.blas import one_thread

REACH = 3e-3  # of a descent's first step, in widths
_EFFORT, _LEAST_EFFORT = 0.5, 1000  # evaluations in all: a share of the run's, and at least so many
_PER_DESCENT = 100  # evaluations for each variable and one more, after which a descent is given up
_GAIN, _FALL = 1e-3, 1e-3  # of f or, where that ends near 0, of this share of its fall
_MOST = 10
_CANDIDATES = 100  # that are looked at, best first
_APART = 0.03  # in widths; two ends that are nearer are one minimum
_WAY_LEFT = 0.2  # share of a push that a descent from there may leave
_RUN_AWAY = 1e7  # times the start
_FLAT = 1e-6  # share of a push's rise that is left on the floor of a flat valley, at most


class Descents:
    def __init__(self, ledger: Ledger, evaluator: Evaluator, share: float = _EFFORT) -> None:
        self.effort = max(share * ledger.evaluations, _LEAST_EFFORT)  # that is left
        self._ledger, self._evaluator = ledger, evaluator

    def bottom(self, space: Space, x: Point, low_enough: float = -inf) -> Sample | None:
        """None unless the descent has ended at a feasible point, or has found one that is `low_enough`."""
        ledger = self._scratch()
        if self.effort <= 0 or (start := self.sample_at(x, ledger)) is None:
            return None
        steps = _to_the_bottom(LocalSearch(Context(ledger, space, 1)), start)
        try:
            points = next(steps).points
            while ledger.evaluations < _PER_DESCENT * (space.size + 1):
                ledger.learn()
                samples = [self.sample_at(point, ledger) for point in points]
                if self._is_below(ledger.best, low_enough):
                    return ledger.best
                points = steps.send(samples).points
        except StopIteration:
            return ledger.best if ledger.best and ledger.best.feasible else None
        return None

    def falls_from(self, best: Sample) -> bool:
        """Whether a descent from the run's answer gains clearly."""
        space = Space(self._ledger.problem.variables, self._ledger.settings.start).between_grids(best.x)
        low = best.f - _GAIN * max(abs(best.f), _FALL * abs(self._ledger.samples[0].f - best.f))
        with np.errstate(all="ignore"), one_thread:
            return bool(space.size) and self._is_below(self.bottom(space, best.x, low), low)

    def sample_at(self, x: Point, ledger: Ledger | None = None) -> Sample | None:
        ledger = ledger or self._scratch()
        self.effort -= 1
        if x not in ledger.memory:
            ledger.record(x, response_at(self._evaluator, x))
        return ledger.memory[x]

    def _is_below(self, sample: Sample | None, f: float) -> bool:
        """And feasible, by the run's tolerances too, which know more."""
        return bool(sample and sample.f < f and sample.feasible and not self._ledger.misses(sample))

    def _scratch(self) -> Ledger:
        tolerances = self._ledger.tolerances
        settings = Settings(
            max_evaluations=0, tolerance=self._ledger.tolerance, scales_tolerance=bool(tolerances)
        )
        return type(self._ledger)(self._ledger.problem, settings)


def _to_the_bottom(local: LocalSearch, start: Sample) -> Steps[None]:
    yield from local.descend(start, REACH)
    if local.unpolished:
        yield from local.polish()


def distinct_minima(ledger: Ledger, evaluator: Evaluator | None) -> list[Sample]:
    """The answer first, even if the run was too short to reach the bottom of a better one.

    An `evaluator` is given where further evaluations cost nothing.
    """
    best = ledger.best
    assert best is not None
    if not evaluator and ledger.pass_fail.constraints():  # A descent may rest anywhere on such a wall.
        return [best]
    with np.errstate(all="ignore"), one_thread:
        judge = _Judge(ledger, Space(ledger.problem.variables, ledger.settings.start))
        descents = Descents(ledger, evaluator) if evaluator else None
        minima = [best]
        for end in _candidates(ledger, must_be_enclosed=not evaluator):
            if len(minima) < _MOST and judge.is_apart(end, minima):
                minimum = judge.confirmed(end, minima, descents) if descents else end
                if minimum and judge.is_lowest(minimum, descents):
                    minima.append(minimum)
    return [best, *sorted(minima[1:], key=lambda each: each.f)]


def has_a_lower_bottom(ledger: Ledger, evaluator: Evaluator) -> bool:
    """Than the answer, below one of the best ends that are apart."""
    best, space = ledger.best, Space(ledger.problem.variables, ledger.settings.start)
    assert best is not None
    descents, seen, low = Descents(ledger, evaluator, _EFFORT / _MOST), [best], best.f - _FLAT * abs(best.f)
    with np.errstate(all="ignore"), one_thread:
        judge = _Judge(ledger, space)
        for end in _candidates(ledger, must_be_enclosed=False):
            if len(seen) < _MOST and judge.is_apart(end, seen) and (own := space.between_grids(end.x)).size:
                seen.append(end)
                if (bottom := descents.bottom(own, end.x, low)) and bottom.f < low:
                    return True
    return False


def _candidates(ledger: Ledger, must_be_enclosed: bool) -> list[Sample]:
    ends = (
        end for end, is_enclosed in ledger.findings.ends if end.feasible and is_enclosed >= must_be_enclosed
    )
    return sorted(ends, key=lambda each: each.f)[:_CANDIDATES]


class _Judge:
    def __init__(self, ledger: Ledger, space: Space) -> None:
        self._ledger, self._space = ledger, space
        feasible = [sample for sample in ledger.samples if sample.feasible]
        self._places = self._in_widths(feasible)
        self._heights = np.array([sample.f for sample in feasible])

    def is_apart(self, end: Sample, minima: list[Sample]) -> bool:
        return bool(self._distances(end, self._in_widths(minima)).min() > _APART)

    def is_lowest(self, end: Sample, descents: Descents | None) -> bool:
        """Whether no point at the rim of its surroundings, nor a neighbour on a grid, is better."""
        distances = self._distances(end, self._places)
        at_the_rim = (distances > 0.5 * _APART) & (distances < _APART)
        if not descents and ((self._heights[at_the_rim] < end.f).any() or self._has_run_away(end)):
            return False
        for x in self._grid_neighbours(end):
            if x in self._ledger.memory:
                beside = self._ledger.memory[x]
            elif descents:
                beside = descents.sample_at(x)
            else:
                return False
            if beside and beside.feasible and beside.f <= end.f:
                return False
        return True

    def confirmed(self, end: Sample, minima: list[Sample], descents: Descents) -> Sample | None:
        """The bottom below an end, if that is a new one, and a descent from beside it comes back."""
        space = self._space.between_grids(end.x)
        if not space.size:
            return end
        bottom = descents.bottom(space, end.x)
        if bottom is None or not self.is_apart(bottom, minima):
            return None
        # One push may happen to lie across a flat valley.
        sides = np.resize([1.0, -1.0], space.size) * np.linspace(1.0, 0.6, space.size)
        comes_back = all(_comes_back(descents, space, bottom, push) for push in (np.ones(space.size), sides))
        return bottom if comes_back and _needs_its_bounds(descents, space, bottom) else None

    def _has_run_away(self, end: Sample) -> bool:
        """So far out toward an open bound that rounding may have stopped the descent."""
        rows = zip(self._ledger.problem.variables, end.x, self._ledger.samples[0].x, strict=True)
        return any(
            each.upper - each.lower == inf and abs(at) > _RUN_AWAY * max(abs(start), 1.0)
            for each, at, start in rows
        )

    def _grid_neighbours(self, end: Sample) -> Iterator[Point]:
        space, here = self._space, self._space.position(end.x)
        for axis, steps in product(space.grids, (1, -1)):
            value = space.axes[axis].value(space.axes[axis].neighbour(here[axis], steps))
            if value != end.x[index := space.free[axis]]:
                yield (*end.x[:index], value, *end.x[index + 1 :])

    def _in_widths(self, samples: list[Sample]) -> Array:
        return self._space.positions([sample.x for sample in samples]) / self._space.width

    def _distances(self, end: Sample, places: Array) -> Array:
        distances: Array = np.abs(places - self._in_widths([end])).max(axis=1)
        return distances


def _comes_back(descents: Descents, space: Space, bottom: Sample, direction: Array) -> bool:
    here = space.position(bottom.x)
    push = REACH * direction * space.scale_at(here)
    beside = space.clip(np.where(space.clip(here + push) == here + push, here + push, here - push))
    again = descents.bottom(space, space.points(beside[None, :])[0])
    return bool(again and (np.abs(space.position(again.x) - here) < _WAY_LEFT * np.abs(push)).all())


def _needs_its_bounds(descents: Descents, space: Space, bottom: Sample) -> bool:
    """Descents may slide to where a flat valley meets a bound. There it is as low away from the bound."""
    here = space.position(bottom.x)
    push = REACH * space.scale_at(here)
    inside = np.clip(here, space.lower + push, space.upper - push)
    held = [index for index, moved in zip(space.free, inside != here, strict=True) if moved]
    if not 0 < len(held) < space.size:
        return True
    start = descents.sample_at(x := space.points(inside[None, :])[0])
    lowest = descents.bottom(space.between_grids(x, held), x)
    if not (start and lowest):
        return descents.effort > 0  # A test that could not be paid for confirms nothing.
    return abs(lowest.f - bottom.f) > _FLAT * abs(start.f - bottom.f)
