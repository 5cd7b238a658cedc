"""What compiled formulas call on whole columns of data. Only a problem with data imports this, and NumPy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from centroid_cli.problem.formula.functions import COMPARISON_NAMES, ELEMENTWISE
from centroid_cli.problem.formula.interpolation import interp
from centroid_cli.problem.model import EvaluationError

_RENAMED = {"abs": "fabs", "mod": "fmod", "pow": "power", "min": "minimum", "max": "maximum"}
_RENAMED |= {name: "arc" + name[1:] for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh", "atan2")}
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}


def _special(name: str, values: Any) -> Any:
    from scipy import special

    return getattr(special, name)(values)


def _round(values: Any) -> Any:
    whole = np.trunc(values)
    return whole + np.trunc(2.0 * (values - whole))


def _function(name: str) -> Callable[..., Any]:
    if name in _SPECIAL:
        return lambda values: _special(_SPECIAL[name], values)
    function: Callable[..., Any] = _round if name == "round" else getattr(np, _RENAMED.get(name, name))
    return function


def _comparison(name: str) -> Callable[..., Any]:
    return lambda a, b: np.where(
        np.isnan(a) | np.isnan(b), math.nan, getattr(np.asarray(a), f"__{name}__")(b)
    )


def _choose(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), math.nan, np.where(condition != 0.0, then, otherwise))


def _as_rows(values: Any, rows: float) -> Any:
    if len(values) != rows:
        raise EvaluationError(
            f"an output with all: true has {len(values)} number(s), and meets {rows:.0f} rows"
        )
    return values


# A domain error or an overflow gives NaN or infinity, which fails the point if it reaches a result.
RUNTIME: dict[str, Callable[..., Any]] = {
    **{f"each_{name}": _function(name) for name in (*ELEMENTWISE, "min", "max")},
    **{f"each_{name}": _comparison(name) for name in COMPARISON_NAMES.values()},
    **{
        f"all_{name}": lambda values, name=name: float(getattr(np, name)(values))
        for name in ("sum", "prod", "min", "max")
    },
    "all_size": lambda values: float(len(values)),
    "as_rows": _as_rows,
    "each_if": _choose,
    "interp": interp,
    "entry": lambda values, index: float(values[index]),
    "picked": lambda entries, index: np.array(entries)[index.astype(int) - 1],
    "column_of": lambda values, rows: np.broadcast_to(np.asarray(values, float), rows),
    "joined": lambda *parts: parts[0] if len(parts) == 1 and np.ndim(parts[0]) else np.hstack(parts),
}


def namespace(columns: tuple[bytes, ...]) -> dict[str, Any]:
    return {**RUNTIME, **{f"c{index}": np.frombuffer(column) for index, column in enumerate(columns)}}


def quietly(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return call
