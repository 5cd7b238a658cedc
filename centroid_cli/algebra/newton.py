"""One step of Newton's method on the conditions for a constrained minimum.

A convex quadratic program picks the active constraints, and the step is then solved exactly in their null
space: Nocedal and Wright, "Numerical Optimization", 2nd edition, sections 16.2 and 18.2.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.quadratic import Limits, constrained_step, free_step

DEPENDENT = 1e-10  # singular value of unit normals
FLAT = 1e-12  # curvature, relative to the largest
_LEVEL = 1e-11  # slope, relative to the terms that cancel in it


class Linear(NamedTuple):
    """Constraints `values + rows @ step <= 0`, or `== 0`. Bounds are among them."""

    values: Array
    rows: Array
    is_equality: Mask

    def normalized(self) -> tuple["Linear", Array]:
        """With rows of length 1, and their former lengths. One without a slope can never bind."""
        lengths = np.linalg.norm(self.rows, axis=1)
        has_slope = lengths > 0.0
        lengths = np.where(has_slope, lengths, 1.0)
        values = np.where(has_slope, self.values / lengths, -inf)
        return Linear(values, self.rows / lengths[:, None], self.is_equality & has_slope), lengths


class NewtonStep(NamedTuple):
    move: Array
    multipliers: Array
    is_held: Mask  # the constraints that it ends on


def null_space(rows: Array) -> Array:
    """An orthonormal basis, in columns, of the moves that leave these unit rows as they are."""
    if not len(rows):
        return np.eye(rows.shape[1])
    _, values, axes = np.linalg.svd(rows if len(rows) <= rows.shape[1] else np.linalg.qr(rows, mode="r"))
    basis: Array = axes[np.count_nonzero(values > DEPENDENT) :].T
    return basis


def least_move(rows: Array, changes: Array) -> Array:
    return np.asarray(np.linalg.lstsq(rows, changes, rcond=DEPENDENT)[0], float)


def newton_step(gradient: Array, hessian: Array, constraints: Linear, radius: float) -> NewtonStep | None:
    """`hessian` is the Lagrangian's. On a flat slope it goes `radius` far. None if constraints clash."""
    (values, rows, is_equality), lengths = constraints.normalized()
    curvatures, axes = np.linalg.eigh(hessian)
    largest, slope = float(np.abs(curvatures).max()), float(np.linalg.norm(gradient))
    factor = axes / np.sqrt(np.abs(curvatures) + (max(slope / radius, FLAT * largest) or 1.0))
    factor_size = float(np.abs(factor).max())  # The program's own tolerances suit a factor near 1.
    near = np.flatnonzero(values > -100 * radius * np.sqrt(len(gradient)))
    free = np.full(len(gradient), inf)
    limits = Limits(rows[near], np.where(is_equality, -values, -inf)[near], -values[near], -free, free)
    if (step := constrained_step(factor / factor_size, free_step(factor, gradient), limits)) is None:
        return None
    move, is_held = step.move, is_equality.copy()
    is_held[near] |= step.multipliers != 0.0
    for _ in range(2 * len(gradient) + 1):  # Each pass but the last meets one more constraint.
        move = move - least_move(rows[is_held], (values + rows @ move)[is_held])
        basis = null_space(rows[is_held])
        curvatures, axes = np.linalg.eigh(basis.T @ hessian @ basis)
        slopes = (gradient + hessian @ move) @ basis @ axes
        is_curved = np.abs(curvatures) > FLAT * largest
        downhill = radius * np.sign(slopes) * (np.abs(slopes) > _LEVEL * (slope + largest * 1e-3))
        further = -basis @ axes @ np.where(is_curved, slopes / np.abs(curvatures), downhill)
        rises, rooms = rows @ further, np.maximum(-values - rows @ move, 0.0)
        shares = np.where(~is_held & (rises > DEPENDENT * np.linalg.norm(further)), rooms / rises, inf)
        move = move + shares.min(initial=1.0) * further
        if shares.min(initial=1.0) >= 1.0:
            break
        is_held[shares.argmin()] = True
    multipliers = np.zeros(len(values))
    multipliers[is_held] = least_move(rows[is_held].T, -gradient - hessian @ move)
    return NewtonStep(move, multipliers / lengths, is_held)
