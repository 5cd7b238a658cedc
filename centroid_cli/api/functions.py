"""`method: auto` as a Python function."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf, isfinite
from numbers import Real
from typing import Any

from centroid_cli.problem.model import Point, Problem
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.settings import AUTO_EVALUATIONS_PER_VARIABLE, DEFAULT_TOLERANCE, AutoSettings
from centroid_cli.solver.solve import solve

Function = Callable[[Any], Any]


class _WrongType(ValueError, TypeError):
    """Callers may catch either."""


def minimize(
    f: Function,
    bounds: Any,
    x0: Iterable[float] | float | None = None,
    inequalities: Function | None = None,
    equalities: Function | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    *,
    max_seconds: float | None = None,
    target: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Result:
    """Minimize f(x) within `bounds`, subject to inequalities(x) <= 0 and equalities(x) == 0.

    Each function gets a NumPy vector of its own and is called at most once for a point. An exception,
    NaN or infinity makes that a failed point: see `failures` and `first_failure` of the result.
    `bounds` is a (lower, upper) pair for each variable, or SciPy's Bounds. A bound of None is infinite,
    and needs `x0`. One number as `x0` serves all variables. The other arguments are as in a deck.

    Raises ValueError for a bad argument, and passes KeyboardInterrupt on.
    """
    from centroid_cli.problem.callables import CallableModel  # NumPy, which a paper deck does without

    for name, function in (("f", f), ("inequalities", inequalities), ("equalities", equalities)):
        if not callable(function) and (function is not None or name == "f"):
            raise _WrongType(f"{name} must be one function of a vector")
    start = _start(x0)
    lower, upper = _bounds(bounds, start)
    if max_evaluations is None:
        max_evaluations = AUTO_EVALUATIONS_PER_VARIABLE * len(lower)
    settings = AutoSettings(
        start=_fitted(start, lower + upper),
        max_evaluations=_whole("max_evaluations", max_evaluations, least=1),
        seed=_whole("seed", seed, least=0),
        max_seconds=None if max_seconds is None else _real("max_seconds", max_seconds, least=0.0),
        target=None if target is None else _real("target", target, least=-inf),
        tolerance=_real("tolerance", tolerance, least=0.0),
    )
    model = CallableModel(f, inequalities, equalities)
    problem = Problem(tuple(f"x[{axis}]" for axis in range(len(lower))), lower, upper, model)
    with model.open() as evaluator:
        result = solve(problem, evaluator, settings, lambda _: None)
    if result.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def _bounds(bounds: Any, start: Point | float | None) -> tuple[Point, Point]:
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # SciPy's, in which one pair may serve all
            bounds = list(zip(bounds.lb, bounds.ub, strict=True))
            bounds *= len(start) if isinstance(start, tuple) and len(bounds) == 1 else 1
        pairs = [
            (-inf if low is None else float(low), inf if high is None else float(high))
            for low, high in bounds
        ]
    except (TypeError, ValueError, OverflowError):
        pairs = []
    if not pairs:
        raise ValueError("bounds must be a list of (lower, upper) pairs, one for each variable")
    for axis, (low, high) in enumerate(pairs):
        if not low <= high or low == inf or high == -inf:
            raise ValueError(f"bounds[{axis}] = ({low}, {high}) holds no number; give (lower, upper)")
    lower, upper = zip(*pairs, strict=True)
    return lower, upper


def _start(x0: Any) -> Point | float | None:
    if x0 is None:
        return None
    try:
        is_vector = isinstance(x0, Iterable) and not isinstance(x0, str) and getattr(x0, "ndim", None) != 0
        return tuple(map(float, x0)) if is_vector else float(x0)
    except (TypeError, ValueError, OverflowError):
        raise _WrongType("x0 must be a number, or one number for each pair of bounds") from None


def _fitted(start: Point | float | None, all_bounds: Point) -> Point | None:
    size = len(all_bounds) // 2
    if start is None:
        if not all(map(isfinite, all_bounds)):
            raise ValueError("an infinite bound needs x0")
        return None
    point = start if isinstance(start, tuple) else (start,) * size
    if len(point) != size or not all(map(isfinite, point)):
        raise ValueError(f"x0 must be {size} finite numbers, one for each pair of bounds")
    return point


def _real(name: str, value: object, least: float) -> float:
    with suppress(OverflowError):
        if isinstance(value, Real) and float(value) >= least:
            return float(value)
    raise ValueError(f"{name} must be a number of at least {least:g}, not {value!r}")


def _whole(name: str, value: object, least: int) -> int:
    if not (number := _real(name, value, least)).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(number)
