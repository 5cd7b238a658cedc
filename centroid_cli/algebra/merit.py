"""The weights of the l1 merit, by which steps are judged: f plus the weighted violations.

Powell, "A fast algorithm for nonlinearly constrained optimization calculations", 1978. Each must exceed its
multiplier: Nocedal and Wright, "Numerical Optimization", 2nd edition, theorem 18.2.
"""

import numpy as np

from centroid_cli.algebra import Array

_MARGIN = 1.5  # of a weight over its multiplier, so that a step of the quadratic program lowers the merit


def next_weights(weights: Array, multipliers: Array) -> Array:
    """They rise at once and fall by halves, as in Powell's rule."""
    sizes = np.abs(multipliers)
    return np.maximum(_MARGIN * sizes, 0.5 * (weights + sizes))
