"""Other people's solvers, each as one attempt on a metered problem."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import suppress
from math import isfinite
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.meter import Finished, Meter
from benchmarks.suites import DIXON_SZEGO

PENALTY_WEIGHT = 1e6  # for the peers that take no constraints
ROUND = 8  # points, in rounds.py
FAILED = 1e30  # what the peers get in place of NaN

Attempt = Callable[[Meter, np.random.Generator, int], object]


class Peer(NamedTuple):
    attempt: Attempt
    library: str


def _finite(values: object) -> np.ndarray:
    return np.nan_to_num(np.asarray(values, dtype=float), nan=FAILED, posinf=FAILED, neginf=FAILED)


def _penalized(meter: Meter) -> Callable[..., float]:
    def function(x: np.ndarray, *_: object) -> float:
        f, inequalities, equalities = meter(np.asarray(x, dtype=float))
        excess = sum(max(g, 0.0) for g in inequalities) + sum(max(abs(h) - 1e-4, 0.0) for h in equalities)
        value = f + PENALTY_WEIGHT * excess
        return value if isfinite(value) else FAILED

    return function


def _in_unit_box(meter: Meter) -> tuple[Callable[[np.ndarray], float], list[dict[str, object]]]:
    """The objective and SciPy's constraints on [0, 1]^n."""

    def values(u: np.ndarray) -> tuple:
        return meter(np.clip(meter.lower + u * (meter.upper - meter.lower), meter.lower, meter.upper))

    constraints: list[dict[str, object]] = []
    if meter.has_inequalities:
        constraints.append({"type": "ineq", "fun": lambda u: -_finite(values(u)[1])})
    if meter.has_equalities:
        constraints.append({"type": "eq", "fun": lambda u: _finite(values(u)[2])})
    return lambda u: f if isfinite(f := values(u)[0]) else FAILED, constraints


def _unit_start(meter: Meter, random: np.random.Generator, number: int) -> np.ndarray:
    return random.random(meter.size) if number else (meter.start - meter.lower) / (meter.upper - meter.lower)


def _slsqp(meter: Meter, random: np.random.Generator, number: int) -> None:
    objective, constraints = _in_unit_box(meter)
    start, box = _unit_start(meter, random, number), [(0, 1)] * meter.size
    options = {"maxiter": 300, "ftol": 1e-9}
    optimize.minimize(objective, start, method="SLSQP", bounds=box, constraints=constraints, options=options)


def _cobyqa(meter: Meter, random: np.random.Generator, number: int) -> None:
    """Dixon-Szego's wells are round, so an early restart pays there. The other suites need a finer end."""
    objective, constraints = _in_unit_box(meter)
    last = 1e-4 if meter.case.problem in DIXON_SZEGO else 1e-7
    options = {"initial_tr_radius": 0.2, "final_tr_radius": last, "maxfev": meter.budget}
    start, box = _unit_start(meter, random, number), [(0, 1)] * meter.size
    optimize.minimize(objective, start, method="COBYQA", bounds=box, constraints=constraints, options=options)


def _differential_evolution(
    meter: Meter, random: np.random.Generator, number: int, **options: object
) -> None:
    constraints = []
    if meter.has_inequalities:
        constraints.append(optimize.NonlinearConstraint(lambda x: _finite(meter(x)[1]), -np.inf, 0))
    if meter.has_equalities:
        constraints.append(optimize.NonlinearConstraint(lambda x: _finite(meter(x)[2]), -1e-4, 1e-4))
    optimize.differential_evolution(
        lambda x: f if isfinite(f := meter(x)[0]) else FAILED,
        meter.bounds,
        constraints=constraints,
        rng=random,
        x0=None if number else meter.start,
        integrality=np.isin(np.arange(meter.size), meter.integers) if meter.integers else None,
        **options,
    )


def _dual_annealing(meter: Meter, random: np.random.Generator, number: int) -> None:
    optimize.dual_annealing(_penalized(meter), meter.bounds, rng=random, x0=None if number else meter.start)


def _shgo(meter: Meter, random: np.random.Generator, _number: int) -> None:
    """Each restart has a new sample. In many variables it is small, or its triangulation would take hours."""
    objective, constraints = _in_unit_box(meter)
    optimize.shgo(
        objective,
        [(0, 1)] * meter.size,
        constraints=constraints or None,
        n=max(meter.size + 4, 2 ** min(7, 10 - meter.size)),
        sampling_method=lambda count, size: random.random((count, size)),
    )


def _direct(meter: Meter, _random: np.random.Generator, number: int) -> None:
    """Its C code cannot pass an exception on, so the end of the run is raised afterwards."""
    function = _penalized(meter)

    def quiet(x: np.ndarray) -> float:
        with suppress(Finished):
            return function(x)
        return FAILED

    limits = {"maxfun": meter.budget, "maxiter": meter.budget, "vol_tol": 0.0, "len_tol": 1e-9}
    optimize.direct(quiet, meter.bounds, locally_biased=number % 2 == 0, **limits)
    function(meter.start)


def _mlsl(meter: Meter, random: np.random.Generator, number: int) -> None:
    import nlopt

    nlopt.srand(int(random.integers(2**31)))
    local = nlopt.opt(nlopt.LN_BOBYQA, meter.size)
    local.set_ftol_rel(1e-8)
    local.set_xtol_abs(1e-8)
    search = nlopt.opt(nlopt.G_MLSL if number else nlopt.G_MLSL_LDS, meter.size)
    search.set_local_optimizer(local)
    search.set_lower_bounds(0.0)
    search.set_upper_bounds(1.0)
    search.set_maxeval(2 * meter.budget)
    function, width = _penalized(meter), meter.upper - meter.lower

    def objective(u: np.ndarray, _gradient: np.ndarray) -> float:
        with suppress(Finished):
            return function(np.clip(meter.lower + u * width, meter.lower, meter.upper))
        search.force_stop()
        return FAILED

    search.set_min_objective(objective)
    with suppress(nlopt.ForcedStop, nlopt.RoundoffLimited, nlopt.runtime_error):
        search.optimize(_unit_start(meter, random, number))
    function(meter.start)


