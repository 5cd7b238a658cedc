"""Sobol's indices of a model's output, from a Gaussian process on its points."""

import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Kernel, Matern, WhiteKernel

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.goals.study.design import Design, matrices
from centroid_cli.goals.study.statistics import Effects, effects

_SMOOTHNESSES = (1.5, np.inf)  # for outputs with kinks, and for those without
_FIRST_LENGTH, _FIRST_NOISE = 0.3, 1e-3  # From longer ones, the fit may take a wave for noise.
_TO_TUNE, _MOST_POINTS = 300, 1500
_PLENTY, _FOLDS = 20, 4  # points for each number of the kernel, below which its tuning must not see them all
_ROWS = 4096
_SHARED = 0.5  # of the most that a surrogate's misses could move an index, as a benchmark bears out


def model_effects(design: Design, known: Mapping[Point, float], is_random: bool) -> Effects | None:
    """Their errors include the surrogate's own, from how it foretells each point without that point."""
    cube = [design.points(each) for each in matrices(len(design.axes), _ROWS, design.seed + 1)]
    if not is_random and all(tuple(x) in known for each in cube for x in each.tolist()):  # A small grid
        return effects(np.array([[known[tuple(x)] for x in each.tolist()] for each in cube]))
    if len(known) < 2 * _FOLDS:
        return None
    features = design.features(np.array(list(known))[:_MOST_POINTS])
    values = np.array(list(known.values()))[:_MOST_POINTS]
    values = (values - values.mean()) / values.std()
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        kernels, rows = [_kernel(features.shape[1], each) for each in _SMOOTHNESSES], np.arange(len(values))
        kernel, process = min(
            ((each, _fitted(each, features, values, rows)) for each in kernels),
            key=lambda pair: float(np.square(_misses(pair[1])).mean()),
        )
        misses = _misses(process)
        for fold in np.array_split(rows, _FOLDS) if len(rows) < _PLENTY * kernel.n_dims else ():
            misses[fold] = _misses(_fitted(kernel, features, values, np.delete(rows, fold)))[fold]
    missed = float(np.square(misses).mean())  # a share of the variance
    first, total, error = effects(np.array([process.predict(design.features(each)) for each in cube]))
    return Effects(first, total, error + _SHARED * (missed + np.sqrt(missed * total * (1 - total))))


def _kernel(size: int, smoothness: float) -> Kernel:
    shape = Matern(np.full(size, _FIRST_LENGTH), (0.03, 300.0), smoothness)
    return ConstantKernel(1.0, (1e-2, 1e4)) * shape + WhiteKernel(_FIRST_NOISE, (1e-7, 2.0))


def _fitted(
    kernel: Kernel, features: Array, values: Array, rows: NDArray[np.intp]
) -> GaussianProcessRegressor:
    """To all the points, with the kernel tuned on the first of these `rows`."""
    tuned = GaussianProcessRegressor(kernel).fit(features[rows[:_TO_TUNE]], values[rows[:_TO_TUNE]]).kernel_
    return GaussianProcessRegressor(tuned, optimizer=None).fit(features, values)


def _misses(process: GaussianProcessRegressor) -> Array:
    """Of each point, when it is left out: Rasmussen and Williams, equation (5.12)."""
    return np.asarray(process.alpha_ / cho_solve((process.L_, True), np.eye(len(process.L_))).diagonal())
