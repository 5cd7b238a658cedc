"""Sees small jumps in a surface whose slopes are smooth between them, as a change of mesh makes."""

from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array

_STEADY = 0.3  # share of its length by which a gradient may change over a step that tells anything
_BENDS = 1.0  # times what that change could explain
_SHARE, _LEAST = 0.02, 1e-5  # of a gradient's length: times the step, and in all
# Two trials beyond one jump rise alike, though one is far shorter. Beyond a kink, the shorter rises less.
_SHORTER, _ALIKE = 0.2, 0.6
_SHORT = 0.02  # per scale. Longer steps may rise alike on two hills.
_STRAIGHT = 0.1  # share by which a step short of the jump may miss its slope. Noise would miss by more.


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


class Cliff:
    """Sees a descent come to the foot of a jump, toward which it would creep for ever."""

    def __init__(self) -> None:
        self._rises: list[tuple[float, float]] = []

    def is_ahead(self, refused: list[tuple[float, float]], kept: float) -> bool:
        """After a line search, whose step kept this share of what its slope promised.

        `refused` has the stride and the rise of each trial before that step.
        """
        new = [(stride, rise) for stride, rise in refused if stride < _SHORT and 0.0 < rise < np.inf]
        self._rises += new
        if not new or abs(kept - 1) > _STRAIGHT:
            return False
        short, low = new[-1]
        return any(
            short < _SHORTER * long and _ALIKE * high < low < high / _ALIKE for long, high in self._rises
        )
