"""The spread of an output and Sobol's indices, each with an error that holds in about 95% of studies.

The points are parted into blocks, each of which is itself even. The errors come from their differences.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import sobol_indices, t

from centroid_cli.algebra import Array
from centroid_cli.goals.study.design import BLOCKS

QUANTILES = (0.05, 0.5, 0.95)


class Effects(NamedTuple):
    """Each has an entry for every input."""

    first: Array
    total: Array
    error: Array


def with_error(figures: Callable[[Array], Array], values: Array) -> tuple[Array, Array]:
    """The last axis of the `values` runs over the points."""
    parts = [figures(each) for each in np.array_split(values, BLOCKS, axis=-1)]
    return figures(values), t.ppf(0.975, BLOCKS - 1) * np.std(parts, axis=0, ddof=1) / np.sqrt(BLOCKS)


def spread(values: Array) -> tuple[Array, Array]:
    """The mean, the deviation and the `QUANTILES`, and their errors.

    A quantile's error comes from that of the share below it, and so spans a gap between the values: Woodruff,
    "Confidence intervals for medians and other position measures", JASA 47, 1952.
    """
    moments, errors = with_error(lambda part: np.array([part.mean(), part.std(ddof=1)]), values)
    quantiles = np.quantile(values, QUANTILES)
    below = (values <= quantiles[:, None]).astype(float)
    unsure = with_error(lambda part: part.mean(axis=1), below)[1] + 1 / len(values)
    ends = np.quantile(values, np.clip([QUANTILES - unsure, QUANTILES + unsure], 0.0, 1.0))
    return np.append(moments, quantiles), np.append(errors, np.abs(ends - quantiles).max(axis=0))


def effects(values: Array) -> Effects:
    """From an output at each of the `matrices`. The rows that have no failure stand in for the others."""
    sound = values[:, np.isfinite(values).all(axis=0)]

    def indices(part: Array) -> Array:
        if not np.ptp(part[:2]):
            return np.zeros((2, len(part) - 2))
        # SciPy takes one input and one output for a scalar, so the output comes twice.
        twice = np.repeat(part[:, None], 2, axis=1)
        found = sobol_indices(func={"f_A": twice[0], "f_B": twice[1], "f_AB": twice[2:]}, n=part.shape[1])
        return np.reshape([found.first_order, found.total_order], (2, 2, -1))[:, 0]

    (first, total), errors = with_error(indices, sound[:, np.arange(values.shape[1]) % sound.shape[1]])
    return Effects(first.clip(0.0, 1.0), total.clip(0.0, 1.0), errors.max(axis=0))
