"""Global searches along single axes, which solve a rugged sum of terms in one variable each."""

from math import inf

import numpy as np

from centroid_cli.solver.auto import tuning
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.space.axis import LARGEST
from centroid_cli.solver.auto.stages.axis_line import AxisLine
from centroid_cli.solver.auto.stages.stage import Stage
from centroid_cli.solver.sample import Sample

_TURNS = 14  # in a campaign, after which new lines escape what the old ones missed
_POINTS = 30  # on each axis in a turn
_PROBE = 0.3  # of the way to a random point: far enough for a coupling to show
_COUPLING = 1e-3  # of the probe's effects, below which f counts as separable
_REACH = 1e-3  # of the closing descent, which must stay in the dips that the lines found


class AxisSearch(Stage):
    """A campaign keeps one line for each axis, through a base point that follows their gains."""

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._separable: bool | None = None
        self._base: Sample | None = None
        self._lines: list[AxisLine] = []
        self._turns = 0

    def share(self) -> float:
        """Large for one campaign where the objective is separable, and otherwise small."""
        best = self.context.best
        if best is None or not best.feasible or best.equalities:
            return 0.0
        if self._separable is None:
            return 1.0
        if self._separable and self._turns < _TURNS:
            return tuning.SEPARABLE_SHARE
        return tuning.COUPLED_SHARE if self.context.lateness > 1 else 0.0  # Even one turn is dear.

    def turn(self) -> Steps[None]:
        context, space, best = self.context, self.space, self.context.best
        assert best is not None
        if self._separable is None:
            self._separable = yield from self._adds_up(best)
            return
        is_stale = self._base is not None and not self._separable and best.f < self._base.f
        if self._base is None or is_stale or self._turns % _TURNS == 0:
            self._base = best
            ends = zip(context.position(best).tolist(), space.near.tolist(), space.far.tolist(), strict=True)
            self._lines = [
                AxisLine(value, min(near, value), max(far, value), self.random.random())
                for value, near, far in ends
            ]
        self._turns += 1
        for _ in range(_POINTS):
            self._base = yield from self._step(self._base)
        if self._base is context.best and self._base is not best:
            yield from self.local.descend(self._base, _REACH, may_repeat=True)

    def _step(self, base: Sample) -> Steps[Sample]:
        """One point on each line, all in one round. Returns the new base, which has their gains together."""
        moves = {
            axis: at for axis, line in enumerate(self._lines) if (at := line.next_position()) is not None
        }
        together = self.context.position(base)
        positions = np.tile(together, (len(moves), 1))
        positions[range(len(moves)), list(moves)] = list(moves.values())
        gains = []
        for (axis, at), sample in zip(moves.items(), (yield self.context.request(positions)), strict=True):
            line = self._lines[axis]
            if sample is None or not sample.feasible:
                line.add(at, inf)
                continue
            line.add(at, line.lowest + max(sample.f - base.f, -LARGEST))
            if sample.f < base.f:
                together[axis] = at
                gains.append(sample)
        if len(gains) > 1:
            gains += yield from self.context.successes(together[None, :])
        return min([base, *gains], key=self.context.rank)

    def _adds_up(self, base: Sample) -> Steps[bool]:
        """Whether moving the even axes and the odd ones together changes f by the sum of their effects."""
        space = self.space
        here = space.position(base.x)
        there = here + _PROBE * (space.near + self.random.random(space.size) * space.width - here)
        is_even = np.arange(space.size) % 2 == 0
        samples = yield from self.context.successes(
            np.array([np.where(is_even, here, there), np.where(is_even, there, here), there])
        )
        if len(samples) < 3:
            return False
        odd, even, both = (sample.f - base.f for sample in samples)
        return abs(both - odd - even) <= _COUPLING * (abs(odd) + abs(even))
