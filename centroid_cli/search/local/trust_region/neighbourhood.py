"""The evaluated points around a centre, and the walls that their failures give."""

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

TWIN = 1e-4  # in radii; a point this near another is a finite difference, and tells nothing new
_FATAL, _SHORT = 2, 0.2  # failures on a bound, after which a step leaves this share of the way to it
_FAILURE_REACH, _FLAG_REACH = 2.0, 8.0  # in radii, within which points make walls


class Neighbourhood:
    """`is_flag` marks the outputs that only pass or fail."""

    def __init__(self, context: Context, centre: Sample) -> None:
        size, count = context.space.size, len(outputs(centre))
        self.is_flag = np.zeros(count, bool)
        self._context = context
        self._seen = 0
        self._positions: Array = np.empty((0, size))
        self.values: Array = np.empty((0, count))
        self.is_wild = np.zeros((0, count), bool)
        self._failed: list[Array] = []
        self.samples: list[Sample] = []
        # On grids alone, an honest constraint may take just two values too.
        self._may_be_flag = np.zeros(count, bool)
        self._may_be_flag[1 : 1 + len(centre.inequalities)] = len(context.space.grids) < size

    def add_failure(self, position: Array) -> None:
        self._failed.append(position)

    def take(self, positions: Array, values: Array, failed: Array) -> None:
        """These points in place of the run's recent ones. Later ones are added as usual."""
        self._positions, self.values, self._failed = positions, values, list(failed)
        self.is_wild, self._seen = are_wild(values), len(self._context.ledger.samples)

    def offsets(self, position: Array, radii: Array) -> Array:
        """Of all the points, in `radii`."""
        samples = self._context.ledger.samples
        new, space = samples[max(self._seen, len(samples) - RECENT) :], self._context.space
        if new := [each for each in new if space.has_the_words_of(each.x)] if space.choices else new:
            positions = self._context.space.positions([sample.x for sample in new])
            steps = np.abs(np.diff(positions, axis=0, prepend=np.full((1, len(radii)), inf))) / radii
            kept = steps.max(axis=1) > TWIN
            values = np.array([sample.values for sample in new])
            self._positions = np.concatenate((self._positions, positions[kept]))[-RECENT:]
            self.values = np.concatenate((self.values, values[kept]))[-RECENT:]
            self.samples = [*self.samples, *compress(new, kept)][-RECENT:]
            self.is_wild = are_wild(self.values)
        self._seen = len(samples)
        return (self._positions - position) / radii

    def find_flags(self, here: Array) -> None:
        """A flag is no function to fit, unless the centre fails it and needs a way out."""
        seen = np.concatenate(([here], np.where(self.is_wild, here, self.values)))
        is_two_valued = ((seen == seen.min(axis=0)) | (seen == seen.max(axis=0))).all(axis=0)
        self.is_flag = self._may_be_flag & is_two_valued & (here <= 0.0)
        if not (self._may_be_flag & is_two_valued).any():
            self._context.surface.see_walls(False)

    def are_clipped(self) -> NDArray[np.bool_]:
        """The inequalities that are 0 wherever they are met, and so hide their margins."""
        is_often_zero = np.count_nonzero(self.values == 0.0, axis=0) > 1
        are_clipped: NDArray[np.bool_] = self._may_be_flag & is_often_zero & (self.values >= 0.0).all(axis=0)
        return are_clipped

    def has_given_up(self, sample: Sample) -> bool:
        """Whether the simulator has printed a wild value that makes the point look bad."""
        if (
            np.abs(sample.values) <= np.abs(self.values[~self.is_wild.any(axis=1)]).max(axis=0, initial=0.0)
        ).all():
            return False
        values = np.concatenate((self.values, [sample.values]))
        return bool(
            (
                are_wild(values)[-1] & (np.array([sample.f, *sample.excesses, *sample.objectives[1:]]) > 0.0)
            ).any()
        )

    def fails_a_flag(self, sample: Sample) -> bool:
        """With a whole number, or a value that it has had before. A smooth constraint has a new one."""
        values = outputs(sample)
        is_familiar = (values == np.round(values)) | (values == self.values).any(axis=0)
        return bool((self.is_flag & (values > 0.0) & is_familiar).any())

    def _failures(self) -> Array:
        gave_up = self._positions[self._gave_up & ~self._is_broken[:, self.fatal].any(axis=1)]
        return np.concatenate((np.reshape(self._failed, (-1, gave_up.shape[1])), gave_up))

    @property
    def _is_broken(self) -> NDArray[np.bool_]:
        return np.asarray((self.values > 0.0) & ~self.is_wild & self._may_be_flag)

    @property
    def fatal(self) -> NDArray[np.bool_]:
        """The inequalities that a simulator checks before it starts. It gives up wherever they are broken."""
        is_broken, gave_up = self._is_broken, self._gave_up
        return np.asarray(is_broken[gave_up].any(axis=0) & ~is_broken[~gave_up].any(axis=0))

    @property
    def _gave_up(self) -> NDArray[np.bool_]:
        return np.asarray((self.is_wild & (self.values > 0.0)).any(axis=1))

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
        for output in np.flatnonzero(self.is_flag & (self.values > 0.0).any(axis=0)):
            offsets = self.offsets(position, radii)
            is_near, is_bad = is_within(offsets, _FLAG_REACH), self.values[:, output] > 0.0
            is_near &= ~self.is_wild[:, output]
            if (is_near & is_bad).any():
                walls.append(parting_plane(offsets[is_near & is_bad], offsets[is_near & ~is_bad]))
        return np.concatenate([rows for rows, _ in walls]), np.concatenate([most for _, most in walls])
