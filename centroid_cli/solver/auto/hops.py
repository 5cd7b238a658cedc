"""Descents from near the best point, since good cavities tend to lie together."""

import numpy as np

from centroid_cli.solver.auto.box import Box, has_constraints
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.stage import Stage


class Hops(Stage):
    def __init__(self, box: Box, cavities: Cavities, random: np.random.Generator) -> None:
        super().__init__(box, cavities, random)
        self._axes: list[int] = []  # still to be tried in this round

    def share(self) -> float:
        best = self.box.gate.best
        return 0.0 if best is None else 1.0 if has_constraints(best) else 0.15

    def turn(self) -> None:
        box, random = self.box, self.random
        assert box.gate.best is not None
        points = box.position(box.gate.best)[None, :]
        if random.random() < 0.6:  # Draw one variable anew, and take the further of two draws.
            self._axes = self._axes or random.permutation(box.size).tolist()
            axis = self._axes.pop()
            draws = box.near[axis] + random.random(2) * box.width[axis]
            points[0, axis] = draws[np.abs(draws - points[0, axis]).argmax()]
            reach = 0.05
        else:  # Move all of them a little, and take the best of three such moves.
            spread = 0.2 * 0.1 ** random.random()
            points = points + spread * random.standard_normal((3, box.size)) * box.width
            reach = 0.3 * spread
        if samples := box.evaluate_all(points):
            self.cavities.descend(min(samples, key=box.rank), reach)
