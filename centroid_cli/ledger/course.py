"""What a run of either method has: its ledger, the reasons to stop, and the result."""

import time
from math import inf

from centroid_cli.evaluation import Point
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.ledger import new_ledger
from centroid_cli.ledger.result import Result, Stop
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.ledger.settings import PaperSettings, Settings
from centroid_cli.problem.problem import Problem
from centroid_cli.support.blas import one_thread

# Repeats cost nothing, so without this a search that only repeats itself would never meet its budget.
MAX_REPEATS_IN_A_ROW = 100_000


class Course:
    def __init__(self, problem: Problem, settings: Settings, emit: Emit) -> None:
        self.ledger = new_ledger(problem, settings, emit)
        self.findings = Findings()
        self.is_auto = not isinstance(settings, PaperSettings)
        self._budget = settings.max_evaluations
        self._deadline = inf if settings.max_seconds is None else time.monotonic() + settings.max_seconds
        self._may_end_early = settings.patience is not None or self._deadline < inf
        self._repeats = 0

    def result(self, slopes: Sensitivity | None = None) -> Result:
        """Before the end, the best point so far. `slopes` at the answer replace the search's own."""
        result = self.ledger.result(self.ledger.stop or Stop.INTERRUPTED, *self._last_points())
        if not self.ledger.problem.is_fit:
            return result
        from centroid_cli.goals.fit.standard_errors import with_errors  # NumPy

        with one_thread:
            return with_errors(result, self.ledger, slopes or self.slopes, self.is_auto)

    @property
    def slopes(self) -> Sensitivity | None:
        """The search's last Jacobian at the answer, if it has taken one there."""
        kept, best = (self.findings.survey, self.findings.slopes), self.ledger.best
        return next((slopes for slopes in kept if slopes and best and slopes.holds_at(best.x)), None)

    def _is_over(self) -> bool:
        ledger = self.ledger
        if ledger.stop is None and self._may_end_early:
            if ledger.memory and time.monotonic() >= self._deadline:
                ledger.stop = Stop.MAX_SECONDS
            elif ledger.patience.is_over(ledger.evaluations):
                ledger.stop = Stop.STALLED
        return ledger.stop is not None

    def _last_points(self) -> tuple[Point | None, Point | None]:
        """The paper's XE and XH."""
        return None, None
