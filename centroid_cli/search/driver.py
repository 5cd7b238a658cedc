"""Takes the search of `auto` through its rounds. The caller evaluates the points."""

from collections.abc import Callable, Generator, Mapping
from math import isfinite
from typing import Protocol

import numpy as np

from centroid_cli.evaluation import Key, Response
from centroid_cli.ledger import stopping
from centroid_cli.ledger.ledger import OVERFLOWED, Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.stopping import Stop
from centroid_cli.support.blas import one_thread

_BARRED_REPEATS = 10  # that a barred point counts as, so that a `require` that nothing meets soon ends a run


Search = Generator[list[Key], list[Sample | None], None]  # `samples = yield keys`, with None for a failure


class LastSteps(Protocol):
    """Work that interrupts the search shortly before its end."""

    def is_due(self) -> bool: ...

    def steps(self) -> Search: ...


class Driver:
    """`ask` and `tell` alternate. Known points are answered from the ledger, and never asked for."""

    def __init__(self, ledger: Ledger, begin: Callable[[], Search], last: LastSteps | None = None) -> None:
        self.ledger, self._last = ledger, last
        self._paused: tuple[Search, list[Key], int] | None = None
        requirements = ledger.problem.requirements
        self._checker = requirements.checker() if requirements else None
        with np.errstate(all="ignore"):
            self._search = begin()
            self._wanted = next(self._search)  # by the search, which waits until all of them are known
        self._asked = 0  # how many of those are known or in the round
        self._round: list[Key] = []
        self._repeats = 0

    def ask(self) -> list[Key]:
        """The next round: new points, as many as `parallel` and the budget allow. Empty at the end."""
        ledger, settings = self.ledger, self.ledger.settings
        keys = self._round = []
        while not self._is_over():
            wanted, room = self._wanted, settings.max_evaluations - ledger.evaluations
            while self._asked < len(wanted) and len(keys) < settings.parallel:
                key = wanted[self._asked]
                if ledger.knows(key) or key in keys:
                    self._repeats += 1
                elif self._checker and not self._checker.allows(key.x):
                    ledger.bar(key)
                    self._repeats += _BARRED_REPEATS
                elif len(keys) == room:
                    ledger.stop = None if keys else Stop.MAX_EVALUATIONS
                    return keys
                elif all(map(isfinite, key.x)):
                    keys.append(key)
                else:
                    ledger.take(key, OVERFLOWED)
                    room -= 1
                self._asked += 1
            if keys:
                self._repeats = 0
                break
            self._advance()
        return keys

    def tell(self, responses: Mapping[Key, Response]) -> None:
        """Those of the last round, in any order. Only an interrupted run may leave some out."""
        for key in self._round:
            if key in responses and not self.ledger.knows(key):
                self.ledger.take(key, responses[key])

    def _is_over(self) -> bool:
        """The last steps are taken even if the patience has run out."""
        ledger = self.ledger
        may_go_on = not ledger.is_over() or ledger.stop is Stop.STALLED
        if may_go_on and self._last and not self._paused and self._last.is_due():
            self._paused = self._search, self._wanted, self._asked
            self._search = self._last.steps()
            self._wanted, self._asked = next(self._search), 0
        if may_go_on and self._paused:
            ledger.stop = None
        return ledger.stop is not None

    def _advance(self) -> None:
        ledger = self.ledger
        self._repeats += not self._wanted
        if self._repeats > stopping.MAX_REPEATS_IN_A_ROW:
            ledger.stop = Stop.NO_NEW_POINTS
            return
        try:
            # The search checks for overflow where it matters. The caller's own settings hold between rounds.
            with one_thread, np.errstate(all="ignore"):
                self._wanted, self._asked = self._search.send(list(map(ledger.sample_of, self._wanted))), 0
        except StopIteration:
            if self._paused:
                (self._search, self._wanted, self._asked), self._paused = self._paused, None
            else:
                ledger.stop = Stop.COMPLETED
        ledger.learn()
