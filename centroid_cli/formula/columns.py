"""What compiled formulas call on whole columns of data. Only a problem with data imports this, and NumPy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from centroid_cli.evaluation import EvaluationError
from centroid_cli.formula.functions import COMPARISON_NAMES, ELEMENTWISE

_ROUNDING = 1e-9  # of the range, by which a place may lie outside it
_RENAMED = {"abs": "fabs", "mod": "fmod", "pow": "power", "min": "minimum", "max": "maximum"}
_RENAMED |= {name: "arc" + name[1:] for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh", "atan2")}
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}


def segments(places: Any, along: Any) -> tuple[Any, Any, Any]:
    """For each place, the rows on its two sides and its share of the way. That is NaN outside the table."""
    places, along = np.asarray(places, float), np.asarray(along, float)
    order = along.argsort(kind="stable")
    ordered = along[order]
    above = np.minimum(np.maximum(np.searchsorted(ordered, places), 1), len(along) - 1)
    low, high, slack = ordered[above - 1], ordered[above], _ROUNDING * (ordered[-1] - ordered[0])
    shares = np.clip((places - low) / np.where(high > low, high - low, 1.0), 0.0, 1.0)
    is_inside = (ordered[0] - slack <= places) & (places <= ordered[-1] + slack)
    return order[above - 1], order[above], np.where(is_inside & _is_a_function(along), shares, np.nan)


def interp(places: Any, along: Any, values: Any) -> Any:
    (below, above, shares), values = segments(places, along), np.asarray(values, float)
    found = (1.0 - shares) * values[below] + shares * values[above]
    return found if found.ndim else float(found)


def _is_a_function(along: Any) -> bool:
    """A sweep may go up, then down from its start. A loop, which passes places twice, has no one value."""
    steps = np.diff(along)
    if (steps >= 0.0).all() or (steps <= 0.0).all():
        return True
    _, firsts = np.unique(along, return_index=True)
    return bool(np.count_nonzero(np.abs(np.diff(firsts)) > 1) <= 2 and len(along) - len(firsts) <= 1)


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
