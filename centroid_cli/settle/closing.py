"""When a run on a program or a Python function spends its last evaluations on settling."""

from contextlib import suppress
from math import inf

import numpy as np

from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.stopping import Stop
from centroid_cli.search.driver import Search
from centroid_cli.settle.frame import Frame
from centroid_cli.settle.gauge import GivenUp
from centroid_cli.settle.measured import MeasuredSteps, costs

_MOST_OF_THE_BUDGET = 0.25
_IDLE = 1 / 3  # share of a run without a gain, after which it has converged though no descent says so
_BESIDE = 1e-3  # of a variable's range


class Closing:
    """The driver asks before each round whether it `is_due`, and then takes its `steps`."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        size = sum(each.is_continuous for each in ledger.problem.variables)
        least, wanted = costs(size)
        self._least = least if size else inf
        self._reserve = min(wanted, _MOST_OF_THE_BUDGET * ledger.settings.max_evaluations)
        self._seen: Sample | None = None  # the best point that has had its chance

    def is_due(self) -> bool:
        ledger, best, findings = self._ledger, self._ledger.best, self._ledger.findings
        room = ledger.settings.max_evaluations - ledger.evaluations
        has_stalled = ledger.stop is Stop.STALLED
        is_late = self._least <= self._reserve and room < self._reserve + ledger.settings.parallel
        if not (has_stalled or is_late) or room < self._least or best is None or best is self._seen:
            return False
        self._seen = best
        if (
            not best.feasible
            or ledger.pass_fail.constraints()
            or (findings.settlement and findings.settlement.stands_beside(best))
        ):
            return False
        if has_stalled or ledger.evaluations - ledger.patience.gained_at >= _IDLE * ledger.evaluations:
            return True
        ends = [end.sample.x for end in findings.ends if end.is_enclosed]
        frame = Frame(ledger.problem, ledger.settings.start, best.x)
        return bool(ends) and bool(frame.distances(np.array(ends), best.x).min() < _BESIDE)

    def steps(self) -> Search:
        ledger = self._ledger
        assert ledger.best is not None
        yield []
        with suppress(GivenUp, np.linalg.LinAlgError):
            settlement = yield from MeasuredSteps(ledger, ledger.best).run()
            ledger.findings.see_settlement(settlement)
        self._seen = ledger.best
