"""A BFGS estimate of the inverse Hessian of the Lagrangian, whose first guess stays adjustable.

BFGS soon mends a curvature that is too low, but one too high only slowly. Scaling the whole matrix
down helps, and spoils what was learnt of the stiff directions. So the estimate is kept in two parts,
what is left of the guess and what was learnt, and only the guess is softened.

The update is H <- (I - s y'/s'y) H (I - y s'/s'y) + s s'/s'y, for a step s and a change y of the
gradient, with Powell's damping of y: Nocedal and Wright, "Numerical Optimization", 2nd edition,
sections 6.1 and 18.3.
"""

from contextlib import suppress
from math import isfinite, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.search import tuning

_CONCAVE_SOFTENING = 2.0  # where a step found no curvature at all


class Curvature:
    """`factor @ factor.T` is the inverse Hessian. It starts round, for a first step of length `reach`."""

    def __init__(self, gradient: Array, reach: float) -> None:
        identity = np.eye(len(gradient))
        self._softness = max(reach / (sqrt(gradient @ gradient) or 1.0), 1e-300)
        self._parts: Array = np.array([identity, 0.0 * identity])
        self.factor: Array = identity * sqrt(self._softness)
        self._root: Array = identity / sqrt(self._softness)  # the inverse of `factor`
        self.is_guess = True

    def diagonal(self) -> Array:
        """Of the Hessian itself."""
        diagonal: Array = np.einsum("ij,ij->j", self._root, self._root)
        return diagonal

    def learn(self, step: Array, change: Array, damping: float) -> bool:
        """Take in how the gradient changed over a step. False if rounding has ruined the estimate.

        The curvature along the step falls to no less than `damping` of what it was (Powell's rule).
        """
        scaled = self._root @ step
        expected, found = float(scaled @ scaled), float(step @ change)
        if not (expected > 1e-300 and isfinite(found)):
            return True
        if found <= 0.0 or self.is_guess:
            ratio = (
                1 / _CONCAVE_SOFTENING if found <= 0.0 else max(found / expected, 1 / tuning.MOST_SOFTENING)
            )
            self._softness /= ratio
            self._parts[1] /= ratio
        else:
            ratio = 1.0
            self._softness *= min(max(expected / found, 1.0), tuning.MOST_SOFTENING)
        self.is_guess = False
        expected *= ratio
        if found < damping * expected:
            share = (1 - damping) * expected / (expected - found)
            change, found = (
                share * change + (1 - share) * ratio * (scaled @ self._root),
                damping * expected,
            )
        across = np.eye(len(step)) - step[:, None] * (change / found)
        self._parts = across @ self._parts @ across.T
        self._parts[1] += step[:, None] * (step / found)
        try:
            self.factor = np.linalg.cholesky(self._softness * self._parts[0] + self._parts[1])
            self._root = np.asarray(np.linalg.inv(self.factor), float)
        except np.linalg.LinAlgError:
            return False
        return bool(np.isfinite(self.factor).all())

    def rescale(self, directions: Array, measured: Array, error: Array) -> None:
        """Take in curvatures that were measured, to within `error`, along perpendicular columns."""
        expected = ((self._root @ directions) ** 2).sum(axis=0)
        found = np.clip(expected, np.abs(measured) - error, np.abs(measured) + error)
        stretch = (
            directions * np.sqrt(expected / np.maximum(found, expected / tuning.MOST_SOFTENING))
        ) @ directions.T
        self._parts = stretch @ self._parts @ stretch.T
        self.factor = stretch @ self.factor
        self._root = self._root @ np.linalg.inv(stretch)
        self.is_guess = False

    def start_from(self, factor: Array) -> None:
        """Take another guess than the round one."""
        with suppress(np.linalg.LinAlgError):
            self._root = np.asarray(np.linalg.inv(factor), float)
            self.factor, self._parts[0] = factor, factor @ factor.T / self._softness
