"""The feasible points that no other beats. One beats another if it is better somewhere and worse nowhere."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample

LARGEST = 1e300
_LEAST_TRADE = 1e-7  # the lead in one objective, over the loss in the others
ROUNDING = 1e-13  # of an objective's size, which is no extent
_LEAST_UNIT = 1e-4  # of an objective's spread over the run's first points, in case most of the front is level


class Archive:
    """`samples` are in the order in which they came. Points with equal objectives all stay."""

    def __init__(self, feasible: Sequence[Sample] = ()) -> None:
        self.samples: list[Sample] = []
        self._columns: Array = np.empty((0, 0))  # a row for each objective, with room to grow
        if feasible:
            rows = np.array([sample.objectives for sample in feasible], float)
            distinct, places = np.unique(rows, axis=0, return_inverse=True)
            kept = np.isin(places.ravel(), unbeaten(distinct))
            self.samples = [sample for sample, is_kept in zip(feasible, kept, strict=True) if is_kept]
            self._columns = rows[kept].T.copy()

    @property
    def heights(self) -> Array:
        """A row of objectives for each sample."""
        return self._columns[:, : len(self.samples)].T

    def beats(self, objectives: Sequence[float]) -> Sample | None:
        """The newest sample that does."""
        if not self.samples:
            return None
        ours, theirs = self.heights.T, np.array(objectives)[:, None]
        winners = np.flatnonzero((ours <= theirs).all(axis=0) & (ours < theirs).any(axis=0))
        return self.samples[winners[-1]] if len(winners) else None

    def add(self, sample: Sample) -> list[Sample]:
        """One that none beats. It returns those that this one does, which leave."""
        theirs, beaten = np.array(sample.objectives)[:, None], []
        if self.samples:
            ours = self.heights.T
            is_beaten = (theirs <= ours).all(axis=0) & (theirs < ours).any(axis=0)
            if len(places := np.flatnonzero(is_beaten)):
                beaten = [self.samples.pop(place) for place in reversed(places.tolist())]
                self._columns[:, : len(self.samples)] = ours[:, ~is_beaten]
        if (count := len(self.samples)) == self._columns.shape[1]:
            self._columns = np.hstack(
                (self._columns.reshape(len(theirs), count), theirs.repeat(count + 1, 1))
            )
        self._columns[:, count] = sample.objectives
        self.samples.append(sample)
        return beaten


def unbeaten(rows: Array) -> NDArray[np.intp]:
    """The places of the rows, of two or three numbers, that no other beats. Of equal rows, the first.

    They come in the order of the first column. In that order only an earlier row can beat a later one.
    """
    order = np.lexsort(rows.T[::-1])
    if rows.shape[1] == 2:
        seconds = rows[order, 1]
        return order.compress(seconds < np.minimum.accumulate(np.append(np.inf, seconds[:-1])))
    kept: list[int] = []
    rising: list[float] = []  # With `falling`, which is negated, the staircase of the other two columns
    falling: list[float] = []
    for place, (_, second, third) in zip(order.tolist(), rows[order].tolist(), strict=True):
        if (below := bisect_right(rising, second)) and -falling[below - 1] <= third:
            continue
        start = bisect_left(rising, second)
        end = max(bisect_right(falling, -third), start)
        rising[start:end], falling[start:end] = [second], [-third]
        kept.append(place)
    return np.array(kept, np.intp)


def real_trades(heights: Array, spreads: Array, zeros: Array) -> NDArray[np.intp]:
    """The places of the points that offer a real trade-off.

    One may be on the front only because it leads by a rounding error, as where cos(pi/2) is 6e-17, while it
    is far behind in another objective. It would stretch the scale and pose as an end. A lead counts by its
    difference or, in an objective above `zeros`, by its ratio.
    """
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
    units = np.where(usual > ROUNDING * np.abs(ordered[quarter]), usual, extent)
    units = np.maximum(units, np.minimum(_LEAST_UNIT * spreads, extent))
    with np.errstate(all="ignore"):
        shares = np.nan_to_num((heights - ordered[0]) / np.where(units > 0.0, units, 1.0), posinf=LARGEST)
        return unbeaten(shares + _LEAST_TRADE * shares.sum(axis=1, keepdims=True))
