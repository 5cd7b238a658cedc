"""A variable, and the values that it may take."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor, inf, isfinite, nan
from typing import Any, NamedTuple

_LARGEST_INDEX = 2**53  # Past it, floats skip whole numbers.


@dataclass(frozen=True)
class Stepped:
    """`origin` plus whole steps, numbered from `first` to `last`. Each is an exact decimal."""

    origin: float
    step: float
    first: int
    last: int

    @classmethod
    def within(cls, lower: float, upper: float, origin: float, step: float) -> "Stepped":
        """It is empty if `last` is below `first`."""

        def steps_to(bound: float) -> Decimal:
            steps = (Decimal(repr(bound)) - Decimal(repr(origin))) / Decimal(repr(step))
            return round(
                max(min(steps, Decimal(_LARGEST_INDEX)), Decimal(-_LARGEST_INDEX)), 9
            )  # 1/3 has an error.

        return cls(origin, step, ceil(steps_to(lower)), floor(steps_to(upper)))

    def value(self, index: int) -> float:
        if self.step.is_integer() and self.origin.is_integer():
            return self.origin + index * self.step
        return float(Decimal(repr(self.origin)) + index * Decimal(repr(self.step)))

    def nearest(self, value: float) -> int:
        return round(min(max((value - self.origin) / self.step, self.first), self.last))


@dataclass(frozen=True)
class Listed:
    """The values rise."""

    values: tuple[float, ...]
    first = 0

    @property
    def last(self) -> int:
        return len(self.values) - 1

    def value(self, index: int) -> float:
        return self.values[index]

    def nearest(self, value: float) -> int:
        above = min(bisect_left(self.values, value), self.last)
        return above - (above > 0 and value - self.values[above - 1] <= self.values[above] - value)


@dataclass(frozen=True)
class Choices(Listed):
    """Words in no order. A point holds a word's place among them, which says nothing of its neighbours.

    They are sorted, so that the order in which a deck lists them changes nothing.
    """

    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, words: Sequence[str]) -> "Choices":
        return cls(tuple(map(float, range(len(words)))), tuple(sorted(words)))


Grid = Stepped | Listed


class Variable(NamedTuple):
    """With a `grid`, the finite bounds are its first and last values."""

    name: str
    lower: float
    upper: float
    grid: Grid | None = None
    is_log: bool = False

    @property
    def is_free(self) -> bool:
        return self.lower < self.upper

    @property
    def is_continuous(self) -> bool:
        return self.lower < self.upper and not self.grid

    @property
    def is_whole(self) -> bool:
        if isinstance(self.grid, Stepped):
            return self.grid.origin.is_integer() and self.grid.step.is_integer()
        return (
            self.grid is not None and not self.words and all(value.is_integer() for value in self.grid.values)
        )

    @property
    def value_count(self) -> float:
        """Of its values."""
        return self.grid.last - self.grid.first + 1 if self.grid else 1 if self.lower == self.upper else inf

    def values(self) -> list[float]:
        """Of one that has few."""
        grid = self.grid
        return list(map(grid.value, range(grid.first, grid.last + 1))) if grid else [self.lower]

    def on(self, grid: Grid) -> "Variable":
        lower = grid.value(grid.first) if isfinite(self.lower) else -inf
        return self._replace(
            lower=lower, upper=grid.value(grid.last) if isfinite(self.upper) else inf, grid=grid
        )

    @property
    def words(self) -> tuple[str, ...]:
        """Of a choice. Another variable has none."""
        return self.grid.words if isinstance(self.grid, Choices) else ()

    def written(self, value: float) -> Any:
        """A choice is its word. On a grid, a whole number is an int, so that it prints without a point."""
        if self.words:
            return self.words[int(value)]
        return int(value) if self.grid and value.is_integer() and abs(value) <= _LARGEST_INDEX else value

    def value_of(self, written: str | float) -> float:
        """The reverse of `written`. A word that is no longer among the choices gives NaN."""
        if self.words:
            return float(self.words.index(str(written))) if str(written) in self.words else nan
        return float(written)
