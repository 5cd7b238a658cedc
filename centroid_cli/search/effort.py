"""Keeps the search's own work in proportion to the evaluations, so that a run on a quick model is quick."""

from centroid_cli.ledger.ledger import Ledger
from centroid_cli.search import tuning
from centroid_cli.search.space import Space
from centroid_cli.search.surface import Noise

# What takes about as long as one surrogate
_PROGRAM_AREA, _LEAST_PROGRAM = 2e4, 0.05  # of quadratic programs, as the square of their rows and columns
_FORMULA_RUNS = 80


class Effort:
    """It is counted in surrogates. Early on it is free with a model, which may be dear, or with noise."""

    def __init__(self, ledger: Ledger, space: Space, noise: Noise) -> None:
        self._ledger, self._noise, self._spent = ledger, noise, 0.0
        self._is_exact = ledger.problem.model.exact is not None
        self._late = tuning.LATE * space.size
        is_needed = self._is_exact or space.grids
        self._rate = (
            tuning.EVALUATIONS_PER_NEEDED_SURROGATE if is_needed else tuning.EVALUATIONS_PER_SURROGATE
        )
        # On formulas, the larger ration is meant for their exact solves.
        self._price = 1.0 if space.grids else tuning.EVALUATIONS_PER_SURROGATE / self._rate

    @property
    def is_ample(self) -> bool:
        """For a method that needs surrogates to begin."""
        return self._debt < tuning.SURROGATE_CREDIT

    @property
    def is_exhausted(self) -> bool:
        """So that even one that has begun must end."""
        return self._debt > 2 * tuning.SURROGATE_CREDIT

    @property
    def _debt(self) -> float:
        return self._spent - self._ledger.evaluations / self._rate

    def add_surrogate(self) -> None:
        self._add(self._price)

    def _add(self, surrogates: float) -> None:
        if self._ledger.evaluations >= self._late or (self._is_exact and self._noise.levels is None):
            self._spent += surrogates

    def add_program(self, rows_and_columns: int, count: int = 1) -> None:
        self._add(count * (_LEAST_PROGRAM + rows_and_columns**2 / _PROGRAM_AREA))

    def add_formulas(self, count: int) -> None:
        self._add(count / _FORMULA_RUNS)
