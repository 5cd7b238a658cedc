"""The exact slopes of compiled formulas, by running them on numbers that carry a slope with them."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from centroid_cli.evaluation import Values
from centroid_cli.formula import columns, functions
from centroid_cli.formula.columns import interp, segments
from centroid_cli.formula.routine import Routine

Rule = Callable[..., Any]  # a function's slope in one argument, from the arguments and then the value


def _digamma(x: Any) -> Any:
    from scipy.special import digamma

    return digamma(x)


_BELL = 2 / math.sqrt(math.pi)
_OF_ONE: dict[str, Rule] = {
    "sin": lambda x, _: np.cos(x),
    "cos": lambda x, _: -np.sin(x),
    "tan": lambda _, y: 1 + y * y,
    "asin": lambda x, _: 1 / np.sqrt(1 - x * x),
    "acos": lambda x, _: -1 / np.sqrt(1 - x * x),
    "atan": lambda x, _: 1 / (1 + x * x),
    "sinh": lambda x, _: np.cosh(x),
    "cosh": lambda x, _: np.sinh(x),
    "tanh": lambda x, _: np.cosh(x) ** -2.0,
    "asinh": lambda x, _: 1 / np.hypot(x, 1),
    "acosh": lambda x, _: 1 / np.sqrt(x * x - 1),
    "atanh": lambda x, _: 1 / (1 - x * x),
    "exp": lambda _, y: y,
    "expm1": lambda x, _: np.exp(x),
    "log": lambda x, _: 1 / x,
    "log1p": lambda x, _: 1 / (1 + x),
    "log2": lambda x, _: 1 / (x * math.log(2)),
    "log10": lambda x, _: 1 / (x * math.log(10)),
    "sqrt": lambda _, y: 0.5 / y,
    "cbrt": lambda _, y: 1 / (3 * y * y),
    "erf": lambda x, _: _BELL * np.exp(-x * x),
    "erfc": lambda x, _: -_BELL * np.exp(-x * x),
    "gamma": lambda x, y: y * _digamma(x),
    "lgamma": lambda x, _: _digamma(x),
    "abs": lambda x, _: np.where(x < 0, -1.0, 1.0),
}
# Comparisons and the functions that round have no rule, and so no slope.
_RULES: dict[str, tuple[Rule, ...]] = {
    **{name: (rule,) for name, rule in _OF_ONE.items()},
    "atan2": (lambda a, b, _: b / (a * a + b * b), lambda a, b, _: -a / (a * a + b * b)),
    "hypot": (lambda a, _, y: a / y, lambda _, b, y: b / y),
    "mod": (lambda *_: 1.0, lambda a, b, _: -np.trunc(a / b)),
    "pow": (lambda a, b, _: _times(b, a ** (b - 1)), lambda a, _, y: _times(y, np.log(a))),
    "min": (lambda a, b, _: a <= b, lambda a, b, _: a > b),
    "max": (lambda a, b, _: a >= b, lambda a, b, _: a < b),
    "if": (lambda *_: 0.0, lambda condition, *_: condition != 0.0, lambda condition, *_: condition == 0.0),
}


def _times(a: Any, b: Any) -> Any:
    """Here 0 times infinity is 0: what has no effect has none, however steep the rest is."""
    product = a * b
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product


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

    __add__, __radd__ = _operator(np.add, lambda *_: 1.0, lambda *_: 1.0)
    __sub__, __rsub__ = _operator(np.subtract, lambda *_: 1.0, lambda *_: -1.0)
    __mul__, __rmul__ = _operator(np.multiply, lambda _, b, __: b, lambda a, *_: a)
    __truediv__, __rtruediv__ = _operator(np.divide, lambda _, b, __: 1 / b, lambda _, b, y: -y / b)
    __pow__, __rpow__ = _operator(np.power, *_RULES["pow"])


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
    return Dual(value, sum(_times(rule(*known), each.slope) for rule, each in moving))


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
            name: partial(_chained, each, _RULES.get(name.removeprefix("each_"), ()))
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
