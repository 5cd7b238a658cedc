"""Functions with Gaussian noise, whose true values judge an answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.suites import Case, clean

NOISES = ("1% of the fall", "10% of the fall", "30% of the value")
BUDGET_PER_VARIABLE = 300


class Truth(NamedTuple):
    """`function` gives f and the inequalities. The first `integers` variables are whole."""

    function: Callable[[np.ndarray], list[float]]
    lower: np.ndarray
    upper: np.ndarray
    optimum: float
    integers: int = 0


def _rosenbrock(z: np.ndarray) -> float:
    return (100 * (z[1:] - z[:-1] ** 2) ** 2 + (1 - z[:-1]) ** 2).sum()


def _ackley(z: np.ndarray) -> float:
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((z**2).mean())) - np.exp(np.cos(2 * np.pi * z).mean())


def _camel(z: np.ndarray) -> float:
    return (4 - 2.1 * z[0] ** 2 + z[0] ** 4 / 3) * z[0] ** 2 + z[0] * z[1] + 4 * (z[1] ** 2 - 1) * z[1] ** 2


def _levy(z: np.ndarray) -> float:
    w = 1 + z / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    return np.sin(np.pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


# The function, its size, the half width of its box, and its least value
_OWN = {
    "sphere": (lambda z: 1 + z @ z, 6, 5, 1),
    "ellipsoid": (lambda z: 1 + np.cumsum(z) ** 2 @ np.geomspace(1, 30, len(z)), 4, 5, 1),
    "rosenbrock": (lambda z: 1 + _rosenbrock(z), 2, 2, 1),
    "rosenbrock 4": (_rosenbrock, 4, 2, 0),
    "camel": (_camel, 2, 2, -1.0316284535),
    "ackley": (_ackley, 3, 10, 0),
    "styblinski": (lambda z: (z**4 - 16 * z**2 + 5 * z).sum() / 2, 3, 5, -39.16616570377 * 3),
    "rastrigin": (lambda z: 1 + (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(), 2, 5, 1),
    "levy": (lambda z: 1 + _levy(z), 4, 10, 1),
    "zakharov": (lambda z: z @ z + (s := np.arange(1, 4) @ z / 2) ** 2 + s**4, 3, 4, 0),
    "exponentials": (lambda z: (np.exp(z) - z).sum(), 5, 3, 5),
    "cone": (lambda z: 1 + np.abs(z).sum(), 3, 5, 1),
    "griewank": (lambda z: 2 + z @ z / 200 - np.cos(z / np.sqrt([1, 2])).prod(), 2, 20, 1),
    "powell": (
        lambda z: (
            (z[0] + 10 * z[1]) ** 2
            + 5 * (z[2] - z[3]) ** 2
            + (z[1] - 2 * z[2]) ** 4
            + 10 * (z[0] - z[3]) ** 4
        ),
        4,
        4,
        0,
    ),
}
FREE = {
    "main": [
        "sphere",
        "ellipsoid",
        "rosenbrock",
        "camel",
        "ackley",
        "styblinski",
        "rastrigin",
        "branin",
        "hartmann3",
        "hartmann6",
    ],
    "confirmation": [
        "rosenbrock 4",
        "levy",
        "zakharov",
        "exponentials",
        "cone",
        "griewank",
        "powell",
        "goldstein_price",
        "shekel5",
    ],
}
_INTEGER = {
    "integer bowl": Truth(
        lambda x: [5 + (x - [7.3, 12.6, 3.1]) ** 2 @ [1, 2, 3] + x[0] * x[1] / 9],
        np.zeros(3),
        np.full(3, 20),
        0,
        3,
    ),
    "mixed valley": Truth(
        lambda x: [5 + (x[0] - 6.2) ** 2 + 9 * (x[1] - np.sqrt(x[0])) ** 2],
        np.zeros(2),
        np.array([15, 6]),
        5.04,
        1,
    ),
}
_CONSTRAINED = {
    "hyperbola": Truth(lambda x: [x[0] + x[1], 1 - x[0] * x[1]], np.full(2, 0.1), np.full(2, 4), 2),
    "disc": Truth(lambda x: [((x - 2) ** 2).sum(), x @ x - 4], np.full(4, -3), np.full(4, 3), 4),
    "corner": Truth(
        lambda x: [10 - x @ [2, 1, 1], x[0] + x[1] - 2, x @ x - 3], np.zeros(3), np.full(3, 2), 7 - 1.5**0.5
    ),
}
SPECIAL = [*_INTEGER, *_CONSTRAINED]


def truth_of(name: str, seed: int) -> Truth:
    """The box is shifted by the seed, so that no optimum lies at its centre."""
    if name in _OWN:
        function, size, half, optimum = _OWN[name]
        centre = np.random.default_rng([seed, 3]).uniform(-0.3, 0.3, size) * half
        return Truth(lambda x: [float(function(x))], centre - half, centre + half, optimum)
    if name == "integer bowl":
        cells = np.stack(np.meshgrid(*[np.arange(21)] * 3), axis=-1).reshape(-1, 3)
        return _INTEGER[name]._replace(
            optimum=min(_INTEGER[name].function(x)[0] for x in cells[cells[:, 2] == 3])
        )
    if name in SPECIAL:
        return (_INTEGER | _CONSTRAINED)[name]
    built = clean(Case("Dixon-Szego", name, seed))
    return Truth(lambda x: [built.function(x)[0]], built.lower, built.upper, built.optimum)


class Noisy:
    """Each call is a new draw. It ignores the seed that a solver offers, so none gains by sharing one."""

    def __init__(self, case: Case) -> None:
        self.truth = truth = truth_of(case.problem, case.seed)
        self.size = len(truth.lower)
        self.budget = BUDGET_PER_VARIABLE * self.size
        self._random = np.random.default_rng([case.seed, 4])
        typical = np.array(
            [truth.function(x) for x in self._random.uniform(truth.lower, truth.upper, (101, self.size))]
        )
        self.falls = np.array(
            [np.median(typical[:, 0]) - truth.optimum, *np.median(np.abs(typical[:, 1:]), axis=0)]
        )
        self.falls = np.abs(self.falls)
        self._share, self._is_relative = float(case.twist.partition("%")[0]) / 100, "value" in case.twist

    def on_grid(self, x: np.ndarray) -> np.ndarray:
        return np.append(np.round(x[: self.truth.integers]), x[self.truth.integers :])

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values = np.array(self.truth.function(self.on_grid(x)))
        sizes = np.append(abs(values[0]), 0.3 * self.falls[1:]) if self._is_relative else self.falls
        return values + self._share * sizes * self._random.standard_normal(len(values))

    def gap(self, x: np.ndarray) -> float:
        """As a share of the fall, from 1e-6 to 1. An answer that breaks a constraint has 1."""
        f, *inequalities = self.truth.function(self.on_grid(x))
        gap = (f - self.truth.optimum) / self.falls[0]
        return 1.0 if max(inequalities, default=0.0) > 1e-6 else float(min(max(gap, 1e-6), 1.0))
