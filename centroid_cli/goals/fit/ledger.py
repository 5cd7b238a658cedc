"""The ledger of a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity, is_beside
from centroid_cli.ledger.settings import Settings
from centroid_cli.problem.problem import Problem

_TIE_SHARE, _FAR_TIE_SHARE = 1e-9, 1e-6  # of f: anywhere, and in another basin


class FitLedger(Ledger):
    def __init__(self, problem: Problem, settings: Settings, emit: Emit = lambda _: None) -> None:
        super().__init__(problem, settings, emit)
        self.masked = MaskedRows()
        self._slopes: Sensitivity | None = None  # which tell how much of f is rounding

    @property
    def mean_square(self) -> float:
        """Of the residuals at the answer."""
        assert self.best is not None
        return self.best.f / self.residual_count

    def learn(self) -> bool:
        if has_learnt := super().learn():
            self._slopes = self.findings.slopes
        return has_learnt

    def _see_residuals(self, residuals: Sequence[float], outputs: int) -> None:
        self.masked.see(residuals)
        super()._see_residuals(residuals, outputs)

    def _displaces(self, sample: Sample, best: Sample) -> bool:
        """A fit whose terms are swapped is as good, but for rounding. The one that was found first stays."""
        if not (self._slopes and best.feasible) or is_beside(sample.x, best.x):
            return True
        share = _FAR_TIE_SHARE if self._slopes.rise(best.x, sample.x) > best.f else _TIE_SHARE
        return not best.f - sample.f <= share * best.f + self._slopes.rounding


class MaskedRows:
    """The residuals of a model that have been 0 at every point, and so are no freedom."""

    def __init__(self) -> None:
        self._rows: Any = None

    def see(self, residuals: Sequence[float]) -> None:
        if self._rows is None or self.count:
            numbers = np.asarray(residuals)
            self._rows = (
                np.flatnonzero(numbers == 0.0)
                if self._rows is None
                else self._rows[numbers[self._rows] == 0.0]
            )

    @property
    def count(self) -> int:
        """A single one is more likely a reading of 0 at the origin than a row that is masked."""
        return len(self._rows) if self._rows is not None and len(self._rows) > 1 else 0