def _ipop_cma(meter: Meter, random: np.random.Generator, number: int, **options: int) -> None:
    def point(u: np.ndarray) -> np.ndarray:
        return np.clip(meter.lower + u * (meter.upper - meter.lower), meter.lower, meter.upper)

    _evolve(meter, random, number, _unit_start(meter, random, number), {"bounds": [0, 1], **options}, point)


def _evolve(
    meter: Meter, random: np.random.Generator, number: int, start: np.ndarray, options: dict, point: Callable
) -> None:
    """Each restart doubles the population. Constraints go through pycma's own augmented Lagrangian."""
    import cma

    size = (4 + int(3 * np.log(meter.size))) * 2**number
    usual = {"popsize": size, "seed": int(random.integers(1, 2**31)), "tolfun": 1e-8, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(start, 0.2, usual | options)

    def objective(u: np.ndarray) -> float:
        return f if isfinite(f := meter(point(u))[0]) else FAILED

    def excesses(u: np.ndarray) -> list[float]:
        _, inequalities, equalities = meter(point(u))
        return [*_finite(inequalities), *(abs(_finite(equalities)) - 1e-4)]

    constrained = meter.constraints and cma.ConstrainedFitnessAL(objective, excesses, logging=0, archives=())
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [(constrained or objective)(u) for u in points])
        if constrained:
            constrained.update(strategy)


def _integer_cma(meter: Meter, random: np.random.Generator, number: int) -> None:
    """In the problem's own units, which pycma's handling of integers needs."""

    slack = np.isin(np.arange(meter.size), meter.integers) * 0.499
    lower, upper = meter.lower - slack, meter.upper + slack
    options = {"bounds": [lower, upper], "CMA_stds": upper - lower, "integer_variables": meter.integers}
    start = random.uniform(lower, upper) if number else meter.start
    _evolve(meter, random, number, start, options, lambda x: np.asarray(x, dtype=float))


def _nomad(meter: Meter, random: np.random.Generator, number: int) -> None:
    """Its C++ code cannot pass an exception on. So it runs in a child, which reports the points it took."""
    start = meter.on_grid(random.uniform(meter.lower, meter.upper)) if number else meter.start
    seed = int(random.integers(2**31))
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(
        target=_serve_nomad, args=(meter, start, seed, theirs)
    )
    child.start()
    theirs.close()
    try:
        with suppress(EOFError):
            while True:
                x, seconds = ours.recv()
                meter.charge(seconds)
                ours.send(meter(x))
    finally:
        child.kill()
        child.join()


def _serve_nomad(meter: Meter, start: np.ndarray, seed: int, connection: Connection) -> None:
    import PyNomad

    clock = [time.process_time()]

    def evaluate(point: Any) -> int:
        clock.append(time.process_time())
        connection.send((np.array([point.get_coord(i) for i in range(meter.size)]), clock[-1] - clock[-2]))
        f, inequalities, equalities = connection.recv()
        values = [f, *inequalities, *(abs(h) - 1e-4 for h in equalities)]
        point.setBBO(" ".join(map(repr, map(float, values))).encode())
        return int(all(map(isfinite, values)))

    # NOMAD's guide advises the extreme barrier for a constraint that only passes or fails.
    kinds = ["EB" if meter.case.twist == "failures" and i % 2 else "PB" for i in range(meter.constraints)]
    inputs = " ".join("I" if axis in meter.integers else "R" for axis in range(meter.size))
    settings = [f"BB_OUTPUT_TYPE OBJ {' '.join(kinds)}", f"BB_INPUT_TYPE ( {inputs} )", f"SEED {seed}"]
    settings += [f"MAX_BB_EVAL {meter.budget}", "DISPLAY_DEGREE 0"]
    PyNomad.optimize(evaluate, start.tolist(), meter.lower.tolist(), meter.upper.tolist(), settings)


def _cma_in_rounds(meter: Meter, random: np.random.Generator, number: int) -> None:
    _ipop_cma(meter, random, number, popsize=ROUND * 2**number)


def _evolution_in_rounds(meter: Meter, random: np.random.Generator, number: int) -> None:
    """Generations of whole rounds. Its polish is counted as if it filled its rounds too."""
    _differential_evolution(meter, random, number, popsize=ROUND, updating="deferred")


PEERS = {
    "restarted COBYQA": Peer(_cobyqa, "scipy"),
    "multistart SLSQP": Peer(_slsqp, "scipy"),
    "MLSL with BOBYQA": Peer(_mlsl, "nlopt"),
    "IPOP CMA-ES": Peer(_ipop_cma, "cma"),
    "differential_evolution": Peer(_differential_evolution, "scipy"),
    "dual_annealing": Peer(_dual_annealing, "scipy"),
    "shgo": Peer(_shgo, "scipy"),
    "direct": Peer(_direct, "scipy"),
    "CMA-ES with integers": Peer(_integer_cma, "cma"),
    "CMA-ES in rounds": Peer(_cma_in_rounds, "cma"),
    "differential_evolution in rounds": Peer(_evolution_in_rounds, "scipy"),
    "NOMAD": Peer(_nomad, "PyNomadBBO"),
}
