"""Global searches along single axes, which solve a rugged sum of terms in one variable each."""

from math import inf

import numpy as np

from centroid_cli.solver.auto.axis_line import AxisLine
from centroid_cli.solver.auto.box import Box
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.stage import Stage
from centroid_cli.solver.gate import Sample

_ROUNDS = 14  # in a campaign
_POINTS = 30  # on each axis in a round


class AxisSearch(Stage):
    """A campaign keeps one line for each axis, through a base point that follows their gains."""

    def __init__(self, box: Box, cavities: Cavities, random: np.random.Generator) -> None:
        super().__init__(box, cavities, random)
        self._separable: bool | None = None
        self._base: Sample | None = None
        self._lines: list[AxisLine] = []
        self._rounds = 0

    def share(self) -> float:
        """Large for one campaign where the objective is separable, and otherwise small."""
        best = self.box.gate.best
        if best is None or not best.feasible or best.equalities:
            return 0.0
        if self._separable is None:
            return 1.0
        return 10.0 if self._separable and self._rounds < _ROUNDS else 0.03

    def turn(self) -> None:
        box, best = self.box, self.box.gate.best
        assert best is not None
        if self._separable is None:
            self._separable = self._adds_up(best)
            return
        is_stale = self._base is not None and not self._separable and best.f < self._base.f
        if self._base is None or is_stale or self._rounds % _ROUNDS == 0:
            self._base = best
            ends = zip(box.position(best).tolist(), box.near.tolist(), box.far.tolist(), strict=True)
            self._lines = [
                AxisLine(value, min(near, value), max(far, value), self.random.random())
                for value, near, far in ends
            ]
        self._rounds += 1
        for axis, line in enumerate(self._lines):
            self._base = self._search(axis, line, self._base)
        if self._base is box.gate.best is not best:
            self.cavities.descend(self._base, 1e-3, may_repeat=True)

    def _search(self, axis: int, line: AxisLine, base: Sample) -> Sample:
        point = self.box.position(base).tolist()
        for _ in range(_POINTS):
            if (position := line.next_position()) is None:
                break
            point[axis] = position
            sample = self.box.evaluate(point)
            if sample is None or not sample.feasible:
                line.add(position, inf)
                continue
            line.add(position, line.lowest + max(sample.f - base.f, -1e300))
            if sample.f < base.f:
                base = sample
        return base

    def _adds_up(self, base: Sample) -> bool:
        """Whether moving the even axes and the odd ones together changes f by the sum of their effects."""
        box = self.box
        here = box.position(base)
        there = here + 0.3 * (box.near + self.random.random(box.size) * box.width - here)
        is_even = np.arange(box.size) % 2 == 0
        samples = box.evaluate_all(
            np.array([np.where(is_even, here, there), np.where(is_even, there, here), there])
        )
        if len(samples) < 3:
            return False
        odd, even, both = (sample.f - base.f for sample in samples)
        return abs(both - odd - even) <= 1e-3 * (abs(odd) + abs(even))
