"""One run of either method."""

from collections.abc import Callable
from functools import partial

from centroid_cli.problem.model import Evaluator, Problem
from centroid_cli.solver.events import Emit
from centroid_cli.solver.gate import Gate, StopRun
from centroid_cli.solver.paper.search import PaperSearch
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.settings import AutoSettings, PaperSettings
from centroid_cli.support import interrupts


def solve(
    problem: Problem, evaluator: Evaluator, settings: PaperSettings | AutoSettings, emit: Emit
) -> Result:
    """Search until the method or a limit ends the run. An interrupt still gives the best point so far."""
    if isinstance(settings, PaperSettings):
        gate = Gate(problem, evaluator, settings, emit)
        paper = PaperSearch(gate, settings, emit)
        return gate.result(_until_stopped(paper.run), *paper.finish())
    # SciPy takes longer to import than a paper run takes, and turns an interrupt into an ImportError.
    with interrupts.held():
        from centroid_cli.solver.auto.search import search

    gate = Gate(problem, evaluator, settings, emit)
    return gate.result(_until_stopped(partial(search, gate, settings)))


def _until_stopped(search: Callable[[], None]) -> Stop:
    try:
        search()
    except StopRun as ending:
        return ending.reason
    except KeyboardInterrupt:
        return Stop.INTERRUPTED
    return Stop.COMPLETED
