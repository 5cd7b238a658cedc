"""Checks the arguments of the Python functions."""

import warnings
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from math import inf, isfinite
from numbers import Real
from typing import Any

from centroid_cli.evaluation import Point
from centroid_cli.ledger.settings import AUTO_EVALUATIONS_PER_VARIABLE, DEFAULT_TOLERANCE, AutoSettings
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.support import limits


class WrongType(ValueError, TypeError):
    """Callers may catch either."""


def read_arguments(
    bounds: Any,
    x0: Any,
    max_evaluations: object,
    seed: object,
    parallel: object,
    max_seconds: object,
    target: object,
    tolerance: object,
    integrality: Any,
    patience: object,
) -> tuple[tuple[Variable, ...], AutoSettings]:
    start = _start(x0)
    lower, upper = _bounds(bounds, start)
    if max_evaluations is None:
        max_evaluations = AUTO_EVALUATIONS_PER_VARIABLE * len(lower)
    settings = AutoSettings(
        start=_fitted(start, lower + upper),
        max_evaluations=_whole("max_evaluations", max_evaluations, least=1),
        seed=_whole("seed", seed, least=0),
        parallel=_whole("parallel", parallel, least=1),
        max_seconds=None if max_seconds is None else _real("max_seconds", max_seconds, least=0.0),
        target=None if target is None else _real("target", target, least=-inf),
        tolerance=DEFAULT_TOLERANCE if tolerance is None else _real("tolerance", tolerance, least=0.0),
        patience=None
        if patience is None
        else "auto"
        if patience == "auto"
        else _whole("patience", patience, least=1),
        scales_tolerance=tolerance is None,
    )
    if settings.parallel > limits.PARALLEL:
        raise ValueError(f"parallel must be at most {limits.PARALLEL}, not {parallel!r}")
    pairs = enumerate(zip(lower, upper, strict=True))
    variables = [Variable(f"x[{axis}]", *pair) for axis, pair in pairs]
    return tuple(map(_integer, variables, _flags(integrality, len(variables)))), settings


def fit_bounds(bounds: Any, x0: Any) -> tuple[Any, Point | float | None]:
    """The bounds as `minimize` takes them, and the start. A tuple of two is curve_fit's (lows, highs)."""
    start = _start(x0)
    if bounds is None and start is None:
        raise ValueError("a fit needs x0, or finite bounds")
    bounds = (-inf, inf) if bounds is None else bounds
    if not isinstance(bounds, tuple) or len(bounds) != 2:
        _check_two_rows(bounds, start)
        return bounds, start
    ends = [
        _start([open_end if v is None else v for v in end] if isinstance(end, list | tuple) else end)
        for end, open_end in zip(bounds, (-inf, inf), strict=True)
    ]
    size = max((len(each) for each in (*ends, start) if isinstance(each, tuple)), default=1)
    lows, highs = (
        end if isinstance(end, tuple) else (open_end if end is None else end,) * size
        for end, open_end in zip(ends, (-inf, inf), strict=True)
    )
    if len(lows) != len(highs) or any(low > high for low, high in zip(lows, highs, strict=True)):
        raise ValueError(
            "a tuple of bounds is (lows, highs), as for curve_fit; give (lower, upper) pairs as a list"
        )
    pairs = list(zip(lows, highs, strict=True))
    if size == 2 and all(isinstance(end, tuple) for end in bounds):
        could_be_pairs = lows[0] < lows[1] and highs[0] < highs[1] and lows[1] != highs[0]
        if could_be_pairs and not (
            isinstance(start, tuple) and _holds(pairs, start) and not _holds([lows, highs], start)
        ):
            raise ValueError(
                f"bounds = {bounds} could be two pairs or (lows, highs); "
                "write [(a, b), (c, d)] or ([a, b], [c, d])"
            )
    return pairs, start


def deviations(sigma: Any) -> Any:
    """As an array, which divides quickly."""
    import numpy as np

    try:
        found = _start(sigma)
    except WrongType:
        found = ()
    numbers = found if isinstance(found, tuple) else [1.0 if found is None else found]
    if not numbers or getattr(sigma, "ndim", 1) > 1 or not all(0.0 < number < inf for number in numbers):
        raise ValueError("sigma must be a number above 0, or one for each residual")
    return None if found is None else np.array(found)


def _check_two_rows(bounds: Any, start: Point | float | None) -> None:
    """An array or a list holds pairs here, but curve_fit would read two rows as lows and highs."""
    try:
        lows, highs = (
            [float(value) for value in row] for row in (bounds if isinstance(bounds, Collection) else ())
        )
        columns = list(zip(lows, highs, strict=True))
    except (TypeError, ValueError, OverflowError):
        return
    if not all(low < high for low, high in columns) or all(isinstance(row, tuple) for row in bounds):
        return
    remedy = "write [(a, b), (c, d)] for pairs, or ([a, b], [c, d]) for lows and highs"
    if len(lows) != 2 or lows[0] > lows[1] or highs[0] > highs[1]:
        raise ValueError(f"bounds has two rows that are not (lower, upper) pairs; {remedy}")
    x = (start, start) if isinstance(start, float) else start
    only_pairs_hold_it = x is not None and _holds([tuple(lows), tuple(highs)], x) and not _holds(columns, x)
    if lows[1] != highs[0] and not only_pairs_hold_it:
        message = f"the rows of bounds are read as (lower, upper) pairs, unlike in curve_fit; {remedy}"
        warnings.warn(message, stacklevel=4)


def _holds(pairs: Iterable[tuple[float, ...]], x: Point) -> bool:
    return all(pair[0] <= value <= pair[1] for pair, value in zip(pairs, x, strict=False))


def _flags(integrality: Any, size: int) -> list[bool]:
    is_vector = isinstance(integrality, Iterable) and getattr(integrality, "ndim", None) != 0
    flags = list(integrality) if is_vector else [integrality or False] * size
    if len(flags) != size or not all(isinstance(flag, Hashable) and flag in (0, 1) for flag in flags):
        raise ValueError(f"integrality must be {size} of True or False, one for each pair of bounds")
    return list(map(bool, flags))


def _integer(variable: Variable, is_integer: bool) -> Variable:
    if not is_integer:
        return variable
    grid = Stepped.within(variable.lower, variable.upper, 0.0, 1.0)
    if grid.last < grid.first:
        raise ValueError(f"the bounds of the integer {variable.name} hold no whole number")
    return variable.on(grid)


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
        raise WrongType("x0 must be a number, or one number for each pair of bounds") from None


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
