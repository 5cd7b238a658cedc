"""The best step on a surrogate within a trust region."""

from collections.abc import Callable
from math import inf

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.damping import damped
from centroid_cli.algebra.quadratic import Limits, Step, constrained_step, free_step, shortest_step
from centroid_cli.search import tuning
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_LINEARIZATIONS = 3  # of the constraints' models, each at the step before, to follow their curvature
_FULL = 0.8  # of the ball. A shorter step is solved again with less shift.
_FLATTEST = 1e-9  # curvature, relative to the largest, so that the Hessian has a factor
_FLATTEST_CONSTRAINED = 1e-3  # relative to the slope; a flatter one would make the quadratic program singular
_MOST_STRETCH, _LONGEST_SHAPE = 3.0, 1e4  # of the ball: in the log of the curvatures, and in all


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
        self.on_solve: Callable[[int], None] = lambda _: None  # It hears the size of each quadratic program.
        self.margins: Array = np.zeros(len(multipliers))  # by which a step aims inside the constraints
        self.multipliers = multipliers  # of the last step
        self.shape = shape
        self._is_equality = np.arange(len(multipliers)) >= len(multipliers) - equalities
        self._shift_hessian()

    def violations(self, values: Array) -> Array:
        return np.where(self._is_equality, np.abs(values[1:]), np.maximum(values[1:], 0.0))

    def step(self) -> Array | None:
        """Where the constraints cannot be met, it goes toward them."""
        z, count = None, len(self.multipliers)
        for number in range(_LINEARIZATIONS + 1):
            around = np.zeros(len(self.shape)) if z is None else z
            if step := self.solve(around, self.walls.lower, self.walls.upper):
                self.multipliers = step.multipliers[:count]
            elif not (step := self.approach(around, self.walls.lower, self.walls.upper)):
                break
            z = np.clip(step.move, self.walls.lower, self.walls.upper)
            is_short = self._is_shifted and np.linalg.norm(np.linalg.solve(self.shape, z)) < _FULL
            if not is_short and number + 1 >= (_LINEARIZATIONS if count else 1):
                break
            try:
                # What is left of the slope once the constraints, the walls and the bounds have taken theirs
                self._shift_hessian(-self._root.T @ (self._root @ z))
            except np.linalg.LinAlgError:  # The multipliers have overflowed.
                self.multipliers = np.zeros(count)
                break
        return z

    def solve(self, around: Array, lower: Array, upper: Array) -> Step | None:
        """The quadratic program in a box, with the constraints linearized at `around`."""
        self.on_solve(len(around) + len(self.margins) + len(self.walls.most))
        limits = map(np.concatenate, zip(self._linearized(around), self.walls[:3], strict=True))
        free = free_step(self._factor, self.model.slopes[0])
        return constrained_step(
            self._factor, free, Limits(next(limits), next(limits), next(limits), lower, upper)
        )

    def approach(self, around: Array, lower: Array, upper: Array) -> Step | None:
        rows, least, most = self._linearized(around)
        sloped = rows.any(axis=1)
        return shortest_step(
            Limits(rows[sloped], least[sloped], most[sloped], lower, upper), tuning.RESTORATION_DAMPING
        )

    def nearest(self, z: Array, held: Mask) -> Array:
        """To `z`, within the box and the linear models of the `held` constraints."""
        rows, least, most = (each[held] for each in self._linearized(0.0 * z))
        step = constrained_step(np.eye(len(z)), z, Limits(rows, least, most, *self.walls[3:]))
        return z if step is None else step.move

    def cost(self, z: Array) -> float:
        """The quadratic program's objective."""
        return float(self.model.slopes[0] @ z + 0.5 * (self._root @ z) @ (self._root @ z))

    def _linearized(self, around: Array) -> tuple[Array, Array, Array]:
        rows = self.model.slopes_at(around)[1:]
        most = rows @ around - self.model.at(around)[1:] - self.margins
        return rows, np.where(self._is_equality, most, -inf), most

    def _shift_hessian(self, gradient: Array | None = None) -> None:
        model, walls, weights = self.model, self.walls, np.append(1.0, self.multipliers)
        # Before the shift, and in the coordinates in which the ball is round.
        self.curvatures, self.axes = np.linalg.eigh(
            self.shape.T @ np.tensordot(weights, model.hessians, 1) @ self.shape
        )
        axes, slopes = self.shape @ self.axes, model.slopes[0]
        is_pinned = ((walls.lower >= 0.0) & (slopes > 0.0)) | ((walls.upper <= 0.0) & (slopes < 0.0))
        if gradient is None:
            gradient = np.where(is_pinned, 0.0, weights @ model.slopes)
        slope = float(np.linalg.norm(slopes @ axes))
        floor = max(
            _FLATTEST * max(np.abs(self.curvatures).max(), slope),
            _FLATTEST_CONSTRAINED * slope * (len(weights) > 1),
        )
        # To lift them all by the lowest would leave a step along a bound or a constraint far too short.
        curvatures = np.maximum(self.curvatures, 0.0) + (floor or 1.0)
        shifted = damped(curvatures, gradient @ axes, 1.0)
        self._factor, self._is_shifted = axes / np.sqrt(shifted), shifted[0] > curvatures[0]
        self._root = np.linalg.inv(self._factor)


def stretched(shape: Array, region: Region) -> Array:
    """The shape of the next ball, which is longer along the valley of this region's surrogate."""
    logs = np.log(np.abs(region.curvatures) + np.linalg.norm(region.model.slopes[0] @ shape))
    logs = np.clip(logs - logs.mean(), -_MOST_STRETCH, _MOST_STRETCH)
    stretches = np.exp(-0.5 * tuning.SHAPE_RATE * (logs - logs.mean()))
    longer: Array = shape @ (region.axes * stretches) @ region.axes.T
    return longer if np.abs(longer).max() < _LONGEST_SHAPE else shape
