"""The whole search for one objective, as if it were the only one.

It finds a first feasible point where that is hard, polishes an end, and looks for a better one everywhere.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from centroid_cli.evaluation import Key, Point, Values
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.search import tuning
from centroid_cli.search.context import Request, Steps
from centroid_cli.search.driver import Search
from centroid_cli.search.minimum import MinimumSearch
from centroid_cli.search.scheduler import Stage


class OneObjective(Stage):
    """It has a ledger of its own, which is told of every point of the run. A turn is one of its rounds."""

    def __init__(
        self, view: View, random: np.random.Generator, settings: AutoSettings, objective: int
    ) -> None:
        super().__init__(view.context, random)
        self._view, self._settings, self._objective = view, settings, objective
        problem = replace(view.ledger.problem, objectives=(), maximize=False)
        self._ledger = Ledger(problem, settings)
        self._rounds: Search | None = None
        self._waiting: list[Point] = []

    def share(self) -> float:
        if not self._view.ledger.front.samples or self._objective >= len(
            self._view.ledger.problem.objectives
        ):
            return float(self._objective == 0)
        lateness = min(self._view.context.lateness, 1.0)
        return tuning.ONE_OBJECTIVE_SHARE * max(lateness, 0.1) / len(self._view.ledger.problem.objectives)

    def turn(self) -> Steps[None]:
        self._catch_up()
        if self._rounds is None:
            best = self._ledger.best
            start = best.x if best and best.feasible else self._settings.start
            self._rounds = MinimumSearch(self._ledger, replace(self._settings, start=start)).rounds()
        if not self._waiting:
            self._waiting = [key.x for key in next(self._rounds, [])]
            self._pass_on()
        width = self._settings.parallel
        points, self._waiting = self._waiting[:width], self._waiting[width:]
        yield Request(points)

    def _catch_up(self) -> None:
        whole, ours = self._view.ledger, self._ledger
        for x, sample in list(islice(reversed(whole.memory.items()), len(whole.memory) - len(ours.memory)))[
            ::-1
        ]:
            if x in whole.barred:
                ours.bar(Key(x))
            elif sample:
                ours.record(
                    x, Values(sample.objectives[self._objective], sample.inequalities, sample.equalities)
                )
            else:
                ours.record(x, "failed")

    def _pass_on(self) -> None:
        """What it has found of noise and of the constraints' terms holds for the whole run."""
        ours, whole = self._ledger.findings, self.context.findings
        if ours.noise.is_there:
            whole.see_noise(NoiseFound(is_there=True))
        for index, size in ours.terms.items() if self._ledger.learn() else ():
            whole.see_terms(index, max(size, whole.terms.get(index, 0.0)), index in ours.large_terms)
