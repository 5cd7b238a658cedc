"""Finds the length of a fit's difference steps from how its residuals respond to each variable."""

from math import inf
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.variable import Variable
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.differences import FIRST_STEP, first_probes

_OTHER_SIDE = -0.618  # of a step. With equal sides, rounded outputs could look exactly straight.
_GROWTH, _LEAP, _BLIND_LEAP = (
    5.0,
    1e3,
    40.0,
)  # between steps: usually, on a straight line, and with no response
_STRAIGHT, _BROKEN = 1e-7, 0.3  # differences of the two sides' slopes
_SHORTEST, _LONGEST, _FURTHEST = 2e-15, 10.0, 1e15  # step, per the variable's size, and twice per its length
_MOST_STEPS = 10
_ROUNDING = 2e-16
_SUSPECT = 1e-3  # share of the residuals' length, by which a difference step should never change them
_ALIKE = 3.0  # ratio of such changes
_CURVED, _MEASURED = 1e-4, 0.1  # bends: from which a step is too long, and below which it tells the reach
_REACHES = 100.0  # in a scale, as a peak's widths are in a plain range
_FAR = 1e-2  # of a variable's size. With a shorter reach, it lies far from 0.
_TRIES, _SHORTER = 5, 1e-2


class Difference(NamedTuple):
    """`bend` is how far the two sides' slopes of the residuals differ. The rest are slopes."""

    step: float
    bend: float
    response: float  # the length of the residuals' change
    values: Array
    residuals: Array
    outputs: Array


class StepSearch:
    """It climbs from a first step toward the one with the least error. `next_step` is None at the end."""

    def __init__(
        self, centre: Sample, residuals: Array, axis: int, variable: Variable, length: float
    ) -> None:
        self.axis, self._length = axis, length
        self._centre, self._residuals, self._variable = centre, residuals, variable
        self.best: Difference | None = None
        self.error = inf  # of the best one's slopes, relative to their length
        self.next_step: float | None = None
        self.has_responded = False
        self._ends: list[Difference] = []  # the shortest and the longest
        self._count = 0

    def begin(self, share: float) -> "StepSearch":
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
        if (difference := self._difference(self.next_step, samples)) is None:
            self.next_step = None if self._ends or self._count > 2 else self._allowed(self.next_step / _LEAP)
            return
        self.has_responded |= difference.response > 0.0
        error = difference.bend
        if self._ends:
            is_longer = difference.step > self._ends[0].step
            beside, self._ends[is_longer] = self._ends[is_longer], difference
            if difference.response and beside.response:
                gap = float(
                    np.linalg.norm(difference.residuals - beside.residuals)
                    / np.linalg.norm(difference.residuals)
                )
                # Two steps that agree vouch for each other. Of those, the shorter misses less of a curve.
                self._consider(beside if is_longer else difference, gap if gap < _BROKEN else inf)
        else:
            self._ends = [difference, difference]
        self._consider(difference, error)
        self.next_step = self._choose(difference) if self._count < _MOST_STEPS else None

    def _consider(self, difference: Difference, error: float) -> None:
        if error < self.error or self.best is None:
            self.best, self.error = difference, max(error, _ROUNDING)

    def _choose(self, last: Difference) -> float | None:
        shortest, longest = self._ends
        if not longest.response:
            return self._new(min(_BLIND_LEAP * longest.step, _LONGEST * self._length))
        if self.error > _BROKEN:
            # A step that is wider than a peak changes the residuals by much. Noise and digits do by little.
            is_too_long = shortest.response > 0.1 * np.linalg.norm(self._residuals)
            shorter = self._new(shortest.step / _BLIND_LEAP) if is_too_long else None
            return shorter or self._new(min(_GROWTH * longest.step, self._length))
        # The sides differ by ever less as the step grows while noise is the cause, and by more on a curve.
        is_first = longest is shortest
        is_noise = is_first or longest.bend < shortest.bend
        if last is longest and (self.best is longest or (is_noise and longest.bend**2 < self.error)):
            leap = _LEAP if longest.bend < _STRAIGHT and not is_first else _GROWTH
            if step := self._new(leap * longest.step):
                return step
        return self._new(shortest.step / _GROWTH) if self.best is shortest else None

    def _new(self, step: float) -> float | None:
        step, (shortest, longest) = self._allowed(step), self._ends
        return step if step > 1.5 * longest.step or 1.5 * step < shortest.step else None

    def _allowed(self, step: float) -> float:
        here, (_, lower, upper, *_) = self._centre.x[self.axis], self._variable
        return min(
            max(step, _SHORTEST * abs(here)), max(upper - here, here - lower), _FURTHEST * self._length
        )

    def _difference(self, step: float, samples: list[Sample | None]) -> Difference | None:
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
        return Difference(
            step,
            float(np.linalg.norm(gap)) / length if length else inf,
            length * step,
            slopes(centre.values, first.values, second.values)[0],
            residuals,
            slopes(centre.outputs, first.outputs, second.outputs)[0]
            if has_outputs
            else np.full(len(centre.outputs), np.nan),
        )


def narrowed(context: Context, centre: Sample, scale: Array) -> Steps[Array]:
    """The scale of a descent, where a variable's effect is far narrower than its own, as a peak's place is.

    Its first points are those of the first Jacobian, and so cost nothing.
    """
    space, variables = context.space, context.ledger.problem.variables
    residuals, scale = np.asarray(centre.residuals, float), scale.copy()
    if (survey := context.findings.survey) and survey.holds_at(centre.x):
        reaches = dict(zip(survey.axes, survey.scale.tolist(), strict=True))
        for place, axis in enumerate(space.free):
            reach = reaches.get(axis, np.inf) / space.axes[place].stretch(centre.x[axis])
            if reach < _FAR * space.sizes(context.position(centre))[place]:
                scale[place] = min(scale[place], _REACHES * reach)
        return scale
    if context.ledger.problem.drops_digits or context.noise.levels is not None:
        return scale
    probes = yield context.request(first_probes(space, context.position(centre), FIRST_STEP * scale))
    least = _SUSPECT * np.linalg.norm(residuals)
    changes = [
        np.linalg.norm(each.residuals - residuals) if each and each.residuals is not None else 0.0
        for each in probes
    ]
    if changes[1:] and _ALIKE * min(changes) > max(changes) > least:  # Noise is the same for every variable.
        return scale
    for place, (axis, probe) in enumerate(zip(space.free, probes, strict=True)):
        if probe is None or not changes[place] > least:
            continue
        step = abs(probe.x[axis] - centre.x[axis])
        for attempt in range(_TRIES):
            search = StepSearch(centre, residuals, axis, variables[axis], step).begin(_SHORTER**attempt)
            search.take((yield Request(search.points())))
            if (
                (difference := search.best) is None
                or not difference.response
                or (not attempt and difference.bend < _CURVED)
            ):
                break
            if difference.bend < _MEASURED:
                reach = (
                    difference.step
                    / max(difference.bend, _CURVED * _SHORTER)
                    / space.axes[place].stretch(centre.x[axis])
                )
                scale[place] = min(scale[place], _REACHES * reach)
                break
    return scale
