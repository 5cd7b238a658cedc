"""Where a study's points lie."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from centroid_cli.algebra import Array
from centroid_cli.evaluation import LARGEST_SEED, Key, Point
from centroid_cli.ledger.settings import Settings
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable

BLOCKS = 8  # of the points, whose differences give the errors
_EDGE = 1e-12  # of the unit cube
_WITHIN = 4.0  # deviations, where a journal's point still suits


def matrices(size: int, rows: int, seed: int) -> Array:
    """Saltelli's A and B in the unit cube, and then A with each column from B. `rows` is a power of 2."""
    a, b = np.hsplit(qmc.Sobol(2 * size, rng=seed).random(rows), 2)
    return np.array([a, b, *(np.where(np.arange(size) == axis, b, a) for axis in range(size))])


class Design:
    """Formulas get the `matrices`, row by row, and a model gets Sobol's points, whatever the budget."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        assert problem.study is not None
        self._problem, (axes, deviations, integers), self.seed = (
            problem,
            problem.study,
            getattr(settings, "seed", 0),
        )
        self.axes, self._deviations = list(axes), np.array(deviations)
        self._integers = list(integers)
        self._variables = [problem.variables[axis] for axis in axes]
        self._centre = np.array(settings.start if deviations and settings.start else problem.lower)
        size, budget = len(axes), settings.max_evaluations
        self.is_direct = problem.model.exact is not None and budget >= BLOCKS * (size + 2)
        if self.is_direct:
            self.cube: Array = matrices(size, 2 ** ((budget // (size + 2)).bit_length() - 1), self.seed)
        else:
            self.cube = qmc.Sobol(size, rng=self.seed).random_base2((budget - 1).bit_length())[None, :budget]

    def in_order(self) -> Iterator[Key]:
        """Row by row, and each matrix within a row."""
        points = self.points(self.cube.transpose(1, 0, 2).reshape(-1, len(self.axes))).tolist()
        seeds = np.random.default_rng(self.seed).integers(1, LARGEST_SEED, len(points)).tolist()
        return (
            Key(tuple(x), seed if self._problem.is_stochastic else None)
            for x, seed in zip(points, seeds, strict=True)
        )

    def points(self, shares: Array) -> Array:
        points = np.tile(self._centre, (len(shares), 1))
        if len(self._deviations):
            points[:, self.axes] += self._deviations * ndtri(shares.clip(_EDGE, 1 - _EDGE))
            points[:, self._integers] = points[:, self._integers].round()
        else:
            points[:, self.axes] = np.transpose(list(map(_spread, self._variables, shares.T)))
        return points

    def features(self, points: Array) -> Array:
        """For a surrogate: each about 1 wide, with one for each word of a choice."""
        if len(self._deviations):
            return np.asarray((points - self._centre)[:, self.axes] / self._deviations / _WITHIN)
        columns: list[Array] = []
        for each, values in zip(self._variables, points[:, self.axes].T, strict=True):
            scale = np.log if each.is_log else np.asarray
            if each.words:
                columns += [np.asarray(values == place, float) for place in range(len(each.words))]
            else:
                columns.append((scale(values) - scale(each.lower)) / (scale(each.upper) - scale(each.lower)))
        return np.transpose(columns)

    def suits(self, x: Point) -> bool:
        """Whether a point could have been one of its own."""
        if np.delete(x != self._centre, self.axes).any():
            return False
        if len(self._deviations):
            return bool(np.abs(self.features(np.array([x]))).max() <= 1.0)
        return all(
            each.lower <= x[axis] <= each.upper for axis, each in zip(self.axes, self._variables, strict=True)
        )


def _spread(variable: Variable, shares: Array) -> Array:
    """Evenly, by the logarithm where it has that scale. Else each value of a grid is as likely."""
    _, lower, upper, grid, is_log = variable
    values: Array = lower * (upper / lower) ** shares if is_log else lower + (upper - lower) * shares
    if grid is None:
        return values.clip(lower, upper)
    places = (
        map(grid.nearest, values.tolist())
        if is_log
        else (grid.first + int(each * variable.value_count) for each in shares.tolist())
    )
    return np.array(list(map(grid.value, places)))
