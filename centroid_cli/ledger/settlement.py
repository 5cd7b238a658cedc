"""An answer that Newton's method has taken to its last digits."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from centroid_cli.ledger.sample import Sample

_LEAST_GAIN = 1e-9


class NoPrice(StrEnum):
    """Why a price is undefined."""

    INFEASIBLE = "the answer is infeasible"
    DEPENDENT = "other constraints or bounds hold the answer in the same way"
    KINK = "the answer lies on a kink or a jump"
    UNBALANCED = "the slopes show no smooth minimum"
    ROUGH = "the model's slopes are too rough"
    NO_SLOPES = "the run took no slopes at the answer"
    ON_A_GRID = "it holds only variables on grids"
    NOT_REACHED = "the answer stops just short of it"
    NOT_SETTLED = "the answer is not settled"
    FRONT = "there are several objectives"


class Price(NamedTuple):
    value: float
    error: float = 0.0


class Settlement(NamedTuple):
    """An error is how far a number may be off, through rounding or a model's noise."""

    sample: Sample
    errors: Sequence[float]  # of the variables
    value_errors: Sequence[float]  # of f and the constraints
    named_errors: Sequence[float]  # of the numbers of the named values
    is_active: Sequence[bool]  # for each constraint
    multipliers: Sequence[float]  # of the constraints, which balance the slopes of f
    prices: Sequence[Price | NoPrice]
    bound_prices: Mapping[int, Price | NoPrice]  # by the variables that lie on one
    flat: Callable[[], list[int]] = list  # finds the variables that can move with no change of f
    is_beside_a_jump: bool = False  # so that a rounded answer could lie beyond it

    def stands_beside(self, other: Sample) -> bool:
        """Whether another point is no better, but for the tolerance that it spends and for noise."""
        if not other.feasible:
            return self.sample.feasible or self.sample.violation <= other.violation * (1 + _LEAST_GAIN)
        parts = zip(self.multipliers, other.excesses, self.value_errors[1:], strict=True)
        spent = sum(abs(price) * (max(excess, 0.0) + error) for price, excess, error in parts)
        room = 3 * (spent + self.value_errors[0]) + _LEAST_GAIN * abs(other.f)
        return self.sample.feasible and self.sample.f <= other.f + room
