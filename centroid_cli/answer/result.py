"""What a run answers."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from centroid_cli.ledger.stopping import Stop
from centroid_cli.support.diagnostics import Fields


class Status(StrEnum):
    """What kind of point the answer is."""

    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNDEFINED = "undefined"


class Constraint(NamedTuple):
    """`price` is the gain in f for each unit by which the constraint is loosened.

    `error` is the standard error of a random model's margin.
    """

    name: str
    margin: float
    active: bool
    price: float | None
    error: float | None = None
    remark: str | None = None  # why there is no price
    case: str | None = None  # the one with the least margin

    def fields(self, *, has_error: bool) -> dict[str, Any]:
        left_out = {"error": not has_error, "remark": not self.remark, "case": not self.case}
        return {name: value for name, value in self._asdict().items() if not left_out.get(name)}


class FrontPoint(dict[str, list[Any]]):
    """A point of a front, as in the JSON: `point["x"]` and `point["f"]`, or `point.x` and `point.f`."""

    @property
    def x(self) -> list[Any]:
        return self["x"]

    @property
    def f(self) -> list[float]:
        return self["f"]


@dataclass(frozen=True)
class Result:
    """The best feasible point evaluated or, without one, the least violating.

    `x`, `f` and `violation` are None where no evaluation succeeded. `violated` maps each constraint
    that fails at `x` to the amount. `XE` and `XH` belong to the `paper` method, and the fields after them
    to a fit: where a variable has no standard error, `error_remarks` says why.

    With several `objectives`, `f` is None, and `x` is that of `front[knee]`.
    """

    status: Status
    stop: Stop
    x: list[Any] | None  # numbers, and the words of any choices
    f: float | None
    violation: float | None
    evaluations: int
    failures: int
    first_failure: str | None
    violated: dict[str, float]
    XE: list[float] | None = None
    XH: list[float] | None = None
    standard_errors: list[float | None] | None = None
    error_remarks: list[str] | None = None
    residual_deviation: float | None = None
    degrees_of_freedom: int | None = None
    f_error: float | None = None  # of a random model's mean
    constraints: list[dict[str, Any]] | None = None  # of a random model, from Python: as in the JSON
    warnings: list[str] = field(default_factory=list)
    correlations: list[list[float | None]] | None = None  # of a fit's variables
    value_errors: dict[str, Any] | None = None  # of a fit's named values, with a list for a vector
    objectives: list[str] | None = None
    front: list[FrontPoint] | None = None  # in the order of the first objective
    knee: int | None = None
    diagnostics: list[Fields] = field(default_factory=list)  # the warnings and the notes, with their codes
    outliers: list[dict[str, Any]] | None = None  # of a fit, as in the JSON
