"""Variables that are words in no order: `python -m benchmarks.choices`. It prints Markdown."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from statistics import geometric_mean

import click
import numpy as np
from tabulate import tabulate

from benchmarks import stored
from benchmarks.meter import Finished
from benchmarks.suites import Case
from benchmarks.twists import build
from centroid_cli.evaluation import Values
from centroid_cli.goals.kinds import new_driver
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Choices, Variable

BUDGETS = (25, 100)  # per variable
INSTANCES = {"main": 1, "confirmation": 11}
_LEAST_GAP = 1e-4


class Worded:
    """A BBOB function whose first variables each take 4 to 6 shuffled values, one of them the optimum's."""

    def __init__(self, case: Case) -> None:
        self._built, random = (
            build(case._replace(suite="BBOB")),
            np.random.default_rng([case.variant, case.size, int(case.problem[1:])]),
        )
        self.levels = []
        for best in self._built.best_point[: case.size // 2]:
            step = 10 / (count := random.integers(4, 7))
            self.levels.append(random.permutation((best + 5) % step - 5 + step * np.arange(count)))
        self.size, self.reals = case.size, case.size - len(self.levels)
        self._gaps: list[float] = []

    def __call__(self, places: list[int], reals: list[float]) -> float:
        if len(self._gaps) == max(BUDGETS) * self.size:
            raise Finished
        x = [*(levels[place] for levels, place in zip(self.levels, places, strict=True)), *reals]
        self._gaps.append(float(self._built.function(np.array(x))[0] - self._built.optimum))
        return self._gaps[-1]

    def gaps(self) -> list[float]:
        return [float(f"{max(min(self._gaps[: each * self.size]), _LEAST_GAP):.5g}") for each in BUDGETS]


def auto(model: Worded, seed: int) -> None:
    grids = [Choices.of([f"w{place}" for place in range(len(levels))]) for levels in model.levels]
    variables = [Variable("word", 0.0, float(grid.last), grid) for grid in grids]
    problem = Problem((*variables, *[Variable("x", -5.0, 5.0)] * model.reals), Model())
    driver = new_driver(problem, AutoSettings(max_evaluations=10**9, seed=seed))
    while keys := driver.ask():
        parts = {key: (list(map(int, key.x[: len(grids)])), list(key.x[len(grids) :])) for key in keys}
        driver.tell({key: Values(model(*each)) for key, each in parts.items()})


def cat_cma(model: Worded, seed: int) -> None:
    from cmaes import CatCMA

    counts, box = np.array(list(map(len, model.levels))), np.tile([-5.0, 5.0], (model.reals, 1))
    mean, random = np.zeros(model.reals), np.random.default_rng(seed)
    while True:
        strategy = CatCMA(mean, 2.0, counts, bounds=box, seed=int(random.integers(2**31)))
        while not strategy.should_stop():
            asked = [strategy.ask() for _ in range(strategy.population_size)]
            strategy.tell([((x, words), model(words.argmax(axis=1), x)) for x, words in asked])
        mean = random.uniform(-4, 4, model.reals)


def tpe(model: Worded, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True))
    while True:
        trial = study.ask()
        places = [
            trial.suggest_categorical(f"w{at}", range(len(each))) for at, each in enumerate(model.levels)
        ]
        study.tell(trial, model(places, [trial.suggest_float(f"x{at}", -5, 5) for at in range(model.reals)]))


SOLVERS = {"auto": (auto, None), "CatCMA": (cat_cma, "cmaes"), "TPE": (tpe, "optuna")}


def gaps(solver: Callable[[Worded, int], None], case: Case) -> list[float]:
    model = Worded(case)
    with suppress(Finished):
        solver(model, case.seed)
    return model.gaps()


def cases_of(instance: int) -> list[Case]:
    return [
        Case("Choices", f"f{number}", instance, size, instance) for number in range(1, 25) for size in (4, 6)
    ]


@click.command(help=__doc__)
@click.option("--fresh", is_flag=True, help="Run the peers again, though their results are stored.")
def main(fresh: bool) -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, instance in INSTANCES.items():
            found = [
                stored.outcomes(
                    solver, library, cases_of(instance), partial(pool.map, partial(gaps, run)), fresh
                )
                for solver, (run, library) in SOLVERS.items()
            ]
            for index, budget in enumerate(BUDGETS):
                means = [geometric_mean(each[index] for each in runs.values()) for runs in found]
                rows.append(
                    [
                        f"{name}, {budget} n",
                        *(f"{mean:.3g}" for mean in means),
                        f"{means[0] / min(means[1:]):.2f}",
                    ]
                )
    headers = ["Gap", *SOLVERS, "auto over the better peer"]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
