"""One run of a batch, as it goes to a worker and comes back."""

import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from centroid_cli.batch.answers import Verdict, compare_answers
from centroid_cli.deck.loader import Deck
from centroid_cli.report.listing import listing
from centroid_cli.report.record import summary_record
from centroid_cli.run.pools import Workers
from centroid_cli.run.runner import run_deck
from centroid_cli.solver.result import Stop
from centroid_cli.solver.settings import PAPER_EVALUATIONS, PaperSettings
from centroid_cli.support.errors import CentroidError


class Job(NamedTuple):
    """All that a worker needs. For a formula deck, that includes no file."""

    number: int  # its place in the batch
    name: str
    path: str
    deck: Deck
    journal: str | None = None
    golden: str | None = None  # a stored listing, whose answer is to be compared where the model can run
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
    warnings: tuple[str, ...] = ()
    verdict: Verdict | None = None

    @property
    def error(self) -> str | None:
        return self.record.get("error")


Deliver = Callable[[Outcome], None]
Tell = Callable[[str], None]  # a remark for standard error


class Executor(Protocol):
    """Where jobs run: here, on local processes or on a cluster."""

    def run(self, jobs: Iterator[Job], deliver: Deliver, tell: Tell) -> None:
        """Deliver one outcome for each job as it finishes, taking jobs only as they are needed."""


def failure(number: int, name: str, error: str) -> Outcome:
    return Outcome(number, name, {"status": "error", "error": error})


def execute(job: Job) -> Outcome:
    """Whatever goes wrong, bar an interrupt, fails this job alone."""
    try:
        notes: list[str] = []
        if job.journal:
            os.makedirs(os.path.dirname(job.journal), exist_ok=True)
        run = run_deck(job.deck, job.journal, None, Workers(job.workers, tell=notes.append))
        if run.result.stop is Stop.INTERRUPTED:
            raise KeyboardInterrupt
        warnings = tuple(f"{job.name}: {warning}" for warning in (*run.warnings, *run.notes)) + tuple(notes)
        text = listing(run)
        verdict = None if job.golden in (None, text) else compare_answers(job.golden or "", text, run)
        return Outcome(job.number, job.name, summary_record(run), text.encode("ascii"), warnings, verdict)
    except CentroidError as error:
        return failure(job.number, job.name, str(error))
    except Exception as error:
        return job.failed(f"the run failed with {type(error).__name__}: {error}")
