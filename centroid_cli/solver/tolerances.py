"""How far each constraint may be missed, where the user has not said.

The default tolerance suits terms of about 1. A constraint whose terms are smaller is held to the same
share of them. Their size is taken to be the largest value that the constraint has had or, if that is
smaller, what its slopes make of the variables near its boundary.
"""

from collections.abc import Sequence
from math import ceil, frexp, inf, log10

_SHRINKAGE = 1e-9  # of the terms below a constraint's first value, at most. Those of x^2 <= 0 vanish.
# A value that ends in so many zero bits is the rounding error of larger terms. Fewer could come by chance.
_LOST_BITS = 44


class Tolerances:
    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._largest: list[float] = []  # sizes, like all here, are powers of ten from 0 to 1
        self._first: list[float] = []  # values
        self._local: dict[int, float] = {}
        self._each: list[float] = []
        self._is_settled = False  # All have had a value of about 1.

    def allows(self, index: int, amount: float) -> bool:
        """Constraints are numbered through the inequalities, then the equalities."""
        if amount > self._tolerance:
            return False
        return amount <= self._each[index] or (frexp(amount)[0] * 2.0 ** (53 - _LOST_BITS)).is_integer()

    def of(self, index: int) -> float:
        return self._each[index]

    def see_values(self, inequalities: Sequence[float], equalities: Sequence[float]) -> bool:
        """Whether a tolerance has changed."""
        if self._is_settled:
            return False
        sizes = [abs(value) for value in (*inequalities, *equalities)]
        if self._largest and all(
            size <= known or known == 1.0 for size, known in zip(sizes, self._largest, strict=True)
        ):
            return False
        self._first = self._first or sizes
        self._largest = list(map(max, map(_decade, sizes), self._largest or [0.0] * len(sizes)))
        self._is_settled = min(self._largest) == 1.0
        return self._update()

    def see_terms(self, terms: dict[int, float]) -> bool:
        """Whether a tolerance has changed."""
        self._local = {
            index: _decade(max(size, _SHRINKAGE * self._first[index])) for index, size in terms.items()
        }
        return self._update()

    def _update(self) -> bool:
        before = self._each
        self._each = [
            self._tolerance * min(size, self._local.get(index, inf))
            for index, size in enumerate(self._largest)
        ]
        return self._each != before


def _decade(size: float) -> float:
    return 1.0 if size > 0.1 else 10.0 ** ceil(log10(size)) if size > 0.0 else 0.0
