"""The cavities where descents have ended."""

from math import sqrt

import numpy as np

from centroid_cli.solver.auto.context import Context
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.sample import Sample

_KEPT = 200  # so that the time of a descent does not grow with the budget
_RADIUS = 0.03  # of a cavity, as a share of the box's diagonal
_CORE = 1e-3  # in widths; this near, even an infeasible cavity is the same one


class Cavities:
    """`points` are in widths."""

    def __init__(self, context: Context) -> None:
        self.points: Array = np.empty((0, context.space.size))
        self._context = context
        self._samples: list[Sample] = []
        self._added = 0

    def hold(self, sample: Sample) -> bool:
        """Whether a descent at this point would only find a known one again."""
        if not self._samples:
            return False
        context, space = self._context, self._context.space
        offsets = self.points - context.position(sample) / space.width
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nearest = int(squares.argmin())
        distance, cavity = sqrt(squares[nearest]), self._samples[nearest]
        if cavity.feasible and distance < _RADIUS * sqrt(space.size) and sample.f >= cavity.f:
            return True
        return distance < _CORE and context.rank(sample) >= context.rank(cavity)

    def add(self, sample: Sample) -> None:
        point = self._context.position(sample) / self._context.space.width
        if self._added < _KEPT:
            self.points = np.concatenate((self.points, [point]))
            self._samples.append(sample)
        else:
            self.points[self._added % _KEPT], self._samples[self._added % _KEPT] = point, sample
        self._added += 1
