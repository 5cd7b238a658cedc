"""The l1 merit by which steps are judged: f plus the weighted violations of the constraints."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample

_MARGIN = 1.5  # of a weight over its multiplier, so that a step of the quadratic program lowers the merit


def violations(sample: Sample) -> Array:
    return np.maximum(sample.excesses, 0.0)


def next_weights(weights: Array, multipliers: Array) -> Array:
    """They rise at once and fall by halves, as in Powell's rule."""
    sizes = np.abs(multipliers)
    return np.maximum(_MARGIN * sizes, 0.5 * (weights + sizes))
