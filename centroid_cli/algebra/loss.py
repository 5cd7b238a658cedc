"""Robust losses and their scales: Huber and Ronchetti, "Robust Statistics", 2nd edition, section 7.7.

A loss is rho(u) for u = (residual / scale)^2, as in SciPy's `least_squares`. One objective estimates the
scale along with the variables. So the answer is the one that SciPy gives with that scale.
"""

from collections.abc import Callable
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array

Rule = Callable[[Array], Array]


class Loss(NamedTuple):
    """The scale makes the mean of `chi`, which is bounded, what it is for normal residuals."""

    rho: Rule
    inverse: Rule
    weight: Rule  # the slope of rho
    bend: Rule  # half the second derivative of rho in the residual
    chi: Rule
    normal_rho: float
    normal_chi: float
    is_convex: bool = True


LOSSES = {
    "huber": Loss(
        lambda u: np.where(u <= 1, u, 2 * np.sqrt(u) - 1),
        lambda rho: np.where(rho <= 1, rho, (rho + 1) ** 2 / 4),
        lambda u: 1 / np.sqrt(np.maximum(u, 1)),
        lambda u: np.where(u <= 1, 1.0, 0.0),
        lambda u: np.minimum(u, 1),
        0.84932,
        0.51606,
    ),
    "soft_l1": Loss(
        lambda u: 2 * u / (np.sqrt(1 + u) + 1),
        lambda rho: rho * (1 + rho / 4),
        lambda u: (1 + u) ** -0.5,
        lambda u: (1 + u) ** -1.5,
        lambda u: 2 - 2 / np.sqrt(1 + u),
        0.70906,
        0.42072,
    ),
    "cauchy": Loss(
        np.log1p,
        np.expm1,
        lambda u: 1 / (1 + u),
        lambda u: (1 - u) / (1 + u) ** 2,
        lambda u: 1 - 1 / (1 + u),
        0.53345,
        0.34432,
        is_convex=False,
    ),
}


def scale_of(loss: Loss, residuals: Array, freedom: int) -> float:
    """None of the residuals may be 0."""
    from scipy.optimize import brentq

    logs = np.log(np.abs(residuals))

    def excess(log: float) -> float:
        return float(loss.chi(np.exp(np.minimum(2 * (logs - log), 600.0))).sum()) - loss.normal_chi * freedom

    return exp(brentq(excess, logs.min() - 9, min(logs.max() + 9, 700.0), xtol=1e-15))


def squares_of(loss: Loss, total: float, scale: float, freedom: int) -> float:
    """The objective, from the sum of rho. For normal residuals it is about their sum of squares."""
    if loss.is_convex:
        deviation = scale * (total / freedom + loss.normal_chi) / (loss.normal_rho + loss.normal_chi)
    else:
        deviation = scale * exp(min((total / freedom - loss.normal_rho) / loss.normal_chi / 2, 600.0))
    return freedom * deviation * deviation


def spread_of(loss: Loss, u: Array, freedom: int) -> float:
    """What takes the place of the deviation in the standard errors, for the slopes of the roots of rho."""
    pulls, bends, count = u * loss.weight(u) ** 2, loss.bend(u), len(u)
    slopes = np.divide(pulls, loss.rho(u), out=np.ones(count), where=u > 0.0)
    bend = max(float(bends.mean()), 1 / count)
    for_few_rows = 1 + max(count - freedom, 0) / count * float(bends.var()) / bend**2
    return for_few_rows * sqrt(pulls.sum() / freedom * slopes.mean()) / bend
