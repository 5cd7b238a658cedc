"""Converts between the user's variables and the search's, within bounds and `require`. It runs no model."""

from collections.abc import Callable, Container, Sequence
from copy import copy
from math import inf, prod
from typing import Self

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits, shortest_step
from centroid_cli.evaluation import Point
from centroid_cli.problem.requirements import Checker, Requirements
from centroid_cli.problem.variable import Variable
from centroid_cli.search import tuning
from centroid_cli.search.axis import Axis

_OWN_SIZES, _LEAST_SCALE = 3.0, 0.02  # of a positive variable, and of its width
_HAIR = 1e-6  # of a step
_STEPS = 12
_DIFFERENCE = 1e-7  # per scale
_INSIDE = 1e-15  # per scale, by which the first step aims inside. Later ones aim further.


class Space:
    """The free variables. A plain one keeps the user's unit and its steps are in widths, so that a position
    near 0 keeps all its digits. `by_decades` takes the logarithm of those whose scale is in doubt.
    """

    def __init__(self, variables: Sequence[Variable], start: Point | None, by_decades: bool = False) -> None:
        axes = [
            Axis(each, start[index] if start else None, by_decades) for index, each in enumerate(variables)
        ]
        self._checker: Checker | None = None
        self._whole: Array = np.array([axis.value(axis.start) for axis in axes])
        # The choices are no axes, since they have no order. They are held at their words, with their counts.
        self.choices = {index: len(each.words) for index, each in enumerate(variables) if len(each.words) > 1}
        self._take(
            {at: axis for at, axis in enumerate(axes) if axis.lower < axis.upper and at not in self.choices}
        )

    def _take(self, free: dict[int, Axis]) -> None:
        self.free = list(free)
        self.axes = axes = list(free.values())
        # The steps of the grids of whole numbers, which are rounded all at once. Other axes have 0.
        self._steps: Array = np.array([axis.whole_step for axis in axes])
        self._wholes = np.flatnonzero(self._steps)
        self._special = [(at, axis) for at, axis in enumerate(axes) if not (axis.is_plain or axis.whole_step)]
        self.size = len(axes)
        self.grids = [index for index, axis in enumerate(axes) if axis.grid]
        self.switches = [
            index for index, axis in enumerate(axes) if axis.grid and axis.grid.last - axis.grid.first == 1
        ]
        ends = np.array([(axis.lower, axis.upper, axis.start, axis.near, axis.far) for axis in axes]).reshape(
            -1, 5
        )
        self.lower: Array = ends[:, 0].copy()
        self.upper: Array = ends[:, 1].copy()
        self.start: Array = ends[:, 2].copy()
        self.near: Array = ends[:, 3].copy()
        self.far: Array = ends[:, 4].copy()
        self.width: Array = self.far - self.near
        self.has_decades: NDArray[np.bool_] = np.array([axis.has_decades for axis in axes], bool)
        self.is_positive = np.array([axis.is_positive for axis in axes], bool)
        self.is_open: NDArray[np.bool_] = np.array([axis.is_open for axis in axes], bool)

    def within(self, requirements: Requirements | None) -> Self:
        """From now on, clipping also takes a position to where these are met, if it can."""
        if requirements and self.size:
            self._checker = requirements.checker()
            self.start = self.rounded(self.clip(self.start))
        return self

    @property
    def is_small(self) -> bool:
        return self.size <= tuning.FEW_VARIABLES

    @property
    def count(self) -> float:
        """Of its points."""
        counts = (axis.grid.last - axis.grid.first + 1.0 if axis.grid else inf for axis in self.axes)
        return prod(counts) * prod(map(float, self.choices.values()))

    def words_of(self, x: Point) -> tuple[float, ...]:
        return tuple(x[index] for index in self.choices)

    def with_other_words(self, x: Point, index: int) -> list[Point]:
        words = map(float, range(self.choices[index]))
        return [(*x[:index], word, *x[index + 1 :]) for word in words if word != x[index]]

    def has_the_words_of(self, x: Point) -> bool:
        return all(x[index] == self._whole[index] for index in self.choices)

    def holding(self, x: Point) -> Self:
        """The same space, with the words of this point."""
        space = copy(self)
        space.take_the_words_of(x)
        return space

    def take_the_words_of(self, x: Point) -> None:
        self._whole = self._whole.copy()
        self._whole[list(self.choices)] = self.words_of(x)

    def between_grids(self, x: Point, held: Container[int] = ()) -> "Space":
        """The continuous variables alone, but for those that are `held`. The others stay as in `x`."""
        space = copy(self)
        space._whole = np.array(x)
        axes = zip(self.free, self.axes, strict=True)
        space._take({index: axis for index, axis in axes if not axis.grid and index not in held})
        return space

    def points(self, positions: Array) -> list[Point]:
        """The user's point for each row, which must lie within the bounds. Grid variables are rounded."""
        if self._special or self.grids:
            positions = self._on_wholes(positions)
            for index, axis in self._special:
                positions[:, index] = list(map(axis.value, positions[:, index].tolist()))
        if self.size < len(self._whole):
            free, positions = positions, np.tile(self._whole, (len(positions), 1))
            positions[:, self.free] = free
        return list(map(tuple, positions.tolist()))

    def rounded(self, position: Array) -> Array:
        """To the nearest values of the grids."""
        position = self._on_wholes(position)
        for index, axis in self._special:
            position[index] = axis.neighbour(position[index], 0) if axis.grid else position[index]
        return position

    def _on_wholes(self, positions: Array) -> Array:
        positions, at = positions.copy(), self._wholes
        whole = self.lower[at] + self._steps[at] * np.rint(
            (positions[..., at] - self.lower[at]) / self._steps[at]
        )
        positions[..., at] = np.minimum(np.maximum(whole, self.lower[at]), self.upper[at])
        return positions

    def unrounded(self, positions: Array) -> list[list[float]]:
        """The user's points, but off the grids."""
        points = np.tile(self._whole, (len(positions), 1))
        points[:, self.free] = positions
        for index, axis in self._special:
            points[:, self.free[index]] = list(map(axis.unrounded, positions[:, index].tolist()))
        numbers: list[list[float]] = points.tolist()
        return numbers

    def position(self, x: Point) -> Array:
        position = np.array(x) if self.size == len(self._whole) else np.array(x)[self.free]
        for index, axis in self._special:
            position[index] = axis.coordinate(position[index])
        return position

    def positions(self, points: Sequence[Point]) -> Array:
        positions: Array = np.array(points).reshape(-1, len(self._whole))[:, self.free]
        for index, axis in self._special:
            positions[:, index] = list(map(axis.coordinate, positions[:, index].tolist()))
        return positions

    def scale_at(self, position: Array) -> Array:
        """The widths, but an open side's grows with the position."""
        return np.where(self.is_open, np.maximum(self.width, self.sizes(position)), self.width)

    def natural_scale(self, position: Array) -> Array:
        """A positive variable that is small beside its width acts by its ratio, as a length does."""
        scale = self.scale_at(position)
        return np.where(
            self.is_positive, np.clip(_OWN_SIZES * self.sizes(position), _LEAST_SCALE * scale, scale), scale
        )

    def sizes(self, position: Array) -> Array:
        """The step in each coordinate that would change its variable by its own size."""
        sizes = np.abs(position)
        for index, axis in self._special:
            sizes[index] = axis.own_size(position[index])
        return sizes

    def gaps(self, position: Array) -> Array:
        """The longer step to a neighbour on the grid, or 0 for a continuous variable."""
        gaps = self._steps.copy()
        for index, axis in self._special:
            if axis.grid:
                here = position[index]
                gaps[index] = max(axis.neighbour(here, 1) - here, here - axis.neighbour(here, -1))
        return gaps

    def clip(self, positions: Array) -> Array:
        """Unlike np.clip, this takes a NaN to a bound too."""
        clipped: Array = np.fmin(np.fmax(positions, self.lower), self.upper)
        if (checker := self._checker) is None or not clipped.size:
            return clipped

        def excesses(position: Array) -> Array:
            return np.array(checker.excesses(self.points(position[None, :])[0]))

        rows = (
            repaired(row, excesses, (self.lower, self.upper), self.scale_at(row), self.gaps(row))
            for row in clipped.reshape(-1, self.size)
        )
        return np.reshape(list(rows), clipped.shape)

    def stepped(self, position: Array, step: Array, scale: Array) -> Array:
        """It lands on each bound that it all but reaches, since a constraint may hold a variable there."""
        end, hair = position + step * scale, _HAIR * scale * np.abs(step).max(initial=0.0)
        for bound in (self.lower, self.upper):
            is_reached = (position == bound) | (np.abs(end - bound) < _HAIR * np.abs(position - bound))
            end = np.where(is_reached & (np.abs(end - bound) < hair), bound, end)
        return self.clip(end)

    def far_draw(self, axis: int, here: float, random: np.random.Generator) -> float:
        """The further of two random coordinates."""
        draws = self.near[axis] + random.random(2) * self.width[axis]
        return float(draws[np.abs(draws - here).argmax()])

    def room(self, position: Array, scale: Array) -> tuple[Array, Array]:
        """The steps to the lower and upper bounds, per `scale`."""
        return (self.lower - position) / scale, (self.upper - position) / scale


