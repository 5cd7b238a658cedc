"""What a descent on a sum of squares keeps from one Jacobian of the residuals to the next."""

from math import sqrt

import numpy as np

from centroid_cli.solver.auto.local.differences import FIRST_STEP
from centroid_cli.solver.auto.local.least_squares.gauss_newton import GaussNewton
from centroid_cli.solver.auto.space.space import Array

_STEP = 1.5e-8  # of a difference, relative to its variable: the square root of the rounding error
_LEAST_PART = 1e-2  # of the residuals' terms that a variable is taken to make, so that one at 0 has a size
_LARGEST_SLOPE = 1e140  # Its square must not overflow: LAPACK would complain on standard output.
_LEAST_SIZE = 0.1  # of a variable, per scale: that of its start, where the bounds are open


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
