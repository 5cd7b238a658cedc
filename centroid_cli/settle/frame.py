"""The variables that settling moves, with their units and bounds."""

from math import floor, inf, isfinite, log10

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import Linear
from centroid_cli.evaluation import Point
from centroid_cli.problem.problem import Problem
from centroid_cli.search.axis import Axis

_FAR_BOUND = 1e19
_SHORT_DIGITS = 9


class Frame:
    """The continuous variables of a point. Those on grids are held."""

    def __init__(self, problem: Problem, start: Point | None, x: Point) -> None:
        variables = problem.variables
        self.axes = [at for at, each in enumerate(variables) if each.is_continuous]
        self._whole, self.holds_some = x, len(self.axes) < len(x)
        own = [Axis(each, start[at] if start else None, False) for at, each in enumerate(variables)]
        self._is_log = np.array([variables[at].is_log for at in self.axes], bool)
        self.lower, self.upper = np.array([problem.lower, problem.upper])[:, self.axes]
        # Of all the variables. The start has few digits, so that its rounding does not show in an answer.
        self._spans = np.array([each.far - each.near or 1.0 for each in own])
        starts = [each.value(each.start) for each in own]
        sizes = [
            abs(at) if each.is_log else span
            for at, each, span in zip(starts, variables, self._spans, strict=True)
        ]
        self._sizes = np.array([float(f"{size:.2g}") for size in sizes])
        self._start = np.array(
            [round(at, 6 - floor(log10(size))) for at, size in zip(starts, self._sizes.tolist(), strict=True)]
        )

    @property
    def start(self) -> Array:
        return self._start[self.axes]

    @property
    def origin(self) -> tuple[list[float], list[float]]:
        """The start and the units, from and in which distances count. They are those of all the variables."""
        return self._start.tolist(), self._sizes.tolist()

    @property
    def widths(self) -> Array:
        return self._sizes[self.axes]

    def distances_from_the_start(self, points: Array) -> Array:
        distances: Array = np.hypot.reduce((points - self._start) / self._sizes, axis=1, initial=0.0)
        return distances

    def distances(self, points: Array, x: Point) -> Array:
        """In the variable that differs most, per its range or, if it lies far beyond that, its size."""
        distances: Array = (np.abs(points - x) / np.maximum(self._sizes, np.abs(x) / 100)).max(axis=1)
        return distances

    def position(self, x: Point) -> Array:
        return np.array(x)[self.axes]

    def point(self, position: Array) -> Point:
        whole = np.array(self._whole)
        whole[self.axes] = position + 0.0
        return tuple(whole.tolist())

    def units(self, position: Array) -> Array:
        """Of the steps."""
        sizes = np.abs(position)
        plain = np.minimum(np.maximum(sizes, np.minimum(self.widths, 1.0)), self.upper - self.lower)
        return np.where(self._is_log, sizes, plain)

    def with_bounds(
        self, values: Array, rows: Array, is_equality: Mask, position: Array, units: Array
    ) -> Linear:
        """The constraints per `units`, then the lower bounds, then the upper ones."""
        rooms = np.maximum(
            np.append(self.lower - position, position - self.upper), -_FAR_BOUND * np.tile(units, 2)
        )
        axes = np.diag(units)
        return Linear(
            np.append(values, rooms),
            np.vstack((rows * units, -axes, axes)),
            np.append(is_equality, np.zeros(len(rooms), bool)),
        )

    def moved(self, position: Array, move: Array, is_held: Mask) -> Array:
        """It lands exactly on the bounds that hold it. They are the last entries of `is_held`."""
        on_lower, on_upper = is_held[len(is_held) - 2 * len(position) :].reshape(2, -1)
        return np.where(
            on_lower,
            self.lower,
            np.where(on_upper, self.upper, np.clip(position + move, self.lower, self.upper)),
        )


def tidied(value: float, error: float) -> float:
    """0 or a short decimal, if there is one within the error. So rounding decides no tie in a listing."""
    if abs(value) <= error:
        return 0.0
    if not (isfinite(value) and error < inf):
        return value
    # A number that is short by chance would need an error that reaches its last digit.
    digits = min(floor(log10(abs(value) / error)) - 1, _SHORT_DIGITS) if error else _SHORT_DIGITS
    short = float(f"{value:.{max(digits, 1)}g}")
    return short if abs(short - value) <= error else value
