"""A list of operations with its inputs and results, and the Python function that it becomes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import nan
from types import CodeType
from typing import Any, NoReturn

from centroid_cli.evaluation import EvaluationError, Values
from centroid_cli.formula import source
from centroid_cli.formula.functions import RUNTIME
from centroid_cli.formula.operations import Operation, Statement, operation

_codes: dict[str, CodeType] = {}  # by their source, for the decks that share a problem
_KEPT = 64


@dataclass(frozen=True)
class Routine:
    """It holds no code objects, so it can travel to a worker. Its `result` is most often a call of Values."""

    text: str  # its plain source
    unpacking: str = field(compare=False, repr=False)  # of the inputs
    statements: tuple[Statement, ...] = field(compare=False, repr=False)
    result: Operation = field(compare=False, repr=False)
    needs_arrays: bool = field(compare=False)
    columns: tuple[bytes, ...] = field(repr=False)  # of the data, as doubles

    def load(self, changes: Mapping[str, Any] | None = None) -> Callable[..., Any]:
        """`changes` replace what some of its names stand for. It runs without built-ins."""
        namespace: dict[str, Any] = {
            "__builtins__": {},
            "MathError": (ArithmeticError, ValueError, IndexError),
            "nan": nan,
            "fail": _fail,
            "Values": Values,
            "new": tuple.__new__,
            **RUNTIME,
        }
        exec(_compiled(self), namespace)
        function: Callable[..., Any] = namespace["evaluate"]
        if not self.needs_arrays:
            namespace |= changes or {}
            return function
        from centroid_cli.formula import columns as on_columns  # NumPy

        namespace |= on_columns.namespace(self.columns) | dict(changes or {})
        return on_columns.quietly(function)


def _fail(error: Exception) -> NoReturn:
    # Python's own messages differ between versions, and this one enters the listing.
    if isinstance(error, ZeroDivisionError):
        raise EvaluationError("division by zero")
    raise EvaluationError("overflow" if isinstance(error, OverflowError) else "domain error")


def _compiled(routine: Routine) -> CodeType:
    if code := _codes.get(routine.text):
        return code
    if len(_codes) >= _KEPT:
        _codes.clear()
    text = routine.text
    if not routine.needs_arrays:
        # Calling the class would take a fifth of a small formula's time.
        parts, nothing = routine.result.operands, operation("list")
        whole = (*parts, *(nothing, nothing, "None", nothing, nothing)[len(parts) - 1 :])
        result = operation("new", "Values", operation("list", *whole))
        text = source.function(routine.unpacking, *source.nested(routine.statements, result))
    code = _codes[routine.text] = compile(text, "<formula>", "exec")
    return code
