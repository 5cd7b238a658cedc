"""Opens a deck's model where its points are to run, behind its journal if it has one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.external import SHARING_REMEDY, ExternalModel
from centroid_cli.problem.model import Answer, Point, Pool, answer_of
from centroid_cli.solver.ledger import OVERFLOWED

if TYPE_CHECKING:
    from centroid_cli.run.journal import Journal


class Workers(NamedTuple):
    """How many of a round's points run at once, by default all, and on which Dask cluster if any."""

    jobs: int | None = None
    scheduler: str | None = None
    tell: Callable[[str], None] = lambda _: None


def open_pool(stack: ExitStack, deck: Deck, workers: Workers, journal: "Journal | None") -> Pool:
    pool = _open_workers(stack, deck, workers)
    if isinstance(deck.problem.model, ExternalModel):
        pool = _with_remarks(pool, deck.problem.model.remarks, workers.tell)
    return journal.wrap(pool) if journal else pool


def open_one_by_one(
    stack: ExitStack, deck: Deck, workers: Workers, journal: "Journal | None"
) -> Callable[[Point], Answer]:
    """On plain formulas, making a round of each point would take as long as evaluating it."""
    if not (journal or workers.scheduler or isinstance(deck.problem.model, ExternalModel)):
        return stack.enter_context(deck.problem.model.open())
    pool = open_pool(stack, deck, workers, journal)
    return lambda x: dict(pool([x]))[x] if all(map(isfinite, x)) else OVERFLOWED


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


def _open_workers(stack: ExitStack, deck: Deck, workers: Workers) -> Pool:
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
