"""Sees small jumps in a surface whose slopes are smooth between them, as a change of mesh makes."""

from typing import NamedTuple

import numpy as np

from centroid_cli.solver.auto.space.space import Array

_STEADY = 0.3  # share of its length by which a gradient may change over a step that tells anything
_BENDS = 1.0  # times what that change could explain
_SHARE, _LEAST = 0.02, 1e-5  # of a gradient's length: times the step, and in all


class Station(NamedTuple):
    """A point of a descent, with each output's value and slopes. All are per scale."""

    x: Array
    values: Array
    slopes: Array


def has_jumped(before: Station, after: Station) -> bool:
    """Whether an output has changed by other than its slopes say, though those are alike at both ends."""
    step = after.x - before.x
    misses = np.abs(after.values - before.values - 0.5 * (before.slopes + after.slopes) @ step)
    changes, lengths = (np.linalg.norm(each, axis=1) for each in (after.slopes - before.slopes, after.slopes))
    allowed = (_BENDS * changes + _SHARE * lengths) * np.linalg.norm(step) + _LEAST * lengths
    return bool(((changes < _STEADY * lengths) & (misses > allowed)).any())
