"""The Jacobians of one descent, with difference steps that follow what it meets."""

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.differences import FIRST_STEP, WIDE_STEPS, first_probes, jacobian
from centroid_cli.solver.auto.space import Array
from centroid_cli.solver.ledger import Sample


class Slopes:
    """Forward differences while they serve, and then central ones. All are per `scale`."""

    def __init__(self, context: Context, scale: Array) -> None:
        self._context = context
        self._scale = scale
        self._wide: int | None = None  # which of WIDE_STEPS is in use
        self._responses = 0  # slopes that were not 0 at the start
        self._foreseen: dict[Point, Array] = {}  # the steps of Jacobians that were begun ahead

    def first(self, centre: Sample) -> Steps[Array]:
        """Values that do not budge mean a plateau, or a model that prints few digits. Then look wider."""
        slopes = yield from self._jacobian(centre, FIRST_STEP)
        for wide in range(1, len(WIDE_STEPS)):
            if slopes[0].any() and 2 * slopes.any(axis=0).sum() >= self._context.space.size:
                break
            wider = yield from jacobian(self._context, centre, self._scale, WIDE_STEPS[wide], central=True)
            if np.count_nonzero(wider) > np.count_nonzero(slopes):
                slopes, self._wide = wider, wide
        self._responses = int(np.count_nonzero(slopes))
        return slopes

    def later(self, centre: Sample, steps: Array) -> Steps[Array]:
        steps, self._foreseen = self._foreseen.get(centre.x, steps), {}
        slopes = yield from self._jacobian(centre, steps)
        if 2 * np.count_nonzero(slopes) < self._responses and self.widen():  # The steps got too short.
            slopes = yield from self._jacobian(centre, steps)
        return slopes

    def widen(self) -> bool:
        """Turn to central differences. False if they are in use already."""
        was_forward = self._wide is None
        self._wide = self._wide or 0
        return was_forward

    def foresee(self, point: Point, steps: Array) -> list[Point]:
        """The points that `later` will want, if the descent moves to this one."""
        space = self._context.space
        self._foreseen[point] = steps
        wanted = steps if self._wide is None else WIDE_STEPS[self._wide]
        return space.points(first_probes(space, space.position(point), wanted * self._scale))

    def is_foreseen(self, sample: Sample | None) -> bool:
        return sample is not None and sample.x in self._foreseen

    def _jacobian(self, centre: Sample, forward: Array | float) -> Steps[Array]:
        steps = forward if self._wide is None else WIDE_STEPS[self._wide]
        return jacobian(self._context, centre, self._scale, steps, central=self._wide is not None)
