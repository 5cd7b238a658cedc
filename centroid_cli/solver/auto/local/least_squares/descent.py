"""A descent on a sum of squares, whose residuals give the curvature that BFGS would have to learn."""

from math import inf, sqrt

import numpy as np

from centroid_cli.solver.auto.algebra.quadratic import Limits, Step, constrained_step, free_step
from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.differences import EPSILON, FIRST_STEP
from centroid_cli.solver.auto.local.least_squares.gauss_newton import GaussNewton
from centroid_cli.solver.auto.local.sqp.curvature import Curvature
from centroid_cli.solver.auto.local.sqp.descent import Descent, Outcome
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.ledger import Sample

_ITERATIONS_PER_VARIABLE = 100  # more, since a curved valley takes many short steps, and each of them gains.
_TRIALS = 12  # from one Jacobian, with ever shorter steps
_GOOD, _POOR = 0.75, 0.25  # shares of its promise that a step kept, above which the radius grows or stays
_GROWTH, _CUT = 2.0, 0.25
_LONGEST_BEND = 0.75  # of a correction, relative to its step; a longer one is no second-order term
_STRAIGHT = 0.2  # miss of the residuals, relative to their change, up to which the Jacobian serves again
_WORTHWHILE = 0.1  # promise of a step on an old Jacobian, relative to the gain before it
_STEP = 1.5e-8  # of a difference, relative to its variable: the square root of the rounding error
_LEAST_PART = 1e-2  # of the residuals' terms that a variable is taken to make, so that one at 0 has a size
_LARGEST_SLOPE = 1e140  # Its square must not overflow: LAPACK would complain on standard output.
_LEAST_SIZE = 0.1  # of a variable, per scale: that of its start, where the bounds are open
_CONSTRAINED_DAMPING = 1e-6  # where the residuals are flat, the constraints may not be
_NONE = np.empty(0)


