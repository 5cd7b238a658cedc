"""Opens a deck's model where its points are to run, behind its journal if it has one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.evaluation import Key, Point, Pool, Response, response_at
from centroid_cli.ledger.ledger import OVERFLOWED
from centroid_cli.models.external import SHARING_REMEDY
from centroid_cli.models.failures import was_killed
from centroid_cli.problem.model import Model
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell

if TYPE_CHECKING:
    from centroid_cli.run.journal import Journal


class Workers(NamedTuple):
    """How many of a round's points run at once, by default all, and on which Dask cluster if any."""

    jobs: int | None = None
    scheduler: str | None = None


def open_pool(stack: ExitStack, deck: Deck, workers: Workers, journal: "Journal | None", tell: Tell) -> Pool:
    model, pool = deck.problem.model, _open_workers(stack, deck, workers, tell)
    if model.runs_code:
        pool = _with_remarks(pool, model, tell)
    raw = journal.wrap(pool) if journal else pool
    return lambda keys: model.joined(raw(model.parted(keys)))


def open_one_by_one(
    stack: ExitStack, deck: Deck, workers: Workers, journal: "Journal | None", tell: Tell
) -> Callable[[Point], Response]:
    """On plain formulas, making a round of each point would take as long as evaluating it."""
    if not (journal or workers.scheduler or deck.problem.model.runs_code):
        return stack.enter_context(deck.problem.model.open())
    pool = open_pool(stack, deck, workers, journal, tell)
    return lambda x: dict(pool([Key(x)]))[Key(x)] if all(map(isfinite, x)) else OVERFLOWED


def _with_remarks(pool: Pool, model: Model, tell: Tell) -> Pool:
    """Passes each of a model's remarks on, as soon as the point that made it is back."""
    told: set[str] = set()

    def evaluate(keys: list[Key]) -> Iterator[tuple[Key, Response]]:
        for key, response in pool(keys):
            yield key, response
            if isinstance(response, str) and was_killed(response):
                text = (
                    f"a point failed for a cause outside the model ({response}); run again to make up for it"
                )
                model.tell("a kill", Diagnostic(Code.MODEL_KILLED, text))
            for topic in [topic for topic in list(model.remarks) if topic not in told]:
                told.add(topic)
                # The log of an iteration repeats its labels too, so only `try` tells of that.
                if model.remarks[topic].code is not Code.REPEATED_LABEL:
                    tell(model.remarks[topic])

    return evaluate


def _open_workers(stack: ExitStack, deck: Deck, workers: Workers, tell: Tell) -> Pool:
    model, parallel = deck.problem.model.raw, deck.settings.parallel
    most = parallel * max(len(model.cases), 1)
    jobs = min(workers.jobs or (most if workers.scheduler else parallel), most)
    if jobs > 1 and model.must_be_alone:
        jobs = 1
        text = f"the points of a round go one at a time; {SHARING_REMEDY}"
        tell(Diagnostic(Code.ONE_AT_A_TIME, text).at(model.position))
    if workers.scheduler:
        from centroid_cli.run.remote import on_cluster

        return stack.enter_context(on_cluster(model, jobs, workers.scheduler, tell))
    if jobs > 1 and model.runs_code:
        from centroid_cli.run.threads import on_threads

        return stack.enter_context(on_threads(model, jobs))
    evaluator = stack.enter_context(model.open())
    return lambda keys: ((key, response_at(evaluator, *key)) for key in keys)
