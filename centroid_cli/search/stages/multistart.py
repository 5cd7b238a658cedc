"""Descents from the best points of a growing random sample, away from the basins."""

from math import sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.selection import opens_wide
from centroid_cli.search.ranking import has_constraints
from centroid_cli.search.space import nearest_distances
from centroid_cli.search.stages.stage import PointStage

_KEPT = 50  # candidates, and former starts, so that a turn's time does not grow with the budget
_GROWTH, _LARGEST_DRAW = 0.5, 30  # points per variable: added in each turn, and at most
_TURNS_PER_DECADE, _DECADES = 4, 6  # by which draws reach further where there is no bound
_APART = 0.1  # of the diagonal, between the first starts; it shrinks as they fill the box


class Multistart(PointStage):
    overlaps = True
    delay = 0.0

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._candidates: list[Sample] = []
        self._starts: Array = np.empty((0, self.space.size))
        self._turns = 0

    def share(self) -> float:
        """It leads at first, and on a rugged surface not for long.

        Later its share is large where basins are few or constraints exist.
        """
        is_constrained = has_constraints(best := self.context.best)
        is_large = is_constrained and not self.space.is_small
        if is_large and self.context.is_early_among_jumps and best and best.feasible:
            return 0.0  # Constraints spoil most random points, and a descent among jumps is long.
        if self._turns < tuning.LEADING_TURNS:
            return tuning.LEADING_SHARE / (1.0 if is_constrained else max(self.context.lateness, 1.0) ** 3)
        return tuning.LEAST_MULTISTART_SHARE + self.local.repeat_rate + float(is_constrained)

    def turn(self) -> Steps[None]:
        self._turns += 1
        drawn = yield from self.context.successes(self._draw())
        self._candidates = sorted(self._candidates + drawn, key=self.context.rank)[:_KEPT]
        if self._candidates:
            is_wide = (
                self._turns <= tuning.WIDE_TURNS
                and opens_wide(self.context)
                and not has_constraints(self.context.best)
            )
            yield from self.local.descend(self._take_candidate(), tuning.FIRST_REACH, wide=is_wide)

    def _draw(self) -> Array:
        """Later draws are larger. Every other one favours the middle, from where more basins are near."""
        space, random = self.space, self.random
        shape = 2 + int((1 + min(_GROWTH * self._turns, _LARGEST_DRAW)) * space.size), space.size
        offsets = random.uniform(-0.5, 0.5, shape)
        if self._turns % 2:
            offsets = 0.5 * (offsets + random.uniform(-0.5, 0.5, shape))
        if space.is_open.any():
            decades = min(self._turns / _TURNS_PER_DECADE, _DECADES)
            offsets[:, space.is_open] *= 10 ** random.uniform(0, decades, (shape[0], 1))
        positions: Array = space.near + (0.5 + offsets) * space.width
        return positions

    def _take_candidate(self) -> Sample:
        """The best that is not near a basin or a former start, or else the furthest from them."""
        space = self.space
        positions = space.positions([sample.x for sample in self._candidates]) / space.width
        visited = np.concatenate((self.local.basins.points, self._starts))
        choice = 0
        if len(visited):
            distances = nearest_distances(positions, visited)
            is_far = distances > _APART * sqrt(space.size) * (1 + len(visited)) ** (-1 / space.size)
            choice = int(is_far.argmax() if is_far.any() else distances.argmax())
        self._starts = np.concatenate((self._starts[-_KEPT:], positions[choice : choice + 1]))
        return self._candidates.pop(choice)
