"""Global searches along single axes, which solve a rugged sum of terms in one variable each.

Each is the STEP method, with parabolas to reach the bottom of a dip: Swarzberg, Seront and Bersini,
"S.T.E.P.: the easiest way to optimize a function", IEEE CEC 1994. The difficulty of an interval is the
curvature of the parabola through its ends that just reaches the level:
((sqrt(y1 - level) + sqrt(y2 - level)) / (x2 - x1))^2. The easiest interval is halved.
"""

import heapq
from bisect import bisect_left
from math import inf, sqrt

import numpy as np

from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.axis import LARGEST
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.stage import PointStage

_NARROWEST = 1e-7  # interval, in widths
_PARABOLAS_IN_A_ROW = 5  # so that one dip does not hold up the search for others
_SHORTEST_MOVE = 1e-8  # to a vertex, in widths; a shorter one is lost in rounding
_DEPTH = 1e-3  # of the level under the lowest point, as a share of the usual height above it
_TURNS = 14  # in a campaign, after which new lines escape what the old ones missed
_POINTS = 30  # on each axis in a turn
_PROBE = 0.3  # of the way to a random point: far enough for a coupling to show
_COUPLING = 1e-3  # of the probe's effects, below which f counts as separable
_REACH = 1e-3  # of the closing descent, which must stay in the dips that the lines found


class AxisLine:
    """Ask `next_position`, and tell `add` the height there. Heights count from the start's."""

    def __init__(self, start: float, lower: float, upper: float, share: float) -> None:
        """`share` places one more first point, so that a second line from the same start differs."""
        self.lowest = 0.0
        self._positions = [start]
        self._heights = [0.0]
        self._width = upper - lower
        self._highest = 0.0  # stands in for points that failed or are infeasible
        self._level = 0.0  # what a point must get under to be worth finding
        self._planned = sorted({lower, min(lower + share * self._width, upper), upper} - {start})
        self._intervals: list[tuple[float, float, float]] = []  # a heap of (difficulty, left, right)
        self._parabolas = 0

    def next_position(self) -> float | None:
        """Halve the interval in which the gentlest parabola would reach the level."""
        if self._planned:
            return self._planned.pop()
        self._parabolas = 0
        while self._intervals:
            _, left, right = heapq.heappop(self._intervals)
            is_whole = self._positions[bisect_left(self._positions, left) + 1] == right
            if is_whole and left < (middle := 0.5 * left + 0.5 * right) < right:
                return middle
        return None

    def add(self, position: float, height: float) -> None:
        heights = self._heights
        index = bisect_left(self._positions, position)
        self._positions.insert(index, position)
        heights.insert(index, height)
        self.lowest = min(self.lowest, height)
        if height < inf:
            self._highest = max(self._highest, height)
        count = len(heights) - 1
        if height < self._level or count & (count - 1) == 0:  # a new low, or twice as many points
            typical = min(sorted(heights)[len(heights) // 4 + 1], self._highest)
            self._level = self.lowest - (_DEPTH * (typical - self.lowest) or 1e-300)
            self._intervals = []
            changed = range(count)
        else:
            changed = range(max(index - 1, 0), min(index + 1, count))
        for left in changed:
            self._rate(left)
        if not self._planned and self._parabolas < _PARABOLAS_IN_A_ROW:
            dips = (self._vertex(middle) for middle in (index, index - 1, index + 1) if 0 < middle < count)
            if (vertex := next((vertex for vertex in dips if vertex is not None), None)) is not None:
                self._planned.append(vertex)
                self._parabolas += 1

    def _rate(self, index: int) -> None:
        left, right = self._positions[index : index + 2]
        if (span := (right - left) / self._width) > _NARROWEST:
            first, second = self._heights[index : index + 2]
            rise = sqrt(min(first, self._highest) - self._level) + sqrt(
                min(second, self._highest) - self._level
            )
            heapq.heappush(self._intervals, (rise / span, left, right))

    def _vertex(self, index: int) -> float | None:
        """The bottom of the parabola through a dip, if it promises to get under the level."""
        before, here, after = self._heights[index - 1 : index + 2]
        if not inf > before > here < after < inf:
            return None
        left, middle, right = self._positions[index - 1 : index + 2]
        behind, ahead = (middle - left) / self._width, (right - middle) / self._width
        if not (behind > 0.0 and ahead > 0.0):
            return None
        fall = (here - before) / behind
        curve = ((after - here) / ahead - fall) / (behind + ahead)
        tilt = fall + curve * behind
        move = -tilt / (2 * curve) if curve > 0.0 else 0.0
        vertex = middle + move * self._width
        promising = here + 0.5 * tilt * move < self._level
        return (
            vertex
            if promising and abs(move) > _SHORTEST_MOVE and left < vertex < right and vertex != middle
            else None
        )


class AxisSearch(PointStage):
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
