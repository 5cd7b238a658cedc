"""Everything that a formula can call."""

import math
from collections.abc import Callable


def function_name(written: str) -> str | None:
    """The function that a name stands for, in any case and in FORTRAN's spellings."""
    name = ALIASES.get(written.lower(), written.lower())
    return name if name in FUNCTION_NAMES else None


def _floor(value: float) -> float:
    return float(math.floor(value))


def _ceil(value: float) -> float:
    return float(math.ceil(value))


def _trunc(value: float) -> float:
    return float(math.trunc(value))


def _round(value: float) -> float:
    """Halves go away from zero, as in FORTRAN."""
    whole = _trunc(value)
    return whole + _trunc(2.0 * (value - whole))


def _sign(value: float) -> float:
    return 1.0 if value > 0.0 else -1.0 if value < 0.0 else abs(value)


# Python's own min and max drop a NaN or keep it, depending on the order.
def _min(a: float, b: float) -> float:
    return a if a <= b or a != a else b


def _max(a: float, b: float) -> float:
    return a if a >= b or a != a else b


def _comparison(holds: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    def compare(a: float, b: float) -> float:
        if a != a or b != b:
            raise ValueError
        return float(holds(a, b))

    return compare


_OF_ONE = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10"
_OF_ONE += " sqrt cbrt erf erfc gamma lgamma"

# Each takes this many numbers. On vectors and tables they work entry by entry.
ELEMENTWISE: dict[str, tuple[int, Callable[..., float]]] = {
    **{name: (1, getattr(math, name)) for name in _OF_ONE.split()},
    "abs": (1, math.fabs),
    "floor": (1, _floor),
    "ceil": (1, _ceil),
    "trunc": (1, _trunc),
    "round": (1, _round),
    "sign": (1, _sign),
    "atan2": (2, math.atan2),
    "hypot": (2, math.hypot),
    "mod": (2, math.fmod),
    "pow": (2, math.pow),
}

# Each folds all the numbers in its arguments with an operation, and has this value on none.
REDUCTIONS: dict[str, tuple[str, float | None]] = {
    "sum": ("+", 0.0),
    "prod": ("*", 1.0),
    "min": ("min", None),
    "max": ("max", None),
}

# The compiler builds these from the others.
COMPOSITE = {"if": 3, "size": 1, "mean": 1, "norm": 1, "dot": 2, "interp": 3}

FUNCTION_NAMES = (*ELEMENTWISE, *REDUCTIONS, *COMPOSITE)

_DOUBLE = "sin cos tan asin acos atan atan2 sinh cosh tanh exp log log10 sqrt abs mod"
ALIASES = {
    "ln": "log", "alog": "log", "alog10": "log10", "arcsin": "asin", "arccos": "acos", "arctan": "atan",
    "amin1": "min", "dmin1": "min", "amax1": "max", "dmax1": "max", "amod": "mod",
    "aint": "trunc", "int": "trunc", "anint": "round", "nint": "round", "ceiling": "ceil", "product": "prod",
    # FORTRAN's double precision names
    **{"d" + name: name for name in _DOUBLE.split()},
}  # fmt: skip

CONSTANTS = {"pi": math.pi, "e": math.e}

COMPARISON_NAMES = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}

# All that compiled code can see.
RUNTIME: dict[str, Callable[..., float]] = {
    **{name: function for name, (_, function) in ELEMENTWISE.items()},
    **{name: _comparison(getattr(float, f"__{name}__")) for name in COMPARISON_NAMES.values()},
    "place": lambda number: int(number) - 1,
    "min": _min,
    "max": _max,
}
