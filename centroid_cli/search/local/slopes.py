"""The Jacobians of one descent, with difference steps that follow what it meets."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.differences import (
    FIRST_STEP,
    WIDE_STEPS,
    along,
    first_probes,
    jacobian,
    outputs,
)
from centroid_cli.search.local.noise_probe import detect, measure_again
from centroid_cli.search.local.sqp.curvature import Curvature

_FIRST_NOISY_STEP, _CONSTRAINT_STEP = 0.3, 0.5  # times the square root of the relative noise
_CLEAR = 15.0  # times their noise, by which a step is to change the residuals
_FEW = 0.35  # share of the residuals that respond to a step, below which a wider one is tried
_CENTRAL_STEP = 4.0  # times the forward one, since curvature does not spoil it
_VALLEY_STEP = 30.0  # times the step at which curvature equals noise, so that the curvature is measured too


class Slopes:
    """Forward differences while they serve, and then central ones. All are per `scale`."""

    def __init__(self, context: Context, scale: Array, wants_residuals: bool = False) -> None:
        self.unit = 1.0  # of the objective: its largest slope at the start
        self._wants_residuals = wants_residuals
        self._context = context
        self._scale = scale
        self.residuals: Array | None = None  # at the centre, if their Jacobian is wanted
        self.of_residuals: Array | None = None  # from the last Jacobian
        # Which of WIDE_STEPS is in use. A short step may be lost in a template's field.
        self._wide: int | None = 1 if context.ledger.problem.drops_digits else None
        self._norms: Array = np.empty(0)  # of each output's slopes
        self._least: Array = np.zeros(len(scale))  # steps, for the noise
        # The last Jacobian's directions, with f's curvatures along them and their errors, if it had any.
        self.bends: tuple[Array, Array, Array] | None = None
        self._is_stale = False  # the noise levels
        self._responses = 0  # slopes that were not 0 at the start
        self._foreseen: dict[Point, Array] = {}  # the steps of Jacobians that were begun ahead

    def move_to(self, centre: Sample) -> None:
        """Keep its residuals, which the ledger may drop."""
        is_kept = self._wants_residuals and centre.residuals is not None
        self.residuals = np.asarray(centre.residuals, float) if is_kept else None

    def first(self, centre: Sample) -> Steps[Array]:
        """Values that do not budge mean a plateau. Then look wider."""
        noise = self._context.noise
        self.move_to(centre)
        yield from measure_again(self._context, centre, self._scale)
        if noise.levels is None:
            slopes = yield from self._jacobian(centre, FIRST_STEP)
            if not noise.is_probed:
                yield from detect(self._context, centre, self._scale, slopes)
        if noise.levels is not None:
            self._norms = np.abs(outputs(centre))
            slopes = yield from self._jacobian(centre, self._past_noise(centre, None))
        for wide in range(1, len(WIDE_STEPS)):
            before, budged = self.of_residuals, self._budged()
            is_flat = not slopes[0].any() or 2 * slopes.any(axis=0).sum() < self._context.space.size
            if not is_flat and (budged > _FEW or wide > 1):
                break
            wider = yield from self._differences(centre, WIDE_STEPS[wide], central=True)
            if (
                is_flat and np.count_nonzero(wider) > np.count_nonzero(slopes)
            ) or _FEW * self._budged() > budged:
                slopes, self._wide = wider, wide
            else:
                self.of_residuals = before
        self._responses = int(np.count_nonzero(slopes))
        self._norms = np.abs(slopes).sum(axis=1)
        self.unit = float(np.abs(slopes[0]).max()) or 1.0
        return slopes

    def _budged(self) -> float:
        """The share of a fit's slopes that are not 0. It is small where a model prints few digits."""
        rows = self.of_residuals if self._context.ledger.problem.is_fit else None
        return 1.0 if rows is None else np.count_nonzero(rows) / rows.size

    def later(self, centre: Sample, steps: Array, curvature: Curvature | None) -> Steps[Array]:
        """`curvature` is that of the objective, in its `unit`."""
        self.bends = None
        if self._context.noise.levels is not None:
            if self._is_stale:
                self._is_stale = False
                yield from measure_again(self._context, centre, self._scale)
            diagonal = curvature.diagonal() * self.unit if curvature else None
            steps = np.maximum(steps, self._past_noise(centre, diagonal))
            if curvature and len(self._norms) == 1:
                gradient = yield from self._along_valleys(centre, curvature)
                if gradient is not None:
                    return gradient[None, :]
        steps, self._foreseen = self._foreseen.get(centre.x, steps), {}
        slopes = yield from self._jacobian(centre, steps)
        if 2 * np.count_nonzero(slopes) < self._responses and self.widen():  # The steps got too short.
            slopes = yield from self._jacobian(centre, steps)
        return slopes

    def widen(self) -> bool:
        """Turn to central differences. False if they are in use already."""
        if self._wide is not None:
            self._is_stale = False
            return False
        self._wide, self._is_stale = 0, True
        return True

    def foresee(self, point: Point, steps: Array) -> list[Point]:
        """The points that `later` will want, if the descent moves to this one."""
        space = self._context.space
        steps = self._foreseen[point] = np.maximum(steps, self._least)
        return space.points(first_probes(space, space.position(point), self._widened(steps) * self._scale))

    def _past_noise(self, centre: Sample, curvatures: Array | None) -> Array:
        """Steps at which noise and curvature spoil a forward difference about equally: 2 sqrt(noise / f'').

        Where a curvature is unknown, the size of the output or of its slopes stands in for it.
        """
        levels = self._context.noise.at(outputs(centre))
        roots = np.sqrt(np.divide(levels, self._norms, out=np.zeros(len(levels)), where=self._norms > 0.0))
        if curvatures is None:
            steps = np.full(len(self._scale), _FIRST_NOISY_STEP * roots.max())
        else:
            steps = np.maximum(
                2 * np.sqrt(levels[0] / curvatures), _CONSTRAINT_STEP * roots[1:].max(initial=0.0)
            )
        if self.of_residuals is not None and curvatures is None:
            norms = np.linalg.norm(self.of_residuals, axis=0)
            steps = np.fmax(steps, _CLEAR * self._context.findings.residual_noise / norms)
        least: Array = np.clip(steps, FIRST_STEP, WIDE_STEPS[-1])
        self._least = least
        return least

    def _along_valleys(self, centre: Sample, curvature: Curvature) -> Steps[Array | None]:
        """Differences along the curvature's own axes, each as long as that axis allows.

        Along the variables, every step would have to be short enough for the stiffest direction, and
        noise would hide the floor of a valley.
        """
        level = self._context.noise.at(outputs(centre))[0]
        if not np.isfinite(curvature.factor).all():
            return None
        directions, widths, _ = np.linalg.svd(curvature.factor)
        lengths = np.clip(_VALLEY_STEP * np.sqrt(level / self.unit) * widths, FIRST_STEP, WIDE_STEPS[-1])
        differences = yield from along(self._context, centre, (directions * lengths).T * self._scale)
        if differences is None:
            return None
        self.bends = directions, differences[1] / lengths**2, 4 * level / lengths**2
        gradient: Array = directions @ (differences[0] / lengths)
        return gradient

    def _widened(self, forward: Array | float) -> Array | float:
        if self._wide is None:
            return forward
        if self._context.noise.levels is None:
            return WIDE_STEPS[self._wide]
        return np.maximum(WIDE_STEPS[self._wide], _CENTRAL_STEP * forward)

    def is_foreseen(self, sample: Sample | None) -> bool:
        return sample is not None and sample.x in self._foreseen

    def _jacobian(self, centre: Sample, forward: Array | float) -> Steps[Array]:
        steps = self._widened(forward)
        return self._differences(centre, steps, central=self._wide is not None)

    def _differences(self, centre: Sample, steps: Array | float, central: bool) -> Steps[Array]:
        slopes = yield from jacobian(self._context, centre, self._scale, steps, central, self.residuals)
        count = len(centre.values)
        self.of_residuals = slopes[count:] if len(slopes) > count else None
        return slopes[:count].copy()

    @property
    def error(self) -> float:
        """Of the last slopes, relative to their size: about their step."""
        return max(FIRST_STEP, float(self._least.max()), WIDE_STEPS[self._wide] if self._wide else 0.0)
