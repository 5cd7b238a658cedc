"""Values that lie so far from all the others that a simulator must have given up there."""

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.ledger.error_codes import looks_like_a_code

# How many times further out than all the sound values a wild one lies. A smaller gap is enough for one
# that looks like a code: it comes again exactly, or has a single digit, or only nines.
_SURE_GAP, _CODE_GAP = 1e5, 5.0
_LEAST_SIZE = 1e-2  # of the sound values, since those far from a narrow well are all but 0
_LEAST_SOUND = 3  # distinct values, to judge by


def are_wild(values: Array) -> NDArray[np.bool_]:
    """For a row of outputs at each point. The other outputs of such a point may well be sound."""
    wild = np.zeros(values.shape, bool)
    if len(values) <= _LEAST_SOUND:
        return wild
    ordered = np.sort(values, axis=0)
    # Most outputs have no gap that is wide enough, which is quick to see.
    widest_gap = np.diff(ordered, axis=0).max(axis=0)
    for output in np.flatnonzero(widest_gap > (ordered[-1] - ordered[0]) / 3).tolist():
        wild[:, output] = _in_one_output(values[:, output])
    return wild


def _in_one_output(values: Array) -> NDArray[np.bool_]:
    distinct, counts = np.unique(values, return_counts=True)
    middle = distinct[np.abs(distinct).argsort()[(len(distinct) - 1) // 2]]
    order = np.abs(distinct - middle).argsort()
    distances = np.abs(distinct - middle)[order]
    first = max(_LEAST_SOUND, len(distinct) // 2)
    for place in first + np.flatnonzero(distances[first:] > _CODE_GAP * distances[first - 1 : -1]):
        is_sure = distances[place] > _SURE_GAP * max(distances[place - 1], abs(middle), _LEAST_SIZE)
        beyond = order[place:]
        are_codes = all(counts[each] > 1 or looks_like_a_code(distinct[each]) for each in beyond)
        if is_sure or (are_codes and np.abs(distinct[beyond]).min() > 1.0):  # 0 and 1 are what a check gives.
            wild: NDArray[np.bool_] = np.abs(values - middle) >= distances[place]
            return wild
    return np.zeros(len(values), bool)
