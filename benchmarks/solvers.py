"""Runs one of our methods, or a peer with its restarts, on a case."""

import warnings
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from benchmarks import stored
from benchmarks.meter import Finished, Meter, Outcome
from benchmarks.peers import PEERS, Attempt
from benchmarks.suites import Case
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.evaluation import Values
from centroid_cli.goals.kinds import new_driver
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings, PaperSettings
from centroid_cli.paper.driver import run_paper
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Stepped, Variable

IDLE_RESTARTS = 3  # without a new point, after which a deterministic peer is done
PEER_SECONDS = 30  # of processor time, for one run


def run(solver: str, meter: Meter) -> None:
    seed = meter.case.seed
    with suppress(Finished), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if solver in OURS:
            OURS[solver](meter, seed)
        else:
            _restart(PEERS[solver].attempt, meter, np.random.default_rng([seed, 2]))


def cost(solver: str, case: Case) -> Outcome:
    run(solver, meter := Meter(case) if solver in OURS else Meter(case, PEER_SECONDS))
    return meter.outcome


def costs(pool: Executor, solver: str, cases: list[Case], fresh: bool = False) -> dict[Case, Outcome]:
    """A peer's stored counts serve where there are any."""
    library = PEERS[solver].library if solver in PEERS else None
    found = stored.outcomes(solver, library, cases, partial(pool.map, partial(cost, solver)), fresh)
    return {case: Outcome(*outcome) for case, outcome in found.items()}


def rounds(case: Case, parallel: int) -> Outcome:
    """What `auto` spends, in rounds."""
    meter = Meter(case)
    with suppress(Finished), np.errstate(all="ignore"):
        _auto(meter, case.seed, parallel)
    return Outcome(meter.solved_at and meter.rounds, meter.size)


def _restart(attempt: Attempt, meter: Meter, random: np.random.Generator) -> None:
    idle = 0
    for number in count():
        before = meter.spent
        attempt(meter, random, number)
        idle = idle + 1 if meter.spent == before else 0
        if idle == IDLE_RESTARTS:
            return


def _solve(meter: Meter, settings: AutoSettings | PaperSettings) -> None:
    variables = tuple(Variable(f"x{i}", *pair) for i, pair in enumerate(meter.bounds))
    variables = tuple(
        each.on(Stepped.within(each.lower, each.upper, 0.0, 1.0)) if axis in meter.integers else each
        for axis, each in enumerate(variables)
    )
    labels = [("",) * len(part) for part in meter.shape[1:]]
    problem = Problem(variables, Model(), *labels)
    if isinstance(settings, PaperSettings):
        run_paper(Ledger(problem, settings), settings, lambda x: Values(*meter(np.array(x))))
        return
    driver = new_driver(problem, settings)
    while keys := driver.ask():
        meter.rounds += 1
        driver.tell({key: Values(*meter(np.array(key.x))) for key in keys})


def _auto(meter: Meter, seed: int, parallel: int = 1) -> None:
    start = tuple(meter.start.tolist())
    _solve(
        meter,
        AutoSettings(
            max_evaluations=meter.budget, seed=seed, start=start, parallel=parallel, scales_tolerance=True
        ),
    )


def _paper(meter: Meter, _seed: int) -> None:
    """Through a deck, which is where the defaults are filled in."""
    variables = {f"x{i}": list(pair) for i, pair in enumerate(meter.bounds)}
    deck = {"method": "paper", "XO": meter.start.tolist(), "problem": {"variables": variables, "minimize": 0}}
    _solve(meter, load(Source("", repr(deck)))[0].settings)


OURS = {"auto": _auto, "paper, defaults": _paper}
