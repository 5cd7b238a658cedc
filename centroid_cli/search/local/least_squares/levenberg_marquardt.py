"""A descent on a sum of squares without constraints, whose residuals give the curvature."""

from math import inf

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Step, constrained_step, free_step, within
from centroid_cli.algebra.radius import GOOD_FIT_STEP, next_fit_radius
from centroid_cli.search import tuning
from centroid_cli.search.context import Steps
from centroid_cli.search.local.by_differences import ByDifferences, Outcome
from centroid_cli.search.local.differences import EPSILON, FIRST_STEP
from centroid_cli.search.local.least_squares.gauss_newton import GaussNewton, Squares

_TRIALS = 12  # from one Jacobian, with ever shorter steps
_PATIENCE, _RESOLVED = 8, 3e-7  # iterations, and the least singular value of the scaled Jacobian
_CREEPING = 0.999  # share of f that is left after so many


class LevenbergMarquardt(ByDifferences):
    _squares: Squares
    _height = inf  # f when it was last asked whether the survey should take over

    def _difference_steps(self, stride: float) -> Array:
        return self._squares.difference_steps(*self._sizes(), self.sample.f)

    def _later_slopes(self) -> Steps[Array]:
        return self._slopes.later(self.sample, self._difference_steps(self.stride), None)

    def _iterate(self, rows: Array) -> Steps[Outcome]:
        model, radius = self._squares.model, self._squares.radius
        if model is None or self._is_left_to_the_survey(model):
            return Outcome.ENDED
        outcome = Outcome.MISLED
        for _ in range(_TRIALS):
            if (outcome := (yield from self._try(model))) is not Outcome.MISLED:
                break
        if outcome is not Outcome.MOVED:
            self._squares.radius = radius  # for a better Jacobian
        return outcome

    def _is_left_to_the_survey(self, model: GaussNewton) -> bool:
        """Steps only creep where differences are rough, or the variables trade off too closely for them."""
        context = self._context
        if not (context.ledger.problem.is_fit and self.iterations and self.iterations % _PATIENCE == 0):
            return False
        before, self._height = self._height, self.sample.f
        if self._slopes.error > FIRST_STEP or self.sample.f > _CREEPING * before:
            return True
        norms = np.linalg.norm(model.root, axis=0)
        values = np.linalg.svd(model.root[:, norms > 0.0] / norms[norms > 0.0], compute_uv=False)
        return bool(len(values) and values[-1] < _RESOLVED)

    def _try(self, model: GaussNewton) -> Steps[Outcome]:
        """One damped step. If the residuals bend away from their lines, a correction follows the bend."""
        squares, f = self._squares, self.sample.f
        factor = model.factor(squares.radius)
        if (step := self._bounded(factor, model.pull, self.x)) is None:
            return Outcome.MISLED
        change, length = model.jacobian @ step.move, model.length(step.move)
        self.promise = -float((2 * model.residuals + change) @ change)
        blur = 0.0 if self._context.noise.levels is None else self._context.findings.residual_noise
        if not inf > self.promise > max(EPSILON * f, blur * blur / len(change)):
            return Outcome.ENDED
        sample = yield from self._evaluate(x := self._along(step, 1.0))
        if sample and sample.residuals is not None and f - sample.f < GOOD_FIT_STEP * self.promise:
            misses = np.asarray(sample.residuals) - model.residuals - change
            bend = self._bounded(factor, misses @ model.jacobian, x)
            if bend and model.length(bend.move) < tuning.LONGEST_BEND * length:
                bent = yield from self._evaluate(other := self._space.clip(x + bend.move * self.scale))
                if bent and bent.f < sample.f:
                    sample, x = bent, other
        gain = f - sample.f if sample else -inf
        squares.radius = next_fit_radius(squares.radius, length, gain, self.promise)
        if not (sample and gain > 0.0):
            return Outcome.MISLED
        self.gain = gain
        self._step_to(x, sample)
        return Outcome.MOVED

    def _bounded(self, factor: Array, pull: Array, x: Array) -> Step | None:
        return constrained_step(factor, free_step(factor, pull), within(*self._space.room(x, self.scale)))
