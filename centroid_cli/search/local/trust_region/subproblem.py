"""The best step on a surrogate within a trust region."""

from math import inf

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.damping import damped
from centroid_cli.algebra.quadratic import Limits, Step, constrained_step, free_step, shortest_step
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_LINEARIZATIONS = 3  # of the constraints' models, each at the step before, to follow their curvature
_DAMPING = 1e-2  # of a step toward constraints that cannot all be met in the region
_FLATTEST = 1e-9  # curvature, relative to the largest, so that the Hessian has a factor
_FLATTEST_CONSTRAINED = 1e-3  # relative to the slope; a flatter one would make the quadratic program singular


class Region:
    """To minimize the objective's model subject to the constraints' models and to `walls`.

    Offsets are in radii. The region is the ball |inv(shape) @ z| <= 1, cut to the box of `walls`. A step
    is kept in it by a shift of the Lagrangian's Hessian, as in the Levenberg-Marquardt method.
    """

    def __init__(
        self, model: Surrogate, equalities: int, walls: Limits, multipliers: Array, shape: Array
    ) -> None:
        self.model = model
        self.walls = walls
        self.multipliers = multipliers  # of the last step
        self._shape = shape
        self._is_equality = np.arange(len(multipliers)) >= len(multipliers) - equalities
        self._shift_hessian()

    def violations(self, values: Array) -> Array:
        return np.where(self._is_equality, np.abs(values[1:]), np.maximum(values[1:], 0.0))

    def step(self) -> Array | None:
        """Where the constraints cannot be met, it goes toward them."""
        z, count = None, len(self.multipliers)
        for linearization in range(_LINEARIZATIONS if count else 1):
            if linearization == 1:
                try:
                    self._shift_hessian()  # with the new multipliers
                except np.linalg.LinAlgError:  # They have overflowed.
                    self.multipliers = np.zeros(count)
                    break
            around = np.zeros(len(self._shape)) if z is None else z
            if step := self.solve(around, self.walls.lower, self.walls.upper):
                self.multipliers = step.multipliers[:count]
            elif not (step := self.approach(around, self.walls.lower, self.walls.upper)):
                break
            z = np.clip(step.move, self.walls.lower, self.walls.upper)
        return z

    def solve(self, around: Array, lower: Array, upper: Array) -> Step | None:
        """The quadratic program in a box, with the constraints linearized at `around`."""
        limits = map(np.concatenate, zip(self._linearized(around), self.walls[:3], strict=True))
        free = free_step(self._factor, self.model.slopes[0])
        return constrained_step(
            self._factor, free, Limits(next(limits), next(limits), next(limits), lower, upper)
        )

    def approach(self, around: Array, lower: Array, upper: Array) -> Step | None:
        rows, least, most = self._linearized(around)
        sloped = rows.any(axis=1)
        return shortest_step(Limits(rows[sloped], least[sloped], most[sloped], lower, upper), _DAMPING)

    def cost(self, z: Array) -> float:
        """The quadratic program's objective."""
        return float(self.model.slopes[0] @ z + 0.5 * (self._root @ z) @ (self._root @ z))

    def _linearized(self, around: Array) -> tuple[Array, Array, Array]:
        rows = self.model.slopes_at(around)[1:]
        most = rows @ around - self.model.at(around)[1:]
        return rows, np.where(self._is_equality, most, -inf), most

    def _shift_hessian(self) -> None:
        model, walls, weights = self.model, self.walls, np.append(1.0, self.multipliers)
        # Before the shift, and in the coordinates in which the ball is round.
        self.curvatures, self.axes = np.linalg.eigh(
            self._shape.T @ np.tensordot(weights, model.hessians, 1) @ self._shape
        )
        axes, slopes = self._shape @ self.axes, model.slopes[0]
        is_pinned = ((walls.lower >= 0.0) & (slopes > 0.0)) | ((walls.upper <= 0.0) & (slopes < 0.0))
        gradient = np.where(is_pinned, 0.0, weights @ model.slopes) @ axes
        slope = float(np.linalg.norm(slopes @ axes))
        floor = max(
            _FLATTEST * max(np.abs(self.curvatures).max(), slope),
            _FLATTEST_CONSTRAINED * slope * (len(weights) > 1),
        )
        curvatures = self.curvatures - min(self.curvatures[0], 0.0) + (floor or 1.0)
        self._factor = axes / np.sqrt(damped(curvatures, gradient, 1.0))
        self._root = np.linalg.inv(self._factor)
