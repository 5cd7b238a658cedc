"""The first and second derivatives of each operation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

Rule = Callable[..., Any]  # from the arguments and then the value


def times(a: Any, b: Any) -> Any:
    """Here 0 times infinity is 0: what has no effect has none, however steep the rest is."""
    product = a * b
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product


def _psi(order: int, x: Any) -> Any:
    from scipy.special import digamma, polygamma

    return polygamma(order, x) if order else digamma(x)


_BELL, _LOG_2, _LOG_10 = 2 / math.sqrt(math.pi), math.log(2), math.log(10)
_OF_ONE: dict[str, tuple[Rule, Rule]] = {
    "sin": (lambda x, _: np.cos(x), lambda _, y: -y),
    "cos": (lambda x, _: -np.sin(x), lambda _, y: -y),
    "tan": (lambda _, y: 1 + y * y, lambda _, y: 2 * y * (1 + y * y)),
    "asin": (lambda x, _: 1 / np.sqrt(1 - x * x), lambda x, _: x * (1 - x * x) ** -1.5),
    "acos": (lambda x, _: -1 / np.sqrt(1 - x * x), lambda x, _: -x * (1 - x * x) ** -1.5),
    "atan": (lambda x, _: 1 / (1 + x * x), lambda x, _: -2 * x / (1 + x * x) ** 2),
    "sinh": (lambda x, _: np.cosh(x), lambda _, y: y),
    "cosh": (lambda x, _: np.sinh(x), lambda _, y: y),
    "tanh": (lambda x, _: np.cosh(x) ** -2.0, lambda x, y: -2 * y * np.cosh(x) ** -2.0),
    "asinh": (lambda x, _: 1 / np.hypot(x, 1), lambda x, _: -x * np.hypot(x, 1) ** -3.0),
    "acosh": (lambda x, _: 1 / np.sqrt(x * x - 1), lambda x, _: -x * (x * x - 1) ** -1.5),
    "atanh": (lambda x, _: 1 / (1 - x * x), lambda x, _: 2 * x / (1 - x * x) ** 2),
    "exp": (lambda _, y: y, lambda _, y: y),
    "expm1": (lambda x, _: np.exp(x), lambda x, _: np.exp(x)),
    "log": (lambda x, _: 1 / x, lambda x, _: -1 / (x * x)),
    "log1p": (lambda x, _: 1 / (1 + x), lambda x, _: -1 / (1 + x) ** 2),
    "log2": (lambda x, _: 1 / (x * _LOG_2), lambda x, _: -1 / (x * x * _LOG_2)),
    "log10": (lambda x, _: 1 / (x * _LOG_10), lambda x, _: -1 / (x * x * _LOG_10)),
    "sqrt": (lambda _, y: 0.5 / y, lambda x, y: -0.25 / (x * y)),
    "cbrt": (lambda _, y: 1 / (3 * y * y), lambda x, y: -2 / (9 * x * y * y)),
    "erf": (lambda x, _: _BELL * np.exp(-x * x), lambda x, _: -2 * x * _BELL * np.exp(-x * x)),
    "erfc": (lambda x, _: -_BELL * np.exp(-x * x), lambda x, _: 2 * x * _BELL * np.exp(-x * x)),
    "gamma": (lambda x, y: y * _psi(0, x), lambda x, y: y * (_psi(0, x) ** 2 + _psi(1, x))),
    "lgamma": (lambda x, _: _psi(0, x), lambda x, _: _psi(1, x)),
}

# For each argument. Comparisons and the functions that round have no rule, and so no slope.
SLOPES: dict[str, tuple[Rule, ...]] = {
    **{name: (first,) for name, (first, _) in _OF_ONE.items()},
    "+": (lambda *_: 1.0, lambda *_: 1.0),
    "-": (lambda *_: 1.0, lambda *_: -1.0),
    "*": (lambda _, b, __: b, lambda a, *_: a),
    "/": (lambda _, b, __: 1 / b, lambda _, b, y: -y / b),
    "pow": (lambda a, b, _: times(b, a ** (b - 1)), lambda a, _, y: times(y, np.log(a))),
    "atan2": (lambda a, b, _: b / (a * a + b * b), lambda a, b, _: -a / (a * a + b * b)),
    "hypot": (lambda a, _, y: a / y, lambda _, b, y: b / y),
    "abs": (lambda x, _: np.where(x < 0, -1.0, 1.0),),
    "mod": (lambda *_: 1.0, lambda a, b, _: -np.trunc(a / b)),
    "min": (lambda a, b, _: a <= b, lambda a, b, _: a > b),
    "max": (lambda a, b, _: a >= b, lambda a, b, _: a < b),
    "if": (lambda *_: 0.0, lambda condition, *_: condition != 0.0, lambda condition, *_: condition == 0.0),
}

# For each pair of arguments that has one
CURVATURES: dict[str, dict[tuple[int, int], Rule]] = {
    **{name: {(0, 0): second} for name, (_, second) in _OF_ONE.items()},
    "*": {(0, 1): lambda *_: 1.0},
    "/": {(0, 1): lambda _, b, __: -1 / (b * b), (1, 1): lambda _, b, y: 2 * y / (b * b)},
    "pow": {
        (0, 0): lambda a, b, _: times(b * (b - 1), a ** (b - 2)),
        (0, 1): lambda a, b, _: times(a ** (b - 1), 1 + b * np.log(a)),
        (1, 1): lambda a, _, y: times(y, np.log(a) ** 2),
    },
    "atan2": {
        (0, 0): lambda a, b, _: -2 * a * b / (a * a + b * b) ** 2,
        (0, 1): lambda a, b, _: (a * a - b * b) / (a * a + b * b) ** 2,
        (1, 1): lambda a, b, _: 2 * a * b / (a * a + b * b) ** 2,
    },
    "hypot": {
        (0, 0): lambda _, b, y: b * b / y**3,
        (0, 1): lambda a, b, y: -a * b / y**3,
        (1, 1): lambda a, _, y: a * a / y**3,
    },
}
