"""What `batch` and `check` share: taking a plan through an executor, with progress."""

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from centroid_cli.batch.job import Executor, Job, Outcome
from centroid_cli.batch.local import LocalExecutor, usable_cores
from centroid_cli.batch.plan import Plan
from centroid_cli.cli.progress import Progress
from centroid_cli.support import interrupts
from centroid_cli.support.diagnostics import Diagnostic
from centroid_cli.support.errors import CentroidError

T = TypeVar("T")


def choose_executor(jobs: int | None, scheduler: str | None) -> Executor:
    if scheduler is None:
        return LocalExecutor(jobs or usable_cores())
    from centroid_cli.batch.cluster import ClusterExecutor

    return ClusterExecutor(scheduler)


def require_decks(plan: Plan, paths: Sequence[str]) -> None:
    if not plan.runs:
        raise CentroidError(
            f"{', '.join(paths)}: no decks found; a deck is a .yaml or .yml file with problem:"
        )


def run_plan(
    plan: Plan,
    executor: Executor,
    finish: Callable[[Outcome], T],
    report: Callable[[T, Progress], None],
    prepare: Callable[[Job], Outcome | None] = lambda _: None,
) -> None:
    """`finish` gets each outcome at once, and `report` gets what that returns in the order of the decks.

    `prepare` sees each job first, and spares it by returning an outcome.
    """
    done = 0

    def deliver(outcome: Outcome) -> None:
        nonlocal done
        done += 1
        with interrupts.held():
            in_order.put(outcome.number, (finish(outcome), outcome.diagnostics))
        in_order.release()
        progress.update(lambda: f"{done} of {plan.expected_runs} runs")

    def pass_on(item: tuple[T, Sequence[Diagnostic]]) -> None:
        report(item[0], progress)
        for diagnostic in item[1]:
            progress.warn(diagnostic)

    def jobs() -> Iterator[Job]:
        told: tuple[Diagnostic, ...] = ()
        for job in plan.jobs(deliver):
            if job.deck.notes not in ((), told):
                told = job.deck.notes
                for note in told:
                    progress.warn(note)
            if clash := plan.clash_of(job.name):
                progress.warn(clash)
            if outcome := prepare(job):
                deliver(outcome)
            else:
                yield job

    with Progress(delay=0.0) as progress:
        in_order = InOrder(pass_on)
        progress.update(lambda: f"0 of {plan.expected_runs} runs")
        try:
            executor.run(jobs(), deliver, progress.warn)
        finally:
            in_order.flush()


class InOrder(Generic[T]):
    """Passes numbered items on in the order of their numbers, whatever order they come in."""

    def __init__(self, consume: Callable[[T], None]) -> None:
        self._consume = consume
        self._early: dict[int, T] = {}
        self._next = 0

    def put(self, number: int, item: T) -> None:
        self._early[number] = item

    def release(self) -> None:
        while self._next in self._early:
            self._next += 1
            self._consume(self._early.pop(self._next - 1))

    def flush(self) -> None:
        """After an interrupt, the gaps will never be filled."""
        for number in sorted(self._early):
            self._consume(self._early.pop(number))
