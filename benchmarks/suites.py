"""The test problems, and the meter that counts what a solver spends on one."""

from collections.abc import Callable, Iterator, Sequence
from math import isfinite, nan
from typing import NamedTuple

import numpy as np

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.problem.model import EvaluationError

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
    """One run. `variant` is the BBOB instance; in CEC 2006, any but 0 starts from a random point."""

    suite: str
    problem: str
    seed: int
    size: int = 0
    variant: int = 0

    @property
    def label(self) -> str:
        return f"{self.problem} n={self.size}" if self.size else self.problem


def dixon_szego(seeds: Sequence[int]) -> Iterator[Case]:
    return (Case("Dixon-Szego", name, seed) for name in DIXON_SZEGO for seed in seeds)


def cec2006(seeds: Sequence[int], variant: int = 0) -> Iterator[Case]:
    return (Case("CEC 2006", f"g{k:02}", seed, 0, variant) for k in range(1, 25) if k != 20 for seed in seeds)


def bbob(instances: Sequence[int], sizes: Sequence[int]) -> Iterator[Case]:
    return (Case("BBOB", f"f{k}", i - 1, n, i) for k in range(1, 25) for n in sizes for i in instances)


class Finished(Exception):
    """The case is solved, or its budget is spent."""


class Meter:
    """Counts distinct points, and ends the solver at the first that is good enough."""

    def __init__(self, case: Case) -> None:
        build = {"Dixon-Szego": _dixon_szego, "CEC 2006": _cec2006, "BBOB": _bbob}[case.suite]
        self._function, self.lower, self.upper, optimum = build(case)
        self._goal = optimum + 1e-4 * max(1.0, abs(optimum))
        self._memory: dict[bytes, Values] = {}
        self.size = len(self.lower)
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        self.budget = BUDGET_PER_VARIABLE * self.size
        self.start = (self.lower + self.upper) / 2
        if case.suite == "CEC 2006" and case.variant:
            self.start = np.random.default_rng([case.seed, 1]).uniform(self.lower, self.upper)
        _, inequalities, equalities = self._function(self.start)
        self.has_inequalities, self.has_equalities = len(inequalities) > 0, len(equalities) > 0
        self.solved_at: int | None = None

    @property
    def spent(self) -> int:
        return len(self._memory)

    def __call__(self, x: np.ndarray) -> Values:
        if self.solved_at:
            raise Finished
        key = x.tobytes()
        if key not in self._memory:
            if self.spent >= self.budget:
                raise Finished
            f, inequalities, equalities = self._memory[key] = self._function(x)
            if (
                isfinite(f)
                and f <= self._goal
                and all(value <= 1e-6 for value in inequalities)
                and all(abs(value) <= 1e-4 for value in equalities)
                and np.all((self.lower <= x) & (x <= self.upper))
            ):
                self.solved_at = self.spent
                raise Finished
        return self._memory[key]


Built = tuple[Callable[[np.ndarray], Values], np.ndarray, np.ndarray, float]


def _dixon_szego(case: Case) -> Built:
    problem = load(Source("", f"problem: {case.problem}"))[0].problem
    lower, upper = np.array(problem.lower), np.array(problem.upper)
    # Each side moves out by up to a quarter of the width, so that no optimum sits on a grid point.
    below, above = np.random.default_rng(case.seed).uniform(0, 0.25, (2, len(lower))) * (upper - lower)
    with problem.model.open() as evaluate:

        def function(x: np.ndarray) -> Values:
            try:
                return evaluate(tuple(x.tolist()))
            except EvaluationError:
                return nan, (), ()

    return function, lower - below, upper + above, DIXON_SZEGO[case.problem]


def _cec2006(case: Case) -> Built:
    import pygmo

    number = int(case.problem[1:])
    definition = pygmo.cec2006(number)
    problem = pygmo.problem(definition)
    split = 1 + problem.get_nec()

    def function(x: np.ndarray) -> Values:
        values = problem.fitness(x).tolist()
        return values[0], values[split:], values[1:split]

    return function, *problem.get_bounds(), CEC_EXACT.get(number, function(definition.best_known())[0])


def _bbob(case: Case) -> Built:
    import ioh

    problem = ioh.get_problem(int(case.problem[1:]), case.variant, case.size)
    optimum = problem.optimum.y
    return lambda x: (problem(x) - optimum, (), ()), problem.bounds.lb, problem.bounds.ub, 0.0
