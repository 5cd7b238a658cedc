"""One run of a batch, as it goes to a worker and comes back."""

import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from centroid_cli.check.answers import Comparison, compare_answers, is_up_to_the_clock
from centroid_cli.deck.loader import Deck
from centroid_cli.ledger.settings import PAPER_EVALUATIONS, PaperSettings
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.listing import listing
from centroid_cli.report.record import summary_record
from centroid_cli.run.pools import Workers
from centroid_cli.run.runner import JournalFile, run_deck
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import CentroidError


class Job(NamedTuple):
    """All that a worker needs. For a formula deck, that includes no file."""

    number: int  # its place in the batch
    name: str
    path: str
    deck: Deck
    journal: JournalFile | None = None
    golden: str | None = None  # a stored listing, whose answer is to be compared where the model can run
    compares_answers: bool = False  # If not, that is done only for a proof that the clock has left open.
    workers: int = 1  # how many of its points may run at once

    @property
    def is_light(self) -> bool:
        """Such a job nearly always takes milliseconds, so it is not worth a process or message to itself."""
        settings = self.deck.settings
        is_paper = isinstance(settings, PaperSettings)
        return (
            is_paper and not self.deck.problem.model.costly and settings.max_evaluations <= PAPER_EVALUATIONS
        )

    def failed(self, cause: str) -> "Outcome":
        return failure(self.number, self.name, f"{self.path}: {cause}")


class Outcome(NamedTuple):
    """`record` is the run's row of the summary. A run that could not be made has an error and no listing."""

    number: int
    name: str
    record: dict[str, Any]
    listing: bytes | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    verdict: Comparison | None = None
    compare: str | None = None  # as the deck asks

    @property
    def error(self) -> str | None:
        return self.record.get("error")

    def with_error(self, error: str) -> "Outcome":
        """The summary still has the answer that was paid for."""
        if self.error:
            return self._replace(record=self.record | {"error": f"{self.error}\n{error}"})
        error += f" (the answer that was reached is {self.record['status']})"
        return self._replace(record=self.record | {"status": "error", "error": error})


Deliver = Callable[[Outcome], None]


class Executor(Protocol):
    """Where jobs run: here, on local processes or on a cluster."""

    def run(self, jobs: Iterator[Job], deliver: Deliver, tell: Tell) -> None:
        """Deliver one outcome for each job as it finishes, taking jobs only as they are needed."""


def failure(number: int, name: str, error: str) -> Outcome:
    return Outcome(number, name, {"status": "error", "error": error})


def execute(job: Job) -> Outcome:
    """Whatever goes wrong, bar an interrupt, fails this job alone."""
    try:
        if job.journal:
            os.makedirs(os.path.dirname(job.journal.path), exist_ok=True)
        run = run_deck(job.deck, job.journal, Workers(job.workers))
        if run.error:
            record = summary_record(run)
            return Outcome(job.number, job.name, record).with_error(str(run.error))
        if run.result.stop is Stop.INTERRUPTED:
            raise KeyboardInterrupt
        told = tuple(each.at(job.name) for each in (*run.notes, *run.answer.warnings))
        text = listing(run)
        verdict = None
        if (
            job.golden is not None
            and job.golden != text
            and (job.compares_answers or is_up_to_the_clock(job.golden, text, run))
        ):
            verdict = compare_answers(job.golden, text, run)
        outcome = Outcome(
            job.number, job.name, summary_record(run), text.encode("ascii"), told, verdict, job.deck.compare
        )
        unwritten = next((note for note in run.notes if note.code is Code.NOT_WRITTEN), None)
        return outcome.with_error(f"{unwritten.place}: the journal is not whole") if unwritten else outcome
    except CentroidError as error:
        return failure(job.number, job.name, str(error))
    except Exception as error:
        return job.failed(f"the run failed with {type(error).__name__}: {error}")
