"""`require`: inequalities on the variables alone, outside which a model is never run."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from centroid_cli.problem.formula.loading import load
from centroid_cli.problem.model import Evaluator, Point, answer_of

BARRED = "the point breaks a require"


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
        values = answer_of(self._evaluator, x)
        return [inf] * self._count if isinstance(values, str) else values.inequalities

    def allows(self, x: Point) -> bool:
        """With no tolerance."""
        return all(excess <= 0.0 for excess in self.excesses(x))
