"""Takes a position that breaks a `require` to the boundary, by Newton's steps on its formulas."""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_STEPS = 12
_DIFFERENCE = 1e-7  # per scale
_INSIDE = 1e-15  # per scale, by which the first step aims inside. Later ones aim further.


def repaired(
    start: Array, excesses: Callable[[Array], Array], bounds: tuple[Array, Array], scale: Array, gaps: Array
) -> Array:
    """The start itself, if none is found. Variables on grids move only if the others cannot do it."""
    if (excesses(start) <= 0.0).all():
        return start
    for moves in (gaps == 0.0, np.ones(len(gaps), bool)) if gaps.any() else (gaps == 0.0,):
        if moves.any() and (found := _projected(start, excesses, bounds, scale, gaps, moves)) is not None:
            return found
    return start


def _projected(
    position: Array,
    excesses: Callable[[Array], Array],
    bounds: tuple[Array, Array],
    scale: Array,
    gaps: Array,
    moves: NDArray[np.bool_],
) -> Array | None:
    from centroid_cli.solver.auto.algebra.quadratic import Limits, shortest_step  # It imports the space.

    lower, upper = bounds
    for number in range(_STEPS):
        if ((here := excesses(position)) <= 0.0).all():
            return position
        steps = np.where(gaps > 0.0, gaps, _DIFFERENCE * scale)
        steps = np.where(position + steps <= upper, steps, -steps)
        rows = np.zeros((len(here), len(position)))
        for axis in np.flatnonzero(moves).tolist():
            beside = np.clip(position + np.eye(1, len(position), axis)[0] * steps, lower, upper)
            rows[:, axis] = (excesses(beside) - here) * (scale[axis] / steps[axis])
        sloped = rows.any(axis=1)
        if not np.isfinite(rows).all() or (here[~sloped] > 0.0).any():
            return None
        rows, room = rows[sloped], [np.where(moves, (side - position) / scale, 0.0) for side in bounds]
        most = -here[sloped] - _INSIDE * 4.0**number * (np.abs(rows) @ (1.0 + np.abs(position) / scale))
        if (step := shortest_step(Limits(rows, np.full(len(rows), -inf), most, *room))) is None:
            return None
        position = np.clip(position + step.move * scale, lower, upper)
    return None
