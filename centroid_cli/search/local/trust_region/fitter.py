"""Chooses the points of a neighbourhood for each surrogate."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search import tuning
from centroid_cli.search.context import Context
from centroid_cli.search.local.differences import outputs
from centroid_cli.search.local.trust_region.neighbourhood import TWIN, Neighbourhood
from centroid_cli.search.local.trust_region.surrogate import Doubts, Surrogate, fit

_ROUGH_TWIN = 0.15  # On a rough surface, a cluster's own slopes would drown the trend that a wide step needs.
_CANDIDATES = 3  # times the points of a fit, from which it is thinned
_SPARE_POINTS = 2  # in a fit, beyond those that fix a quadratic
# What a fit may miss by, relative to the change of its Hessian: at every point, and further at one radius.
_MISSES, _NOISY_MISSES, _JUMPY_MISSES = (1e-4, 0.03), (0.03, 0.1), (0.6, 0.25)


class Fitter:
    """It keeps the Hessians from one fit to the next."""

    def __init__(self, context: Context, around: Neighbourhood) -> None:
        size, count = context.space.size, len(around.is_flag)
        self._context, self._around = context, around
        self._used: tuple[Array, list[int], Array] = np.empty((0, size)), [], np.eye(size)  # by the last fit
        self._of_outputs: Array = np.zeros((0, size, size))  # their Hessians
        self._hessians: Array = np.zeros((count, size, size))
        self._radii: Array = np.ones(size)  # the unit of the Hessians
        self._most = min((size + 1) * (size + 2) // 2 + _SPARE_POINTS, tuning.POINTS_PER_VARIABLE * size)

    def fit(self, centre: Sample, radii: Array, shape: Array) -> Surrogate | None:
        """Offsets are in `radii`, and distances in `shape`, as are the doubts. f counts from the centre's."""
        around, rounding = self._around, np.linalg.inv(shape)
        offsets, here = around.offsets(self._context.position(centre), radii) @ rounding.T, outputs(centre)
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = squares.argsort(kind="stable")
        is_rough = self._context.surface.is_rough
        if is_rough:
            order = _thinned(offsets, order[squares[order] > _ROUGH_TWIN**2][: _CANDIDATES * self._most])
        order = order[squares[order] > TWIN**2][: self._most]
        self._context.effort.add_surrogate()
        ratios, self._radii = radii / self._radii, radii
        self._used = offsets[order], order.tolist(), shape
        self._of_outputs = self._of_outputs * ratios * ratios[:, None]
        values = np.concatenate(([here], around.values[order]))
        is_wild = np.concatenate((np.zeros((1, len(here)), bool), around.is_wild[order]))
        is_limit = around.are_clipped() & (values == 0.0) & ~around.is_flag
        model = fit(
            np.concatenate((np.zeros((1, len(radii))), offsets[order])),
            values - here,
            shape.T @ (self._hessians * ratios * ratios[:, None]) @ shape,
            *self._misses,
            Doubts(is_wild, is_limit, is_rough and self._context.noise.levels is None),
        )
        self._hessians = rounding.T @ model.hessians @ rounding if model else np.zeros_like(self._hessians)
        if model is None:
            return None
        around.find_flags(here)
        is_smooth, here[0] = ~around.is_flag, 0.0
        here = np.where(is_limit[0], np.minimum(model.values, 0.0), here)
        slopes, hessians = (
            (model.slopes @ rounding) * is_smooth[:, None],
            self._hessians * is_smooth[:, None, None],
        )
        return Surrogate(np.where(is_smooth, here, -1.0), slopes, hessians, model.doubt)

    def fit_outputs(self, centre: Sample) -> Surrogate | None:
        """Of the model's outputs, on those points of the last `fit` that still have theirs."""
        (offsets, order, shape), here = self._used, np.array(centre.outputs)
        aligned = self._context.ledger.problem.model.aligned
        rows = [aligned(self._around.samples[each].outputs, centre.outputs) for each in order]
        is_alike = np.array([len(each) == len(here) for each in rows], bool)
        if 2 * is_alike.sum() <= len(rows):
            return None
        values = np.array([here, *compress(rows, is_alike)])
        is_finite = np.isfinite(values)
        values = np.where(is_finite & is_finite[0], values, np.nan_to_num(here))
        rounding, hessians = np.linalg.inv(shape), self._of_outputs
        if len(hessians) != len(here):
            hessians = np.zeros((len(here), *shape.shape))
        model = fit(
            np.concatenate((np.zeros((1, len(shape))), offsets[is_alike])),
            values - values[0],
            shape.T @ hessians @ shape,
            *self._misses,
            Doubts(are_wild(values) | ~is_finite, np.zeros(values.shape, bool), False),
        )
        if model is None:
            self._of_outputs = hessians[:0]
            return None
        self._of_outputs = hessians = rounding.T @ model.hessians @ rounding
        return Surrogate(here, model.slopes @ rounding, hessians, model.doubt)

    @property
    def _misses(self) -> tuple[float, float]:
        surface = self._context.surface
        if surface.has_jumps:  # In few variables the points are dense, and smooth each other.
            return min(self._context.space.size / (2 * tuning.FEW_VARIABLES), 1.0) * _JUMPY_MISSES[
                0
            ], _JUMPY_MISSES[1]
        return _NOISY_MISSES if surface.is_rough else _MISSES


def _thinned(offsets: Array, order: NDArray[np.intp]) -> NDArray[np.intp]:
    """Without the points that have an earlier one beside them."""
    points = offsets[order]
    # Two points are beside each other where x'y - x'x/2 - y'y/2 exceeds minus half the squared limit.
    halves = 0.5 * np.einsum("ij,ij->i", points, points) - 0.25 * _ROUGH_TWIN**2
    ones = np.ones(len(points))
    is_beside = np.column_stack((points, -halves, ones)) @ np.vstack((points.T, ones, -halves)) > 0.0
    np.fill_diagonal(is_beside, True)
    kept: NDArray[np.intp] = order[is_beside.argmax(axis=1) == np.arange(len(order))] if len(order) else order
    return kept
