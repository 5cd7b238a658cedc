"""Straight-line Python code for scalar arithmetic.

No text of the user's enters the code: it consists of numbered variables, float literals, and the
operators and function names of this package. It runs without built-ins.
"""

import operator
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isfinite
from types import CodeType
from typing import Any, NoReturn, overload

from centroid_cli.problem.formula.functions import RUNTIME
from centroid_cli.problem.formula.lifetimes import released
from centroid_cli.problem.formula.squares import Squares
from centroid_cli.problem.formula.tokens import FormulaError
from centroid_cli.problem.model import EvaluationError, Values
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

    def __str__(self) -> str:
        return self.code


Operand = Scalar | Column

_INFIX: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_TEMPORARY = re.compile(r"\bt[0-9]+\b")
_SIMPLE_LINE = re.compile(r"  (t[0-9]+) = [-\w.+]+ [-+*] [-\w.+]+")
_DEEPEST = 20  # brackets in a line, far below what Python's parser takes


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
        return len(self.columns[0]) // 8

    def count(self, codes: Sequence[str]) -> int:
        """Of the numbers that these give. Each is a variable, perhaps times a number."""
        return sum(self.rows if code.rpartition(" ")[2] in self._stored else 1 for code in codes)

    def new_column(self, numbers: bytes) -> Column:
        self.columns.append(numbers)
        return Column(f"c{len(self.columns) - 1}", frozenset([len(self.columns) - 1]), is_constant=True)

    @overload
    def apply(self, operation: str, *operands: Scalar) -> Scalar: ...
    @overload
    def apply(self, operation: str, *operands: Operand) -> Operand: ...
    def apply(self, operation: str, *operands: Any) -> Operand:
        """An infix operator or a function of RUNTIME."""
        self.spend()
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

    def values_of(self, column: Column) -> list[float]:
        """Of one that is constant."""
        numbers: list[float] = self._computed(str(column)).tolist()
        return numbers

    def _computed(self, code: str) -> Any:
        lines = [f" {line.strip()}" for line in self._constant_lines]
        return load("\n".join(["def evaluate():", *lines, f" return {code}"]), tuple(self.columns))()

    def of_all_rows(self, name: str, column: Column) -> Scalar:
        """The sum, prod, min or max."""
        if name == "sum" and column.root and not column.is_constant:
            root = self.stored(column.root)
            self.squares.note(total := self._assign(f"all_sum({root} ** 2.0)"), "*", (root, root))
            return total
        self.mixes_rows |= not column.is_constant
        return self._number(f"all_{name}({column})", column.is_constant)

    def entry(self, column: Column, index: int) -> Scalar:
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
            for each in operands
        ]
        columns = [each for each in operands if isinstance(each, Column)]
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
        return Column(code, sources, is_constant, columns[0] if is_square else None, sides)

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
            columns += [value.sources] if isinstance(value, Column) else []
        if columns:
            self._stored.add(name)
            return Column(f"column_of({name}, {self.rows})", columns[0] | columns[-1], is_constant=False)
        return name

    def source(self, *results: Operand | Sequence[Operand] | None) -> str:
        """A function of the point that returns these as Values."""
        returned = (_listed(each) if isinstance(each, list | tuple) else str(each) for each in results)
        lines = [*self._lines, f"  return Values({', '.join(returned)})"]
        if self._stored:
            lines, most = released(lines, self._stored)
            if most * self.rows > limits.COLUMN_NUMBERS:
                raise TooLarge(
                    f"the formulas hold {most:,} columns of {self.rows:,} rows at once, over the limit of "
                    f"{limits.COLUMN_NUMBERS:,} numbers; thin the data, or use each let soon after it"
                )
        return "\n".join(
            [
                "def evaluate(x):",
                f" {_listed(self._inputs)} = x",
                " try:",
                *lines,
                " except MathError as error:",
                "  fail(error)",
            ]
        )

    def _write(self, statement: str) -> None:
        self._lines.append(f"  {self._indent}{statement}")


def _fail(error: Exception) -> NoReturn:
    # Python's own messages differ between versions, and this one enters the listing.
    if isinstance(error, ZeroDivisionError):
        raise EvaluationError("division by zero")
    raise EvaluationError("overflow" if isinstance(error, OverflowError) else "domain error")


def _listed(operands: Sequence[Operand]) -> str:
    return "(" + "".join(f"{operand}, " for operand in operands) + ")"


def _nested(source: str) -> str:
    """With each sum or product that is used once put in its place, which saves a third of the time.

    These cannot fail, so the numbers and the order of the errors stay as they are.
    """
    uses, lines = Counter(_TEMPORARY.findall(source)), []
    waiting: dict[str, str] = {}
    for line in source.split("\n"):
        simple = _SIMPLE_LINE.fullmatch(line)
        line = _TEMPORARY.sub(lambda name: waiting.pop(name[0], name[0]), line)
        if simple and uses[simple[1]] == 2 and line.count("(") < _DEEPEST:
            waiting[simple[1]] = f"({line.partition(' = ')[2]})"
        else:
            lines.append(line)
    return "\n".join(lines)


@lru_cache(maxsize=64)
def _compiled(source: str, has_columns: bool) -> CodeType:
    """Decks that share a problem share it."""
    # Calling the class would take a fifth of a small formula's time.
    source = re.sub(r"return Values\((.*, None)\)", r"return new(Values, (\1, (), ()))", source)
    return compile(source if has_columns else _nested(source), "<formula>", "exec")


def load(
    source: str, columns: tuple[bytes, ...] = (), changes: Mapping[str, Any] | None = None
) -> Callable[..., Any]:
    """The function that `Program.source` wrote. `changes` replace what some of its names stand for."""
    namespace: dict[str, Any] = {
        "__builtins__": {},
        "MathError": (ArithmeticError, ValueError),
        "fail": _fail,
        "Values": Values,
        "new": tuple.__new__,
        **RUNTIME,
    }
    exec(_compiled(source, bool(columns)), namespace)
    function: Callable[..., Any] = namespace["evaluate"]
    if not columns:
        namespace |= changes or {}
        return function
    from centroid_cli.problem.formula import columns as on_columns

    namespace |= on_columns.namespace(columns) | dict(changes or {})
    return on_columns.quietly(function)
