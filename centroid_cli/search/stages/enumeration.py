"""Visits what is left of a small grid, so that its run ends with the answer proven."""

from collections.abc import Iterator
from itertools import islice
from math import gcd, prod

import numpy as np

from centroid_cli.evaluation import Point
from centroid_cli.search.context import Context, Request, Steps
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
        yield Request(list(islice(self._order, _POINTS)))

    def _scattered(self) -> Iterator[Point]:
        """Every point once. A stride of the golden section spreads the first ones evenly."""
        variables = self.context.ledger.problem.variables
        sizes = [int(each.value_count) for each in variables]
        count = prod(sizes)
        stride = next(step for step in range(round(0.618 * count), 2 * count) if gcd(step, count) == 1)
        for number in range(count):
            rest, x = number * stride % count, []
            for each, size in zip(variables[::-1], sizes[::-1], strict=True):
                rest, index = divmod(rest, size)
                x.append(each.grid.value(each.grid.first + index) if each.grid else each.lower)
            yield tuple(x[::-1])
