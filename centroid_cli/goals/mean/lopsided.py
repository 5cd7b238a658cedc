"""The slope at a cloud's centre, free of the tilt that a lopsided valley gives to a quadratic.

Cubic and quartic terms join the regression. The draws choose a ridge for each of the two degrees, by the
evidence rule of MacKay. So terms that the draws do not show are left out.
"""

from collections import Counter
from itertools import combinations_with_replacement
from math import factorial, prod, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.goals.mean.regression import coefficient_count, steadied

_MOST_VARIABLES = 8  # Above that, the terms are too many to fit.
# By degree, in draws. That of the squares leaves the effect of a variable with two values to its slope.
_FIRST_RIDGES = (1e-9, 1e-9, 1e-4, 1.0, 1.0)
_ROUNDS = 8


def central_slope(offsets: Array, heights: Array, weights: Array) -> Array | None:
    """None where the draws cannot tell it."""
    size = offsets.shape[1]
    if size > _MOST_VARIABLES or weights.sum() < 2 * coefficient_count(size) or not np.ptp(heights):
        return None
    blocks = [_monomials(offsets / sqrt(size), degree) for degree in range(5)]
    terms, degrees = np.hstack(blocks), np.repeat(range(5), [each.shape[1] for each in blocks])
    unit = float(np.ptp(heights))
    heights = (heights - heights[weights.argmax()]) / unit
    ridges, steady = np.array(_FIRST_RIDGES)[degrees], weights
    for _ in range(_ROUNDS):
        weighted = terms.T * steady
        inverse = np.linalg.inv(weighted @ terms + np.diag(ridges))
        coefficients = inverse @ (weighted @ heights)
        misses, determined = heights - terms @ coefficients, 1 - ridges * inverse.diagonal()
        variance = steady @ misses**2 / max(weights.sum() - determined.sum(), 0.5)
        for block in (degrees == 3, degrees == 4):
            ridge = variance * determined[block].sum() / ((coefficients[block] ** 2).sum() + 1e-300)
            ridges[block] = np.clip(ridge, 1e-9, 1e9)
        steady = steadied(weights, heights, misses)
    slope: Array = coefficients[degrees == 1] * unit / sqrt(size)
    return slope


def _monomials(offsets: Array, degree: int) -> Array:
    """Scaled so that one ridge on them all favours no direction."""
    powers = list(combinations_with_replacement(range(offsets.shape[1]), degree))
    repeats = [prod(map(factorial, Counter(each).values())) for each in powers]
    monomials: Array = offsets[:, np.array(powers, int)].prod(axis=2) / np.sqrt(repeats)
    return monomials
