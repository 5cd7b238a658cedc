"""The evaluated points around a centre, and the surrogate and the walls that they give."""

from itertools import compress
from math import inf

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.ledger.ledger import RECENT
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search.context import Context
from centroid_cli.search.local.differences import outputs
from centroid_cli.search.local.trust_region.geometry import Walls, bisectors, is_within, parting_plane
from centroid_cli.search.local.trust_region.surrogate import Doubts, Surrogate, fit

_TWIN = 1e-4  # in radii; a point this near another is a finite difference, and tells nothing new
_ROUGH_TWIN = 0.15  # On a rough surface, a cluster's own slopes would drown the trend that a wide step needs.
_CANDIDATES = 3  # times the points of a fit, from which it is thinned
_SPARE_POINTS, _POINTS_PER_VARIABLE = 2, 6  # in a fit: beyond those that fix a quadratic, and at most
# What a fit may miss by, relative to the change of its Hessian: at every point, and further at one radius.
_MISSES, _NOISY_MISSES, _JUMPY_MISSES = (1e-4, 0.03), (0.03, 0.1), (0.6, 0.25)
_FATAL, _SHORT = 2, 0.2  # failures on a bound, after which a step leaves this share of the way to it
_FAILURE_REACH, _FLAG_REACH = 2.0, 8.0  # in radii, within which points make walls


