"""Operations on numbers, vectors, tables and columns alike, written out as those of a Program."""

from collections.abc import Callable, Sequence

from centroid_cli.formula.names import Value
from centroid_cli.formula.program import Column, Program, Scalar
from centroid_cli.formula.tokens import FormulaError


class Vectors:
    def __init__(self, program: Program, place_of: Callable[[int], str]) -> None:
        """`place_of` names a row of the data."""
        self.program = program
        self.whole_inputs: dict[str, tuple[float, float]] = {}  # the integer variables, with their bounds
        self._place_of = place_of

    def elementwise(self, operation: str, *values: Value) -> Value:
        """A number goes with every entry of a vector, and a vector with every row of a table."""
        scalars = [value for value in values if not isinstance(value, list)]
        if len(scalars) == len(values):
            return self.program.apply(operation, *scalars)
        if Column in map(type, values):
            for value in values:
                require_known_rows(value)
            columns = (
                self.program.column_of(self.flatten(each)) if isinstance(each, list) else each
                for each in values
            )
            return self.program.apply(operation, *columns)
        self.program.spend()
        rank = max(map(rank_of, values))
        spread = [value if isinstance(value, list) and rank_of(value) == rank else None for value in values]
        sizes = sorted({len(entries) for entries in spread if entries is not None})
        if len(sizes) > 1:
            raise FormulaError(f"vectors of {sizes[0]} and {sizes[1]} entries meet; give them one length")
        pairs = list(zip(values, spread, strict=True))
        return [
            self.elementwise(
                operation, *(whole if entries is None else entries[i] for whole, entries in pairs)
            )
            for i in range(sizes[0])
        ]

    def flatten(self, value: Value) -> list[Scalar]:
        if isinstance(value, Column):
            require_known_rows(value)
            self.program.spend(3 * self.program.rows)
            column = self.program.stored(value)
            return [self.program.entry(column, row) for row in range(self.program.rows)]
        if not isinstance(value, list):
            return [value]
        self.program.spend(len(value))
        return [scalar for entry in value for scalar in self.flatten(entry)]

    def index(self, label: str, value: Value, indices: Sequence[Value]) -> Value:
        if not indices:
            return value
        self.program.spend()
        if not isinstance(value, list | Column):
            raise FormulaError(
                f"{label} has no entries to index here; remove an index, or write * for a product"
            )
        if isinstance(indices[0], list):
            return self.vector([self.index(label, value, [index, *indices[1:]]) for index in indices[0]])
        if isinstance(indices[0], str) and isinstance(value, list) and indices[0] in self.whole_inputs:
            return self._looked_up(
                label, [self.index(label, entry, indices[1:]) for entry in value], indices[0]
            )
        if isinstance(indices[0], Column) and isinstance(value, list):
            return self._picked(label, [self.index(label, entry, indices[1:]) for entry in value], indices[0])
        position = whole(indices[0], "an index")
        size = len(value) if isinstance(value, list) else self.program.rows
        if position < 1 or (position > size and not (isinstance(value, Column) and value.table)):
            raise FormulaError(f"{label}[{position}] does not exist; indices run from 1 to {size}")
        entry = value[position - 1] if isinstance(value, list) else self.program.entry(value, position - 1)
        return self.index(label, entry, indices[1:])

    def _looked_up(self, label: str, entries: list[Value], index: str) -> Value:
        """By an integer variable."""
        lower, upper = self.whole_inputs[index]
        if lower < 1 or upper > len(entries):
            raise FormulaError(
                f"the indices of {label} run from 1 to {len(entries)}; narrow the variable's bounds"
            )
        if rows := [entry for entry in entries if isinstance(entry, list)]:
            return [self._looked_up(label, list(column), index) for column in zip(*rows, strict=True)]
        return self.program.looked_up(self.flatten(entries), index)

    def _picked(self, label: str, entries: list[Value], index: Column) -> Column:
        scalars = [entry for entry in entries if isinstance(entry, float | str)]
        if len(scalars) < len(entries) or not index.is_constant:
            raise FormulaError(f"a column can pick only single numbers of {label}, whatever the variables")
        numbers = self.program.values_of(index)
        if wrong := set(numbers) - set(range(1, len(entries) + 1)):
            row = next(row for row, number in enumerate(numbers) if number in wrong or number != number)
            cause = (
                f"at {self._place_of(row)}, the index of {label} is no whole number from 1 to {len(entries)}"
            )
            raise FormulaError(f"{cause}; correct the size, or leave the row out with where")
        return self.program.picked(scalars, index)

    def vector(self, entries: list[Value]) -> Value:
        if Column in map(type, entries):
            raise FormulaError("a list cannot hold columns of data; use sum, prod, min or max over a counter")
        ranks = set(map(rank_of, entries))
        if len(ranks) > 1 or max(ranks, default=0) > 1:
            raise FormulaError("a list holds numbers or rows of numbers; do not mix or nest them further")
        return entries


def require_known_rows(value: Value) -> None:
    if isinstance(value, Column) and value.table:
        raise FormulaError(
            f"{value.table} may have any number of rows; use max(), min(), sum() or interp() on it"
        )


def rank_of(value: Value) -> int:
    if not isinstance(value, list):
        return int(isinstance(value, Column))
    return 1 + rank_of(value[0]) if value else 1


def whole(value: Value, role: str) -> int:
    if not isinstance(value, float) or not value.is_integer():
        raise FormulaError(f"{role} must be a whole number that does not depend on the variables")
    return int(value)
