"""How far each constraint may be missed, where the user has not said.

The default tolerance suits terms of about 1. A constraint whose terms are smaller is held to the same
share of them. Their size is taken to be the largest value that the constraint has had or, if that is
smaller, what its slopes make of the variables near its boundary. Where those are not known, a miss must also
be small beside the values on both sides of the boundary: 0.5^n <= 1e-12 is never met by more than 1e-12.
On so steep a constraint, terms from off the boundary mislead too, so a miss must be small beside the limit
that the deck states.
"""

from collections.abc import Collection, Sequence
from itertools import compress, starmap
from math import ceil, frexp, inf, log10
from operator import gt, le

_SHRINKAGE = 1e-9  # of the terms below a constraint's first value, at most. Those of x^2 <= 0 vanish.
_LARGEST_FIRST = 1e3  # An exponential may begin with any value.
_OF_A_SIDE = 100.0  # times the tolerance. It is lenient, since a run may have seen little of one side.
OF_A_LIMIT = 1e-3  # that the deck states
# A value that ends in so many zero bits is the rounding error of larger terms. Fewer could come by chance.
_LOST_BITS = 44


class Tolerances:
    def __init__(self, tolerance: float, stated_limits: Sequence[float] = ()) -> None:
        self._tolerance = tolerance
        self._limits = dict(enumerate(stated_limits))
        # Of the values above 0, and then of those below. Sizes are powers of ten, or infinite above 0.1.
        self._largest: list[float] = []
        self._first: list[float] = []  # values
        self._terms: dict[int, float] = {}
        self._each: list[float] = []

    def allows(self, index: int, amount: float) -> bool:
        """Constraints are numbered through the inequalities, then the equalities."""
        if amount > self._tolerance:
            return False
        return amount <= self._each[index] or (frexp(amount)[0] * 2.0 ** (53 - _LOST_BITS)).is_integer()

    def allows_all(self, amounts: Sequence[float]) -> bool:
        doubtful = compress(enumerate(amounts), map(gt, amounts, self._each))
        return all(starmap(self.allows, doubtful))

    def of(self, index: int) -> float:
        return self._each[index]

    def see_values(self, inequalities: Sequence[float], equalities: Sequence[float]) -> bool:
        """Whether a tolerance has changed."""
        values = [*inequalities, *equalities]
        sides = values + [-value for value in values]
        if self._largest and all(map(le, sides, self._largest)):
            return False
        self._first = self._first or [min(abs(value), _LARGEST_FIRST) for value in values]
        self._largest = list(map(max, map(_decade, sides), self._largest or [0.0] * len(sides)))
        return self._update()

    def see_terms(self, terms: dict[int, float], large: Collection[int]) -> bool:
        """Whether a tolerance has changed. Beside `large` terms, a stated limit is only some play."""
        self._terms = dict(terms)
        self._limits = {index: limit for index, limit in self._limits.items() if index not in large}
        return self._update()

    def _update(self) -> bool:
        before = self._each
        self._each = list(map(self._reckon, range(len(self._first))))
        return self._each != before

    def _reckon(self, index: int) -> float:
        lesser, size = sorted(self._largest[index :: len(self._first)])
        if (terms := self._terms.get(index)) is None:
            size = min(size, _OF_A_SIDE * lesser or inf)
        else:
            least = min(_SHRINKAGE * self._first[index], lesser or inf)
            size = min(size, _decade(max(terms, least)))
        tolerance, limit = self._tolerance * min(size, 1.0), self._limits.get(index, 0.0)
        is_steep = limit and lesser <= _decade(limit)
        return min(tolerance, OF_A_LIMIT * limit) if is_steep else tolerance


def _decade(size: float) -> float:
    return inf if size > 0.1 else 10.0 ** ceil(log10(size)) if size > 0.0 else 0.0
