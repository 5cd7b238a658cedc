"""The exact slopes of compiled formulas, by running them on numbers that carry a slope with them."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from centroid_cli.evaluation import Values
from centroid_cli.formula import columns, functions
from centroid_cli.formula.calculus import SLOPES, Rule, times
from centroid_cli.formula.columns import interp, segments
from centroid_cli.formula.routine import Routine


def _operator(
    function: Callable[[Any, Any], Any], *rules: Rule
) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return lambda a, b: _chained(function, rules, a, b), lambda b, a: _chained(function, rules, a, b)


class Dual:
    """A number or a column, and its slope."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None  # so that an array leaves an operation with one to this class

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    __add__, __radd__ = _operator(np.add, *SLOPES["+"])
    __sub__, __rsub__ = _operator(np.subtract, *SLOPES["-"])
    __mul__, __rmul__ = _operator(np.multiply, *SLOPES["*"])
    __truediv__, __rtruediv__ = _operator(np.divide, *SLOPES["/"])
    __pow__, __rpow__ = _operator(np.power, *SLOPES["pow"])


def value_of(number: Any) -> Any:
    return number.value if isinstance(number, Dual) else number


def slope_of(number: Any) -> Any:
    return np.broadcast_to(number.slope if isinstance(number, Dual) else 0.0, np.shape(value_of(number)))


def _chained(function: Callable[..., Any], rules: Sequence[Rule], *arguments: Any) -> Any:
    values = list(map(value_of, arguments))
    value = function(*values)
    if not (moving := [pair for pair in zip(rules, arguments, strict=False) if isinstance(pair[1], Dual)]):
        return value
    known = [np.asarray(each, float) for each in (*values, value)]
    return Dual(value, sum(times(rule(*known), each.slope) for rule, each in moving))


def _linear(function: Callable[..., Any], values: Any, *rest: Any) -> Any:
    """Of a function that only picks, repeats or adds up. `values` may be a tuple of numbers."""
    if isinstance(values, tuple | list):
        values = Dual(np.array(list(map(value_of, values))), np.array(list(map(slope_of, values))))
    if not isinstance(values, Dual):
        return function(values, *rest)
    return Dual(function(values.value, *rest), function(slope_of(values), *rest))


def _extreme(find: Callable[[Any], Any], column: Any) -> Any:
    return _linear(columns.RUNTIME["entry"], column, find(value_of(column)))


def _interp(*arguments: Any) -> Dual:
    places, along, values = (_linear(np.asarray, each) for each in arguments)
    below, above, shares = segments(value_of(places), value_of(along))
    (low, high), (start, end) = (
        [_linear(np.take, each, rows) for rows in (below, above)] for each in (along, values)
    )
    found = start + (places - low) / (high - low) * (end - start)
    return Dual(interp(*map(value_of, (places, along, values))), slope_of(found) + 0.0 * shares)


def _product(column: Any) -> Dual:
    values = value_of(column)
    before, after = (np.cumprod(np.append(1.0, each[:-1])) for each in (values, values[::-1]))
    return Dual(float(values.prod()), (before * after[::-1]) @ slope_of(column))


@cache
def _runtime() -> dict[str, Any]:
    plain = functions.RUNTIME | {
        name: each for name, each in columns.RUNTIME.items() if name.startswith("each_")
    }
    return {
        **{
            name: partial(_chained, each, SLOPES.get(name.removeprefix("each_"), ()))
            for name, each in plain.items()
        },
        **{name: partial(_linear, columns.RUNTIME[name]) for name in ("all_sum", "entry", "column_of")},
        "picked": lambda entries, index: _linear(columns.RUNTIME["picked"], entries, value_of(index)),
        "all_min": partial(_extreme, np.argmin),
        "all_max": partial(_extreme, np.argmax),
        "all_prod": _product,
        "interp": _interp,
        "joined": lambda *parts: parts,
    }


def slopes_along(
    routine: Routine,
    inputs: Sequence[float],
    direction: Sequence[float],
    column: int | None = None,
) -> Values:
    """Of all that the routine gives, as its inputs move in a direction and a `column` of the data rises."""
    changes = _runtime() | (
        {} if column is None else {f"c{column}": Dual(np.frombuffer(routine.columns[column]), 1.0)}
    )
    numbers = [Dual(value, slope) if slope else value for value, slope in zip(inputs, direction, strict=True)]
    with np.errstate(all="ignore"):
        objective, inequalities, equalities, residuals, *_ = routine.load(changes)(numbers)
    return Values(
        float(slope_of(objective)),
        [float(slope_of(each)) for each in inequalities],
        [float(slope_of(each)) for each in equalities],
        None if residuals is None else np.hstack(list(map(slope_of, residuals))),  # type: ignore[arg-type]
    )
