"""What computes a problem's values, and the simplest such model: formulas."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from centroid_cli.evaluation import Evaluator, Point, by_name, response_at
from centroid_cli.formula.loading import load

_COSTLY_CHARACTERS = 100_000  # of compiled source: some 4,000 operations
BARRED = "the point breaks a require"


class Curve(NamedTuple):
    """For a picture of a fit. `source` gives the model and the measurements in place of constraints."""

    source: str
    measured: str  # its name, if it is a column of the data as it stands
    predictors: tuple[tuple[int, str], ...]  # the columns that the model depends on, with their names
    is_by_row: bool  # whether the model can be computed between the rows


class Extractor(NamedTuple):
    """Its source gives the `size` numbers that the formulas take from a program's tables."""

    source: str
    size: int
    identity: str


@dataclass(frozen=True)
class FormulaModel:
    """Compiled formulas. It holds text, not code objects, so it can travel to a worker."""

    source: str
    identity: str
    columns: tuple[bytes, ...] = field(default=(), repr=False)  # of the data, as doubles
    curve: Curve | None = None
    has_residuals: bool = False
    column_names: tuple[str, ...] = ()
    row_spans: tuple[int, ...] = ()  # where among the residuals each part with one for every row begins
    lets: tuple[tuple[str, int | None], ...] = ()  # their names, with the sizes of vectors
    let_source: str = ""  # gives their numbers in place of the inequalities

    @property
    def costly(self) -> bool:
        return len(self.source) + sum(map(len, self.columns)) > _COSTLY_CHARACTERS

    def let_values(self, inputs: Point) -> dict[str, float | list[float]]:
        values = response_at(load(self.let_source, self.columns), inputs) if self.lets else ""
        return {} if isinstance(values, str) else by_name(self.lets, values.inequalities)

    def open(self) -> AbstractContextManager[Evaluator]:
        return nullcontext(load(self.source, self.columns))


@dataclass(frozen=True)
class Requirements:
    """The source gives them as inequalities. They are also the problem's last ones."""

    source: str
    columns: tuple[bytes, ...]
    labels: tuple[str, ...]

    def checker(self) -> "Checker":
        return Checker(load(self.source, self.columns), len(self.labels))


class Checker:
    def __init__(self, evaluator: Evaluator, count: int) -> None:
        self._evaluator, self._count = evaluator, count

    def excesses(self, x: Point) -> Sequence[float]:
        """Infinite where the formulas have no value."""
        values = response_at(self._evaluator, x)
        return [inf] * self._count if isinstance(values, str) else values.inequalities

    def allows(self, x: Point) -> bool:
        """With no tolerance."""
        return all(excess <= 0.0 for excess in self.excesses(x))
