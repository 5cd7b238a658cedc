"""Takes the search of `auto` through its rounds. The caller evaluates the points."""

from collections.abc import Mapping
from math import isfinite

from centroid_cli.evaluation import Point, Response
from centroid_cli.ledger import course
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import OVERFLOWED
from centroid_cli.ledger.result import Stop
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.problem import Problem
from centroid_cli.support import interrupts
from centroid_cli.support.blas import one_thread

_BARRED_REPEATS = 10  # that a barred point counts as, so that a `require` that nothing meets soon ends a run


class Driver(course.Course):
    """`ask` and `tell` alternate. Known points are answered from the ledger, and never asked for."""

    def __init__(self, problem: Problem, settings: AutoSettings, emit: Emit) -> None:
        super().__init__(problem, settings, emit)
        # NumPy takes longer to import than a paper run takes, and turns an interrupt into an ImportError.
        with interrupts.held():
            if problem.is_stochastic:
                from centroid_cli.goals.mean.strategy import search
            elif problem.objectives:
                from centroid_cli.goals.front.strategy import search
            else:
                from centroid_cli.search.minimum import search
        self._search = search(self.ledger, self.findings, settings)
        self._checker = problem.requirements.checker() if problem.requirements else None
        self._width = settings.parallel
        self._wanted = next(self._search)  # by the search, which waits until all of them are known
        self._asked = 0  # how many of those are known or in the round
        self._round: list[Point] = []

    def ask(self) -> list[Point]:
        """The next round: new points, as many as `parallel` and the budget allow. Empty at the end."""
        ledger, memory = self.ledger, self.ledger.memory
        points = self._round = []
        while not self._is_over():
            wanted, room = self._wanted, self._budget - ledger.evaluations
            while self._asked < len(wanted) and len(points) < self._width:
                x = wanted[self._asked]
                if x in memory or x in points:
                    self._repeats += 1
                elif self._checker and not self._checker.allows(x[: len(ledger.problem.names)]):
                    ledger.bar(x)
                    self._repeats += _BARRED_REPEATS
                elif len(points) == room:
                    ledger.stop = None if points else Stop.MAX_EVALUATIONS
                    return points
                elif all(map(isfinite, x)):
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

    def tell(self, answers: Mapping[Point, Response]) -> None:
        """The last round's answers, in any order. Only an interrupted run may leave some out."""
        for x in self._round:
            if x in answers and x not in self.ledger.memory:
                self.ledger.record(x, answers[x])

    def _advance(self) -> None:
        self._repeats += not self._wanted
        if self._repeats > course.MAX_REPEATS_IN_A_ROW:
            self.ledger.stop = Stop.NO_NEW_POINTS
            return
        memory = self.ledger.memory
        try:
            with one_thread:
                self._wanted, self._asked = self._search.send([memory[x] for x in self._wanted]), 0
        except StopIteration:
            self.ledger.stop = Stop.COMPLETED
        if self.findings.is_news:
            self.ledger.learn(self.findings)
