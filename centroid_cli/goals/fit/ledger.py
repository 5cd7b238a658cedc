"""The residuals of a model that have been 0 at every point, and so are no freedom."""

from collections.abc import Sequence
from typing import Any


class MaskedRows:
    def __init__(self) -> None:
        self._rows: Any = None

    def see(self, residuals: Sequence[float]) -> None:
        if self._rows is None or self.count:
            import numpy as np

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
