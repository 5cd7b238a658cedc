"""The quadratic program of a descent step, reduced to SciPy's non-negative least squares."""

from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.nnls import nnls

# Rows may be missed by a hair, so that two which differ only by rounding do not pin the step.
_GIVE = 1e-7
_INCONSISTENT = 1e-10  # squared residual of the dual, which is 0 where the limits contradict
_OUT_OF_REACH = 1e12  # times the worst excess; a limit this far away is left out, like an infinite one
_MANY_ROWS = 1000  # beyond which they are taken a few at a time. That rounds otherwise, so points differ.
_MOST_WORKING = 200


class Limits(NamedTuple):
    """`least <= rows @ step <= most` and `lower <= step <= upper`. Any side may be infinite."""

    rows: Array
    least: Array
    most: Array
    lower: Array
    upper: Array


class Step(NamedTuple):
    """A multiplier is positive where an upper side holds the step back, and negative for a lower side."""

    move: Array
    multipliers: Array
    bound_multipliers: Array


def within(lower: Array, upper: Array) -> Limits:
    """Bounds alone."""
    return Limits(np.empty((0, len(lower))), np.empty(0), np.empty(0), lower, upper)


def free_step(factor: Array, gradient: Array) -> Array:
    """The Newton step. `factor @ factor.T` is the inverse of the Hessian."""
    return factor @ (-gradient @ factor)


def shortest_step(limits: Limits, give: float = _GIVE) -> Step | None:
    """With a large `give`, a damped least-squares step toward limits that cannot all be met."""
    size = len(limits.lower)
    return constrained_step(np.eye(size), np.zeros(size), limits, give)


def constrained_step(factor: Array, free_move: Array, limits: Limits, give: float = _GIVE) -> Step | None:
    """The step nearest to `free_move` in the Hessian's metric, or None where the limits contradict.

    With step = free_move + factor @ z, it is to minimize |z| subject to G z >= h. That least-distance
    problem's dual is to minimize |[G'; h'] u - (0, ..., 0, 1)| for u >= 0: Lawson and Hanson, "Solving
    Least Squares Problems", chapter 23.
    """
    if len(limits.rows) > _MANY_ROWS:
        return _by_working_sets(factor, free_move, limits, give)
    return _with_all_rows(factor, free_move, limits, give)


def _by_working_sets(factor: Array, free_move: Array, limits: Limits, give: float) -> Step | None:
    """The rows that a step breaks most join those that it must meet. So time grows only with their number."""
    rows, least, most, lower, upper = limits
    lengths = np.linalg.norm(rows @ factor, axis=1)
    lengths[lengths == 0.0] = 1.0
    working, multipliers = np.empty(0, np.intp), np.zeros(len(rows))
    while step := _with_all_rows(
        factor, free_move, Limits(rows[working], least[working], most[working], lower, upper), give
    ):
        reached = rows @ step.move
        excess = np.maximum(reached - most, least - reached) / lengths
        excess[working] = 0.0
        worst = np.argsort(-excess, kind="stable")[: 2 * len(lower) + len(working) // 2]
        # Where the rows cannot all be met, those that are furthest off must do for the rest.
        if not len(worst := worst[excess[worst] > 0.0]) or len(working) > _MOST_WORKING + 4 * len(lower):
            multipliers[working] = step.multipliers
            return step._replace(multipliers=multipliers)
        working = np.append(working, worst)
    return None


def _with_all_rows(factor: Array, free_move: Array, limits: Limits, give: float) -> Step | None:
    count, size = limits.rows.shape
    if not count and ((limits.lower <= free_move) & (free_move <= limits.upper)).all():
        return Step(free_move, limits.most, np.zeros(size))
    normals = np.concatenate((limits.rows @ factor, factor))
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    lengths[lengths == 0.0] = 1.0
    reached = np.concatenate((limits.rows @ free_move, free_move))
    above = (reached - np.concatenate((limits.most, limits.upper))) / lengths
    below = (np.concatenate((limits.least, limits.lower)) - reached) / lengths
    excess = np.concatenate((above, below))
    scale = excess.max()
    if scale <= 0.0:
        return Step(free_move, np.zeros(count), np.zeros(size))
    if not scale < np.inf:  # Overflow would leave no column, and on that SciPy's NNLS corrupts memory.
        return None
    normals /= lengths[:, None]
    if count:
        normals = np.concatenate((normals, give * np.eye(count + size, count)), axis=1)
    kept = (excess / scale > -_OUT_OF_REACH).nonzero()[0]
    system = np.empty((normals.shape[1] + 1, len(kept)))
    system[:-1] = np.concatenate((-normals, normals))[kept].T
    system[-1] = excess[kept] / scale
    aim = np.zeros(len(system))
    aim[-1] = 1.0
    if (solution := nnls(system, aim)) is None:
        return None
    weights, residual = solution
    if not residual**2 > _INCONSISTENT:
        return None
    sides = np.zeros(len(excess))
    sides[kept] = weights * (scale / residual**2)
    signed = sides[: count + size] - sides[count + size :]
    multipliers = signed / lengths
    return Step(free_move - factor @ (signed @ normals[:, :size]), multipliers[:count], multipliers[count:])
