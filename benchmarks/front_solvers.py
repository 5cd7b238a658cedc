"""`auto` and its peers, on problems with several objectives. Each goes on until the model ends it."""

import multiprocessing
import os
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from scipy.stats import qmc

import centroid_cli
from benchmarks.front_cases import Model
from benchmarks.meter import Finished
from benchmarks.suites import Case

_DMULTIMADS = ("DMULTIMADS_OPTIMIZATION yes", "DIRECTION_TYPE ORTHO 2N")
BEST_FOR_NOMAD = ("NM_SEARCH no", "DMULTIMADS_MIDDLEPOINT_SEARCH yes")  # of six settings, on the main set


def auto(model: Model, seed: int) -> None:
    bounds = list(zip(model.lower, model.upper, strict=True))
    centroid_cli.pareto(
        lambda x: model(x)[0], bounds, model.start, lambda x: model(x)[1], None, model.budget, seed
    )


def sweep_of_limits(model: Model, seed: int, each: int = 4) -> None:
    """A loop of `minimize` calls: for each end, and then under limits on all objectives but the first.

    A call starts at the best point that meets its limits, and gets `each` evaluations per variable.
    """
    bounds, count = list(zip(model.lower, model.upper, strict=True)), model.problem.n_obj
    seeds = np.random.default_rng(seed)

    def solve(objective: int, limits: np.ndarray) -> np.ndarray:
        def excesses(f: np.ndarray, g: np.ndarray) -> np.ndarray:
            return np.concatenate((g, f[..., 1 : 1 + len(limits)] - limits), axis=-1)

        f, g = map(np.array, zip(*model.seen.values(), strict=True))
        start = list(model.seen)[np.lexsort((f[:, objective], excesses(f, g).max(axis=1, initial=1e-6)))[0]]
        found = centroid_cli.minimize(
            lambda x: model(x)[0][objective],
            bounds,
            start,
            lambda x: excesses(*model(x)),
            max_evaluations=each * len(bounds),
            seed=int(seeds.integers(10**6)),
        )
        return model(found.x or start)[0]

    model(model.start)
    ends = np.array([solve(objective, np.empty(0)) for objective in range(count)])
    for shares in qmc.Halton(count - 1, scramble=False).random(model.budget)[1:]:
        solve(0, ends.min(axis=0)[1:] + shares * np.ptp(ends, axis=0)[1:])
        if len(model.seen) == model.budget:  # `minimize` takes the model's `Finished` for a failed point.
            return


def nsga_ii(model: Model, seed: int, population: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    class Counted(ElementwiseProblem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
            out["F"], out["G"] = model(x)

    shape = {name: getattr(model.problem, name) for name in ("n_var", "n_obj", "n_ieq_constr", "xl", "xu")}
    first = np.random.default_rng([seed, 1]).uniform(model.lower, model.upper, (population, len(model.lower)))
    first[0] = model.start
    minimize(Counted(**shape), NSGA2(population, first), ("n_eval", 10 * model.budget), seed=seed + 1)


def nomad(model: Model, seed: int, settings: tuple[str, ...] = ()) -> None:
    """Its C++ code cannot pass an exception on, so it runs in a child. It is restarted if it stops."""
    random, start = np.random.default_rng([seed, 2]), model.start
    while True:
        ours, theirs = multiprocessing.Pipe()
        if not (child := os.fork()):
            try:
                _serve_nomad(model, start, [*settings, f"SEED {random.integers(10**6)}"], theirs)
            finally:
                os._exit(0)
        theirs.close()
        try:
            with suppress(EOFError):
                while True:
                    ours.send(np.concatenate(model(ours.recv())))
        finally:
            os.kill(child, 9)
            os.waitpid(child, 0)
        model(start := random.uniform(model.lower, model.upper))


def _serve_nomad(model: Model, start: np.ndarray, settings: list[str], connection: Connection) -> None:
    import PyNomad

    def evaluate(point: Any) -> int:
        connection.send([point.get_coord(axis) for axis in range(len(start))])
        values = connection.recv()
        point.setBBO(" ".join(map(repr, values.tolist())).encode())
        return int(np.isfinite(values).all())

    kinds = ["OBJ"] * model.problem.n_obj + ["PB"] * model.problem.n_ieq_constr
    settings = [f"BB_OUTPUT_TYPE {' '.join(kinds)}", "DISPLAY_DEGREE 0", *_DMULTIMADS, *settings]
    PyNomad.optimize(evaluate, start.tolist(), model.lower.tolist(), model.upper.tolist(), settings)


def objectives_seen(solver: Any, case: Case, *budget: int) -> np.ndarray:
    model = Model(case, *budget)
    with suppress(Finished):
        solver(model, case.seed)
    return model.objectives()
