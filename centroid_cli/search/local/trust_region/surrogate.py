"""Quadratic models of the objective and the constraints, fitted to points that are already paid for.

Each Hessian changes as little as it can in the Frobenius norm, as in Powell's NEWUOA and in COBYQA. But
the models do not pass through the points exactly. A point at distance r may be missed by about r^3,
as a smooth function's own Taylor series would, and every point by a little noise. So far points do no
harm, and no set of points is singular.

An output may leave points out, or take a value as an upper limit. The system of the points is inverted once,
and each such case is a small correction of its solution.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.algebra.nnls import nnls
from centroid_cli.search import tuning

_MOST_OUTLIERS = 0.25  # share of the points
_FREE = 1e-8  # The constant and the slopes are all but free, so that too few points still give a model.


class Surrogate(NamedTuple):
    """Output k at the offset z is values[k] + slopes[k] @ z + z @ hessians[k] @ z / 2.

    `doubt` is the covariance of the slopes, which is large along a direction that lacks points.
    """

    values: Array
    slopes: Array
    hessians: Array
    doubt: Array

    def at(self, z: Array) -> Array:
        values: Array = self.values + (self.slopes + 0.5 * (self.hessians @ z)) @ z
        return values

    def slopes_at(self, z: Array) -> Array:
        return self.slopes + self.hessians @ z


class Doubts(NamedTuple):
    """For each point and output: whether to leave the value out, and whether the true one may be lower."""

    is_missing: NDArray[np.bool_]
    is_limit: NDArray[np.bool_]
    drops_outliers: bool  # of f, which lie far above what the other points say


def fit(
    offsets: Array, values: Array, hessians: Array, noise: float, cubic: float, doubts: Doubts | None = None
) -> Surrogate | None:
    """A row of `offsets` and of `values` for each point. `hessians` are the ones to stay near.
    A point at distance r is missed by about `noise` and `cubic` r^3.

    It solves for multipliers l, with the Hessian changed by sum(l z z')/2 over the points z, and sum(l) and
    sum(l z) both 0.
    """
    count, size = offsets.shape
    products = offsets @ offsets.T
    squares = products.diagonal()
    system = np.zeros((count + size + 1, count + size + 1))
    system[:count, :count] = 0.25 * products**2
    system[:count, count] = system[count, :count] = 1.0
    system[:count, count + 1 :] = offsets
    system[count + 1 :, :count] = offsets.T
    system.flat[:: len(system) + 1] += np.concatenate(
        (cubic**2 * squares**3 + noise**2, np.full(size + 1, -_FREE))
    )
    misses = values - 0.5 * np.einsum("oki,ki->ko", offsets @ hessians, offsets)
    try:
        inverse = np.linalg.inv(system)
        if doubts:
            misses[doubts.is_missing] = 0.0
        solution = inverse[:, :count] @ misses
        if doubts:
            _correct(solution, inverse[:, :count], doubts, size)
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(solution).all():
        return None
    changes = 0.5 * (offsets.T * solution[:count].T[:, None, :]) @ offsets
    return Surrogate(
        solution[count], solution[count + 1 :].T, hessians + changes, -inverse[count + 1 :, count + 1 :]
    )


def _correct(solution: Array, inverse: Array, doubts: Doubts, size: int) -> None:
    """Move each doubtful value to where it costs the model least."""
    is_special = np.asarray((doubts.is_missing | doubts.is_limit).any(axis=0))
    is_special[0] |= doubts.drops_outliers
    for output in np.flatnonzero(is_special).tolist():
        column, own = solution[:, output], inverse
        if len(missing := np.flatnonzero(doubts.is_missing[:, output])):
            own = _without(missing, column, own)
        if len(limits := np.flatnonzero(doubts.is_limit[:, output] & ~doubts.is_missing[:, output])):
            block = own[limits][:, limits]
            root = np.asarray(np.linalg.cholesky(0.5 * (block + block.T) + _ridge(block)), float)
            if found := nnls(root.T, np.asarray(np.linalg.solve(root, column[limits]), float)):
                column -= own[:, limits] @ found[0]
        if output == 0 and doubts.drops_outliers:
            _drop_outliers(column, own, ~doubts.is_missing[:, 0], size)


def _without(points: NDArray[np.intp], solution: Array, inverse: Array) -> Array:
    """It corrects the solution, and returns the inverse of the system that lacks these points."""
    block = inverse[points][:, points]
    gains = np.linalg.solve(block + _ridge(block), inverse[:, points].T).T
    solution -= gains @ solution[points]
    return inverse - gains @ inverse[points]


def _ridge(block: Array) -> Array:
    ridge: Array = (1e-11 * np.abs(block).max() + 1e-300) * np.eye(len(block))
    return ridge


def _drop_outliers(solution: Array, inverse: Array, is_used: NDArray[np.bool_], size: int) -> None:
    count = len(is_used)
    for _ in range(int(_MOST_OUTLIERS * count)):
        if is_used.sum() < size + 4:
            return
        misses = is_used * solution[:count] / np.sqrt(np.abs(inverse.diagonal()) + 1e-300)
        worst = int(misses[1:].argmax()) + 1  # The first point is the centre.
        usual = np.sort(np.abs(misses[is_used]))[is_used.sum() // 2]
        if not misses[worst] > tuning.SURROGATE_OUTLIER * usual:
            return
        gains = inverse[:, worst] / inverse[worst, worst]
        solution -= gains * solution[worst]
        inverse, is_used[worst] = inverse - gains[:, None] * inverse[worst], False
