"""Takes a search of either method through its rounds. The caller evaluates the points."""

import time
from collections.abc import Mapping
from math import inf, isfinite

from centroid_cli.problem.model import Answer, Point, Problem
from centroid_cli.solver.events import Emit
from centroid_cli.solver.ledger import OVERFLOWED, Ledger
from centroid_cli.solver.paper.search import PaperSearch
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.sensitivity import Sensitivity
from centroid_cli.solver.settings import AutoSettings, PaperSettings
from centroid_cli.support import interrupts

# Repeats cost nothing, so without this a search that only repeats itself would never meet its budget.
MAX_REPEATS_IN_A_ROW = 100_000


class Driver:
    """`ask` and `tell` alternate. Known points are answered from the ledger, and never asked for."""

    def __init__(self, problem: Problem, settings: PaperSettings | AutoSettings, emit: Emit) -> None:
        self.ledger = Ledger(problem, settings, emit)
        self._paper: PaperSearch | None = None
        if isinstance(settings, PaperSettings):
            self._paper = PaperSearch(self.ledger, settings, emit)
            self._search = self._paper.run()
        else:
            # NumPy takes longer to import than a paper run takes, and turns an interrupt into an ImportError.
            with interrupts.held():
                from centroid_cli.solver.auto.search import search
            self._search = search(self.ledger, settings)
        self._is_impatient = settings.patience is not None
        self._width = settings.parallel
        self._deadline = inf if settings.max_seconds is None else time.monotonic() + settings.max_seconds
        self._wanted = next(self._search)  # by the search, which waits until all of them are known
        self._asked = 0  # how many of those are known or in the round
        self._round: list[Point] = []
        self._repeats = 0

    def ask(self) -> list[Point]:
        """The next round: new points, as many as `parallel` and the budget allow. Empty at the end."""
        ledger, memory = self.ledger, self.ledger.memory
        points = self._round = []
        while ledger.stop is None:
            if self._deadline < inf and memory and time.monotonic() >= self._deadline:
                ledger.stop = Stop.MAX_SECONDS
                break
            if self._is_impatient and ledger.patience.is_over(len(memory)):
                ledger.stop = Stop.STALLED
                break
            wanted, room = self._wanted, ledger.room
            while self._asked < len(wanted) and len(points) < self._width:
                x = wanted[self._asked]
                if x in memory or x in points:
                    self._repeats += 1
                elif len(points) == room:
                    ledger.stop = None if points else Stop.MAX_EVALUATIONS
                    return points
                elif isfinite(sum(x)) or all(map(isfinite, x)):
                    points.append(x)
                else:
                    ledger.record(x, OVERFLOWED)
                    room -= 1
                self._asked += 1
            if points:
                self._repeats = 0
                break
            self._advance()
        return points

    def tell(self, answers: Mapping[Point, Answer]) -> None:
        """The last round's answers, in any order. Only an interrupted run may leave some out."""
        for x in self._round:
            if x in answers and x not in self.ledger.memory:
                self.ledger.record(x, answers[x])

    def result(self, slopes: Sensitivity | None = None) -> Result:
        """Before the end, the best point so far. `slopes` at the answer replace the search's own."""
        result = self.ledger.result(
            self.ledger.stop or Stop.INTERRUPTED, *(self._paper.finish() if self._paper else ())
        )
        if not self.ledger.problem.is_fit:
            return result
        from centroid_cli.solver.answer.standard_errors import with_errors  # NumPy

        return with_errors(result, self.ledger, slopes or self.slopes)

    @property
    def slopes(self) -> Sensitivity | None:
        """The search's last Jacobian at the answer, if it has taken one there."""
        slopes, best = self.ledger.slopes, self.ledger.best
        return slopes if slopes and best and slopes.holds_at(best.x) else None

    def _advance(self) -> None:
        self._repeats += not self._wanted
        if self._repeats > MAX_REPEATS_IN_A_ROW:
            self.ledger.stop = Stop.NO_NEW_POINTS
            return
        memory = self.ledger.memory
        try:
            self._wanted, self._asked = self._search.send([memory[x] for x in self._wanted]), 0
        except StopIteration:
            self.ledger.stop = Stop.COMPLETED
