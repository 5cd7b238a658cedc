"""The problem as the stages see it: the free variables, their widths, and the way to the gate."""

from math import fsum, inf
from operator import mul

import numpy as np
from numpy.typing import NDArray

from centroid_cli.problem.model import Point
from centroid_cli.solver.gate import Gate, Sample

Array = NDArray[np.float64]
Rank = tuple[float, float]

_LARGEST = 1e300  # Coordinates stay below it, so that their differences are finite.
_OPEN_REACH = 5.0  # An infinite side is sampled up to this many times max(1, |XO|) from XO.


class Box:
    """Points keep the user's units and steps are in widths, so a point near 0 keeps all its digits."""

    def __init__(self, gate: Gate, start: Point | None) -> None:
        self.gate = gate
        lower, upper = np.array(gate.problem.lower), np.array(gate.problem.upper)
        whole = np.clip(lower / 2 + upper / 2 if start is None else start, lower, upper)
        self._whole: list[float] = whole.tolist()
        self._free: list[int] = np.flatnonzero(lower < upper).tolist()
        self.size = len(self._free)
        self.start: Array = whole[self._free]
        lower, upper = lower[self._free], upper[self._free]
        self.lower: Array = np.maximum(lower, np.minimum(-_LARGEST, self.start))
        self.upper: Array = np.minimum(upper, np.maximum(_LARGEST, self.start))
        reach = _OPEN_REACH * np.maximum(1.0, np.abs(self.start))
        # Where new starts are drawn: the bounds, closed where they are open.
        self.near: Array = np.where(lower > -inf, self.lower, np.maximum(self.start - reach, self.lower))
        self.far: Array = np.where(upper < inf, self.upper, np.minimum(self.start + reach, self.upper))
        self.width: Array = self.far - self.near
        self.is_open: NDArray[np.bool_] = np.isinf(lower) | np.isinf(upper)
        self._per_unit: list[float] = []

    def evaluate(self, point: list[float]) -> Sample | None:
        """`point` must lie within the bounds."""
        if self.size == len(self._whole):
            return self.gate.evaluate(tuple(point))
        whole = self._whole.copy()
        for axis, value in zip(self._free, point, strict=True):
            whole[axis] = value
        return self.gate.evaluate(tuple(whole))

    def position(self, sample: Sample) -> Array:
        point = np.array(sample.x)
        return point if self.size == len(self._whole) else point[self._free]

    def clip(self, points: Array) -> Array:
        """Unlike np.clip, this takes a NaN to a bound too."""
        clipped: Array = np.fmin(np.fmax(points, self.lower), self.upper)
        return clipped

    def evaluate_all(self, points: Array) -> list[Sample]:
        """The samples of those rows that do not fail, after clipping."""
        return [sample for point in self.clip(points).tolist() if (sample := self.evaluate(point))]

    def learn_units(self, sample: Sample, constraint_rows: Array) -> None:
        """Measure each constraint by its first Jacobian, so that `rank` does not depend on its unit."""
        if not self._per_unit:
            sizes = np.maximum(np.abs(constraint_rows).sum(axis=1), np.abs(constraint_values(sample)))
            self._per_unit = (1.0 / np.where(sizes > 1e-300, sizes, 1.0)).tolist()

    def rank(self, sample: Sample | None) -> Rank:
        """Like `plain_rank`, with the violations in their own units and summed."""
        if sample is None or sample.feasible or not self._per_unit:
            return plain_rank(sample)
        excesses = map(mul, (*sample.inequalities, *map(abs, sample.equalities)), self._per_unit)
        return fsum([min(excess, _LARGEST) for excess in excesses if excess > 0.0]), sample.f


def plain_rank(sample: Sample | None) -> Rank:
    """The gate's order. Lower is better: feasible points by f, the others by violation, then failed ones."""
    if sample is None:
        return inf, inf
    return 0.0 if sample.feasible else sample.violation, sample.f


def is_gain(before: Rank, after: Rank, share: float) -> bool:
    """Whether the violation fell by a tenth or, with none, f by this share."""
    if before[0]:
        return after[0] < 0.9 * before[0]
    return before[1] - after[1] > share * abs(before[1])


def has_constraints(sample: Sample | None) -> bool:
    """A Python function tells how many it has only by a point that does not fail."""
    return sample is not None and bool(sample.inequalities or sample.equalities)


def constraint_values(sample: Sample) -> Array:
    """The inequalities, then the equalities."""
    return np.array([*sample.inequalities, *sample.equalities])
