"""The quadratic program of a descent step, reduced to SciPy's non-negative least squares."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from centroid_cli.solver.auto.box import Array

# Rows may be missed by a hair, so that two which differ only by rounding do not pin the step.
_GIVE = 1e-7
_INCONSISTENT = 1e-10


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


def free_step(white: Array, gradient: Array) -> Array:
    """The Newton step. `white @ white.T` is the inverse of the Hessian."""
    return white @ (-gradient @ white)


def shortest_step(limits: Limits, give: float = _GIVE) -> Step | None:
    """With a large `give`, a damped least-squares step toward limits that cannot all be met."""
    size = len(limits.lower)
    return constrained_step(np.eye(size), np.zeros(size), limits, give)


def constrained_step(white: Array, free_move: Array, limits: Limits, give: float = _GIVE) -> Step | None:
    """The step nearest to `free_move` in the Hessian's metric, or None where the limits contradict.

    Whitened, this is a least-distance problem, whose dual is solved (Lawson and Hanson's LDP).
    """
    count, size = limits.rows.shape
    if not count and ((limits.lower <= free_move) & (free_move <= limits.upper)).all():
        return Step(free_move, limits.most, np.zeros(size))
    normals = np.concatenate((limits.rows @ white, white))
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
    kept = (excess / scale > -1e12).nonzero()[0]
    system = np.empty((normals.shape[1] + 1, len(kept)))
    system[:-1] = np.concatenate((-normals, normals))[kept].T
    system[-1] = excess[kept] / scale
    aim = np.zeros(len(system))
    aim[-1] = 1.0
    try:
        weights, residual = nnls(system, aim, maxiter=20 * len(kept) + 100)
    except (RuntimeError, ValueError):  # no convergence, or numbers that overflowed
        return None
    if not residual**2 > _INCONSISTENT:
        return None
    sides = np.zeros(len(excess))
    sides[kept] = weights * (scale / residual**2)
    signed = sides[: count + size] - sides[count + size :]
    multipliers = signed / lengths
    return Step(free_move - white @ (signed @ normals[:, :size]), multipliers[:count], multipliers[count:])
