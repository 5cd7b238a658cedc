"""One run of CMA-ES, from its start until it collapses or cannot win."""

from statistics import median_low

import numpy as np

from centroid_cli.solver.auto import tuning
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.auto.stages.cma_es import Distribution
from centroid_cli.solver.sample import Rank, Sample, rank_of

_FLAT_GENERATIONS = 5  # after which a run gives up on a plateau
_LEAST_REACH, _MOST_REACH = 1e-14, 1e100  # in widths: lost in rounding, and bound to overflow
# Progress is judged over CMA-ES's usual 10 + 30 n / lambda generations, and stagnation over three of those.
_WINDOW, _WINDOW_PER_VARIABLE, _WINDOWS = 10, 15, 3
_STAGNATION_PERIOD = 5  # generations between those tests, which sort
_SETTLED = 1e-12  # spread of the values, relative to their size
_HOPELESS = 0.3  # spread of the values, relative to their gap to the best point's


class EvolutionRun:
    def __init__(self, context: Context, centre: Array, distribution: Distribution) -> None:
        self.distribution = distribution
        self.best: Sample | None = None
        self._context = context
        self._centre = centre
        self._flat_generations = 0
        self._window = int(_WINDOW + _WINDOW_PER_VARIABLE * context.space.size / distribution.pairs)
        self._leaders: list[Rank] = []  # of each generation
        # With no feasible point in sight, the aim is the least violation as it will be reported.
        self._rank = context.rank if context.best and context.best.feasible else rank_of

    def advance(self) -> Steps[bool]:
        """Evaluate one generation and move to its centre of gravity. False when the run is over."""
        space, distribution = self._context.space, self.distribution
        wanted = self._centre + distribution.offsets() * space.width
        samples = yield self._context.request(positions := space.clip(wanted))
        ranks = [self._rank(sample) for sample in samples]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        leader, middle = ranks[order[0]], ranks[order[distribution.pairs]]
        if leader < self._rank(self.best):
            self.best = samples[order[0]]
        if (outside := wanted - positions).any():
            order = self._demote(order, outside)
        if (move := distribution.adapt(order)) is None:
            return False
        self._centre = self._centre + move * space.width
        if leader == middle:
            self._flat_generations += 1
        if not space.is_open.any():
            distribution.radius /= max(distribution.reach, 1.0)
        self._leaders.append(leader)
        is_alive = _LEAST_REACH < distribution.reach < _MOST_REACH
        return is_alive and self._flat_generations <= _FLAT_GENERATIONS and not self._is_spent(middle)

    def _demote(self, order: list[int], outside: Array) -> list[int]:
        """A clipped point loses places, or the centre would drift away beyond a bound."""
        distances = outside[order] / (self._context.space.width * self.distribution.spreads)
        losses = tuning.DEMOTION * len(order) * np.einsum("ij,ij->i", distances, distances)
        return [order[place] for place in (np.arange(len(order)) + losses).argsort(kind="stable").tolist()]

    def _is_spent(self, middle: Rank) -> bool:
        """Whether the values have settled, cannot reach the best point's, or have stopped falling."""
        leaders, window = self._leaders, self._window
        if len(leaders) <= window:
            return False
        low, high = min(leaders[-window:]), max(*leaders[-window:], middle)
        part = 0 if high[0] else 1  # violations while there are any, then f
        spread, gap = high[part] - low[part], low[part] - self._rank(self._context.best)[part]
        if spread <= _SETTLED * abs(low[part]) or spread < _HOPELESS * gap:
            return True
        span = _WINDOWS * window
        if len(leaders) < 2 * span or len(leaders) % _STAGNATION_PERIOD:
            return False
        return median_low(leaders[-span:]) >= median_low(leaders[-2 * span : -span])
