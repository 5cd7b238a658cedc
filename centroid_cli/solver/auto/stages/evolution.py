"""Runs of CMA-ES, for surfaces that are rugged, kinked or flat in steps."""

from math import log

import numpy as np

from centroid_cli.solver.auto import tuning
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.stages.cma_es import Distribution
from centroid_cli.solver.auto.stages.evolution_run import EvolutionRun
from centroid_cli.solver.auto.stages.stage import Stage

_GENERATIONS_IN_A_TURN = 2
_PAIRS = 1.5  # times CMA-ES's usual population, with two points each: smooth surfaces are the descents' job
_GROWTH, _MOST_GROWTHS = 1.5, 8  # of the population from run to run, since a larger one sees a wider trend
_FAR_RADIUS, _NEAR_RADIUS = 0.2, 0.05  # in widths: at a random centre, and at the best point
_LEAST_REACH = 1e-6  # of a descent, which must be longer than its difference step


class Evolution(Stage):
    """Later runs start by turns at a random point and at the best, each with a larger population."""

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._runs = 0
        self._credit = 0.0  # 1 after a gain. It halves with each LATE of its own evaluations per variable.
        self._descend_at = 0.0
        self._run: EvolutionRun | None = None

    def share(self) -> float:
        return self._restraint * (1 + tuning.GAINING_EVOLUTION * self._credit)

    def turn(self) -> Steps[None]:
        run = self._run = self._run or self._begin()
        for _ in range(_GENERATIONS_IN_A_TURN):
            if not (yield from self._advance(run)):
                self._run = None
                if run.best and (run.best is self.context.best or not run.best.feasible):
                    reach = max(run.distribution.reach, _LEAST_REACH)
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
        elif not number:  # The first cavity says little yet of where the trend leads.
            centre, radius = (
                0.5 * (space.position(best.x) + space.near + 0.5 * space.width),
                tuning.FIRST_EVOLUTION,
            )
        else:
            centre, radius = space.position(best.x), _NEAR_RADIUS
        return EvolutionRun(self.context, centre, Distribution(space.size, pairs, radius, self.random))
