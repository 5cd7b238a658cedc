"""`centroid batch`"""

import sys
from contextlib import ExitStack
from typing import Any

import click

from centroid_cli.answer.result import Status
from centroid_cli.batch.discovery import find_decks
from centroid_cli.batch.job import Job, Outcome
from centroid_cli.batch.plan import Plan
from centroid_cli.batch.store import ListingStore, open_store
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, tell
from centroid_cli.cli.progress import Progress
from centroid_cli.cli.run_plan import choose_executor, require_decks, run_plan
from centroid_cli.deck.overrides import Override
from centroid_cli.deck.sweep import swept_value
from centroid_cli.report.summary import FORMATS, Summary
from centroid_cli.support.errors import CentroidError


@click.command()
@options.paths
@click.option("--out", metavar="DIR", help="Write each listing to DIR/<the deck's relative path>.out.")
@click.option("--format", type=click.Choice(FORMATS), default="table", show_default=True)
@click.option("--resume", is_flag=True, help="Skip the runs whose listing in --out is up to date.")
@options.jobs
@options.scheduler
@options.overrides
@options.journals
@options.retry_failed
@options.allow_code
def batch(
    paths: tuple[str, ...],
    out: str | None,
    format: str,
    resume: bool,
    jobs: int | None,
    scheduler: str | None,
    overrides: list[Override],
    journals: str | None,
    retry_failed: bool,
    allow_code: bool,
) -> None:
    """Solve every deck below the paths, and print a summary.

    \b
    Examples:
      centroid batch configs/paper
      centroid batch decks --out listings --format csv > summary.csv
      centroid batch decks --out listings --resume
    """
    if resume and not out:
        raise click.UsageError("--resume needs --out, the folder of the earlier listings")
    plan = Plan(
        find_decks(paths, excluded=out), overrides, allow_code, options.journal_file(journals, retry_failed)
    )
    with ExitStack() as stack:
        summary = stack.enter_context(Summary(format))
        store = stack.enter_context(open_store(out)) if out and plan.files else None
        collector = _Collector(summary, store, resume)
        try:
            run_plan(
                plan, choose_executor(jobs, scheduler), collector.finish, collector.report, collector.prepare
            )
        finally:  # An interrupted batch still shows the runs that it finished.
            if collector.statuses:
                show(summary.text())
    require_decks(plan, paths)
    if resume:
        tell(f"{collector.skipped} of {plan.runs} runs were up to date.")
    if "error" in collector.statuses:
        sys.exit(Exit.BAD_INPUT)
    sys.exit(Exit.DONE if collector.statuses == {Status.FEASIBLE} else Exit.NO_FEASIBLE_POINT)


class _Collector:
    """Takes each run to the folder of listings and to the summary."""

    def __init__(self, summary: Summary, store: ListingStore | None, resume: bool) -> None:
        self._summary = summary
        self._store = store
        self._resume = resume
        self._sweeps: dict[int, dict[str, Any]] = {}
        self.statuses: set[str] = set()
        self.skipped = 0

    def prepare(self, job: Job) -> Outcome | None:
        if job.deck.swept:
            self._sweeps[job.number] = {"sweep": {key: swept_value(label) for key, label in job.deck.swept}}
        if self._store is None:
            return None
        self._store.expect(job)
        outcome = self._store.finished(job) if self._resume else None
        self.skipped += outcome is not None
        return outcome

    def finish(self, outcome: Outcome) -> dict[str, Any]:
        try:
            if self._store:
                self._store.save(outcome)
        except CentroidError as error:
            outcome = outcome.with_error(str(error))
        return {"deck": outcome.name} | self._sweeps.pop(outcome.number, {}) | outcome.record

    def report(self, record: dict[str, Any], progress: Progress) -> None:
        self.statuses.add(record["status"])
        self._summary.add(record)
        if "error" in record:
            progress.tell(record["error"])