class FitDescent(Descent):
    """Without constraints it takes Levenberg-Marquardt steps. With them, Gauss-Newton guesses the curvature.

    It is a plain descent wherever the ledger has dropped the residuals.
    """

    def __init__(self, context: Context, start: Sample, reach: float, scale: Array | None = None) -> None:
        super().__init__(context, start, reach, scale)
        self._model: GaussNewton | None = None
        self._norms: Array = np.zeros(len(self.x))
        self._radius = 0.0
        self._is_bent = False  # whether the last step has outdated the Jacobian
        self._slopes.residuals = _residuals(start)
        if scale is not None:  # A polish
            self._most_iterations += _ITERATIONS_PER_VARIABLE * len(self.x)

    def _keep(self, slopes: Array) -> None:
        jacobian, residuals, self._model = self._slopes.of_residuals, self._slopes.residuals, None
        if jacobian is not None and residuals is not None:
            self._fit(jacobian, residuals)
        if self._model:
            slopes[0] = 2 * self._model.pull  # which has no error from the curvature of the squares
        self._context.keep_slopes(
            self.sample, slopes, self._model and self._model.root, self.scale, self._slopes.error
        )

    def _fit(self, jacobian: Array, residuals: Array) -> None:
        sizes = self._space.sizes(self.x) / self.scale
        self._model = None
        if not np.abs(jacobian).max() < _LARGEST_SLOPE:
            return
        self._model = GaussNewton(jacobian, residuals, self._norms, np.maximum(sizes, _LEAST_SIZE))
        self._norms = self._model.norms
        self._radius = (
            self._radius
            or self._model.length(np.minimum(sizes, 1.0))
            or self._model.length(sizes + self._reach)
        )

    def _difference_steps(self, stride: float) -> Array:
        if not self._model:
            return super()._difference_steps(stride)
        sizes, norms = self._space.sizes(self.x) / self.scale, np.linalg.norm(self._model.root, axis=0)
        least = _LEAST_PART * (np.linalg.norm(sizes * norms) + sqrt(abs(self.sample.f))) / norms
        steps: Array = np.fmax(_STEP * sizes, np.fmin(_STEP * least, FIRST_STEP))
        return steps

    def _updated_curvature(self, slopes: Array) -> Curvature:
        if self._model and self._constrained and not (self._curvature and self._multipliers.any()):
            # While a constraint is active, BFGS goes on from here and learns its curvature.
            if self._previous:
                self._radius = max(
                    self._radius, _GROWTH * self._model.length((self.x - self._previous[0]) / self.scale)
                )
            self._previous = None
            self._curvature = Curvature(slopes[0], self._reach)
            self._curvature.start_from(
                self._model.factor(self._radius, _CONSTRAINED_DAMPING) * sqrt(0.5 * self._unit)
            )
        elif self._model and not self._constrained:
            self._previous = None  # BFGS has nothing to add.
        return super()._updated_curvature(slopes)

    def _iterate(self, slopes: Array, curvature: Curvature) -> Steps[Outcome]:
        if not self._model or self._constrained:
            return (yield from super()._iterate(slopes, curvature))
        before, start = self.sample.f, self.x
        outcome, radius = Outcome.MISLED, self._radius
        for _ in range(_TRIALS):
            if (outcome := (yield from self._try(0.0))) is not Outcome.MISLED:
                break
        if outcome is not Outcome.MOVED:
            self._radius = radius  # for a better Jacobian
            return outcome
        promise = self.promise
        # Broyden's update has made the Jacobian agree with the step, and a further one costs a single point.
        for _ in range(len(self.x)):
            radius = self._radius
            if (
                self._is_bent
                or not self._model
                or (yield from self._try(_WORTHWHILE * self.gain)) is not Outcome.MOVED
            ):
                self._radius = radius
                break
        self.gain, self.promise = before - self.sample.f, promise
        self.stride = float(np.abs((self.x - start) / self.scale).max())
        return Outcome.MOVED

    def _try(self, least_promise: float) -> Steps[Outcome]:
        """One damped step. If the residuals bend away from their lines, a correction follows the bend."""
        model, residuals = self._model, self._slopes.residuals
        assert model is not None and residuals is not None
        factor = model.factor(self._radius)
        if (step := self._bounded(factor, model.pull, self.x)) is None:
            return Outcome.MISLED
        change, length = model.jacobian @ step.move, model.length(step.move)
        promise = self.promise = -float((2 * residuals + change) @ change)
        if not inf > promise > max(least_promise, EPSILON * self.sample.f):
            return Outcome.ENDED
        sample = yield from self._evaluate(x := self._along(step, 1.0))
        found = _residuals(sample)
        if sample and found is not None and self.sample.f - sample.f < _GOOD * promise:
            bend = self._bounded(factor, (found - residuals - change) @ model.jacobian, x)
            if bend and model.length(bend.move) < _LONGEST_BEND * length:
                bent = yield from self._evaluate(other := self._space.clip(x + bend.move * self.scale))
                if bent and bent.f < sample.f:
                    sample, x, found = bent, other, _residuals(bent)
        gain = self.sample.f - sample.f if sample else -inf
        if gain < _POOR * promise:
            self._radius = _CUT * length
        elif gain > _GOOD * promise:
            self._radius = max(self._radius, _GROWTH * length)
        if not gain > 0.0:
            return Outcome.MISLED
        move, self.gain = (x - self.x) / self.scale, gain
        self._accept(x, sample)
        self._model = None
        if found is not None:
            miss = found - residuals - model.jacobian @ move
            if np.linalg.norm(miss) < _STRAIGHT * np.linalg.norm(change):
                self._fit(
                    model.jacobian + np.outer(miss, model.weights**2 * move / model.length(move) ** 2), found
                )
        self._model, self._is_bent = self._model or model, self._model is None
        return Outcome.MOVED

    def _bounded(self, factor: Array, pull: Array, x: Array) -> Step | None:
        limits = Limits(np.empty((0, len(x))), _NONE, _NONE, *self._space.room(x, self.scale))
        return constrained_step(factor, free_step(factor, pull), limits)

    def _accept(self, x: Array, sample: Sample | None) -> None:
        super()._accept(x, sample)
        self._slopes.residuals = _residuals(sample)


def _residuals(sample: Sample | None) -> Array | None:
    return None if sample is None or sample.residuals is None else np.asarray(sample.residuals, float)
