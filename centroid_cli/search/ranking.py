"""How the search orders infeasible samples, and what it counts as a gain."""

from math import fsum
from operator import mul

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import FAILED, Rank, Sample
from centroid_cli.search.axis import LARGEST

_LESS_VIOLATION = 0.9  # what is left of a violation after a gain, at most


class Ranking:
    """A sample's own rank, but with each violation in a unit of its own, and summed."""

    def __init__(self) -> None:
        self._per_unit: list[float] = []

    def learn_units(self, sample: Sample, constraint_rows: Array) -> None:
        """Measure each constraint by its first Jacobian, so that a rank does not depend on its unit."""
        if not self._per_unit:
            sizes = np.maximum(np.abs(constraint_rows).sum(axis=1), np.abs(sample.excesses))
            self._per_unit = (1.0 / np.where(sizes > 1 / LARGEST, sizes, 1.0)).tolist()

    def rank(self, sample: Sample | None) -> Rank:
        if sample is None:
            return FAILED
        if sample.feasible or not self._per_unit:
            return sample.rank
        excesses = map(mul, sample.excesses, self._per_unit)
        return fsum([min(excess, LARGEST) for excess in excesses if excess > 0.0]), sample.f


def is_gain(before: Rank, after: Rank, share: float) -> bool:
    """Whether the violation fell clearly or, with none, f by this share."""
    if before[0]:
        return after[0] < _LESS_VIOLATION * before[0]
    return before[1] - after[1] > share * abs(before[1])


def has_constraints(sample: Sample | None) -> bool:
    """A Python function tells how many it has only by a point that does not fail."""
    return sample is not None and bool(sample.inequalities or sample.equalities)


def violations(sample: Sample) -> Array:
    return np.maximum(sample.excesses, 0.0)
