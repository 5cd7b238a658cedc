"""A cheap problem's values on a grid, as the ground on which a run is drawn."""

from collections.abc import Callable, Sequence
from itertools import product
from math import isfinite, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Problem

_DRAWABLE = 1e150  # Larger numbers overflow in a drawing's own arithmetic.
_MARGIN = 0.03


class ValueGrid(NamedTuple):
    """The arrays have one dimension for each variable. `f` is NaN at failed points.

    `excess` is positive where a point is infeasible. It leaves the equalities aside, since no grid point
    would meet them.
    """

    axes: list[NDArray[np.float64]]
    f: NDArray[np.float64]
    excess: NDArray[np.float64]
    equalities: list[NDArray[np.float64]]
    value_at: Callable[[Point], float]


def value_grid(problem: Problem, tolerance: float, points: Sequence[Point], count: int) -> ValueGrid:
    """A grid of `count` values on each axis, over the bounds and all the `points`."""
    spans = zip(problem.lower, problem.upper, zip(*points, strict=True), strict=True)
    axes = [_axis(low, high, values, count) for low, high, values in spans]
    width = 2 + len(problem.equality_labels)
    with problem.model.open() as evaluate:
        table = np.array([_row(evaluate, x, width) for x in product(*(axis.tolist() for axis in axes))])
    f, worst, *equalities = table.T.reshape(width, *(count for _ in axes))
    excess = np.nan_to_num(worst, nan=1.0) - tolerance
    for values, low, high in zip(
        np.meshgrid(*axes, indexing="ij"), problem.lower, problem.upper, strict=True
    ):
        if low < high:
            excess = np.maximum(excess, np.maximum(low - values, values - high))
    return ValueGrid(axes, f, excess, equalities, lambda x: _row(evaluate, x, width)[0])


def _axis(low: float, high: float, visited: Sequence[float], count: int) -> NDArray[np.float64]:
    known = [value for value in (low, high, *visited) if abs(value) < _DRAWABLE] or [0.0]
    first, last = min(known), max(known)
    margin = (last - first) * (_MARGIN if isfinite(high - low) else 0.25) or 0.5 * max(abs(first), 1.0)
    is_inside = low < high and (first, last) == (low, high) and not {low, high} & set(visited)
    return np.linspace(first, last, count) if is_inside else np.linspace(first - margin, last + margin, count)


def _row(evaluate: Evaluator, x: Point, width: int) -> list[float]:
    """f, the largest inequality and the equalities."""
    try:
        f, inequalities, equalities, *_ = evaluate(x)
    except EvaluationError:
        return [nan] * width
    if not all(map(isfinite, (f, *inequalities, *equalities))):
        return [nan] * width
    return [min(max(f, -_DRAWABLE), _DRAWABLE), max(inequalities, default=-1.0), *equalities]
