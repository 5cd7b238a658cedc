"""Straight-line Python code for scalar arithmetic.

No text of the user's enters the code: it consists of numbered variables, float literals, and the
operators and function names of this package. It runs without built-ins.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, overload

from centroid_cli.formula.choice import require_numbers
from centroid_cli.formula.extracts import Extracts
from centroid_cli.formula.functions import RUNTIME
from centroid_cli.formula.lifetimes import released
from centroid_cli.formula.loading import load
from centroid_cli.formula.squares import Squares
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.support import limits

# A number known while compiling, or the variable that will hold it.
Scalar = float | str

_ROWS_IN_A_STEP = 500  # of a column that is worked out while compiling
_LONGEST_EXPRESSION = 300  # characters of a column's code, which keeps its brackets within Python's limit


@dataclass(frozen=True)
class Column:
    """A number for each row of the data. `code` stays one expression, whose temporaries NumPy reuses."""

    code: str
    sources: frozenset[int]  # the columns of the data that it depends on
    is_constant: bool
    root: "Column | None" = None  # of which it is the square
    sides: "tuple[Column, Column] | None" = None  # the model and the measurements, if it is their difference
    table: str | None = None  # the program's table whose rows it has, in place of the data's

    def __str__(self) -> str:
        return self.code


Operand = Scalar | Column

_INFIX: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


class TooLarge(FormulaError):
    """The problem as a whole is over the limit, so its other formulas need no look."""


class Program:
    """Collects one statement for each operation, and works out those on constants at once."""

    def __init__(self) -> None:
        self._inputs: list[str] = []
        self._lines: list[str] = []
        self._constant_lines: list[str] = []  # those of them that store a column made of the data alone
        self._indent = ""
        self._steps = 0
        self._stored: set[str] = set()  # the variables that hold a column
        self._table_inputs: list[str] = []
        self.series: set[str] = set()  # the tables that are one output each, and may meet row by row
        self.extracts = Extracts()
        self.squares = Squares()
        self.columns: list[bytes] = []
        self.mixes_rows = False  # whether some number is made of several rows at each point

    def new_input(self) -> str:
        self._inputs.append(f"x{len(self._inputs)}")
        return self._inputs[-1]

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > limits.FORMULA_STEPS:
            raise TooLarge(
                f"written out, the formulas are over the limit of {limits.FORMULA_STEPS:,} steps; "
                "shorten the sums, or use a python: model"
            )

    @property
    def rows(self) -> int:
        return len(self.columns[0]) // 8 if self.columns else 0

    def count(self, codes: Sequence[str]) -> int:
        """Of the numbers that these give. Each is a variable, perhaps times a number."""
        return sum(self.rows if code.rpartition(" ")[2] in self._stored else 1 for code in codes)

    def new_column(self, numbers: bytes) -> Column:
        self.columns.append(numbers)
        return Column(f"c{len(self.columns) - 1}", frozenset([len(self.columns) - 1]), is_constant=True)

    def new_table_column(self, table: str) -> Column:
        self._table_inputs.append(name := f"w{len(self._table_inputs)}")
        return Column(name, frozenset(), is_constant=False, table=table)

    def interp(
        self, places: Operand, along: Column | Sequence[Scalar], values: Column | Sequence[Scalar]
    ) -> Operand:
        self.spend()
        parts = [str(each) if isinstance(each, Column) else _listed(each) for each in (along, values)]
        code = f"interp({places}, {', '.join(parts)})"
        is_of_a_table = any(isinstance(each, Column) and each.table for each in (along, values))
        if not isinstance(places, Column):
            return self._extract(code) if is_of_a_table else self._assign(code)
        self.mixes_rows |= isinstance(along, Column) or isinstance(values, Column)
        if places.table:
            return Column(code, frozenset(), is_constant=False, table=places.table)
        name = self._extract(code, self.rows) if is_of_a_table else self._assign(code)
        self._stored.add(name)
        return Column(name, places.sources, is_constant=False)

    def aligned(self, operands: Sequence[Operand]) -> list[Operand]:
        """With each series on the rows of the data, or of the first series. It must then be as long."""
        columns = [each for each in operands if isinstance(each, Column)]
        others = [each for each in columns if each.table not in self.series]
        like = next(iter(others or columns), None)

        def aligned(each: Operand) -> Operand:
            if not (isinstance(each, Column) and like and each.table in self.series - {like.table}):
                return each
            if like.table:
                return replace(each, code=f"as_rows({each}, all_size({like}))", root=None, table=like.table)
            self._stored.add(name := self._extract(f"as_rows({each}, {self.rows})", self.rows))
            return Column(name, frozenset(), is_constant=False)

        return list(map(aligned, operands))

    def _extract(self, code: str, size: int | None = None) -> str:
        self.extracts.sizes[name := self._assign(code)] = size
        return name

    @overload
    def apply(self, operation: str, *operands: Scalar) -> Scalar: ...
    @overload
    def apply(self, operation: str, *operands: Operand) -> Operand: ...
    def apply(self, operation: str, *operands: Any) -> Operand:
        """An infix operator or a function of RUNTIME."""
        self.spend()
        require_numbers(*operands)
        if Column in map(type, operands):
            return self._on_rows(operation, operands)
        if all(isinstance(operand, float) for operand in operands):
            try:
                value = (_INFIX.get(operation) or RUNTIME[operation])(*operands)
                if isfinite(value):
                    return value
            except (ArithmeticError, ValueError):
                pass  # It fails the points that reach it, which under a conditional may be none.
        if operation == "pow" and operands[1] == 2.0:
            operation, operands = "*", (operands[0], operands[0])
        texts = [str(operand) for operand in operands]
        code = f" {operation} ".join(texts) if operation in _INFIX else f"{operation}({', '.join(texts)})"
        self.squares.note(name := self._assign(code), operation, operands)
        return name

    def stored(self, column: Column) -> Column:
        """Computed once for a point, however often it is used."""
        if column.code.isidentifier() or (column.is_constant and len(column.code) <= _LONGEST_EXPRESSION):
            return column
        name, is_constant = self._assign_column(column.code), column.is_constant and not self._indent
        if column.table:
            self._stored.remove(name)
            self.extracts.on_tables.add(name)
        if is_constant:
            self._constant_lines.append(self._lines[-1])
        return replace(column, code=name, is_constant=is_constant)

    def column_of(self, entries: Sequence[Scalar]) -> Column:
        if len(entries) != self.rows:
            raise FormulaError(
                f"a vector of {len(entries)} entries meets {self.rows} rows of data; give them one length"
            )
        self.mixes_rows = True
        return Column(
            self._assign_column(f"column_of({_listed(entries)}, {self.rows})"), frozenset(), is_constant=False
        )

    def picked(self, entries: Sequence[Scalar], index: Column) -> Column:
        """For each row, the entry that the index numbers from 1."""
        self.spend(len(entries))
        code = f"picked({_listed(entries)}, {index})"
        return Column(code, index.sources, all(isinstance(entry, float) for entry in entries))

    def looked_up(self, entries: Sequence[Scalar], index: str) -> Scalar:
        """The entry that an integer variable numbers from 1."""
        self.spend(len(entries))
        return self._assign(f"{_listed(entries)}[place({index})]")

    def values_of(self, column: Column) -> list[float]:
        """Of one that is constant."""
        numbers: list[float] = self._computed(str(column)).tolist()
        return numbers

    def _computed(self, code: str) -> Any:
        lines = [f" {line.strip()}" for line in self._constant_lines]
        return load("\n".join(["def evaluate():", *lines, f" return {code}"]), tuple(self.columns))()

    def of_all_rows(self, name: str, column: Column) -> Scalar:
        """The sum, prod, min or max, or a table's size."""
        if column.table:
            return self._extract(f"all_{name}({column})")
        if name == "sum" and column.root and not column.is_constant:
            root = self.stored(column.root)
            self.squares.note(total := self._assign(f"all_sum({root} ** 2.0)"), "*", (root, root))
            return total
        self.mixes_rows |= not column.is_constant
        return self._number(f"all_{name}({column})", column.is_constant)

    def entry(self, column: Column, index: int) -> Scalar:
        if column.table:
            return self._extract(f"entry({column}, {index})")
        self.mixes_rows |= not column.is_constant
        return self._number(f"entry({column}, {index})", column.is_constant)

    def _number(self, code: str, is_constant: bool) -> Scalar:
        if is_constant:
            self.spend(1 + self.rows // _ROWS_IN_A_STEP * (not code.startswith("entry(c")))
            if isfinite(value := self._computed(code)):
                return float(value)
        return self._assign(code)

    def _on_rows(self, operation: str, operands: Sequence[Operand]) -> Column:
        operands = [
            self.stored(each) if isinstance(each, Column) and len(each.code) > _LONGEST_EXPRESSION else each
            for each in self.aligned(operands)
        ]
        columns = [each for each in operands if isinstance(each, Column)]
        if len(tables := {each.table for each in columns}) > 1:
            names = " and ".join(sorted(each or "the data" for each in tables))
            raise FormulaError(
                f"the rows of {names} need not be the same; use interp() to bring them together"
            )
        sign = {"pow": "**"}.get(operation, operation)
        texts = [f"({each})" if isinstance(each, float) else str(each) for each in operands]
        code = (
            f"({f' {sign} '.join(texts)})"
            if sign in (*_INFIX, "**")
            else f"each_{operation}({', '.join(texts)})"
        )
        is_constant = all(
            each.is_constant if isinstance(each, Column) else isinstance(each, float) for each in operands
        )
        is_square = operation == "pow" and operands[1] == 2.0
        sides = (
            next((each.sides for each in columns if each.sides), None)
            if operation in ("*", "/", "if")
            else None
        )
        if operation == "-" and len(columns) == 2 and columns[0].is_constant != columns[1].is_constant:
            sides = (columns[1], columns[0]) if columns[0].is_constant else (columns[0], columns[1])
        sources = frozenset().union(*(each.sources for each in columns))
        return Column(code, sources, is_constant, columns[0] if is_square else None, sides, columns[0].table)

    def _assign(self, code: str) -> str:
        self._write(f"t{len(self._lines)} = {code}")
        return f"t{len(self._lines) - 1}"

    def _assign_column(self, code: str) -> str:
        self._stored.add(name := self._assign(code))
        return name

    def choose(
        self, condition: Operand, then: Callable[[], Operand], otherwise: Callable[[], Operand]
    ) -> Operand:
        """Only the branch that is taken is evaluated, or counts for its row, so it can guard a logarithm."""
        if isinstance(condition, float):
            return then() if condition else otherwise()
        if isinstance(condition, Column):
            return self.apply("if", condition, then(), otherwise())
        self.spend()
        name, indent, columns = f"t{len(self._lines)}", self._indent, []
        if len(indent) > 2 * limits.NESTING:
            raise FormulaError("the conditions nest too deeply; split the formula with let")
        for header, branch in ((f"if {condition}:", then), ("else:", otherwise)):
            self._write(header)
            self._indent = indent + " "
            try:
                self._write(f"{name} = {(value := branch())}")
            finally:
                self._indent = indent
            if isinstance(value, Column) and value.table:
                raise FormulaError("if() cannot choose between whole tables; put it around max() or interp()")
            columns += [value.sources] if isinstance(value, Column) else []
        if columns:
            self._stored.add(name)
            return Column(f"column_of({name}, {self.rows})", columns[0] | columns[-1], is_constant=False)
        return name

    def source(self, *results: Operand | Sequence[Operand] | None) -> str:
        """A function of the point that returns these as Values."""
        returned = (_listed(each) if isinstance(each, list | tuple) else str(each) for each in results)
        has_tables = bool(self._table_inputs)
        lines = self.extracts.read_as_inputs(self._lines, len(self._inputs)) if has_tables else self._lines
        lines = [*lines, f"  return Values({', '.join(returned)})"]
        if self._stored:
            lines, most = released(lines, self._stored)
            if most * self.rows > limits.COLUMN_NUMBERS:
                raise TooLarge(
                    f"the formulas hold {most:,} columns of {self.rows:,} rows at once, over the limit of "
                    f"{limits.COLUMN_NUMBERS:,} numbers; thin the data, or use each let soon after it"
                )
        return _function(f"{_listed(self._inputs)} = x" + f"[:{len(self._inputs)}]" * has_tables, lines)

    def extracting_source(self) -> str:
        """A function of the point, the other outputs and the tables' columns, which returns the extracts."""
        return _function(
            f"{_listed([*self._inputs, *self._table_inputs])} = x", self.extracts.computing(self._lines)
        )

    def _write(self, statement: str) -> None:
        self._lines.append(f"  {self._indent}{statement}")


def _function(unpacking: str, lines: Sequence[str]) -> str:
    return "\n".join(
        ["def evaluate(x):", f" {unpacking}", " try:", *lines, " except MathError as error:", "  fail(error)"]
    )


def _listed(operands: Sequence[Operand]) -> str:
    return "(" + "".join(f"{operand}, " for operand in operands) + ")"
