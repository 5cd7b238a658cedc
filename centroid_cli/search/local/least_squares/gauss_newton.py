"""The Gauss-Newton model of a sum of squares, with Levenberg and Marquardt's damping.

Its step minimizes |r + J d|^2 + damping |D d|^2, where D has the largest norm that each column of J has
had, as in MINPACK and in SciPy's least_squares with x_scale="jac".
"""

from functools import cached_property
from math import sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.damping import damped
from centroid_cli.search.local.differences import FIRST_STEP

# A variable that has next to no effect must still pay for a move of its own size, or it is flung far away.
_LEAST_WEIGHT = 0.03
_LEAST_DAMPING = 1e-20  # relative to the largest squared singular value: under any Jacobian's own error
_STEP = 1.5e-8  # of a difference, relative to its variable: the square root of the rounding error
_LEAST_PART = 1e-2  # of the residuals' terms that a variable is taken to make, so that one at 0 has a size
_LARGEST_SLOPE = 1e140  # Its square must not overflow: LAPACK would complain on standard output.
_LEAST_SIZE = 0.1  # of a variable, per scale: that of its start, where the bounds are open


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


class Squares:
    """`radius` limits a step, in the unit of the residuals. `sizes` are those of the variables, per scale."""

    def __init__(self, size: int, reach: float) -> None:
        self.model: GaussNewton | None = None
        self.radius = 0.0
        self._reach = reach
        self._norms: Array = np.zeros(size)

    def update(self, jacobian: Array | None, residuals: Array | None, sizes: Array) -> GaussNewton | None:
        """There is no model where the ledger has dropped the residuals, or they overflow."""
        self.model = None
        if jacobian is None or residuals is None or not np.abs(jacobian).max() < _LARGEST_SLOPE:
            return None
        model = self.model = GaussNewton(jacobian, residuals, self._norms, np.maximum(sizes, _LEAST_SIZE))
        self._norms = model.norms
        self.radius = self.radius or model.length(np.minimum(sizes, 1.0)) or model.length(sizes + self._reach)
        return model

    def difference_steps(self, sizes: Array, lengths: Array, f: float) -> Array:
        """Rounding grows with a variable's size, and curvature falls with the length of its effect."""
        if self.model is None:
            return np.full(len(sizes), FIRST_STEP)
        norms = np.linalg.norm(self.model.root, axis=0)
        least = _LEAST_PART * (np.linalg.norm(sizes * norms) + sqrt(abs(f))) / norms
        steps: Array = np.fmax(
            _STEP * np.where(lengths < sizes, np.sqrt(sizes * lengths), sizes),
            np.fmin(_STEP * least, FIRST_STEP),
        )
        return steps
