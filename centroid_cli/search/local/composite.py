"""Steps on the deck's own formulas, applied to surrogates of the model's outputs.

A program's outputs are often smooth where the formulas on them are not. Formulas with no model are exact.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.elastic import Program, solved
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_ROUGHLY, _EXACTLY = (10, 1e-4), (60, 1e-7)  # iterations and precision, with surrogates and without
_AFFINE, _SAME = 1e-9, 1e-6  # what rounding may leave of a second difference, and of a first


class Proposal(NamedTuple):
    """A step, f and the constraints at its end, and the lengths of their slopes at its start."""

    z: Array
    values: Array
    norms: Array


class Composite:
    """Offsets are in `radii` from the `centre`, and f counts from its own. `outputs` is their surrogate."""

    def __init__(
        self, context: Context, centre: Sample, radii: Array, outputs: Surrogate | None = None
    ) -> None:
        assert context.formulas is not None
        self._context, self._formulas, self._centre = context, context.formulas, centre
        self._x, self._radii, self._outputs = context.position(centre), radii, outputs
        self._count = len(centre.values)
        self._plain: Surrogate | None = None
        self._is_plain = np.zeros(self._count, bool)  # the rows that it serves

    def improve(self, region: Region, plain: Proposal | None) -> Proposal | None:
        """None where the formulas only pass the outputs on, since the region's own models know those best."""
        walls, rounding = region.walls, np.linalg.inv(region.shape)
        try:
            self._plain, self._is_plain = region.model, self._passed_on(walls)
        except FloatingPointError:
            return None
        if self._is_plain.all():
            return None

        def fences(z: Array) -> Array:
            return np.column_stack((z @ walls.rows.T - walls.most, np.square(z @ rounding.T).sum(axis=1) - 1))

        is_held = self._context.space.gaps(self._x) > 0.0
        start = plain.z * is_held if plain else 0.0 * self._x
        lower, upper = (np.where(is_held, start, side) for side in (walls.lower, walls.upper))
        return self.step(start, lower, upper, region.margins, fences)

    def step(
        self,
        start: Array,
        lower: Array,
        upper: Array,
        margins: Array | float = 0.0,
        fences: Callable[[Array], Array] = lambda z: z[:, :0],
    ) -> Proposal | None:
        """The best in a box, off any grids. It keeps the `fences` below 0, and each kink below a level."""
        is_free, levels = lower < upper, self._levels_at(start)
        size, heights, units = int(is_free.sum()), np.array(list(levels.values())), np.ones(len(levels))

        def placed(u: Array) -> Array:
            z = np.tile(start, (len(u), 1))
            z[:, is_free] += u[:, :size]
            return z

        def rows(u: Array) -> Array:
            found = self._at(z := placed(u), list(levels), heights + u[:, size:] * units)
            if found.shape[1] != ends[-1]:
                raise FloatingPointError
            found[:, 1 : self._count] += margins
            return np.hstack((found, fences(z)))

        box = [
            np.append((side - start)[is_free], sign * np.inf * units)
            for side, sign in ((lower, -1), (upper, 1))
        ]
        try:
            self._at(start[None, :], list(levels), heights[None, :])
            ends = self._count + np.cumsum([0, *(len(self._formulas.parts[kink]) for kink in levels)])
            slopes = Program(rows, is_free, *box).slopes(np.zeros(size + len(levels)))
            for number, (first, last) in enumerate(pairwise(ends)):
                units[number] = np.linalg.norm(slopes[first:last, :size], axis=1).max() or 1.0
            if levels:  # In its own unit, a difference of a level is not lost in the rounding of f.
                slopes = Program(rows, is_free, *box).slopes(np.zeros(size + len(levels)))
            norms, is_equality = np.linalg.norm(slopes, axis=1), np.zeros(len(slopes), bool)
            norms[ends[-1] :] = np.maximum(norms[ends[-1] :], 1.0)  # A ball has no slope at its centre.
            is_equality[1 + len(self._centre.inequalities) : self._count] = True
            z = start[None, :]
            if size:
                u, count = solved(
                    Program(rows, is_equality, *box), norms, *(_ROUGHLY if self._outputs else _EXACTLY)
                )
                self._context.effort.add_program(sum(slopes.shape), count)
                z = placed(u[None, :])
            return Proposal(z[0], self._at(z, [], np.empty((1, 0)))[0], norms[: self._count])
        except FloatingPointError:
            return None

    def _levels_at(self, z: Array) -> dict[int, float]:
        (x,) = self._context.space.unrounded(self._x + z[None, :] * self._radii)
        return self._formulas.levels_at(x, self._outputs.at(z).tolist() if self._outputs else ())

    def _at(self, z: Array, kinks: Sequence[int], levels: Array, outputs: Array | None = None) -> Array:
        """The `Epigraph.rows` for each row of the arguments."""
        self._context.effort.add_formulas(len(z))
        if outputs is None:
            outputs = np.array([self._outputs.at(each) for each in z]) if self._outputs else z[:, :0]
        points = zip(
            self._context.space.unrounded(self._x + z * self._radii),
            outputs.tolist(),
            levels.tolist(),
            strict=True,
        )
        found = [
            self._formulas.rows(x, own, dict(zip(kinks, heights, strict=True))) for x, own, heights in points
        ]
        if len(set(map(len, found))) > 1 or not found[0] or not np.isfinite(rows := np.array(found)).all():
            raise FloatingPointError
        rows[:, 0] -= self._centre.f
        if self._plain and (plain := np.flatnonzero(self._is_plain)).size:
            rows[:, plain] = [self._plain.at(each)[plain] for each in z]
        return rows

    def _passed_on(self, walls: Limits) -> Mask:
        """The rows that are affine in the variables and the outputs, along one slanted line."""
        assert self._outputs is not None
        way = np.where(walls.upper > -walls.lower, walls.upper, walls.lower) / np.sqrt(
            2 + np.arange(len(self._x))
        )
        z, levels = np.outer([0.0, 0.5, 1.0, 0.0], way), self._levels_at(0.0 * way)
        heights = np.tile(list(levels.values()), (4, 1))
        heights[3] += np.abs(heights[3]) + 1.0
        outputs = self._outputs.values + z @ self._outputs.slopes.T
        first, middle, last, lifted = self._at(z, list(levels), heights, outputs)[:, : self._count]
        sizes = np.abs(self._centre.values) + np.abs(last - first)
        if (np.abs(first - np.append(0.0, self._centre.values[1:])) > _SAME * sizes).any():
            raise FloatingPointError  # A journal's rows may be those of other columns.
        return np.asarray((np.abs(first - 2 * middle + last) <= _AFFINE * sizes) & (lifted == first))
