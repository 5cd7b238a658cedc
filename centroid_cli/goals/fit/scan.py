"""For a fit, a scan along each variable that the residuals are not linear in, such as a rate or a frequency.

A point is not judged by its f, which a wrong amplitude or phase would spoil, but by the f that one
Gauss-Newton step from it promises. For a sine, that is its periodogram. The place of a step has no slope at
all, so only a scan can move it. A rate so steep that its exponential has run out of range has none either.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.differences import FIRST_STEP, jacobian
from centroid_cli.search.stages.stage import PointStage

_FEWEST, _MOST = 8, 2000  # basins along a variable, for which it is scanned
_OPEN_POINTS, _DECADES = 24, 4  # along an open one, on both sides of 0 and below its width
_STEP_POINTS, _NEAR_A_STEP = 16, 0.5 ** np.arange(4, 10)  # over its range, and beside it, in widths
_SATURATED, _TOWARD_0 = 1e-2, 5.0 ** -np.arange(1, 8)  # of f, that doubling it would add; and of its value
_GOLDEN = 0.6180339887498949  # Its multiples fill a range evenly, however few are taken.
_POINTS_IN_A_TURN = 8
_PROMISING, _STRIKING = 0.9, 0.6  # of the best f: for one descent, and for several
_SURE = 0.999  # the same for one descent from the place of a step, whose promise is exact
_DESCENTS = 4
_RENEWAL = 0.7  # of f, below which the best point has other basins around it
_ROUGH_STEP, _LINEAR_STEP = 1e-3, 0.1  # of a difference: on a noisy surface, and where any length will do
_STRAIGHT = 0.02  # share of a long move's change that the slope of a linear variable may miss


class _Linearized(NamedTuple):
    sample: Sample
    slopes: Array  # of the residuals, per width
    residuals: Array


class Scan(PointStage):
    delay = -5.0  # Its first points come before a second descent, which may creep for long.

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._height = np.inf  # the best f when the plan was made
        self._base = self.space.start
        self._is_linear = np.zeros(self.space.size, bool)
        self._is_flat = np.zeros(self.space.size, bool)  # though it has an effect
        self._plan: deque[tuple[int, float]] = deque()  # an axis and a coordinate

    def share(self) -> float:
        return tuning.SCAN_SHARE if self._plan or self._is_due() else 0.0

    def turn(self) -> Steps[None]:
        if self._is_due():
            yield from self._make_plan()
            return
        found = []
        for _ in range(min(_POINTS_IN_A_TURN, len(self._plan))):
            position, (axis, coordinate) = self._base.copy(), self._plan.popleft()
            position[axis] = coordinate
            if point := (yield from self._linearized(position)):
                found.append((_solved(point.slopes, point.residuals)[1], axis, point))
        if found and self.context.best:
            promise, axis, point = min(found, key=lambda each: each[0])
            best = self.context.best.f
            if promise < (_SURE if self._is_flat[axis] else _PROMISING) * best:
                yield from self._descend(point, axis, _DESCENTS if promise < _STRIKING * best else 1)

    def _is_due(self) -> bool:
        best, share = self.context.best, _SURE if self._is_flat.any() else _RENEWAL
        return bool(best and best.residuals is not None and best.f < share * self._height)

    def _make_plan(self) -> Steps[None]:
        context, space, best = self.context, self.space, self.context.best
        assert best is not None
        self._height, here = best.f, context.position(best)
        self._plan.clear()
        far = np.where(here - space.near > space.far - here, 0.23, 0.77) * space.width + space.near
        # A descent may have run far off, or to an amplitude of 0, where the rest has no effect.
        self._base = np.where(here == 0.0, far, np.clip(here, space.near, space.far))
        far = np.where(self._base == far, space.far - (far - space.near), far)
        self._is_linear[:] = self._is_flat[:] = False
        if (point := (yield from self._linearized(self._base))) is None:
            return
        moved = yield context.request(space.clip(np.where(np.eye(space.size, dtype=bool), far, self._base)))
        plan = []
        for axis, (sample, slope) in enumerate(zip(moved, point.slopes.T, strict=True)):
            basins, own = 0.0, _solved(np.delete(point.slopes, axis, axis=1), slope)[1]
            if (
                sample
                and sample.residuals is not None
                and (change := sample.residuals - point.residuals).any()
            ):
                move = (context.position(sample) - context.position(point.sample))[axis] / space.width[axis]
                self._is_linear[axis] = np.linalg.norm(change - move * slope) < _STRAIGHT * np.linalg.norm(
                    change
                )
                self._is_flat[axis] = not (slope.any() or axis in space.grids)
                # They number about its own slope per width, over the change of a long move.
                basins = float(np.fmin(np.sqrt(own) / np.linalg.norm(change), _MOST))
            places = [] if self._is_linear[axis] else self._places(axis, basins)
            is_saturated = own * (here[axis] / space.width[axis]) ** 2 < _SATURATED * best.f
            if is_saturated and not (self._is_linear[axis] or self._is_flat[axis]):
                places = [
                    each
                    for each in (here[axis] * _TOWARD_0).tolist()
                    if space.lower[axis] < each < space.upper[axis]
                ] + places
            plan += [(number / len(places), axis, place) for number, place in enumerate(places)]
        self._base = np.where(self._is_linear, self._base, here)
        self._plan.extend((axis, place) for _, axis, place in sorted(plan))

    def _places(self, axis: int, basins: float) -> list[float]:
        space, first = self.space, self.random.random()
        basins = _STEP_POINTS if self._is_flat[axis] else basins
        shares = (first + _GOLDEN * np.arange(int(basins) if basins > _FEWEST else 0)) % 1.0
        places: list[float] = (space.near[axis] + space.width[axis] * shares).tolist()
        if self._is_flat[axis]:
            beside = (
                self._base[axis] + (1 + first) * space.width[axis] * np.outer(_NEAR_A_STEP, (1, -1)).ravel()
            )
            places = places + [
                each for each in beside.tolist() if space.lower[axis] < each < space.upper[axis]
            ]
        if not space.is_open[axis]:
            return places
        shares = (first + _GOLDEN * np.arange(_OPEN_POINTS)) % 1.0
        decades = np.sign(shares - 0.5) * space.width[axis] * 10 ** (-_DECADES * (2 * shares % 1.0))
        return [place for place in decades.tolist() if space.lower[axis] < place < space.upper[axis]] + places

    def _linearized(self, position: Array) -> Steps[_Linearized | None]:
        context, samples = self.context, (yield from self.context.successes(position[None, :]))
        if not samples or (sample := samples[0]).residuals is None:
            return None
        is_rough = context.noise.levels is not None or context.ledger.problem.drops_digits
        steps = np.where(self._is_linear, _LINEAR_STEP, _ROUGH_STEP if is_rough else FIRST_STEP)
        residuals = np.asarray(sample.residuals, float)
        slopes = (yield from jacobian(context, sample, self.space.width, steps, False, residuals))[
            len(sample.values) :
        ]
        return (
            _Linearized(sample, slopes, residuals) if len(slopes) and np.abs(slopes).max() < 1e140 else None
        )

    def _descend(self, point: _Linearized | None, axis: int, count: int) -> Steps[None]:
        """From where the linear variables are best. A phase may be too far off, so later starts are drawn."""
        context, space, before = self.context, self.space, self.context.best
        assert point is not None and before is not None
        position = context.position(point.sample)
        for number in range(count):
            if number:
                drawn = space.near + self.random.random(space.size) * space.width
                is_kept = self._is_linear | (np.arange(space.size) == axis)
                point = yield from self._linearized(np.where(is_kept, position, drawn))
            if point:
                move = _solved(point.slopes * self._is_linear, point.residuals)[0] * space.width
                starts = yield from context.successes((context.position(point.sample) + move)[None, :])
                yield from self.local.descend(
                    min([point.sample, *starts], key=context.rank), tuning.FIRST_REACH
                )
            if context.has_gained(before, context.best):
                return


def _solved(slopes: Array, residuals: Array) -> tuple[Array, float]:
    """The best linear step, and the sum of the squares that it leaves."""
    norms = np.linalg.norm(slopes, axis=0)
    norms[norms == 0.0] = 1.0
    move: Array = -np.linalg.lstsq(slopes / norms, residuals, rcond=1e-6)[0] / norms
    left = residuals + slopes @ move
    return move, float(left @ left)
