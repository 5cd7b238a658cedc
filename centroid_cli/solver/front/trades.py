"""Which points of a front offer a real trade-off.

A point may be on the front only because it leads by a rounding error, as where cos(pi/2) is 6e-17, while it
is far behind in another objective. It would stretch the scale and pose as an end.
"""

import numpy as np
from numpy.typing import NDArray

from centroid_cli.solver.front.archive import Array, unbeaten

LARGEST = 1e300
_LEAST_TRADE = 1e-7  # the lead in one objective, over the loss in the others
_ROUNDING = 1e-13  # of an objective's size, which is no extent
_LEAST_UNIT = 1e-4  # of an objective's spread over the run's first points, in case most of the front is level


def real_trades(heights: Array, spreads: Array, zeros: Array) -> NDArray[np.intp]:
    """Their places. A lead counts by its difference or, in an objective above `zeros`, by its ratio."""
    kept = _by_differences(heights, spreads)
    has_ratios = (heights > zeros).all(axis=0) | (heights < -zeros).all(axis=0)
    if len(kept) == len(heights) or not has_ratios.any():
        return kept
    logarithms = np.sign(heights) * np.log(np.abs(np.where(has_ratios, heights, 1.0)))
    by_ratios = _by_differences(np.where(has_ratios, logarithms, heights), np.where(has_ratios, 1.0, spreads))
    return np.union1d(kept, by_ratios)


def _by_differences(heights: Array, spreads: Array) -> NDArray[np.intp]:
    ordered, quarter = np.sort(heights, axis=0), len(heights) // 4
    usual, extent = ordered[-1 - quarter] - ordered[quarter], ordered[-1] - ordered[0]
    units = np.where(usual > _ROUNDING * np.abs(ordered[quarter]), usual, extent)
    units = np.maximum(units, np.minimum(_LEAST_UNIT * spreads, extent))
    with np.errstate(all="ignore"):
        shares = np.nan_to_num((heights - ordered[0]) / np.where(units > 0.0, units, 1.0), posinf=LARGEST)
        return unbeaten(shares + _LEAST_TRADE * shares.sum(axis=1, keepdims=True))
