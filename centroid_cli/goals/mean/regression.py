"""Quadratics fitted by weighted least squares, which pool the draws around a centre."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_MOST_COUPLED = 14  # variables, above which products of two are left out: there would be too many to fit
_RIDGE = 1e-9  # on the constant and the slopes, in draws
_CURVATURE_RIDGE = 0.02  # so that too few draws, or a variable with two values, give a flat model


class Regression(NamedTuple):
    """`misses` are those of each output at each draw. The variances are for an output whose own is 1.

    `skews` show how lopsided each output is. Noise alone makes them independent, and as large as itself.
    """

    model: Surrogate
    misses: Array
    weights: Array
    freedom: float
    value_variance: float  # at the centre
    curvature_variance: float  # of an entry of the Hessian, on average
    skews: Array

    def spread(self, mix: Array) -> float:
        """The deviation of a draw from the model, for a weighted sum of the outputs."""
        return float(np.sqrt(self.weights @ (self.misses @ mix) ** 2 / self.freedom))


def coefficient_count(size: int) -> int:
    return 1 + size + len(_pairs(size)[0])


@cache
def _pairs(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    rows, columns = np.triu_indices(size) if size <= _MOST_COUPLED else np.diag_indices(size)
    return rows, columns


def regress(offsets: Array, values: Array, weights: Array) -> Regression:
    size = offsets.shape[1]
    rows, columns = _pairs(size)
    products = offsets[:, rows] * offsets[:, columns] * np.where(rows == columns, 0.5, 1.0)
    terms = np.concatenate((np.ones((len(offsets), 1)), offsets, products), axis=1)
    weighted = terms.T * weights
    ridge = np.concatenate((np.full(size + 1, _RIDGE), np.full(len(rows), _CURVATURE_RIDGE / weights.sum())))
    inverse = np.linalg.inv(weighted @ terms + np.diag(ridge))
    level = values[weights.argmax()]
    gains = inverse @ weighted
    coefficients = gains @ (values - level)
    hessians = np.zeros((values.shape[1], size, size))
    hessians[:, rows, columns] = hessians[:, columns, rows] = coefficients[size + 1 :].T
    variances = np.einsum("ij,ij->i", gains, gains)
    slope_gains = gains[1 : size + 1]
    model = Surrogate(
        coefficients[0] + level, coefficients[1 : size + 1].T, hessians, slope_gains @ slope_gains.T
    )
    freedom = max(float(weights.sum() - np.einsum("ij,ij->", gains, weighted)), 0.5)
    misses = values - level - terms @ coefficients
    # A lopsided valley misplaces the minimum of a quadratic by its terms z |z|^2. This is their score test.
    cubes = offsets * np.einsum("ij,ij->i", offsets, offsets)[:, None]
    skews = (
        np.linalg.svd((cubes - terms @ (gains @ cubes)) * weights[:, None], full_matrices=False)[0].T @ misses
    )
    return Regression(
        model, misses, weights, freedom, float(variances[0]), float(variances[size + 1 :].mean()), skews
    )


def steadied(weights: Array, heights: Array, misses: Array) -> Array:
    """The weights, lowered where f is high if the misses are larger there. Noise often grows with f."""
    fitted = heights - misses
    rises = np.maximum(fitted - np.quantile(fitted, 0.2), 0.0)
    roots = np.sqrt(weights)
    terms = np.column_stack((roots, roots * rises))
    least, growth = np.linalg.lstsq(terms, roots * np.abs(misses), rcond=None)[0]
    if not (growth > 0.0 and least > 0.0):
        return weights
    steady: Array = weights / (1 + growth / least * rises) ** 2
    return steady
