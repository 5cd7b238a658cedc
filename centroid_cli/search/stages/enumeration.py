"""Visits what is left of a small grid, so that its run ends with the answer proven."""

from collections.abc import Iterator
from math import gcd, prod

import numpy as np

from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.stage import PointStage

_LARGEST = 1e6  # grid that is enumerated
_FULL_SHARE = 30.0  # as the grid fills, when the other stages find mostly known points
_POINTS = 16  # in a turn


class Enumeration(PointStage):
    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._count = self.space.count
        self._order = self._scattered()

    def share(self) -> float:
        return (
            _FULL_SHARE * (len(self.context.ledger.memory) / self._count) ** 2
            if self._count <= _LARGEST
            else 0.0
        )

    def turn(self) -> Steps[None]:
        rows = [row for _, row in zip(range(_POINTS), self._order, strict=False)]
        yield self.context.request(np.reshape(rows, (-1, self.space.size)))

    def _scattered(self) -> Iterator[list[float]]:
        """Every point once. A stride of the golden section spreads the first ones evenly."""
        axes = self.space.axes
        sizes = [axis.grid.last - axis.grid.first + 1 for axis in axes if axis.grid]
        count = prod(sizes)
        stride = next(step for step in range(round(0.618 * count), 2 * count) if gcd(step, count) == 1)
        for number in range(count):
            indices = np.unravel_index(number * stride % count, sizes)
            yield [axis.neighbour(axis.lower, int(index)) for axis, index in zip(axes, indices, strict=True)]
