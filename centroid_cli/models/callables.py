"""Calling a user's Python functions, and reading what they return or raise."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from centroid_cli.evaluation import Response, Values

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")

Function = Callable[[Any], Any]


def takes_seed(function: Callable[..., Any] | None) -> bool:
    try:
        return function is not None and "seed" in list(inspect.signature(function).parameters)[1:]
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return False


def needs(function: Callable[..., Any], name: str) -> bool:
    """Whether it has such a parameter after its first, with no default."""
    try:
        _, *others = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    return any(each.name == name and each.default is each.empty for each in others)


def with_seed(function: Callable[..., Any]) -> Callable[..., Any]:
    """It passes the seed of a draw on if there is one, and the function has a parameter for it."""
    is_wanted = takes_seed(function)
    return lambda x, seed, **more: function(
        x, **more, **({"seed": seed} if is_wanted and seed is not None else {})
    )


def call_functions(
    objective: Function, inequalities: Function | None, equalities: Function | None, x: Any
) -> Response:
    """Each gets a copy of the vector, which it may spoil."""
    try:
        f = as_numbers(objective(x.copy()))
        g = as_numbers(inequalities(x.copy())) if inequalities else ()
        h = as_numbers(equalities(x.copy())) if equalities else ()
    except Exception as error:
        return cause_of(error)
    return (
        Values(float(f[0]), g, h)
        if len(f) == 1
        else f"f returned {len(f)} numbers, not one; for a trade-off, use pareto"
    )


def call_objectives(
    objectives: Function, inequalities: Function | None, equalities: Function | None, x: Any
) -> Response:
    found: list[float] = []

    def first(x: Any) -> float:
        found.extend(map(float, as_numbers(objectives(x))))
        return found[0] if found else 0.0

    answer = call_functions(first, inequalities, equalities, x)
    return answer if isinstance(answer, str) else answer._replace(objectives=found)


def call_residuals(
    residuals: Function, inequalities: Function | None, equalities: Function | None, x: Any, sigma: Any = None
) -> Response:
    found: list[Any] = []

    def objective(x: Any) -> float:
        returned = residuals(x)
        is_plain = type(returned) is np.ndarray and returned.dtype == float  # Long vectors go the fast way.
        found.append(returned.flatten() if is_plain else np.array(as_numbers(returned), float))
        if not found[0].size:
            raise ValueError("the function returned no residuals")
        if sigma is not None and sigma.ndim and len(sigma) != len(found[0]):
            raise ValueError(f"the function returned {len(found[0])} residuals, and sigma has {len(sigma)}")
        with np.errstate(all="ignore"):
            found[0] = found[0] if sigma is None else found[0] / sigma
            return float(found[0] @ found[0])

    answer = call_functions(objective, inequalities, equalities, x)
    return answer if isinstance(answer, str) else answer._replace(residuals=found[0])


def as_numbers(returned: Any) -> list[float]:
    """A number, a vector or a mix such as `(f, [g1, g2])`, as one flat list.

    A masked value is NaN. True and False stay what they are, since a constraint must not be one.
    """
    if isinstance(returned, float):
        return [float(returned)]
    if isinstance(returned, list | tuple):
        return [number for part in returned for number in as_numbers(part)]
    if returned is None or isinstance(returned, str | bytes) or np.iscomplexobj(returned):
        raise TypeError(f"the function returned {type(returned).__name__}, not real numbers")
    if hasattr(returned, "mask") and np.ma.is_masked(returned):
        returned = returned.astype(float).filled(np.nan)
    array = np.asarray(returned)
    if array.dtype == object and array.ndim:
        return as_numbers(array.ravel().tolist())
    numbers: list[float] = (array if array.dtype == bool else array.astype(float)).ravel().tolist()
    return numbers


def cause_of(error: BaseException) -> str:
    """One line that is the same on every run."""
    message = " ".join(_ADDRESS.sub("", str(error)).split())[:200]
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
