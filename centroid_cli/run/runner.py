"""Runs one deck: opens its model and journal, evaluates the rounds, and keeps the events."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

from centroid_cli.answer.answer import Account, Review, account_of
from centroid_cli.answer.warnings import doubts, journal_doubts
from centroid_cli.deck.loader import Deck
from centroid_cli.evaluation import Point, Pool, Response, response_at
from centroid_cli.ledger.course import Course
from centroid_cli.ledger.events import Event
from centroid_cli.ledger.ledger import Ledger, best_of
from centroid_cli.ledger.result import Result, Stop
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.models.external import ExternalModel
from centroid_cli.paper.driver import PaperDriver
from centroid_cli.run.pools import Workers, open_one_by_one, open_pool
from centroid_cli.search.driver import Driver
from centroid_cli.support.diagnostics import Diagnostic, Tell, tell_nobody
from centroid_cli.support.errors import CentroidError, out_of_memory

if TYPE_CHECKING:
    from centroid_cli.goals.front.ledger import FrontLedger
    from centroid_cli.run.journal import Journal


class JournalFile(NamedTuple):
    path: str
    retries_failed: bool = False


class Arrival(NamedTuple):
    """An evaluation that has just finished. The `ledger` takes it only with the rest of its round."""

    x: Point
    answer: Response
    evaluations: int  # with this one
    ledger: Ledger
    events: list[Event]
    tell: Tell


Observer = Callable[[Arrival], None]


@dataclass(frozen=True)
class Run:
    """`doubts` are the warnings on the answer, and `notes` all else that was told on the way.

    `error` is what ended the run early, after it had paid for some points.
    """

    deck: Deck
    events: list[Event]
    result: Result
    ledger: Ledger
    review: Review
    doubts: tuple[Diagnostic, ...]
    notes: tuple[Diagnostic, ...]
    error: CentroidError | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.doubts)

    @property
    def front_ledger(self) -> "FrontLedger":
        """The ledger, of a problem with several objectives."""
        return cast("FrontLedger", self.ledger)

    @cached_property
    def account(self) -> Account:
        return account_of(self.deck, self.review, self.events)


def run_deck(
    deck: Deck,
    journal: JournalFile | None = None,
    workers: Workers | None = None,
    observers: Sequence[Observer] = (),
    tell: Tell = tell_nobody,
) -> Run:
    """A signal or an error in mid-run still gives the best point so far. `tell` hears each diagnostic."""
    try:
        with ExitStack() as stack:
            return _Runner(deck, workers or Workers(), observers, tell).run(stack, journal)
    except MemoryError:
        raise out_of_memory(deck.sources[0]) from None


class _Runner:
    def __init__(self, deck: Deck, workers: Workers, observers: Sequence[Observer], tell: Tell) -> None:
        self._deck, self._workers, self._observers, self._tell = deck, workers, observers, tell
        self._events: list[Event] = []
        self._notes: list[Diagnostic] = []
        self._error: CentroidError | None = None

    def run(self, stack: ExitStack, file: JournalFile | None) -> Run:
        deck, problem, journal = self._deck, self._deck.problem, None
        if file:  # It comes first, so that a refused one starts no model.
            from centroid_cli.run.journal import open_journal

            if isinstance(problem.model, ExternalModel):
                problem.model.require_spared([file.path])
            journal = stack.enter_context(open_journal(file.path, problem, file.retries_failed, self._note))
        course = self._search(journal)
        ledger, review = course.ledger, Review(course, deck.settings.start)
        try:
            result = course.result(review.slopes if problem.is_fit else None)
            warnings = tuple(doubts(review, result))
        except KeyboardInterrupt:
            ledger.stop, warnings = None, ()
            result = course.result()
        if file and journal and not problem.is_stochastic and result.stop is not Stop.INTERRUPTED:
            stored = best_of(journal.unused(), problem, deck.settings, ledger.tolerances)
            for note in journal_doubts(file.path, stored, result, problem.maximize):
                self._note(note)
        if journal:
            journal.tell_of_failures()
        for warning in warnings:
            self._tell(warning)
        return Run(deck, self._events, result, ledger, review, warnings, tuple(self._notes), self._error)

    def _note(self, note: Diagnostic) -> None:
        self._notes.append(note)
        self._tell(note)

    def _search(self, journal: "Journal | None") -> Course:
        """Evaluates points until the method ends, or something ends it."""
        deck = self._deck
        driver: Course | None = None
        try:
            with ExitStack() as stack:
                if isinstance(deck.settings, PaperSettings):
                    evaluate = open_one_by_one(stack, deck, self._workers, journal, self._note)
                    driver = paper = PaperDriver(deck.problem, deck.settings, self._events.append)
                    paper.run(self._observed(evaluate, paper.ledger) if self._observers else evaluate)
                else:
                    pool = open_pool(stack, deck, self._workers, journal, self._note)
                    driver = auto = Driver(deck.problem, deck.settings, self._events.append)
                    self._take_rounds(auto, pool)
        except KeyboardInterrupt:
            if driver is None:
                raise
        except CentroidError as error:
            if driver is None or not driver.ledger.samples:
                raise
            self._error = error
        return driver

    def _take_rounds(self, driver: Driver, pool: Pool) -> None:
        while points := driver.ask():
            answers: dict[Point, Response] = {}
            try:
                for x, answer in pool(points):
                    answers[x] = answer
                    if self._observers:
                        self._announce(x, answer, driver.ledger, len(answers))
            finally:
                driver.tell(answers)

    def _observed(self, evaluate: Callable[[Point], Response], ledger: Ledger) -> Callable[[Point], Response]:
        def observed(x: Point) -> Response:
            self._announce(x, answer := response_at(evaluate, x), ledger, 1)
            return answer

        return observed

    def _announce(self, x: Point, answer: Response, ledger: Ledger, waiting: int) -> None:
        arrival = Arrival(x, answer, ledger.evaluations + waiting, ledger, self._events, self._note)
        for observer in self._observers:
            observer(arrival)
