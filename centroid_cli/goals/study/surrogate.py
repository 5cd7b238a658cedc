"""Sobol's indices of a model's output, from a Gaussian process on its points."""

import warnings

import numpy as np
from scipy.linalg import cho_solve
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from centroid_cli.algebra import Array
from centroid_cli.goals.study.design import Design, matrices
from centroid_cli.goals.study.statistics import Effects, effects

_SMOOTHNESSES = (1.5, np.inf)  # for outputs with kinks, and for those without
_FIRST_LENGTH, _FIRST_NOISE = 0.3, 1e-3  # From longer ones, the fit may take a wave for noise.
_TO_TUNE, MOST_POINTS = 300, 1500
_ROWS = 4096
_SHARED = 0.5  # of the most that a surrogate's misses could move an index, as a benchmark bears out


def surrogate_effects(design: Design, points: Array, values: Array) -> Effects:
    """Their errors include the surrogate's own, from how it foretells each point without that point."""
    features, values = design.features(points), (values - values.mean()) / values.std()
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        missed, process = min(
            (_fitted(features, values, each) for each in _SMOOTHNESSES), key=lambda each: each[0]
        )
    cube = matrices(len(design.axes), _ROWS, design.seed + 1)
    first, total, error = effects(
        np.array([process.predict(design.features(design.points(each))) for each in cube])
    )
    return Effects(first, total, error + _SHARED * (missed + np.sqrt(missed * total * (1 - total))))


def _fitted(features: Array, values: Array, smoothness: float) -> tuple[float, GaussianProcessRegressor]:
    """With the share of the variance that it misses: Rasmussen and Williams, equation (5.12)."""
    shape = Matern(np.full(features.shape[1], _FIRST_LENGTH), (0.03, 300.0), smoothness)
    kernel = ConstantKernel(1.0, (1e-2, 1e4)) * shape + WhiteKernel(_FIRST_NOISE, (1e-7, 2.0))
    process = GaussianProcessRegressor(kernel).fit(features[:_TO_TUNE], values[:_TO_TUNE])
    if len(values) > _TO_TUNE:
        process = GaussianProcessRegressor(process.kernel_, optimizer=None).fit(features, values)
    misses = process.alpha_ / cho_solve((process.L_, True), np.eye(len(values))).diagonal()
    return float(np.square(misses).mean()), process
