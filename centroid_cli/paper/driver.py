"""Takes the paper's method through its points, which it wants one at a time."""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite

from centroid_cli.evaluation import EvaluationError, Point, Response
from centroid_cli.ledger import stopping
from centroid_cli.ledger.ledger import OVERFLOWED, Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.ledger.stopping import Stop
from centroid_cli.paper.steps import PaperSearch


class _Over(Exception):
    """The ledger has the reason."""


def run_paper(ledger: Ledger, settings: PaperSettings, evaluate: Callable[[Point], Response]) -> None:
    """`evaluate` may raise EvaluationError. It gets each point once, even one that overflowed."""
    memory, record, may_end_early = ledger.memory, ledger.record, ledger.may_end_early
    repeats, room = 0, settings.max_evaluations

    def sample_at(x: Point) -> Sample | None:
        nonlocal repeats, room
        if x in memory:
            sample = memory[x]
            if (repeats := repeats + 1) > stopping.MAX_REPEATS_IN_A_ROW:
                ledger.stop = Stop.NO_NEW_POINTS
        elif not room:
            ledger.stop = Stop.MAX_EVALUATIONS
        else:
            try:
                answer = evaluate(x)
            except EvaluationError as error:
                answer = str(error) if all(map(isfinite, x)) else OVERFLOWED
            sample, repeats, room = record(x, answer), 0, room - 1
        if ledger.stop or (may_end_early and ledger.is_over()):
            raise _Over
        return sample

    search = PaperSearch(ledger, sample_at, settings, ledger.emit)
    try:
        with suppress(_Over):
            search.run()
            ledger.stop = Stop.COMPLETED
    finally:
        ledger.findings.see_last_points(*search.finish())
