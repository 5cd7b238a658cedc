"""Runs one deck: opens its model and journal, solves, and keeps the events."""

import itertools
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.model import Evaluator, Point, Values
from centroid_cli.solver.events import Event
from centroid_cli.solver.result import Result
from centroid_cli.solver.solve import solve

# Called before each evaluation, with the number finished and the events so far.
Watcher = Callable[[int, list[Event]], None]


class Run(NamedTuple):
    deck: Deck
    events: list[Event]
    result: Result


def run_deck(deck: Deck, journal: str | None = None, progress: Watcher | None = None) -> Run:
    events: list[Event] = []
    with ExitStack() as stack:
        opened = None
        if journal:  # It comes first, so that a refused one starts no model.
            from centroid_cli.journal import open_journal

            opened = stack.enter_context(open_journal(journal, deck.problem))
        evaluator = stack.enter_context(deck.problem.model.open())
        if opened:
            evaluator = opened.wrap(evaluator)
        if progress:
            evaluator = _watched(evaluator, progress, events)
        return Run(deck, events, solve(deck.problem, evaluator, deck.settings, events.append))


def _watched(evaluator: Evaluator, progress: Watcher, events: list[Event]) -> Evaluator:
    finished = itertools.count()

    def evaluate(x: Point) -> Values:
        progress(next(finished), events)
        return evaluator(x)

    return evaluate
