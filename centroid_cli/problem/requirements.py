"""What a point must meet before the model may run."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from centroid_cli.evaluation import Point, response_at
from centroid_cli.formula.routine import Routine
from centroid_cli.problem.variable import Variable

_ROUNDING = 2.0**-48  # of an inequality's terms
_LARGEST_ROUNDING = 1e-6  # the default tolerance, since a requirement is a constraint too


@dataclass(frozen=True)
class Requirements:
    """The routine gives them as inequalities. They are also the problem's last ones."""

    routine: Routine
    labels: tuple[str, ...]
    variables: tuple[Variable, ...]

    def checker(self) -> "Checker":
        return Checker(self)


class Checker:
    def __init__(self, requirements: Requirements) -> None:
        self._routine, self._variables = requirements.routine, requirements.variables
        self._evaluator, self._count = self._routine.load(), len(requirements.labels)
        self._has_grids = any(each.grid for each in self._variables)

    def excesses(self, x: Point) -> Sequence[float]:
        """Infinite where the formulas have no value."""
        values = response_at(self._evaluator, x)
        if isinstance(values, str):
            return [inf] * self._count
        found = values.inequalities
        may_be_rounding = self._has_grids and 0.0 < max(found) <= _LARGEST_ROUNDING
        return self._in_decimals(x, found) if may_be_rounding else found

    def allows(self, x: Point) -> bool:
        """With no tolerance."""
        return all(excess <= 0.0 for excess in self.excesses(x))

    def _in_decimals(self, x: Point, found: Sequence[float]) -> Sequence[float]:
        """Grids and bounds are decimals, so 0.1 + 0.2 <= 0.3 holds on them. Other values can step inside."""
        import numpy as np  # Decks of method paper start faster without it.

        from centroid_cli.formula.derivatives import slopes_along

        pairs = zip(self._variables, x, strict=True)
        can_step = [not each.grid and value not in (each.lower, each.upper) for each, value in pairs]
        is_missed = np.array(found) > 0.0
        together = slopes_along(self._routine, x, np.where(can_step, x, 0.0).tolist()).inequalities
        if np.array(together)[is_missed].all():  # Most often, one slope shows that no miss is of decimals.
            return found
        # A row for each variable: its value times the slope of each inequality.
        terms = np.abs([slopes_along(self._routine, x, move).inequalities for move in np.diag(x).tolist()])
        is_decimal = np.isfinite(terms).all(axis=0) & ~terms[can_step].any(axis=0)
        is_rounding = is_missed & is_decimal & (found <= _ROUNDING * terms.sum(axis=0))
        excesses: list[float] = np.where(is_rounding, 0.0, found).tolist()
        return excesses
