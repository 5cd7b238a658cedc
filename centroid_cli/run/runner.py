"""Runs one deck: opens its model and journal, evaluates the rounds, and keeps the events."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.external import SHARING_REMEDY, ExternalModel
from centroid_cli.problem.model import Answer, Point, Pool, answer_of
from centroid_cli.run.account import Account, account_of
from centroid_cli.run.doubts import doubts, journal_doubts
from centroid_cli.solver.driver import Driver
from centroid_cli.solver.events import Event
from centroid_cli.solver.ledger import Ledger, best_of
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.sensitivity import Sensitivity
from centroid_cli.support.errors import out_of_memory

# Called as evaluations finish, with their number and the events so far.
Watcher = Callable[[int, list[Event]], None]


@dataclass(frozen=True)
class Run:
    """`warnings` are about the answer. `notes` name files, so they go to standard error alone."""

    deck: Deck
    events: list[Event]
    result: Result
    ledger: Ledger
    slopes: Callable[[], Sensitivity | None]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @cached_property
    def account(self) -> Account:
        return account_of(self.deck, self.ledger, self.events, self.slopes())


class Workers(NamedTuple):
    """How many of a round's points run at once, by default all, and on which Dask cluster if any."""

    jobs: int | None = None
    scheduler: str | None = None
    tell: Callable[[str], None] = lambda _: None


def run_deck(
    deck: Deck, journal: str | None = None, watch: Watcher | None = None, workers: Workers | None = None
) -> Run:
    """An interrupt still gives the best point so far."""
    try:
        return _run(deck, journal, watch, workers or Workers())
    except MemoryError:
        raise out_of_memory(deck.sources[0]) from None


def _run(deck: Deck, journal: str | None, watch: Watcher | None, workers: Workers) -> Run:
    events: list[Event] = []
    with ExitStack() as stack:
        opened = None
        if journal:  # It comes first, so that a refused one starts no model.
            from centroid_cli.run.journal import open_journal

            if isinstance(deck.problem.model, ExternalModel):
                deck.problem.model.require_spared([journal])
            opened = stack.enter_context(open_journal(journal, deck.problem))
        pool = _open_pool(stack, deck, workers)
        if isinstance(deck.problem.model, ExternalModel):
            pool = _with_remarks(pool, deck.problem.model.remarks, workers.tell)
        driver = Driver(deck.problem, deck.settings, events.append)
        with suppress(KeyboardInterrupt):
            _take_rounds(driver, opened.wrap(pool) if opened else pool, watch, events)
        ledger, problem = driver.ledger, deck.problem
        notes: list[str] = []
        slopes = cache(partial(_slopes, driver))
        result = driver.result(slopes() if problem.is_fit else None)
        if journal and opened and result.stop is not Stop.INTERRUPTED:
            stored = best_of(opened.unused(), problem, deck.settings, ledger.tolerances)
            notes += journal_doubts(journal, stored, result, problem.maximize)
        return Run(
            deck, events, result, ledger, slopes, tuple(doubts(ledger, result, deck.settings)), tuple(notes)
        )


def _slopes(driver: Driver) -> Sensitivity | None:
    """At the answer. A model of the user's is never evaluated for this."""
    problem, best = driver.ledger.problem, driver.ledger.best
    if best is None or isinstance(problem.model, ExternalModel):
        return driver.slopes
    from centroid_cli.run.formula_slopes import formula_slopes

    with problem.model.open() as evaluator:
        return (
            driver.slopes
            if driver.ledger.is_noisy and not problem.is_fit
            else formula_slopes(problem, evaluator, best.x)
        )


def _take_rounds(driver: Driver, pool: Pool, watch: Watcher | None, events: list[Event]) -> None:
    while points := driver.ask():
        answers: dict[Point, Answer] = {}
        try:
            for x, answer in pool(points):
                answers[x] = answer
                if watch:
                    watch(driver.ledger.evaluations + len(answers), events)
        finally:
            driver.tell(answers)


def _with_remarks(pool: Pool, remarks: dict[str, str], tell: Callable[[str], None]) -> Pool:
    """Passes each of a model's remarks on, as soon as the point that made it is back."""
    told: set[str] = set()

    def evaluate(points: list[Point]) -> Iterator[tuple[Point, Answer]]:
        for answered in pool(points):
            yield answered
            for topic in [topic for topic in list(remarks) if topic not in told]:
                told.add(topic)
                tell(remarks[topic])

    return evaluate


def _open_pool(stack: ExitStack, deck: Deck, workers: Workers) -> Pool:
    model, parallel = deck.problem.model, deck.settings.parallel
    jobs = min(workers.jobs or parallel, parallel)
    if jobs > 1 and isinstance(model, ExternalModel) and model.workdir is None:
        jobs = 1
        workers.tell(f"{model.position}: the points of a round go one at a time; {SHARING_REMEDY}")
    if workers.scheduler:
        from centroid_cli.run.remote import on_cluster

        return stack.enter_context(on_cluster(model, jobs, workers.scheduler, workers.tell))
    if jobs > 1 and isinstance(model, ExternalModel):
        from centroid_cli.run.threads import on_threads

        return stack.enter_context(on_threads(model, jobs))
    evaluator = stack.enter_context(model.open())
    return lambda points: ((x, answer_of(evaluator, x)) for x in points)
