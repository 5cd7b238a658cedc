"""The Gauss-Newton model of a sum of squares, with Levenberg and Marquardt's damping.

Its step minimizes |r + J d|^2 + damping |D d|^2, where D has the largest norm that each column of J has
had, as in MINPACK and in SciPy's least_squares with x_scale="jac".
"""

from functools import cached_property

import numpy as np

from centroid_cli.solver.auto.algebra.damping import damped
from centroid_cli.solver.auto.space.space import Array

# A variable that has next to no effect must still pay for a move of its own size, or it is flung far away.
_LEAST_WEIGHT = 0.03
_LEAST_DAMPING = 1e-20  # relative to the largest squared singular value: under any Jacobian's own error


class GaussNewton:
    """`root` is the triangle of J = QR. Lengths are in the unit of the residuals."""

    def __init__(self, jacobian: Array, residuals: Array, norms: Array, sizes: Array) -> None:
        """`norms` are those of the Jacobians before, and `sizes` those of the variables."""
        self.jacobian = jacobian
        self.residuals = residuals
        self.root: Array = np.asarray(np.linalg.qr(jacobian, mode="r"))
        self.norms: Array = np.maximum(norms, np.linalg.norm(self.root, axis=0))
        least = _LEAST_WEIGHT * np.linalg.norm(self.norms * sizes) / sizes
        self.weights: Array = np.maximum(self.norms, least) if self.norms.any() else np.ones(len(norms))
        self.pull: Array = residuals @ jacobian  # half the gradient

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        """The squared singular values of J / D, and their directions."""
        _, values, axes = np.linalg.svd(self.root / self.weights)
        return np.concatenate((values * values, np.zeros(len(axes) - len(values)))), axes

    def length(self, step: Array) -> float:
        return float(np.linalg.norm(self.weights * step))

    def factor(self, radius: float, extra: float = 0.0) -> Array:
        """Of the inverse of J'J + damping D^2, with enough damping to keep the step within the radius."""
        squares, axes = self._spectrum
        pull = axes @ (self.pull / self.weights)
        squares = damped(squares + max(_LEAST_DAMPING * squares[0], extra, 1e-300), pull, radius)
        factor: Array = axes.T / np.sqrt(squares) / self.weights[:, None]
        return factor
