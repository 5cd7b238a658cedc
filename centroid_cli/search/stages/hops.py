"""Descents from near the best point, since good basins tend to lie together."""

import numpy as np

from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.ranking import has_constraints
from centroid_cli.search.stages.stage import PointStage

_ONE_AXIS = 0.6  # the share of hops that draw one variable anew, as leads from vertex to vertex
_NARROWEST, _WIDEST = 0.02, 0.2  # spreads of the other hops, in widths
_MOVES = 3  # of which the best is taken
_REACH_PER_SPREAD = 0.3  # A longer first step would leave the basin that the hop found.


class Hops(PointStage):
    overlaps = True

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._axes: list[int] = []  # still to be tried before any is tried again

    def share(self) -> float:
        if (best := self.context.best) is None:
            return 0.0
        return 1.0 if has_constraints(best) else tuning.FREE_HOPS_SHARE

    def turn(self) -> Steps[None]:
        context, space, random = self.context, self.space, self.random
        assert context.best is not None
        positions = context.position(context.best)[None, :]
        if random.random() < _ONE_AXIS:
            self._axes = self._axes or random.permutation(space.size).tolist()
            axis = self._axes.pop()
            positions[0, axis] = space.far_draw(axis, positions[0, axis], random)
            spread = _WIDEST
        else:
            spread = _WIDEST * (_NARROWEST / _WIDEST) ** random.random()
            positions = positions + spread * random.standard_normal((_MOVES, space.size)) * space.width
        if samples := (yield from context.successes(positions)):
            yield from self.local.descend(min(samples, key=context.rank), _REACH_PER_SPREAD * spread)
