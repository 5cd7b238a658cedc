"""Runs one deck: opens its model and journal, solves, and keeps the events."""

import itertools
from collections.abc import Callable
from contextlib import ExitStack
from math import inf
from typing import NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.model import Evaluator, Point, Values
from centroid_cli.solver.events import Event
from centroid_cli.solver.gate import best_of
from centroid_cli.solver.result import Result, Status, Stop
from centroid_cli.solver.solve import solve

# Called before each evaluation, with the number finished and the events so far.
Watcher = Callable[[int, list[Event]], None]


class Run(NamedTuple):
    deck: Deck
    events: list[Event]
    result: Result
    warnings: tuple[str, ...] = ()  # for standard error


def run_deck(deck: Deck, journal: str | None = None, progress: Watcher | None = None) -> Run:
    events: list[Event] = []
    with ExitStack() as stack:
        opened = None
        if journal:  # It comes first, so that a refused one starts no model.
            from centroid_cli.run.journal import open_journal

            opened = stack.enter_context(open_journal(journal, deck.problem))
        evaluator = stack.enter_context(deck.problem.model.open())
        if opened:
            evaluator = opened.wrap(evaluator)
        if progress:
            evaluator = _watched(evaluator, progress, events)
        result = solve(deck.problem, evaluator, deck.settings, events.append)
        if opened and result.stop is not Stop.INTERRUPTED:
            stored = best_of(opened.unused(), deck.problem, deck.settings.tolerance)
            if better := _advantage(stored, result, deck.problem.maximize):
                warning = f"{journal} holds a better point, with {better}; go on from it with --start-from"
                return Run(deck, events, result, (warning,))
        return Run(deck, events, result)


def _advantage(stored: Result, result: Result, maximize: bool) -> str | None:
    """In what the stored answer beats the run's, by enough to show in a listing."""
    if stored.f is None or stored.violation is None:
        return None
    if stored.status is Status.FEASIBLE:
        gain = inf if result.f is None else (stored.f - result.f) * (1 if maximize else -1)
        is_better = result.status is not Status.FEASIBLE or gain > 1e-6 * abs(stored.f)
        return f"f = {stored.f:.6g}" if is_better else None
    is_nearer = result.violation is None or stored.violation < (1 - 1e-6) * result.violation
    return f"violation {stored.violation:.6g}" if is_nearer and result.status is not Status.FEASIBLE else None


def _watched(evaluator: Evaluator, progress: Watcher, events: list[Event]) -> Evaluator:
    finished = itertools.count()

    def evaluate(x: Point) -> Values:
        progress(next(finished), events)
        return evaluator(x)

    return evaluate
