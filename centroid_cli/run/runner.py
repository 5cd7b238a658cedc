"""Runs one deck: opens its model and journal, evaluates the rounds, and keeps the events."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.result import Result
from centroid_cli.answer.warnings import of_a_journal
from centroid_cli.deck.loader import Deck, Report
from centroid_cli.evaluation import Key, Point, Pool, Response, response_at
from centroid_cli.goals.kinds import answer_of, best_of, goal_of, new_driver
from centroid_cli.ledger.events import Event
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.proof import Claim
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.ledger.stopping import Stop
from centroid_cli.paper.driver import run_paper
from centroid_cli.run.pools import Workers, open_one_by_one, open_pool
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell, tell_nobody
from centroid_cli.support.errors import CentroidError, out_of_memory

if TYPE_CHECKING:
    from centroid_cli.goals.front.ledger import FrontLedger
    from centroid_cli.run.journal import Journal
    from centroid_cli.search.driver import Driver


class JournalFile(NamedTuple):
    path: str
    retries_failed: bool = False


class Arrival(NamedTuple):
    """An evaluation that has just finished. The `ledger` takes it only with the rest of its round."""

    key: Key
    response: Response
    evaluations: int  # with this one
    ledger: Ledger
    events: list[Event]
    tell: Tell


Observer = Callable[[Arrival], None]
GapWatcher = Callable[[float | None, float | None], None]  # takes the best f, and the bound of a proof


@dataclass(frozen=True)
class Run:
    """`notes` are all that was told on the way, but for the warnings on the answer.

    `error` is what ended the run early, after it had paid for some points.
    """

    deck: Deck
    events: list[Event]
    answer: Answer
    notes: tuple[Diagnostic, ...]
    error: CentroidError | None

    @property
    def ledger(self) -> Ledger:
        return self.answer.ledger

    @property
    def result(self) -> Result:
        return self.answer.result

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.answer.warnings)

    @property
    def front_ledger(self) -> "FrontLedger":
        """The ledger, of a problem with several objectives."""
        return cast("FrontLedger", self.ledger)


def run_deck(
    deck: Deck,
    journal: JournalFile | None = None,
    workers: Workers | None = None,
    observers: Sequence[Observer] = (),
    tell: Tell = tell_nobody,
    watch_gap: GapWatcher = lambda *_: None,
) -> Run:
    """A signal or an error in mid-run still gives the best point so far. `tell` hears each diagnostic."""
    try:
        with ExitStack() as stack:
            return _Runner(deck, workers or Workers(), observers, tell, watch_gap).run(stack, journal)
    except MemoryError:
        raise out_of_memory(deck.sources[0]) from None


class _Runner:
    def __init__(
        self, deck: Deck, workers: Workers, observers: Sequence[Observer], tell: Tell, watch_gap: GapWatcher
    ) -> None:
        self._watch_gap = watch_gap
        self._deck, self._workers, self._observers, self._tell = deck, workers, observers, tell
        self._events: list[Event] = []
        self._notes: list[Diagnostic] = []
        self._error: CentroidError | None = None

    def run(self, stack: ExitStack, file: JournalFile | None) -> Run:
        deck, problem, journal = self._deck, self._deck.problem, None
        if file:  # It comes first, so that a refused one starts no model.
            from centroid_cli.run.journal import open_journal

            problem.model.require_spared([file.path])
            journal = stack.enter_context(open_journal(file.path, problem, file.retries_failed, self._note))
        answer = searched = answer_of(ledger := self._search(journal))
        if journal:
            ledger.see_stored(journal.unused())
        try:
            answer = searched.settled()
            _ = answer.result, answer.warnings
        except KeyboardInterrupt:
            ledger.stop, answer = None, answer_of(ledger)
            answer.hurry()
        if file and journal and ledger.stop is not None and not problem.study:
            stored = best_of(journal.unused(), problem, deck.settings, ledger.tolerances)
            for note in of_a_journal(file.path, stored, searched.outcome(), problem.maximize):
                self._note(note)
        if journal:
            journal.tell_of_failures()
        for note in (*answer.notes, *(answer.unpriced() if deck.report is Report.FULL else ())):
            self._note(note)
        for warning in answer.warnings:
            self._tell(warning)
        return Run(deck, self._events, answer, tuple(self._notes), self._error)

    def _note(self, note: Diagnostic) -> None:
        self._notes.append(note)
        self._tell(note)

    def _search(self, journal: "Journal | None") -> Ledger:
        """Evaluates points until the method ends, or something ends it."""
        deck, problem, settings = self._deck, self._deck.problem, self._deck.settings
        ledger: Ledger | None = None
        try:
            with ExitStack() as stack:
                if isinstance(settings, PaperSettings):
                    evaluate = open_one_by_one(stack, deck, self._workers, journal, self._note)
                    ledger = goal_of(problem).ledger(problem, settings, self._events.append)
                    run_paper(
                        ledger, settings, self._observed(evaluate, ledger) if self._observers else evaluate
                    )
                else:
                    pool = open_pool(stack, deck, self._workers, journal, self._note)
                    ledger = (driver := new_driver(problem, settings, self._events.append)).ledger
                    if settings.prove:
                        self._prove(driver, pool)
                    else:
                        self._take_rounds(driver, pool)
        except KeyboardInterrupt:
            if ledger is None:
                raise
        except CentroidError as error:
            if ledger is None or not ledger.samples:
                raise
            self._error = error
        return ledger

    def _prove(self, driver: "Driver", pool: Pool) -> None:
        from centroid_cli.prove.prover import Prover

        try:
            Prover(driver.ledger, partial(self._take_rounds, driver, pool), self._watch_gap).run()
        except KeyboardInterrupt:
            driver.ledger.stop = None  # The search may have ended before.
            raise
        proof = driver.ledger.findings.proof
        if proof and proof.claim is Claim.OPEN and not proof.doubt:
            is_late = driver.ledger.stop is Stop.MAX_SECONDS
            cause = (
                "in time; raise max_seconds, or narrow the bounds"
                if is_late
                else "to the answer; narrow the bounds"
            )
            self._note(Diagnostic(Code.PROOF_OPEN, f"the bound of the proof has not closed {cause}"))

    def _take_rounds(self, driver: "Driver", pool: Pool, goes_on: Callable[[], bool] = lambda: True) -> None:
        while goes_on() and (keys := driver.ask()):
            responses: dict[Key, Response] = {}
            try:
                for key, response in pool(keys):
                    responses[key] = response
                    if self._observers:
                        self._announce(key, response, driver.ledger, len(responses))
            finally:
                driver.tell(responses)

    def _observed(self, evaluate: Callable[[Point], Response], ledger: Ledger) -> Callable[[Point], Response]:
        def observed(x: Point) -> Response:
            self._announce(Key(x), response := response_at(evaluate, x), ledger, 1)
            return response

        return observed

    def _announce(self, key: Key, response: Response, ledger: Ledger, waiting: int) -> None:
        arrival = Arrival(key, response, ledger.evaluations + waiting, ledger, self._events, self._note)
        for observer in self._observers:
            observer(arrival)
