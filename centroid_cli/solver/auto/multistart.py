"""Descents from the best points of a growing random sample, away from the cavities."""

from math import sqrt

import numpy as np
from scipy.spatial.distance import cdist

from centroid_cli.solver.auto.box import Array, Box, has_constraints
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.stage import Stage
from centroid_cli.solver.gate import Sample

_KEPT = 50  # candidates, and former starts


class Multistart(Stage):
    def __init__(self, box: Box, cavities: Cavities, random: np.random.Generator) -> None:
        super().__init__(box, cavities, random)
        self._candidates: list[Sample] = []
        self._starts: Array = np.empty((0, box.size))
        self._turns = 0

    def share(self) -> float:
        """It leads at first. Later its share is large where cavities are few or constraints exist."""
        if self._turns < 4:
            return 4.0
        return 0.1 + self.cavities.repeat_rate + has_constraints(self.box.gate.best)

    def turn(self) -> None:
        box = self.box
        self._turns += 1
        self._candidates = sorted(self._candidates + box.evaluate_all(self._draw()), key=box.rank)[:_KEPT]
        if self._candidates:
            self.cavities.descend(self._take_candidate(), reach=0.15)

    def _draw(self) -> Array:
        """Later draws are larger. Every other one favours the middle, from where more basins are near."""
        box, random = self.box, self.random
        shape = 2 + int((1 + min(0.5 * self._turns, 30)) * box.size), box.size
        offsets = random.uniform(-0.5, 0.5, shape)
        if self._turns % 2:
            offsets = 0.5 * (offsets + random.uniform(-0.5, 0.5, shape))
        if box.is_open.any():  # Reach ever further where there is no bound.
            offsets[:, box.is_open] *= 10 ** random.uniform(0, min(self._turns / 4, 6), (shape[0], 1))
        points: Array = box.near + (0.5 + offsets) * box.width
        return points

    def _take_candidate(self) -> Sample:
        """The best that is not near a cavity or a former start, or else the furthest from them."""
        box = self.box
        points = np.array([box.position(sample) for sample in self._candidates]) / box.width
        visited = np.concatenate((self.cavities.points, self._starts))
        choice = 0
        if len(visited):
            distances = cdist(points, visited).min(axis=1)
            is_far = distances > 0.1 * sqrt(box.size) * (1 + len(visited)) ** (-1 / box.size)
            choice = int(is_far.argmax() if is_far.any() else distances.argmax())
        self._starts = np.concatenate((self._starts[-_KEPT:], points[choice : choice + 1]))
        return self._candidates.pop(choice)
