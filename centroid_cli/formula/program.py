"""Collects the operations of formulas as they are compiled, and works out those on constants at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, overload

from centroid_cli.formula import source
from centroid_cli.formula.choice import require_numbers
from centroid_cli.formula.extracts import Extracts
from centroid_cli.formula.functions import RUNTIME
from centroid_cli.formula.operations import (
    EACH,
    INFIX,
    Assignment,
    Branch,
    Operation,
    Statement,
    Term,
    variables_in,
)
from centroid_cli.formula.routine import Routine
from centroid_cli.formula.squares import Squares
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.support import limits

# A number known while compiling, or the variable that will hold it.
Scalar = float | str

_ROWS_IN_A_STEP = 500  # of a column that is worked out while compiling
_LONGEST_EXPRESSION = 300  # characters of a column's code, which keeps its brackets within Python's limit


@dataclass(frozen=True)
class Column:
    """A number for each row of the data. `term` stays one expression, whose temporaries NumPy reuses."""

    term: Term
    sources: frozenset[int]  # the columns of the data that it depends on
    is_constant: bool
    root: "Column | None" = None  # of which it is the square
    sides: "tuple[Column, Column] | None" = None  # the model and the measurements, if it is their difference
    table: str | None = None  # the program's table whose rows it has, in place of the data's

    @property
    def is_long(self) -> bool:
        return len(source.text(self.term)) > _LONGEST_EXPRESSION


Operand = Scalar | Column


class TooLarge(FormulaError):
    """The problem as a whole is over the limit, so its other formulas need no look."""


class Program:
    def __init__(self) -> None:
        self._inputs: list[str] = []
        self._statements: list[Statement] = []  # of the side of a branch that is being compiled, if any
        self._constants: list[Statement] = []  # those that store a column made of the data alone
        self._line = 0  # of the source, by which variables are numbered
        self._depth = 0  # of the branches
        self._steps = 0
        self._interpolates = False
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

    def held(self, number: float) -> str:
        """A variable that always has this value."""
        return self._assign(number)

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

    def count(self, terms: Sequence[Term]) -> int:
        """Of the numbers that these give."""
        return sum(self.rows if self._stored.intersection(variables_in(each)) else 1 for each in terms)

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
        self._interpolates = True
        code = made("interp", places, along, values)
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
                return replace(
                    each, term=made("as_rows", each, made("all_size", like)), root=None, table=like.table
                )
            self._stored.add(name := self._extract(made("as_rows", each, self.rows), self.rows))
            return Column(name, frozenset(), is_constant=False)

        return list(map(aligned, operands))

    def _extract(self, code: Operation, size: int | None = None) -> str:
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
                value = (INFIX.get(operation) or RUNTIME[operation])(*operands)
                if isfinite(value):
                    return value
            except (ArithmeticError, ValueError):
                pass  # It fails the points that reach it, which under a conditional may be none.
        if operation == "pow" and operands[1] == 2.0:
            operation, operands = "*", (operands[0], operands[0])
        self.squares.note(name := self._assign(made(operation, *operands)), operation, operands)
        return name

    def stored(self, column: Column) -> Column:
        """Computed once for a point, however often it is used."""
        if isinstance(column.term, str) or (column.is_constant and not column.is_long):
            return column
        name, is_constant = self._assign_column(column.term), column.is_constant and not self._depth
        if column.table:
            self._stored.remove(name)
            self.extracts.on_tables.add(name)
        if is_constant:
            self._constants.append(self._statements[-1])
        return replace(column, term=name, is_constant=is_constant)

    def column_of(self, entries: Sequence[Scalar]) -> Column:
        if len(entries) != self.rows:
            raise FormulaError(
                f"a vector of {len(entries)} entries meets {self.rows} rows of data; give them one length"
            )
        self.mixes_rows = True
        return Column(
            self._assign_column(made("column_of", entries, self.rows)), frozenset(), is_constant=False
        )

    def picked(self, entries: Sequence[Scalar], index: Column) -> Column:
        """For each row, the entry that the index numbers from 1."""
        self.spend(len(entries))
        code = made("picked", entries, index)
        return Column(code, index.sources, all(isinstance(entry, float) for entry in entries))

    def looked_up(self, entries: Sequence[Scalar], index: str) -> Scalar:
        """The entry that an integer variable numbers from 1."""
        self.spend(len(entries))
        return self._assign(made("item", entries, index))

    def values_of(self, column: Column) -> list[float]:
        """Of one that is constant."""
        numbers: list[float] = self._computed(column.term).tolist()
        return numbers

    def _computed(self, term: Term) -> Any:
        return self._as_it_stands([], self._constants, made("list", term), str).load()(())[0]

    def of_all_rows(self, name: str, column: Column) -> Scalar:
        """The sum, prod, min or max, or a table's size."""
        if column.table:
            return self._extract(made(f"all_{name}", column))
        if name == "sum" and column.root and not column.is_constant:
            root = self.stored(column.root)
            self.squares.note(total := self._assign(made("all_squares", root)), "*", (root, root))
            return total
        self.mixes_rows |= not column.is_constant
        return self._number(made(f"all_{name}", column), column.is_constant)

    def entry(self, column: Column, index: int) -> Scalar:
        if column.table:
            return self._extract(made("entry", column, index))
        self.mixes_rows |= not column.is_constant
        return self._number(made("entry", column, index), column.is_constant)

    def _number(self, code: Operation, is_constant: bool) -> Scalar:
        if is_constant:
            is_at_hand = code.name == "entry" and str(code.operands[0]).startswith("c")
            self.spend(1 + self.rows // _ROWS_IN_A_STEP * (not is_at_hand))
            if isfinite(value := self._computed(code)):
                return float(value)
        return self._assign(code)

    def _on_rows(self, operation: str, operands: Sequence[Operand]) -> Column:
        operands = [
            self.stored(each) if isinstance(each, Column) and each.is_long else each
            for each in self.aligned(operands)
        ]
        columns = [each for each in operands if isinstance(each, Column)]
        if len(tables := {each.table for each in columns}) > 1:
            names = " and ".join(sorted(each or "the data" for each in tables))
            raise FormulaError(
                f"the rows of {names} need not be the same; use interp() to bring them together"
            )
        code = made(EACH + operation, *operands)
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

    def _new_variable(self) -> str:
        self._line += 1
        return f"t{self._line - 1}"

    def _assign(self, code: Term) -> str:
        self._statements.append(Assignment(name := self._new_variable(), code))
        return name

    def _assign_column(self, code: Term) -> str:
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
        if self._depth > 2 * limits.NESTING:
            raise FormulaError("the conditions nest too deeply; split the formula with let")
        name, outer, sides, columns = f"t{self._line}", self._statements, [], []
        for side in (then, otherwise):
            self._statements, self._depth, self._line = [], self._depth + 1, self._line + 1
            try:
                value = side()
                sides.append((*self._statements, Assignment(name, _term(value))))
            finally:
                self._statements, self._depth, self._line = outer, self._depth - 1, self._line + 1
            if isinstance(value, Column) and value.table:
                raise FormulaError("if() cannot choose between whole tables; put it around max() or interp()")
            columns += [value.sources] if isinstance(value, Column) else []
        outer.append(Branch(condition, *sides))
        if columns:
            self._stored.add(name)
            return Column(made("column_of", name, self.rows), columns[0] | columns[-1], is_constant=False)
        return name

    def roots(self, value: Scalar) -> list[Term] | None:
        """The numbers whose squares sum to it, if it is plainly such a sum."""
        roots = self.squares.roots(value)
        if roots is None:
            return None
        return [_term(each) if factor == 1.0 else made("*", factor, each) for factor, each in roots]

    def routine(self, *results: "Part") -> Routine:
        """A function of the point that returns these as Values."""
        statements, count = tuple(self._statements), len(self._inputs)
        unpacking = f"{source.text(_term(self._inputs))} = x"
        if self._table_inputs:
            statements, unpacking = self.extracts.read_as_inputs(statements, count), f"{unpacking}[:{count}]"
        result = made("Values", *results)
        lines, most = source.releasing(statements, result, self._stored)
        if most * self.rows > limits.COLUMN_NUMBERS:
            raise TooLarge(
                f"the formulas hold {most:,} columns of {self.rows:,} rows at once, over the limit of "
                f"{limits.COLUMN_NUMBERS:,} numbers; thin the data, or use each let soon after it"
            )
        text, needs_arrays = (
            source.function(unpacking, lines, source.text(result)),
            self._interpolates or bool(self.columns),
        )
        return Routine(text, unpacking, statements, result, needs_arrays, tuple(self.columns))

    def extractor(self) -> Routine:
        """A function of the point, the other outputs and the tables' columns, which returns the extracts.

        Its variables are numbered afresh, so that an edit of another formula does not change it.
        """
        numbers: dict[str, int] = {}
        return self._as_it_stands(
            [*self._inputs, *self._table_inputs],
            self.extracts.computing(self._statements),
            made("joined", (), *self.extracts.sizes),
            lambda name: f"t{numbers.setdefault(name, len(numbers))}" if name.startswith("t") else name,
        )

    def _as_it_stands(
        self, inputs: list[str], statements: list[Statement], result: Operation, spell: source.Spelling
    ) -> Routine:
        unpacking = f"{source.text(_term(inputs))} = x"
        lines = [line for statement in statements for line in source.lines_of(statement, spell)]
        text = source.function(unpacking, lines, source.text(result, spell))
        return Routine(text, unpacking, tuple(statements), result, True, tuple(self.columns))


Part = Operand | Term | Sequence[Operand | Term] | None


def _term(part: Part) -> Term:
    if isinstance(part, Column):
        return part.term
    if isinstance(part, int | float | Operation):
        return part
    return str(part) if part is None or isinstance(part, str) else Operation("list", tuple(map(_term, part)))


def made(name: str, *parts: Part) -> Operation:
    return Operation(name, tuple(map(_term, parts)))
