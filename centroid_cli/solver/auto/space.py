"""Converts between the user's variables and the search's. It evaluates nothing."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from centroid_cli.problem.model import Point, Variable

Array = NDArray[np.float64]

LARGEST = 1e300  # Coordinates stay below it, so that their differences are finite.
_OPEN_REACH = 5.0  # An infinite side is sampled up to this many times max(1, |XO|) from XO.


class Space:
    """The free variables. Positions keep the user's units and steps are in widths, so a position near 0
    keeps all its digits.
    """

    def __init__(self, variables: Sequence[Variable], start: Point | None) -> None:
        lower, upper = np.array([(each.lower, each.upper) for each in variables]).T
        whole = np.clip(lower / 2 + upper / 2 if start is None else start, lower, upper)
        self._whole: Array = whole
        self._free = np.flatnonzero(lower < upper)
        self.size = len(self._free)
        self.start: Array = whole[self._free]
        lower, upper = lower[self._free], upper[self._free]
        self.lower: Array = np.maximum(lower, np.minimum(-LARGEST, self.start))
        self.upper: Array = np.minimum(upper, np.maximum(LARGEST, self.start))
        reach = _OPEN_REACH * np.maximum(1.0, np.abs(self.start))
        # Where new starts are drawn: the bounds, closed where they are open.
        self.near: Array = np.where(lower > -inf, self.lower, np.maximum(self.start - reach, self.lower))
        self.far: Array = np.where(upper < inf, self.upper, np.minimum(self.start + reach, self.upper))
        self.width: Array = self.far - self.near
        self.is_open: NDArray[np.bool_] = np.isinf(lower) | np.isinf(upper)

    def points(self, positions: Array) -> list[Point]:
        """The user's point for each row, which must lie within the bounds."""
        if self.size < len(self._whole):
            free, positions = positions, np.tile(self._whole, (len(positions), 1))
            positions[:, self._free] = free
        return list(map(tuple, positions.tolist()))

    def position(self, x: Point) -> Array:
        point = np.array(x)
        return point if self.size == len(self._whole) else point[self._free]

    def clip(self, positions: Array) -> Array:
        """Unlike np.clip, this takes a NaN to a bound too."""
        clipped: Array = np.fmin(np.fmax(positions, self.lower), self.upper)
        return clipped

    def room(self, position: Array, scale: Array) -> tuple[Array, Array]:
        """The steps to the lower and upper bounds, per `scale`."""
        return (self.lower - position) / scale, (self.upper - position) / scale


def nearest_distances(positions: Array, others: Array) -> Array:
    """From each row of `positions` to the nearest of `others`."""
    offsets = positions[:, None, :] - others
    distances: Array = np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets).min(axis=1))
    return distances
