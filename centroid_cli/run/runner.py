"""Runs one deck: opens its model and journal, evaluates the rounds, and keeps the events."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.external import ExternalModel
from centroid_cli.problem.model import Answer, Point, Pool
from centroid_cli.run.account import Account, account_of
from centroid_cli.run.doubts import doubts, journal_doubts
from centroid_cli.run.onlookers import Extras, Onlookers, Watcher
from centroid_cli.run.pools import Workers, open_one_by_one, open_pool
from centroid_cli.run.review import Review
from centroid_cli.solver.course import Course
from centroid_cli.solver.driver import Driver
from centroid_cli.solver.events import Event
from centroid_cli.solver.ledger import Ledger, best_of
from centroid_cli.solver.paper.driver import PaperDriver
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.settings import PaperSettings
from centroid_cli.support.errors import out_of_memory

if TYPE_CHECKING:
    from centroid_cli.run.journal import Journal
    from centroid_cli.solver.front.ledger import FrontLedger


@dataclass(frozen=True)
class Run:
    """`warnings` are about the answer. `notes` name files, so they go to standard error alone."""

    deck: Deck
    events: list[Event]
    result: Result
    ledger: Ledger
    review: Review
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def front_ledger(self) -> "FrontLedger":
        """The ledger, of a problem with several objectives."""
        return cast("FrontLedger", self.ledger)

    @cached_property
    def account(self) -> Account:
        return account_of(self.deck, self.review, self.events)


def run_deck(
    deck: Deck,
    journal: str | None = None,
    watch: Watcher | None = None,
    workers: Workers | None = None,
    extras: Extras | None = None,
) -> Run:
    """An interrupt still gives the best point so far."""
    try:
        return _run(deck, journal, watch, workers or Workers(), extras or Extras())
    except MemoryError:
        raise out_of_memory(deck.sources[0]) from None


def _run(deck: Deck, journal: str | None, watch: Watcher | None, workers: Workers, extras: Extras) -> Run:
    events: list[Event] = []
    notes: list[str] = []
    with ExitStack() as stack:
        opened = None
        if journal:  # It comes first, so that a refused one starts no model.
            from centroid_cli.run.journal import open_journal

            if isinstance(deck.problem.model, ExternalModel):
                deck.problem.model.require_spared([journal])
            opened = stack.enter_context(open_journal(journal, deck.problem))
        driver = _search(stack, deck, watch, workers, opened, events, extras, notes)
        ledger, problem, review = driver.ledger, deck.problem, Review(driver, deck.settings.start)
        result = driver.result(review.slopes if problem.is_fit else None)
        if journal and opened and not problem.is_stochastic and result.stop is not Stop.INTERRUPTED:
            stored = best_of(opened.unused(), problem, deck.settings, ledger.tolerances)
            notes += journal_doubts(journal, stored, result, problem.maximize)
        return Run(deck, events, result, ledger, review, tuple(doubts(review, result)), tuple(notes))


def _search(
    stack: ExitStack,
    deck: Deck,
    watch: Watcher | None,
    workers: Workers,
    journal: "Journal | None",
    events: list[Event],
    extras: Extras,
    notes: list[str],
) -> Course:
    """Evaluates points until the method ends, or a signal comes."""
    onlookers = Onlookers(stack, deck, extras, watch, events, is_local=not workers.scheduler)
    driver: Driver | PaperDriver
    if isinstance(deck.settings, PaperSettings):
        evaluate = open_one_by_one(stack, onlookers.deck, workers, journal)
        driver = PaperDriver(deck.problem, deck.settings, events.append)
        with suppress(KeyboardInterrupt):
            driver.run(onlookers.around(evaluate, driver.ledger))
    else:
        pool = open_pool(stack, onlookers.deck, workers, journal)
        driver = Driver(deck.problem, deck.settings, events.append)
        with suppress(KeyboardInterrupt):
            _take_rounds(driver, pool, onlookers)
    notes += onlookers.finish(driver.ledger)
    return driver


def _take_rounds(driver: Driver, pool: Pool, onlookers: Onlookers) -> None:
    while points := driver.ask():
        answers: dict[Point, Answer] = {}
        try:
            for x, answer in pool(points):
                answers[x] = answer
                if onlookers.are_any:
                    onlookers.see(x, answer, driver.ledger, len(answers))
        finally:
            driver.tell(answers)
