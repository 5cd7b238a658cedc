"""What follows a run's evaluations without steering it: the progress line, `--points` and `--keep`."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.external import ExternalModel
from centroid_cli.problem.model import Answer, Point, answer_of
from centroid_cli.solver.events import Event
from centroid_cli.solver.ledger import Ledger

# Called as evaluations finish, with their number and the events so far.
Watcher = Callable[[int, list[Event]], None]


class Extras(NamedTuple):
    """Where `--points` and `--keep` go."""

    points: str | None = None
    keep: str | None = None


class Onlookers:
    """`deck` is the one whose model is to be opened."""

    def __init__(
        self,
        stack: ExitStack,
        deck: Deck,
        extras: Extras,
        watch: Watcher | None,
        events: list[Event],
        is_local: bool,
    ) -> None:
        self.deck, self.are_any = deck, bool(watch or any(extras))
        self._watch, self._events = watch, events
        self._points = self._keeper = None
        if extras.points:
            from centroid_cli.run.points import open_points

            self._points = stack.enter_context(open_points(extras.points, deck.problem))
        if extras.keep and isinstance(model := deck.problem.model, ExternalModel):
            from centroid_cli.run.kept_folder import open_keeper

            self._keeper = stack.enter_context(open_keeper(extras.keep, model))
            if is_local:
                self.deck = replace(deck, problem=replace(deck.problem, model=self._keeper.model))

    def see(self, x: Point, answer: Answer, ledger: Ledger, waiting: int) -> None:
        """So many answers, with this one, are `waiting` to go into the ledger."""
        if self._points:
            self._points.add(x, answer, ledger)
        if self._keeper:
            self._keeper.prune(ledger)
        if self._watch:
            self._watch(ledger.evaluations + waiting, self._events)

    def around(self, evaluate: Callable[[Point], Answer], ledger: Ledger) -> Callable[[Point], Answer]:
        def watched(x: Point) -> Answer:
            self.see(x, answer := answer_of(evaluate, x), ledger, 1)
            return answer

        return watched if self.are_any else evaluate

    def finish(self, ledger: Ledger) -> list[str]:
        """Returns notes for the user. After a signal, no model is started again."""
        if self._points:
            self._points.settle(ledger)
        return (
            list(self._keeper.deliver(ledger, may_evaluate=ledger.stop is not None)) if self._keeper else []
        )
