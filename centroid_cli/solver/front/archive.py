"""The feasible points that no other beats. One beats another if it is better somewhere and worse nowhere."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from centroid_cli.solver.sample import Sample

Array = NDArray[np.float64]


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
