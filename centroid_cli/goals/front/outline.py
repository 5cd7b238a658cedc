"""The shape of a front in units of its extent: its ends, its knee, and how far it lies from another."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample

_BULGE = 0.01  # of the scaled objectives' sum, below which a front has no bend to speak of
_RIM = 0.95  # of an objective, beyond which a point is too near an end to be a knee
LISTED = 20  # points that stand for a front, in a listing and in a comparison
_NEIGHBOURS = 3
_FINEST = 0.1  # of the extent


class Outline:
    """`samples` are those that are kept, by their first objective. `scaled` runs from 0 to 1 in each.

    An objective that is the same all over the front has an `extent` of 0, and is scaled to 0.
    """

    def __init__(self, samples: Sequence[Sample], heights: Array, kept: NDArray[np.intp]) -> None:
        kept = kept[np.lexsort(heights[kept].T[::-1])]
        self.samples = [samples[place] for place in kept.tolist()]
        self.heights: Array = heights[kept]
        self.least: Array = self.heights.min(axis=0)
        self.extent: Array = self.heights.max(axis=0) - self.least
        self.scaled: Array = (self.heights - self.least) / np.where(self.extent > 0.0, self.extent, 1.0)

    @property
    def ends(self) -> list[int]:
        """For each objective, the place of the point that is best in it and, among those, in the others."""
        sums = self.scaled.sum(axis=1)
        return [int(np.lexsort((sums, column))[0]) for column in self.scaled.T]

    @property
    def knee(self) -> int:
        """Where the sum of the scaled objectives is least. On a straight or concave front, the middle."""
        sums, worst = self.scaled.sum(axis=1), self.scaled.max(axis=1)
        bend, middle = int(sums.argmin()), int(np.lexsort((sums, worst))[0])
        is_bent = worst[bend] < _RIM and sums[bend] < np.median(sums) - _BULGE
        return bend if is_bent else middle

    def spread(self, count: int) -> list[int]:
        """The places of so many points, in order: the ends, the knee, and others at even distances."""
        if len(self.samples) <= count:
            return list(range(len(self.samples)))
        marked = sorted({*self.ends, self.knee})
        if self.scaled.shape[1] == 2:
            marked = self._along_the_curve(marked, count)
        distances = np.min([np.linalg.norm(self.scaled - self.scaled[place], axis=1) for place in marked], 0)
        while len(marked) < count:
            marked.append(furthest := int(distances.argmax()))
            distances = np.minimum(distances, np.linalg.norm(self.scaled - self.scaled[furthest], axis=1))
        return sorted(set(marked))

    def _along_the_curve(self, marked: list[int], count: int) -> list[int]:
        """A break in the front counts for one step, however wide it is."""
        steps = np.linalg.norm(np.diff(self.scaled, axis=0), axis=1)
        for _ in range(count):
            steps = np.minimum(steps, steps.sum() / (count - 1))
        way = np.append(0.0, steps.cumsum())
        before = round((count - 1) * way[self.knee] / way[-1])
        stations = np.append(
            np.linspace(0.0, way[self.knee], max(before, self.knee > 0) + 1),
            np.linspace(way[self.knee], way[-1], count - max(before, self.knee > 0)),
        )
        others = {int(np.abs(way - station).argmin()) for station in stations} - set(marked)
        return [*marked, *sorted(others)][:count]


class Shift(NamedTuple):
    """Between a few points and a whole front, in units of its extent. All objectives are minimized."""

    leads: Array  # for each point, by how much the front beats it in all objectives at once
    ends: Array  # for each objective, by how much the front's best is lower than the points' best

    @classmethod
    def between(cls, points: Array, front: Array, units: Array) -> Self:
        """A lead below 0 says how far the front is from reaching the point.

        Where the points are nearly level in an objective, it is measured more finely. Otherwise the flat
        tail of a front could be halved unseen.
        """
        leads = []
        for point in points:
            offsets = (points - point) / units
            sides = np.ptp(offsets[np.square(offsets).sum(axis=1).argsort()[: 1 + _NEIGHBOURS]], axis=0)
            shape = np.maximum(sides / sides.max(), _FINEST) if sides.max() else 1.0
            leads.append(((point - front) / (shape * units)).min(axis=1).max())
        return cls(np.array(leads), (points.min(axis=0) - front.min(axis=0)) / units)
