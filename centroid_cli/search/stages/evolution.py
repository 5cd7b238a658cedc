"""Runs of CMA-ES, for surfaces that are rugged, kinked or flat in steps."""

from math import log
from statistics import median_low

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Rank, Sample, rank_of
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.cma_es import Distribution
from centroid_cli.search.stages.stage import PointStage

_FLAT_GENERATIONS = 5  # after which a run gives up on a plateau
_LEAST_REACH, _MOST_REACH = 1e-14, 1e100  # in widths: lost in rounding, and bound to overflow
# Progress is judged over CMA-ES's usual 10 + 30 n / lambda generations, and stagnation over three of those.
_WINDOW, _WINDOW_PER_VARIABLE, _WINDOWS = 10, 15, 3
_STAGNATION_PERIOD = 5  # generations between those tests, which sort
_SETTLED = 1e-12  # spread of the values, relative to their size
_HOPELESS = 0.3  # spread of the values, relative to their gap to the best point's
_GENERATIONS_IN_A_TURN = 2
_PAIRS = 1.5  # times CMA-ES's usual population, with two points each: smooth surfaces are the descents' job
_GROWTH, _MOST_GROWTHS = 1.5, 8  # of the population from run to run, since a larger one sees a wider trend
_FAR_RADIUS, _NEAR_RADIUS = 0.2, 0.05  # in widths: at a random centre, and at the best point
_LEAST_DESCENT = 1e-6  # of a descent, which must be longer than its difference step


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
        losses = tuning.BOUND_RANK_PENALTY * len(order) * np.einsum("ij,ij->i", distances, distances)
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


class Evolution(PointStage):
    """Later runs start by turns at a random point and at the best, each with a larger population."""

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._runs = 0
        self._credit = 0.0  # 1 after a gain. It halves with each LATE of its own evaluations per variable.
        self._descend_at = 0.0
        self._run: EvolutionRun | None = None

    def share(self) -> float:
        return 1 + tuning.GAINING_EVOLUTION * self._credit

    def turn(self) -> Steps[None]:
        run = self._run = self._run or self._begin()
        for _ in range(_GENERATIONS_IN_A_TURN):
            if not (yield from self._advance(run)):
                self._run = None
                if run.best and (run.best is self.context.best or not run.best.feasible):
                    reach = max(run.distribution.reach, _LEAST_DESCENT)
                    yield from self.local.descend(run.best, reach, may_repeat=True)
                return
        if run.best and run.distribution.reach < self._descend_at:
            self._descend_at *= tuning.DESCENT_SHRINKAGE
            yield from self.local.descend(run.best, run.distribution.reach, may_repeat=True)

    def _advance(self, run: EvolutionRun) -> Steps[bool]:
        context, before = self.context, self.context.best
        goes_on = yield from run.advance()
        self._credit *= 0.5 ** (2 * run.distribution.pairs / (tuning.LATE * self.space.size))
        if before and run.best is context.best and context.has_gained(before, run.best):
            self._credit = 1.0
        return goes_on

    def _begin(self) -> EvolutionRun:
        space, best, number = self.space, self.context.best, self._runs
        self._runs += 1
        self._descend_at = tuning.DESCENT_SHRINKAGE
        pairs = round(_PAIRS * (4 + 3 * log(space.size)) * _GROWTH ** min(number, _MOST_GROWTHS))
        if best is None or number % 2:
            shares = self.random.uniform(_FAR_RADIUS, 1 - _FAR_RADIUS, space.size)
            centre, radius = space.near + shares * space.width, _FAR_RADIUS
        elif not number:  # The first basin says little yet of where the trend leads.
            centre, radius = (
                0.5 * (space.position(best.x) + space.near + 0.5 * space.width),
                tuning.FIRST_REACH,
            )
        else:
            centre, radius = space.position(best.x), _NEAR_RADIUS
        return EvolutionRun(self.context, centre, Distribution(space.size, pairs, radius, self.random))