def nearest_distances(positions: Array, others: Array) -> Array:
    """From each row of `positions` to the nearest of `others`."""
    offsets = positions[:, None, :] - others
    distances: Array = np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets).min(axis=1))
    return distances


def repaired(
    start: Array, excesses: Callable[[Array], Array], bounds: tuple[Array, Array], scale: Array, gaps: Array
) -> Array:
    """The start itself, if none is found. Variables on grids move only if the others cannot do it."""
    if (excesses(start) <= 0.0).all():
        return start
    for moves in (gaps == 0.0, np.ones(len(gaps), bool)) if gaps.any() else (gaps == 0.0,):
        if moves.any() and (found := _projected(start, excesses, bounds, scale, gaps, moves)) is not None:
            return found
    return start


def _projected(
    position: Array,
    excesses: Callable[[Array], Array],
    bounds: tuple[Array, Array],
    scale: Array,
    gaps: Array,
    moves: NDArray[np.bool_],
) -> Array | None:
    lower, upper = bounds
    for number in range(_STEPS):
        if ((here := excesses(position)) <= 0.0).all():
            return position
        steps = np.where(gaps > 0.0, gaps, _DIFFERENCE * scale)
        steps = np.where(position + steps <= upper, steps, -steps)
        rows = np.zeros((len(here), len(position)))
        for axis in np.flatnonzero(moves).tolist():
            beside = np.clip(position + np.eye(1, len(position), axis)[0] * steps, lower, upper)
            rows[:, axis] = (excesses(beside) - here) * (scale[axis] / steps[axis])
        sloped = rows.any(axis=1)
        if not np.isfinite(rows).all() or (here[~sloped] > 0.0).any():
            return None
        rows, room = rows[sloped], [np.where(moves, (side - position) / scale, 0.0) for side in bounds]
        most = -here[sloped] - _INSIDE * 4.0**number * (np.abs(rows) @ (1.0 + np.abs(position) / scale))
        if (step := shortest_step(Limits(rows, np.full(len(rows), -inf), most, *room))) is None:
            return None
        position = np.clip(position + step.move * scale, lower, upper)
    return None
