"""Random models, judged on the true value of the answer: `python -m benchmarks.random_models`.

The fall is from the median value in the box to the optimum, and an answer that breaks a constraint has the
gap 1. CMA-ES has a population of 4 n + 12 and a penalty, and answers with its final mean. The noise ignores
the seeds, so sharing one gains nothing.
"""

import logging
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean, mean

import click
import numpy as np
from tabulate import tabulate

from benchmarks import stored
from benchmarks.random_cases import FREE, NOISES, SPECIAL, Noisy
from benchmarks.suites import Case
from centroid_cli import Search

SEEDS = range(4)
_PENALTY = 10.0  # for the peers, on a constraint's excess in units of its typical size


def auto(case: Case) -> list[float]:
    """The gap, whether f is within two errors of the truth, and whether `feasible` was said, and falsely."""
    model = Noisy(case)
    truth = model.truth
    search = Search(
        list(zip(truth.lower, truth.upper, strict=True)),
        max_evaluations=model.budget,
        seed=case.seed,
        integrality=np.arange(model.size) < truth.integers,
        stochastic=True,
    )
    while points := search.ask():
        search.tell([(values[0], values[1:]) for values in map(model, points)])
    result = search.result
    f, *inequalities = truth.function(x := np.array(result.x, float))
    is_said = result.status == "feasible"
    is_covered = abs(result.f - f) <= 2 * result.f_error
    return [model.gap(x), is_covered, is_said, is_said and max(inequalities, default=0.0) > 1e-6]


def _in_unit_box(model: Noisy, u: np.ndarray) -> np.ndarray:
    return model.truth.lower + np.clip(u, 0, 1) * (model.truth.upper - model.truth.lower)


def _penalized(model: Noisy, u: np.ndarray) -> float:
    values = model(_in_unit_box(model, u)) / model.falls
    return float(values[0] + _PENALTY * np.maximum(values[1:], 0.0).sum())


def cma_es(case: Case) -> list[float]:
    import cma

    model = Noisy(case)
    options = {"popsize": 4 * model.size + 12, "bounds": [0, 1], "seed": case.seed + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(np.full(model.size, 0.5), 0.25, options)
    for _ in range(model.budget // options["popsize"]):
        points = strategy.ask()
        strategy.tell(points, [_penalized(model, u) for u in points])
    return [model.gap(_in_unit_box(model, strategy.result.xfavorite))]


def bobyqa(case: Case) -> list[float]:
    import pybobyqa

    logging.disable()
    warnings.simplefilter("ignore")
    np.random.seed(case.seed)
    model = Noisy(case)
    box = np.zeros(model.size), np.ones(model.size)
    found = pybobyqa.solve(
        partial(_penalized, model),
        box[1] / 2,
        bounds=box,
        rhobeg=0.25,
        maxfun=model.budget,
        objfun_has_noise=True,
    )
    return [model.gap(_in_unit_box(model, found.x))]


SOLVERS = {"auto": (auto, None), "CMA-ES on noise": (cma_es, "cma"), "Py-BOBYQA": (bobyqa, "Py-BOBYQA")}


def cases_of(names: list[str], seeds: range = SEEDS) -> list[Case]:
    return [Case("Random", name, seed, 0, 0, noise) for name in names for noise in NOISES for seed in seeds]


@click.command(help=__doc__)
@click.option("--fresh", is_flag=True, help="Run the peers again, though their results are stored.")
@click.option("--peer", "peers", type=click.Choice(list(SOLVERS)[1:]), multiple=True, help="[default: all]")
def main(fresh: bool, peers: tuple[str, ...]) -> None:
    solvers = {name: each for name, each in SOLVERS.items() if not peers or name in ("auto", *peers)}
    rows, ours = [], []
    with ProcessPoolExecutor() as pool:
        for name, names in (FREE | {"constrained and integer": SPECIAL}).items():
            found = [
                stored.outcomes(solver, library, cases_of(names), partial(pool.map, run), fresh)
                for solver, (run, library) in solvers.items()
            ]
            ours += found[0].items()
            for noise in (*NOISES, "all"):
                gaps = [
                    geometric_mean(each[0] for case, each in runs.items() if noise in (case.twist, "all"))
                    for runs in found
                ]
                rows.append(
                    [f"{name}, {noise}", *(f"{gap:.2g}" for gap in gaps), f"{gaps[0] / min(gaps[1:]):.2f}"]
                )
        limited = list(pool.map(auto, cases_of(SPECIAL[2:], range(100, 125))))
    print(
        tabulate(rows, ["Gap", *solvers, "auto over the best peer"], tablefmt="github", disable_numparse=True)
    )
    covered = mean(float(each[1]) for _, each in ours)
    print(f"\nThe true f is within two errors in {covered:.1%} of {len(ours)} runs.")
    said, false = (sum(each[column] for each in limited) for column in (2, 3))
    print(f"Of {len(limited)} more runs with constraints, {said} say feasible, and {false} of those are not.")


if __name__ == "__main__":
    main()
