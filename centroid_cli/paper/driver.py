"""Takes the paper's method through its points, which it wants one at a time."""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite

from centroid_cli.evaluation import EvaluationError, Point, Response
from centroid_cli.ledger import course
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import OVERFLOWED
from centroid_cli.ledger.result import Stop
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.paper.steps import PaperSearch
from centroid_cli.problem.problem import Problem


class _Over(Exception):
    """The ledger has the reason."""


class PaperDriver(course.Course):
    def __init__(self, problem: Problem, settings: PaperSettings, emit: Emit) -> None:
        super().__init__(problem, settings, emit)
        self._settings, self._emit = settings, emit
        self._search: PaperSearch | None = None

    def run(self, evaluate: Callable[[Point], Response]) -> None:
        """`evaluate` may raise EvaluationError. It gets each point once, even one that overflowed."""
        ledger, memory, record = self.ledger, self.ledger.memory, self.ledger.record
        may_end_early = self._may_end_early
        repeats, room = 0, self._budget

        def sample_at(x: Point) -> Sample | None:
            nonlocal repeats, room
            if x in memory:
                sample = memory[x]
                if (repeats := repeats + 1) > course.MAX_REPEATS_IN_A_ROW:
                    ledger.stop = Stop.NO_NEW_POINTS
            elif not room:
                ledger.stop = Stop.MAX_EVALUATIONS
            else:
                try:
                    answer = evaluate(x)
                except EvaluationError as error:
                    answer = str(error) if all(map(isfinite, x)) else OVERFLOWED
                sample, repeats, room = record(x, answer), 0, room - 1
            if ledger.stop or (may_end_early and self._is_over()):
                raise _Over
            return sample

        self._search = PaperSearch(ledger, sample_at, self._settings, self._emit)
        with suppress(_Over):
            self._search.run()
            ledger.stop = Stop.COMPLETED

    def _last_points(self) -> tuple[Point | None, Point | None]:
        search, self._search = self._search, None  # It refers back to this, and would wait for the collector.
        return search.finish() if search else (None, None)