class Neighbourhood:
    """It keeps the Hessians from one fit to the next. `is_flag` marks the outputs that only pass or fail."""

    def __init__(self, context: Context, centre: Sample) -> None:
        size, count = context.space.size, len(outputs(centre))
        self.is_flag = np.zeros(count, bool)
        self._context = context
        self._seen = 0
        self._positions: Array = np.empty((0, size))
        self._values: Array = np.empty((0, count))
        self._is_wild = np.zeros((0, count), bool)
        self._failed: list[Array] = []
        self._samples: list[Sample] = []
        self._used: tuple[Array, list[int], Array] = self._positions, [], np.eye(size)  # by the last fit
        self._of_outputs: Array = np.zeros((0, size, size))  # their Hessians
        self._hessians: Array = np.zeros((count, size, size))
        self._radii: Array = np.ones(size)  # the unit of the Hessians
        self._most = min((size + 1) * (size + 2) // 2 + _SPARE_POINTS, _POINTS_PER_VARIABLE * size)
        # On grids alone, an honest constraint may take just two values too.
        self._may_be_flag = np.zeros(count, bool)
        self._may_be_flag[1 : 1 + len(centre.inequalities)] = len(context.space.grids) < size

    def add_failure(self, position: Array) -> None:
        self._failed.append(position)

    def take(self, positions: Array, values: Array, failed: Array) -> None:
        """These points in place of the run's recent ones. Later ones are added as usual."""
        self._positions, self._values, self._failed = positions, values, list(failed)
        self._is_wild, self._seen = are_wild(values), len(self._context.ledger.samples)

    def offsets(self, position: Array, radii: Array) -> Array:
        """Of all the points, in `radii`."""
        samples = self._context.ledger.samples
        new, space = samples[max(self._seen, len(samples) - RECENT) :], self._context.space
        if new := [each for each in new if space.has_the_words_of(each.x)] if space.choices else new:
            positions = self._context.space.positions([sample.x for sample in new])
            steps = np.abs(np.diff(positions, axis=0, prepend=np.full((1, len(radii)), inf))) / radii
            kept = steps.max(axis=1) > _TWIN
            values = np.array([sample.values for sample in new])
            self._positions = np.concatenate((self._positions, positions[kept]))[-RECENT:]
            self._values = np.concatenate((self._values, values[kept]))[-RECENT:]
            self._samples = [*self._samples, *compress(new, kept)][-RECENT:]
            self._is_wild = are_wild(self._values)
        self._seen = len(samples)
        return (self._positions - position) / radii

    def fit(self, centre: Sample, radii: Array, shape: Array) -> Surrogate | None:
        """Offsets are in `radii`, and distances in `shape`, as are the doubts. f counts from the centre's."""
        rounding = np.linalg.inv(shape)
        offsets, here = self.offsets(self._context.position(centre), radii) @ rounding.T, outputs(centre)
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = squares.argsort(kind="stable")
        is_rough = self._context.surface.is_rough
        if is_rough:
            order = _thinned(offsets, order[squares[order] > _ROUGH_TWIN**2][: _CANDIDATES * self._most])
        order = order[squares[order] > _TWIN**2][: self._most]
        self._context.effort.add()
        ratios, self._radii = radii / self._radii, radii
        self._used = offsets[order], order.tolist(), shape
        self._of_outputs = self._of_outputs * ratios * ratios[:, None]
        values = np.concatenate(([here], self._values[order]))
        is_wild = np.concatenate((np.zeros((1, len(here)), bool), self._is_wild[order]))
        is_limit = self.are_clipped() & (values == 0.0) & ~self.is_flag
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
        # A flag is no function to fit, unless the centre fails it and needs a way out.
        seen = np.concatenate(([here], np.where(self._is_wild, here, self._values)))
        is_two_valued = ((seen == seen.min(axis=0)) | (seen == seen.max(axis=0))).all(axis=0)
        self.is_flag = self._may_be_flag & is_two_valued & (here <= 0.0)
        if not (self._may_be_flag & is_two_valued).any():
            self._context.surface.see_walls(False)
        is_smooth, here[0] = ~self.is_flag, 0.0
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
        rows = [aligned(self._samples[each].outputs, centre.outputs) for each in order]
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
        return _JUMPY_MISSES if surface.has_jumps else _NOISY_MISSES if surface.is_rough else _MISSES

    def are_clipped(self) -> NDArray[np.bool_]:
        """The inequalities that are 0 wherever they are met, and so hide their margins."""
        is_often_zero = np.count_nonzero(self._values == 0.0, axis=0) > 1
        are_clipped: NDArray[np.bool_] = self._may_be_flag & is_often_zero & (self._values >= 0.0).all(axis=0)
        return are_clipped

    def has_given_up(self, sample: Sample) -> bool:
        """Whether the simulator has printed a wild value that makes the point look bad."""
        if (
            np.abs(sample.values) <= np.abs(self._values[~self._is_wild.any(axis=1)]).max(axis=0, initial=0.0)
        ).all():
            return False
        values = np.concatenate((self._values, [sample.values]))
        return bool(
            (
                are_wild(values)[-1] & (np.array([sample.f, *sample.excesses, *sample.objectives[1:]]) > 0.0)
            ).any()
        )

    def fails_a_flag(self, sample: Sample) -> bool:
        """With a whole number, or a value that it has had before. A smooth constraint has a new one."""
        values = outputs(sample)
        is_familiar = (values == np.round(values)) | (values == self._values).any(axis=0)
        return bool((self.is_flag & (values > 0.0) & is_familiar).any())

    def _failures(self) -> Array:
        gave_up = self._positions[self._gave_up & ~self._is_broken[:, self.fatal].any(axis=1)]
        return np.concatenate((np.reshape(self._failed, (-1, gave_up.shape[1])), gave_up))

    @property
    def _is_broken(self) -> NDArray[np.bool_]:
        return np.asarray((self._values > 0.0) & ~self._is_wild & self._may_be_flag)

    @property
    def fatal(self) -> NDArray[np.bool_]:
        """The inequalities that a simulator checks before it starts. It gives up wherever they are broken."""
        is_broken, gave_up = self._is_broken, self._gave_up
        return np.asarray(is_broken[gave_up].any(axis=0) & ~is_broken[~gave_up].any(axis=0))

    @property
    def _gave_up(self) -> NDArray[np.bool_]:
        return np.asarray((self._is_wild & (self._values > 0.0)).any(axis=1))

    def box(self, position: Array) -> tuple[Array, Array]:
        """The bounds, but short of those on which the model has only ever failed, as 1/x does at 0."""
        space = self._context.space
        bounds = np.array([space.lower, space.upper])
        if len(failures := self._failures()) >= _FATAL:
            is_fatal = (failures[:, None] == bounds).sum(axis=0) >= _FATAL
            is_fatal &= ~(self._positions[~self._gave_up, None] == bounds).any(axis=0)
            bounds = np.where(is_fatal, bounds + _SHORT * (position - bounds), bounds)
        return bounds[0], bounds[1]

    def walls(self, position: Array, radii: Array) -> Walls:
        failed, (lower, upper), space = self._failures(), self.box(position), self._context.space
        is_explained = ((failed == space.lower) & (failed < lower)) | (
            (failed == space.upper) & (failed > upper)
        )
        failed = (failed[~is_explained.any(axis=1)] - position) / radii
        walls = [bisectors(failed[is_within(failed, _FAILURE_REACH)])]
        for output in np.flatnonzero(self.is_flag & (self._values > 0.0).any(axis=0)):
            offsets = self.offsets(position, radii)
            is_near, is_bad = is_within(offsets, _FLAG_REACH), self._values[:, output] > 0.0
            is_near &= ~self._is_wild[:, output]
            if (is_near & is_bad).any():
                walls.append(parting_plane(offsets[is_near & is_bad], offsets[is_near & ~is_bad]))
        return np.concatenate([rows for rows, _ in walls]), np.concatenate([most for _, most in walls])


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
