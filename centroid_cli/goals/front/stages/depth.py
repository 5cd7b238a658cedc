"""Looks across the front for better points. Those that fill its gaps tell only of the way along it."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.search import tuning
from centroid_cli.search.context import Steps

_REMEMBERED = 12  # places, from which the next is far
_CANDIDATES = 30
_NEIGHBOURS = 4


class Depth(FrontStage):
    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._visited: list[Array] = []
        self._success = 1.0  # how often, of late, a turn has gained

    def _share(self) -> float:
        return tuning.LEAST_FRONT_SHARE + self._success if self.space.size else 0.0

    def _turn(self, outline: Outline) -> Steps[None]:
        units, place = self.view.units, self._place(outline)
        start, heights = outline.samples[place], outline.heights[place]
        self._visited = [*self._visited[-_REMEMBERED:], heights]
        offsets = (outline.heights - heights) / units
        nearest = np.linalg.norm(offsets, axis=1).argsort()[: 1 + _NEIGHBOURS]
        sides = np.ptp(offsets[nearest], axis=0) if len(nearest) > 1 else np.ones(len(units))
        sides += 0.1 * np.linalg.norm(sides)
        aim = Aim.box(heights, sides * units)
        least = max(self._distance(start, outline.samples[nearest[-1]]), 1e-3)
        radius = tuning.FRONT_RADIUS * min(least / tuning.FRONT_RADIUS, 1.0) ** self.random.random()
        found = yield from self._pursue(
            aim, start, radius, Allowance(tuning.LONG_PURSUIT + self.space.size, tuning.DEPTH_GAIN)
        )
        self._success += 0.3 * ((aim.of(found) < -2 * tuning.DEPTH_GAIN) - self._success)

    def _place(self, outline: Outline) -> int:
        if not self._visited:
            return outline.knee
        places = self.random.integers(len(outline.samples), size=_CANDIDATES)
        offsets = (outline.heights[places, None] - self._visited) / self.view.units
        return int(places[np.linalg.norm(offsets, axis=2).min(axis=1).argmax()])
