"""One evaluation that has values, and the order of two."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from centroid_cli.evaluation import Point

Rank = tuple[float, float]  # the violation, which is 0 if the point is feasible, and then f; lower is better
FAILED: Rank = inf, inf


@dataclass(slots=True, eq=False, init=False)  # A call of __init__ would take twice as long as filling it in.
class Sample:
    """`f` is to be minimized, whichever way the problem is posed. Only the ledger changes a sample."""

    x: Point
    f: float
    inequalities: Sequence[float]
    equalities: Sequence[float]
    outside: float  # the sum of the distances outside the bounds
    violation: float  # the largest, of bounds and constraints
    feasible: bool
    rank: Rank
    residuals: Sequence[float] | None  # The ledger drops them from old samples.
    outputs: Sequence[float]  # the model's named values
    objectives: Sequence[float]  # where the problem has several, each to be minimized

    @property
    def values(self) -> list[float]:
        """f, the inequalities, the equalities and any further objectives.

        Constraints are numbered in this order, from 0.
        """
        return [self.f, *self.inequalities, *self.equalities, *self.objectives[1:]]

    @property
    def excesses(self) -> list[float]:
        """Of each constraint over its limit. One that is met has 0 or less."""
        return [*self.inequalities, *map(abs, self.equalities)]

    def judge(self, is_feasible: bool) -> None:
        self.feasible, self.rank = is_feasible, (0.0 if is_feasible else self.violation, self.f)


def rank_of(sample: Sample | None) -> Rank:
    """Feasible points by f, the others by their violation, and then those that failed."""
    return FAILED if sample is None else sample.rank
