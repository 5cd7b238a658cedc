"""Runs jobs on this machine, with worker processes where they pay."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass

from centroid_cli.batch.job import Deliver, Job, Outcome, execute
from centroid_cli.batch.schedule import chunks
from centroid_cli.support.diagnostics import Tell

_FEW = 32  # Light jobs up to this many finish before a pool has started.


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class LocalExecutor:
    workers: int

    def run(self, jobs: Iterator[Job], deliver: Deliver, tell: Tell) -> None:
        if self.workers > 1:
            first = list(itertools.islice(jobs, max(_FEW + 1, self.workers)))
            if 0 < len(first) < self.workers:  # Fewer runs than workers share the rest among their rounds.
                first = [job._replace(workers=self.workers // len(first)) for job in first]
            jobs = itertools.chain(first, jobs)
            if len(first) > _FEW or (len(first) > 1 and not all(job.is_light for job in first)):
                from centroid_cli.batch.pool import ProcessPool

                return ProcessPool(self.workers).run(jobs, deliver, tell)
        for chunk in chunks(jobs, _FEW):
            _run_here(chunk, deliver)
        return None


def _run_here(chunk: list[Job], deliver: Deliver) -> None:
    """To read, solve and store many decks at a time saves a tenth, as the processor's caches stay warm."""
    outcomes: list[Outcome] = []
    try:
        for job in chunk:
            outcomes.append(execute(job))
    finally:
        for outcome in outcomes:
            deliver(outcome)
