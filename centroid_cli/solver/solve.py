"""One run of either method."""

from centroid_cli.problem.model import Evaluator, Problem
from centroid_cli.solver.events import Emit
from centroid_cli.solver.gate import Gate, StopRun
from centroid_cli.solver.paper.search import PaperSearch
from centroid_cli.solver.result import Result, Stop
from centroid_cli.solver.settings import PaperSettings


def solve(problem: Problem, evaluator: Evaluator, settings: PaperSettings, emit: Emit) -> Result:
    """Search until the method or a limit ends the run. An interrupt still gives the best point so far."""
    gate = Gate(problem, evaluator, settings, emit)
    search = PaperSearch(gate, settings, emit)
    try:
        search.run()
        stop = Stop.COMPLETED
    except StopRun as ending:
        stop = ending.reason
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    return gate.result(stop, *search.finish())
