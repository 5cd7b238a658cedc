"""Quadratic models of the objective and the constraints, fitted to points that are already paid for.

Each Hessian changes as little as it can in the Frobenius norm, as in Powell's NEWUOA and in COBYQA. But
the models do not pass through the points exactly. A point at distance r may be missed by about r^3,
as a smooth function's own Taylor series would, and every point by a little noise. So far points do no
harm, and no set of points is singular.
"""

from typing import NamedTuple

import numpy as np

from centroid_cli.solver.auto.space.space import Array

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


def fit(offsets: Array, values: Array, hessians: Array, noise: float, cubic: float) -> Surrogate | None:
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
    except np.linalg.LinAlgError:
        return None
    solution = inverse[:, :count] @ misses
    if not np.isfinite(solution).all():
        return None
    changes = 0.5 * (offsets.T * solution[:count].T[:, None, :]) @ offsets
    return Surrogate(
        solution[count], solution[count + 1 :].T, hessians + changes, -inverse[count + 1 :, count + 1 :]
    )
