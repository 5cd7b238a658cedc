"""Runs descents only as far as they are worth it, and remembers the cavities where they ended."""

from math import inf, sqrt

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.descent import Descent
from centroid_cli.solver.auto.ranking import is_gain
from centroid_cli.solver.auto.space import Array
from centroid_cli.solver.ledger import Sample

_KEPT = 200  # cavities, so that the time of a descent does not grow with the budget
_RADIUS = 0.03  # of a cavity, as a share of the box's diagonal
_CORE = 1e-3  # in widths; this near, even an infeasible cavity is the same one
_HOPELESS = 0.1  # A descent ends once an iteration closes less than this share of its gap to the best.
_SHORT_STRIDE = 0.1  # in widths; after a longer one, the gain says little of what is left
_KEPT_PROMISE = 0.9  # A step that gains more of its promise met no curvature, and says as little.
_SETTLED = 1e-5  # the relative gain of an iteration below which the rest is left to `polish`
_RESTARTS = 4  # of a polish, each of which forgets a curvature that may have gone wrong
_POLISH_GAIN = 1e-9  # relative; less does not show in any output
_POLISH_REACH = 1e-2
# A variable is measured by ten times its size once that is a hundredth of its scale, in steps of 1e-4.
_OWN_SIZES, _TINY, _RESCALING = 10.0, 1e-2, 1e-4


class Cavities:
    """`points` are in widths. `unpolished` is the descent that found the best point, until it is finished."""

    def __init__(self, context: Context) -> None:
        self.points: Array = np.empty((0, context.space.size))
        self.unpolished: Descent | None = None
        self._context = context
        self._samples: list[Sample] = []
        self._descents = 0
        self._repeats = 0

    @property
    def repeat_rate(self) -> float:
        """The share of descents that fell into a known cavity. It is low on a rugged surface."""
        return self._repeats / max(self._descents, 1)

    def descend(self, start: Sample, reach: float, *, may_repeat: bool = False) -> Steps[None]:
        """Stop in a known cavity, far above the best point, or at about five digits."""
        context = self._context
        rival = context.best or start
        descent = Descent(context, start, reach)
        self._descents += 1
        total_gain = 0.0
        while (yield from descent.advance()):
            if not may_repeat and self._is_known(descent):
                self._repeats += 1
                return
            sample, pace = descent.sample, max(descent.gain, descent.promise)
            if pace == inf:
                continue
            total_gain += descent.gain
            is_slowing = (
                descent.iterations > 1
                and descent.stride < _SHORT_STRIDE
                and descent.gain < _KEPT_PROMISE * descent.promise
            )
            if is_slowing and rival.feasible and pace < _HOPELESS * (sample.f - rival.f):
                break
            if sample.feasible and pace < _SETTLED * min(abs(sample.f), total_gain):
                break
        self._add(descent.best)
        if context.best is not rival or start is rival:
            self.unpolished = descent

    def polish(self) -> Steps[None]:
        """Finish the best descent, then start it afresh for as long as that gains.

        A variable that ends up tiny beside its bounds is measured by its own size from then on.
        """
        context, descent, self.unpolished = self._context, self.unpolished, None
        if descent is None:
            return
        for restart in range(_RESTARTS):
            before = context.rank(descent.best)
            while (yield from descent.advance()):
                pass
            if restart and not is_gain(before, context.rank(descent.best), _POLISH_GAIN):
                return
            sizes = np.maximum(
                _OWN_SIZES * np.abs(context.position(descent.best)), _RESCALING * descent.scale
            )
            scale = np.where(sizes < _TINY * descent.scale, sizes, descent.scale)
            descent = Descent(context, descent.best, _POLISH_REACH, scale)

    def _is_known(self, descent: Descent) -> bool:
        if not self._samples:
            return False
        offsets = self.points - descent.x / self._context.space.width
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nearest = int(squares.argmin())
        distance, cavity = sqrt(squares[nearest]), self._samples[nearest]
        if (
            cavity.feasible
            and distance < _RADIUS * sqrt(self._context.space.size)
            and descent.sample.f >= cavity.f
        ):
            return True
        return distance < _CORE and self._context.rank(descent.sample) >= self._context.rank(cavity)

    def _add(self, sample: Sample) -> None:
        point = self._context.position(sample) / self._context.space.width
        if len(self._samples) < _KEPT:
            self.points = np.concatenate((self.points, [point]))
            self._samples.append(sample)
        else:
            slot = self._descents % _KEPT
            self.points[slot], self._samples[slot] = point, sample
