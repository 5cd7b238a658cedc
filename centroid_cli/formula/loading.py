"""Turns the source that a Program has written into a function."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import lru_cache
from math import nan
from types import CodeType
from typing import Any, NoReturn

from centroid_cli.evaluation import EvaluationError, Values
from centroid_cli.formula.functions import RUNTIME

_TEMPORARY = re.compile(r"\bt[0-9]+\b")
_SIMPLE_LINE = re.compile(r"  (t[0-9]+) = [-\w.+]+ [-+*] [-\w.+]+")
_DEEPEST = 20  # brackets in a line, far below what Python's parser takes
_NEEDS_ARRAYS = ("interp(", "joined(")


def _fail(error: Exception) -> NoReturn:
    # Python's own messages differ between versions, and this one enters the listing.
    if isinstance(error, ZeroDivisionError):
        raise EvaluationError("division by zero")
    raise EvaluationError("overflow" if isinstance(error, OverflowError) else "domain error")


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
        "MathError": (ArithmeticError, ValueError, IndexError),
        "nan": nan,
        "fail": _fail,
        "Values": Values,
        "new": tuple.__new__,
        **RUNTIME,
    }
    has_arrays = bool(columns) or any(word in source for word in _NEEDS_ARRAYS)
    exec(_compiled(source, has_arrays), namespace)
    function: Callable[..., Any] = namespace["evaluate"]
    if not has_arrays:
        namespace |= changes or {}
        return function
    from centroid_cli.formula import columns as on_columns

    namespace |= on_columns.namespace(columns) | dict(changes or {})
    return on_columns.quietly(function)
