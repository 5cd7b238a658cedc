"""Straight-line Python code for scalar arithmetic.

No text of the user's enters the code: it consists of numbered variables, float literals, and the
operators and function names of this package. It runs without built-ins.
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isfinite
from typing import Any, NoReturn

from centroid_cli.problem.formula.functions import RUNTIME
from centroid_cli.problem.formula.tokens import FormulaError
from centroid_cli.problem.model import EvaluationError, Evaluator, Values
from centroid_cli.support import limits

# A number known while compiling, or the variable that will hold it.
Scalar = float | str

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
        self._indent = ""
        self._steps = 0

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

    def apply(self, operation: str, *operands: Scalar) -> Scalar:
        """An infix operator or a function of RUNTIME."""
        self.spend()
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
        name = f"t{self._steps}"
        self._write(f"{name} = {code}")
        return name

    def choose(
        self, condition: Scalar, then: Callable[[], Scalar], otherwise: Callable[[], Scalar]
    ) -> Scalar:
        """Only the branch that is taken is evaluated, so it can guard a logarithm."""
        if isinstance(condition, float):
            return then() if condition else otherwise()
        self.spend()
        name, indent = f"t{self._steps}", self._indent
        if len(indent) > 2 * limits.NESTING:
            raise FormulaError("the conditions nest too deeply; split the formula with let")
        for header, branch in ((f"if {condition}:", then), ("else:", otherwise)):
            self._write(header)
            self._indent = indent + " "
            try:
                self._write(f"{name} = {branch()}")
            finally:
                self._indent = indent
        return name

    def source(self, objective: Scalar, inequalities: Sequence[Scalar], equalities: Sequence[Scalar]) -> str:
        def listed(scalars: Sequence[Scalar]) -> str:
            return "(" + "".join(f"{scalar}, " for scalar in scalars) + ")"

        return "\n".join(
            [
                "def evaluate(x):",
                f" {listed(self._inputs)} = x",
                " try:",
                *self._lines,
                f"  return Values({objective}, {listed(inequalities)}, {listed(equalities)})",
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


@lru_cache(maxsize=64)
def load(source: str) -> Evaluator:
    """The function that `Program.source` wrote. Decks that share a problem share it."""
    namespace: dict[str, Any] = {
        "__builtins__": {},
        "MathError": (ArithmeticError, ValueError),
        "fail": _fail,
        "Values": Values,
        **RUNTIME,
    }
    exec(compile(source, "<formula>", "exec"), namespace)
    evaluate: Evaluator = namespace["evaluate"]
    return evaluate
