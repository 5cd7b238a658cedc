"""A BFGS estimate of the inverse Hessian of the Lagrangian, whose first guess stays adjustable.

BFGS soon mends a curvature that is too low, but one too high only slowly. Scaling the whole matrix
down helps, and spoils what was learnt of the stiff directions. So the estimate is kept in two parts,
what is left of the guess and what was learnt, and only the guess is softened.
"""

from math import isfinite, sqrt

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from centroid_cli.solver.auto.box import Array

_MOST_SOFTENING = 10.0  # in one step


class Curvature:
    """`white @ white.T` is the inverse Hessian. It starts round, for a first step of length `reach`."""

    def __init__(self, gradient: Array, reach: float) -> None:
        identity = np.eye(len(gradient))
        self._softness = max(reach / (sqrt(gradient @ gradient) or 1.0), 1e-300)
        self._parts: Array = np.array([identity, 0.0 * identity])
        self.white: Array = identity * sqrt(self._softness)
        self._root: Array = identity / sqrt(self._softness)  # the inverse of `white`
        self.is_guess = True

    def diagonal(self) -> Array:
        """Of the Hessian itself."""
        diagonal: Array = np.einsum("ij,ij->j", self._root, self._root)
        return diagonal

    def learn(self, step: Array, change: Array, damping: float) -> bool:
        """Take in how the gradient changed over a step. False if rounding has ruined the estimate.

        The curvature along the step falls to no less than `damping` of what it was (Powell's rule).
        """
        whitened = self._root @ step
        expected, found = float(whitened @ whitened), float(step @ change)
        if not (expected > 1e-300 and isfinite(found)):
            return True
        if found <= 0.0 or self.is_guess:
            factor = 0.5 if found <= 0.0 else max(found / expected, 0.01)
            self._softness /= factor
            self._parts[1] /= factor
        else:
            factor = 1.0
            self._softness *= min(max(expected / found, 1.0), _MOST_SOFTENING)
        self.is_guess = False
        expected *= factor
        if found < damping * expected:
            share = (1 - damping) * expected / (expected - found)
            change, found = (
                share * change + (1 - share) * factor * (whitened @ self._root),
                damping * expected,
            )
        across = np.eye(len(step)) - step[:, None] * (change / found)
        self._parts = across @ self._parts @ across.T
        self._parts[1] += step[:, None] * (step / found)
        white, failed = dpotrf(self._softness * self._parts[0] + self._parts[1], lower=True)
        if failed or not np.isfinite(white).all():
            return False
        self.white, self._root = white, dtrtri(white, lower=True)[0]
        return True
