"""The weights of the l1 merit, by which steps are judged: f plus the weighted violations.

Powell, "A fast algorithm for nonlinearly constrained optimization calculations", 1978. Each must exceed its
multiplier: Nocedal and Wright, "Numerical Optimization", 2nd edition, theorem 18.2.
"""

import numpy as np

from centroid_cli.algebra import Array

_MARGIN = 1.5  # of a weight over its multiplier, so that a step of the quadratic program lowers the merit

_LEAST_WEIGHT = 0.1  # of a violation, per ratio of the slopes


def next_weights(weights: Array, multipliers: Array) -> Array:
    """They rise at once and fall by halves, as in Powell's rule."""
    sizes = np.abs(multipliers)
    return np.maximum(_MARGIN * sizes, 0.5 * (weights + sizes))


def raised_weights(weights: Array, norms: Array, rise: float, relief: Array) -> Array:
    """So that a step gains twice as much by the `relief` of its violations as it loses by the `rise` of f.

    `norms` are the lengths of the slopes of f and of the constraints.
    """
    units = np.divide(norms[0] or 1.0, norms[1:], out=np.zeros(len(relief)), where=norms[1:] > 0.0)
    weights = np.maximum(weights, _LEAST_WEIGHT * units)
    if (eased := float(units @ relief)) > 0.0:
        weights = weights + units * max(2 * rise - float(weights @ relief), 0.0) / eased
    return np.asarray(weights, float)
