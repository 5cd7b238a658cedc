"""Runs descents only as far as they are worth it, and remembers the cavities where they ended."""

from math import inf, sqrt

import numpy as np

from centroid_cli.solver.auto.box import Array, Box, is_gain
from centroid_cli.solver.auto.descent import Descent
from centroid_cli.solver.gate import Sample

_KEPT = 200  # cavities, so that the time of a descent does not grow with the budget
_RESTARTS = 4
_RADIUS = 0.03  # of a cavity, as a share of the box's diagonal
_HOPELESS = 0.1  # A descent ends once an iteration closes less than this share of its gap to the best.
_SETTLED = 1e-5  # the relative gain of an iteration below which the rest is left to `polish`


class Cavities:
    """`points` are in widths. `unpolished` is the descent that found the best point, until it is finished."""

    def __init__(self, box: Box) -> None:
        self.points: Array = np.empty((0, box.size))
        self.unpolished: Descent | None = None
        self._box = box
        self._samples: list[Sample] = []
        self._descents = 0
        self._repeats = 0

    @property
    def repeat_rate(self) -> float:
        """The share of descents that fell into a known cavity. It is low on a rugged surface."""
        return self._repeats / max(self._descents, 1)

    def descend(self, start: Sample, reach: float, *, may_repeat: bool = False) -> None:
        """Stop in a known cavity, far above the best point, or at about five digits."""
        gate = self._box.gate
        rival = gate.best or start
        descent = Descent(self._box, start, reach)
        self._descents += 1
        total_gain = 0.0
        while descent.advance():
            if not may_repeat and self._is_known(descent):
                self._repeats += 1
                return
            sample, pace = descent.sample, max(descent.gain, descent.promise)
            if pace == inf:
                continue
            total_gain += descent.gain
            # A step that gains all it promised met no curvature, and says nothing of what is left.
            is_slowing = (
                descent.iterations > 1 and descent.stride < 0.1 and descent.gain < 0.9 * descent.promise
            )
            if is_slowing and rival.feasible and pace < _HOPELESS * (sample.f - rival.f):
                break
            if sample.feasible and pace < _SETTLED * min(abs(sample.f), total_gain):
                break
        self._add(descent.best)
        if gate.best is not rival or start is rival:
            self.unpolished = descent

    def polish(self) -> None:
        """Finish the best descent, then start it afresh for as long as that gains.

        A variable that ends up tiny beside its bounds is measured by its own size from then on.
        """
        box, descent, self.unpolished = self._box, self.unpolished, None
        if descent is None:
            return
        for restart in range(_RESTARTS):
            before = box.rank(descent.best)
            while descent.advance():
                pass
            if restart and not is_gain(before, box.rank(descent.best), 1e-9):
                return
            sizes = np.maximum(10 * np.abs(box.position(descent.best)), 1e-4 * descent.scale)
            scale = np.where(sizes < 1e-2 * descent.scale, sizes, descent.scale)
            descent = Descent(box, descent.best, 1e-2, scale)

    def _is_known(self, descent: Descent) -> bool:
        if not self._samples:
            return False
        offsets = self.points - descent.x / self._box.width
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nearest = int(squares.argmin())
        distance, cavity = sqrt(squares[nearest]), self._samples[nearest]
        if cavity.feasible and distance < _RADIUS * sqrt(self._box.size) and descent.sample.f >= cavity.f:
            return True
        return distance < 1e-3 and self._box.rank(descent.sample) >= self._box.rank(cavity)

    def _add(self, sample: Sample) -> None:
        point = self._box.position(sample) / self._box.width
        if len(self._samples) < _KEPT:
            self.points = np.concatenate((self.points, [point]))
            self._samples.append(sample)
        else:
            slot = self._descents % _KEPT
            self.points[slot], self._samples[slot] = point, sample
