"""Further descents, where evaluations cost nothing. Each has a ledger of its own."""

from math import inf

import numpy as np

from centroid_cli.problem.model import Evaluator, Point, answer_of
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.space.space import Space
from centroid_cli.solver.findings import Findings
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sample import Sample
from centroid_cli.solver.settings import Settings
from centroid_cli.support.blas import one_thread

REACH = 3e-3  # of a descent's first step, in widths
_EFFORT, _LEAST_EFFORT = 0.5, 1000  # evaluations in all: a share of the run's, and at least so many
_PER_DESCENT = 100  # evaluations for each variable and one more, after which a descent is given up
_GAIN, _FALL = 1e-3, 1e-3  # of f or, where that ends near 0, of this share of its fall


class Descents:
    def __init__(self, ledger: Ledger, evaluator: Evaluator) -> None:
        self.effort = max(_EFFORT * ledger.evaluations, _LEAST_EFFORT)  # that is left
        self._ledger, self._evaluator = ledger, evaluator

    def bottom(self, space: Space, x: Point, low_enough: float = -inf) -> Sample | None:
        """None unless the descent has ended at a feasible point, or has found one that is `low_enough`."""
        ledger, findings = self._scratch(), Findings()
        if self.effort <= 0 or (start := self.sample_at(x, ledger)) is None:
            return None
        steps = _to_the_bottom(LocalSearch(Context(ledger, findings, space, 1)), start)
        try:
            points = next(steps).points
            while ledger.evaluations < _PER_DESCENT * (space.size + 1):
                ledger.learn(findings)
                samples = [self.sample_at(point, ledger) for point in points]
                if self._is_below(ledger.best, low_enough):
                    return ledger.best
                points = steps.send(samples).points
        except StopIteration:
            return ledger.best if ledger.best and ledger.best.feasible else None
        return None

    def falls_from(self, best: Sample, start: Point | None) -> bool:
        """Whether a descent from the run's answer gains clearly."""
        space = Space(self._ledger.problem.variables, start).between_grids(best.x)
        low = best.f - _GAIN * max(abs(best.f), _FALL * abs(self._ledger.samples[0].f - best.f))
        with np.errstate(all="ignore"), one_thread:
            return bool(space.size) and self._is_below(self.bottom(space, best.x, low), low)

    def sample_at(self, x: Point, ledger: Ledger | None = None) -> Sample | None:
        ledger = ledger or self._scratch()
        self.effort -= 1
        if x not in ledger.memory:
            ledger.record(x, answer_of(self._evaluator, x))
        return ledger.memory[x]

    def _is_below(self, sample: Sample | None, f: float) -> bool:
        """And feasible, by the run's tolerances too, which know more."""
        return bool(sample and sample.f < f and sample.feasible and not self._ledger.misses(sample))

    def _scratch(self) -> Ledger:
        tolerances = self._ledger.tolerances
        settings = Settings(
            max_evaluations=0, tolerance=self._ledger.tolerance, scales_tolerance=bool(tolerances)
        )
        return Ledger(self._ledger.problem, settings, lambda _: None)


def _to_the_bottom(local: LocalSearch, start: Sample) -> Steps[None]:
    yield from local.descend(start, REACH)
    if local.unpolished:
        yield from local.polish()
