"""The prices l in grad f + sum(l grad g) = 0, of the constraints and bounds that are active."""

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import Linear
from centroid_cli.algebra.nnls import nnls

_ALONE = 1e-6  # length of the part of a unit normal that the others cannot make


def balance(gradient: Array, constraints: Linear, is_active: Mask) -> tuple[Array, float]:
    """Multipliers, of which an inequality's is not negative, and the length of the slope that they leave."""
    (_, rows, is_equality), lengths = constraints.normalized()
    active = np.flatnonzero(is_active & rows.any(axis=1))
    multipliers, size = np.zeros(len(rows)), float(np.linalg.norm(gradient))
    if not (len(active) and size):
        return multipliers, size
    places = np.append(active, active[is_equality[active]])
    signs = np.where(np.arange(len(places)) < len(active), 1.0, -1.0)
    if (found := nnls(np.ascontiguousarray(rows[places].T * signs), -gradient / size)) is not None:
        np.add.at(multipliers, places, size * signs * found[0])
    return multipliers / lengths, float(np.linalg.norm(gradient + multipliers @ rows))


def are_alone(constraints: Linear, is_active: Mask, least: float = _ALONE) -> Mask:
    """Whether each has a normal that the other active ones cannot make. Only then is its price unique."""
    rows, alone = constraints.normalized()[0].rows, np.zeros(len(is_active), bool)
    if is_active.any():
        axes, values, _ = np.linalg.svd(rows[is_active], full_matrices=False)
        alone[is_active] = np.square(axes[:, values > least]).sum(axis=1) > 1 - least
    return alone
