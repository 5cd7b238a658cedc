"""The test problems."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source

Values = tuple[float, Sequence[float], Sequence[float]]

BUDGET_PER_VARIABLE = 1000
DIXON_SZEGO = {
    "branin": 0.39788735773,
    "goldstein_price": 3.0,
    "hartmann3": -3.86278214782,
    "hartmann6": -3.32236801142,
    "shekel5": -10.1531996791,
    "shekel7": -10.4029405668,
    "shekel10": -10.5364098167,
}
# The published optima of these spend the slack of 1e-4 on the equalities.
CEC_EXACT = {3: -1, 5: 5126.49811, 11: 0.75, 13: 0.0539498, 14: -47.761091, 15: 961.715172}
CEC_EXACT |= {21: 193.786925, 23: -400}


class Case(NamedTuple):
    """One run. `variant` is the BBOB instance; in CEC 2006, any but 0 starts from a random point.

    The suites of twists.py spoil a problem of the three here, in the way that `twist` says.
    """

    suite: str
    problem: str
    seed: int
    size: int = 0
    variant: int = 0
    twist: str = ""

    @property
    def label(self) -> str:
        return " ".join(
            filter(
                None,
                [
                    self.problem,
                    self.size and f"n={self.size}",
                    self.twist or (self.suite == "Mixed" and "mixed"),
                ],
            )
        )


def dixon_szego(seeds: Sequence[int]) -> Iterator[Case]:
    return (Case("Dixon-Szego", name, seed) for name in DIXON_SZEGO for seed in seeds)


def cec2006(seeds: Sequence[int], variant: int = 0) -> Iterator[Case]:
    return (Case("CEC 2006", f"g{k:02}", seed, 0, variant) for k in range(1, 25) if k != 20 for seed in seeds)


def bbob(instances: Sequence[int], sizes: Sequence[int]) -> Iterator[Case]:
    return (Case("BBOB", f"f{k}", i - 1, n, i) for k in range(1, 25) for n in sizes for i in instances)


class Built(NamedTuple):
    """A solver sees `function`, and is judged on `truth` if there is one, to within `level`."""

    function: Callable[[np.ndarray], Values]
    lower: np.ndarray
    upper: np.ndarray
    optimum: float
    best_point: np.ndarray | None = None
    truth: Callable[[np.ndarray], Values] | None = None
    level: float = 0.0
    integers: tuple[int, ...] = ()
    start: np.ndarray | None = None
    residuals: Callable[[np.ndarray], np.ndarray] | None = None


def clean(case: Case) -> Built:
    return (_dixon_szego if case.problem in DIXON_SZEGO else _cec2006 if case.problem[0] == "g" else _bbob)(
        case
    )


def _dixon_szego(case: Case) -> Built:
    problem = load(Source("", f"problem: {case.problem}"))[0].problem
    lower, upper = np.array(problem.lower), np.array(problem.upper)
    # Each side moves out by up to a quarter of the width, so that no optimum sits on a grid point.
    below, above = np.random.default_rng(case.seed).uniform(0, 0.25, (2, len(lower))) * (upper - lower)
    with problem.model.open() as evaluate:

        def function(x: np.ndarray) -> Values:
            return evaluate(tuple(x.tolist()))[:3]

    return Built(function, lower - below, upper + above, DIXON_SZEGO[case.problem])


def _cec2006(case: Case) -> Built:
    import pygmo

    number = int(case.problem[1:])
    definition = pygmo.cec2006(number)
    problem = pygmo.problem(definition)
    split = 1 + problem.get_nec()

    def function(x: np.ndarray) -> Values:
        values = problem.fitness(x).tolist()
        return values[0], values[split:], values[1:split]

    best = definition.best_known()
    return Built(function, *problem.get_bounds(), CEC_EXACT.get(number, function(best)[0]), best)


def _bbob(case: Case) -> Built:
    import ioh

    problem = ioh.get_problem(int(case.problem[1:]), case.variant, case.size)
    optimum = problem.optimum.y
    return Built(
        lambda x: (problem(x) - optimum, (), ()), problem.bounds.lb, problem.bounds.ub, 0.0, problem.optimum.x
    )
