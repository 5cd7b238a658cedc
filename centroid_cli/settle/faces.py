"""A minimum that is a line or a face: which variables move along it, and its point nearest to the start."""

from itertools import product
from math import inf

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.newton import null_space
from centroid_cli.algebra.quadratic import Limits, constrained_step, free_step
from centroid_cli.formula.piece import Wall
from centroid_cli.settle.newton import Minimum, minimum_of
from centroid_cli.settle.prices import balance

_FLAT = 1e-10  # curvature, relative to the largest, of a direction that is tried
_BINDING = 1e-9  # multiplier of a unit normal, relative to the slope of f
_PROBE, _MOVED = 0.02, 1e-6  # per unit
_OFF_A_JUMP = 1e-3  # per unit, so that the printed digits stay on the same side
_STEPS, _DONE = 60, 1e-11


def is_as_low(other: Minimum, minimum: Minimum) -> bool:
    return bool(other.f <= minimum.f + minimum.blurs[0] + other.blurs[0])


def _directions(minimum: Minimum) -> Array:
    """Those in which neither a price nor a curvature holds it."""
    (_, rows, is_equality), lengths = minimum.constraints.normalized()
    multipliers = balance(minimum.gradient, minimum.constraints, minimum.is_active)[0] * lengths
    largest = np.abs(minimum.hessian).max()
    least = _BINDING * np.linalg.norm(minimum.gradient) + 1e-14 * largest
    basis = null_space(rows[is_equality | (multipliers > least)])
    curvatures, axes = np.linalg.eigh(basis.T @ minimum.hessian @ basis)
    directions: Array = basis @ axes[:, curvatures <= _FLAT * largest]
    return directions


def _allowed(minimum: Minimum, directions: Array, factor: Array, wanted: Array) -> Array:
    """The move along the `directions` that is nearest to one of `wanted` of each, within the constraints."""
    (values, rows, is_equality), _ = minimum.constraints.normalized()
    along = rows @ directions
    used = (np.linalg.norm(along, axis=1) > 1e-7) & ~is_equality
    is_jump = np.append(minimum.smooth.kinds == Wall.JUMP, np.zeros(2 * len(directions), bool))
    free = np.full(len(wanted), inf)
    for margin in (_OFF_A_JUMP, 0.0) if is_jump[used].any() else (0.0,):
        most = (np.maximum(-values, 0.0) - margin * is_jump)[used]
        step = constrained_step(factor, wanted, Limits(along[used], most - inf, most, -free, free), give=1e-9)
        if step and (along[used] @ step.move <= most + 1e-9).all():
            return directions @ step.move
    return np.zeros(len(directions))


def _beside(minimum: Minimum, move: Array) -> Minimum | None:
    """The minimum that a move leads to, if it is as low."""
    frame = minimum.smooth.frame
    position = np.clip(minimum.position + move * minimum.units, frame.lower, frame.upper)
    for bound in (frame.lower, frame.upper):
        position = np.where(np.abs(position - bound) < _DONE * minimum.units, bound, position)
    other = minimum_of(minimum.smooth, position)
    return other if other and is_as_low(other, minimum) else None


def flat_variables(minimum: Minimum) -> list[int]:
    """Those that are seen to move along a face, by their place in the frame."""
    directions, has_moved = _directions(minimum), np.zeros(len(minimum.position), bool)
    count = directions.shape[1]
    for axis, sign in product(np.flatnonzero(np.linalg.norm(directions, axis=1) > _MOVED), (1.0, -1.0)):
        if not has_moved[axis]:
            wanted = sign * _PROBE * directions[axis] / np.linalg.norm(directions[axis])
            move = _allowed(minimum, directions, np.eye(count), wanted)
            if abs(move[axis]) > 10 * _MOVED and (other := _beside(minimum, move)):
                has_moved |= (
                    np.abs(other.position - minimum.position) > _MOVED * minimum.units + 10 * minimum.errors
                )
    places: list[int] = np.flatnonzero(has_moved).tolist()
    return places


def along_its_face(minimum: Minimum) -> Minimum:
    """To the least second objective if there is one, and otherwise as near to the start as it can."""
    share, last = 1.0, None
    for _ in range(_STEPS):
        if not (minimum.smooth.effort.is_ample and (directions := _directions(minimum)).size):
            break
        height, gradient, hessian = _second_objective(minimum)
        curvatures, axes = np.linalg.eigh(directions.T @ hessian @ directions)
        factor = axes / np.sqrt(np.abs(curvatures) + (1e-6 * np.linalg.norm(gradient) or 1.0))
        move = _allowed(
            minimum, directions, factor / np.abs(factor).max(), free_step(factor, gradient @ directions)
        )
        if last is not None and (bend := float((last[0] - move * minimum.units) @ last[1])) > 0.0:
            # The face may curve, so the length follows the secant (Barzilai and Borwein).
            share = min(float(last[1] @ last[1]) / bend, 1.0)
        if np.abs(move).max() < _DONE:
            break
        for _ in range(4):
            other = _beside(minimum, share * move)
            is_first_off_a_jump = last is None and (minimum.smooth.kinds == Wall.JUMP).any()
            if other and (is_first_off_a_jump or _second_objective(other)[0] <= height + 1e-12 * abs(height)):
                break
            share /= 5
        else:
            break
        assert other is not None
        last, minimum = (move * minimum.units, other.position - minimum.position), other
        if np.abs(last[1] / minimum.units).max() < _DONE:
            break
    return minimum


def _second_objective(minimum: Minimum) -> tuple[float, Array, Array]:
    smooth, units = minimum.smooth, minimum.units
    if smooth.aims > 1:
        hessian = smooth.hessian(minimum.sweep, np.zeros(len(smooth.kinds)), objective=1)
        return float(minimum.sweep.values[1]), minimum.sweep.rows[1] * units, hessian * units * units[:, None]
    offsets, ratios = (
        (minimum.position - smooth.frame.start) / smooth.frame.widths,
        units / smooth.frame.widths,
    )
    return float(offsets @ offsets) / 2, offsets * ratios, np.diag(ratios**2)
