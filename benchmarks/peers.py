"""Other people's solvers, each as one attempt on a metered problem."""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.meter import Finished, Meter

PENALTY_WEIGHT = 1e6  # for the peers that take no constraints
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
    last = 1e-4 if meter.case.suite == "Dixon-Szego" else 1e-7
    options = {"initial_tr_radius": 0.2, "final_tr_radius": last, "maxfev": meter.budget}
    start, box = _unit_start(meter, random, number), [(0, 1)] * meter.size
    optimize.minimize(objective, start, method="COBYQA", bounds=box, constraints=constraints, options=options)


def _differential_evolution(meter: Meter, random: np.random.Generator, number: int) -> None:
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


def _ipop_cma(meter: Meter, random: np.random.Generator, number: int) -> None:
    """Constraints go through pycma's own augmented Lagrangian."""
    import cma

    objective, constraints = _in_unit_box(meter)
    options = {
        "bounds": [0, 1],
        "popsize": (4 + int(3 * np.log(meter.size))) * 2**number,
        "seed": int(random.integers(1, 2**31)),
        "tolfun": 1e-8,
        "verbose": -9,
    }
    strategy = cma.CMAEvolutionStrategy(_unit_start(meter, random, number), 0.2, options)

    def excesses(u: np.ndarray) -> list[float]:
        parts = [abs(c["fun"](u)) - 1e-4 if c["type"] == "eq" else -c["fun"](u) for c in constraints]
        return np.concatenate(parts).tolist()

    function = (
        cma.ConstrainedFitnessAL(objective, excesses, logging=0, archives=()) if constraints else objective
    )
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [function(u) for u in points])
        if constraints:
            function.update(strategy)


PEERS = {
    "restarted COBYQA": Peer(_cobyqa, "scipy"),
    "multistart SLSQP": Peer(_slsqp, "scipy"),
    "MLSL with BOBYQA": Peer(_mlsl, "nlopt"),
    "IPOP CMA-ES": Peer(_ipop_cma, "cma"),
    "differential_evolution": Peer(_differential_evolution, "scipy"),
    "dual_annealing": Peer(_dual_annealing, "scipy"),
    "shgo": Peer(_shgo, "scipy"),
    "direct": Peer(_direct, "scipy"),
}
