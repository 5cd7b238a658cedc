"""Sequential quadratic programming on finite differences, one iteration at a time.

Each step minimizes g'd + d'Bd/2 within the linearized constraints and the bounds. A line search then
lowers the l1 merit, f plus the weighted violations: Nocedal and Wright, "Numerical Optimization", 2nd
edition, chapter 18.
"""

from functools import partial
from math import inf, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.merit import next_weights
from centroid_cli.algebra.quadratic import Step, constrained_step, free_step, within
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.by_differences import ByDifferences, Outcome
from centroid_cli.search.local.differences import forward_steps
from centroid_cli.search.local.jumps import Cliff
from centroid_cli.search.local.least_squares.gauss_newton import Squares
from centroid_cli.search.local.sqp.constraints import Corrector, Linearization, match_last_bits
from centroid_cli.search.local.sqp.curvature import Curvature
from centroid_cli.search.local.sqp.line_search import Line, Trial
from centroid_cli.search.ranking import has_constraints, violations

_SHORTEST = 1e-13  # step, per scale
_NEGLIGIBLE = 1e-14  # promise, relative to f: its rounding
_DAMPING = 0.2  # Powell's, for a Lagrangian, which need not be convex
_SQUARES_DAMPING = 1e-6  # Where a fit's residuals are flat, its constraints may not be.
_GROWTH = 4.0  # the most that a stride or a gain is expected to grow from one step to the next
_SPOILT_SHARE = 0.1  # of the gain, which a miss must cost to be worth a correction
_NEAR_DISTANCE = 1e-2  # from the constraints, within which a correction may bring a feasible point
# Where a trial's Jacobian came in its round, a further trial costs as many rounds as a whole iteration.
_AHEAD_REFINEMENT_WORTH, _AHEAD_SPOILT_SHARE, _AHEAD_NEAR_PROMISE = 1.0, 1.0, 1e-4
_RESTORATION_LENGTHS = tuple(0.3**k for k in range(6))
_RESTORATION_GAIN = 1e-4  # of the infeasibility, for a whole step
_SLOW_RESTORATION, _SLOW_RESTORATIONS = 0.9, 3  # So many steps that leave this much mean a dead end.


class Sqp(ByDifferences):
    """With `squares`, Gauss-Newton gives the curvature until a constraint is active."""

    def __init__(
        self,
        context: Context,
        start: Sample,
        reach: float,
        scale: Array | None = None,
        squares: Squares | None = None,
    ) -> None:
        super().__init__(context, start, reach, scale, squares)
        self._constrained = has_constraints(start)
        self._weights = self._multipliers  # of the violations, in the merit
        self._penalty = 0.0  # the weighted violations at `sample`
        self._curvature: Curvature | None = None
        self._previous: tuple[Array, Array] | None = None  # the position and the slopes before the last step
        self._slow_restorations = 0
        self._cliff = Cliff()

    @property
    def _unit(self) -> float:
        return self._slopes.unit

    def _difference_steps(self, stride: float) -> Array:
        assert self._curvature is not None
        if self._squares and self._squares.model:
            return self._squares.difference_steps(*self._sizes(), self.sample.f)
        f = self.sample.f / self._unit
        return forward_steps(stride, f, self._curvature.diagonal(), self._constrained)

    def _later_slopes(self) -> Steps[Array]:
        return self._slopes.later(self.sample, self._difference_steps(self.stride), self._curvature)

    def _guess_from_squares(self, gradient: Array) -> None:
        squares = self._squares
        if not (squares and squares.model) or (self._curvature and self._multipliers.any()):
            return
        if self._previous:
            last_step = squares.model.length((self.x - self._previous[0]) / self.scale)
            squares.radius = max(squares.radius, 2 * last_step)
        self._previous, self._curvature = None, Curvature(gradient, self._reach)
        self._curvature.start_from(
            squares.model.factor(squares.radius, _SQUARES_DAMPING) * sqrt(self._unit / 2)
        )

    def _updated_curvature(self, slopes: Array) -> Curvature:
        self._guess_from_squares(slopes[0])
        curvature, previous, self._previous = self._curvature, self._previous, None
        reach = self._reach
        if curvature and previous:
            step, changes = (self.x - previous[0]) / self.scale, slopes - previous[1]
            change = changes[0] + self._multipliers @ changes[1:] if self._constrained else changes[0]
            damping = _DAMPING if self._constrained else tuning.FREE_DAMPING
            if not curvature.learn(step, change, damping):
                curvature, reach = None, sqrt(step @ step)
        self._curvature = curvature or Curvature(slopes[0], reach)
        if self._slopes.bends:
            directions, bends, errors = self._slopes.bends
            self._curvature.rescale(directions, bends / self._unit, errors / self._unit)
        return self._curvature

    def _iterate(self, slopes: Array) -> Steps[Outcome]:
        curvature, linear = self._updated_curvature(slopes), None
        if self._constrained:
            linear = Linearization(self._space, self.sample, slopes[1:], self.scale)
        limits = linear.limits if linear else within(*self._space.room(self.x, self.scale))
        step = constrained_step(curvature.factor, free_step(curvature.factor, slopes[0]), limits)
        outcome = Outcome.MISLED if step is None else (yield from self._follow(step, slopes, linear))
        if not linear or self.sample.feasible:
            return outcome
        if outcome is not Outcome.MOVED or self.promise < tuning.SETTLED_GAIN * abs(self.sample.f):
            here = Linearization(self._space, self.sample, slopes[1:], self.scale)
            if found := (yield from match_last_bits(self._context, self.sample, here, self.scale)):
                self._note(found)
                self.x, self.sample = self._context.position(found), found
                return outcome
        return outcome if outcome is Outcome.MOVED else (yield from self._restore(linear))

    def _follow(self, step: Step, slopes: Array, linear: Linearization | None) -> Steps[Outcome]:
        """Search along the step for a lower merit."""
        if linear:
            self._multipliers = step.multipliers
            self._weights = next_weights(self._weights, step.multipliers)
            self._penalty = float(self._weights @ violations(self.sample))
        slope = float(slopes[0] @ step.move) - self._penalty
        longest = float(np.abs(step.move).max())
        self.promise = -slope * self._unit
        if not (-inf < slope < 0.0 < longest < inf):
            return Outcome.ENDED
        if self.sample.feasible and (self.promise < _NEGLIGIBLE * abs(self.sample.f) or longest < _SHORTEST):
            return Outcome.ENDED
        length = min(1.0, max(1.0, _GROWTH * self.stride) / longest)
        if not linear:
            length = min(length, _GROWTH * self.gain / self._unit / -slope)
        if not length > 0.0:
            return Outcome.ENDED
        line = Line(partial(self._attempt, step, linear, slope), slope)
        trial = yield from line.backtrack(length, _SHORTEST / longest, bool(step.bound_multipliers.any()))
        if trial is None:
            return Outcome.MISLED
        # The way to a jump's very foot is left to the polish. Along constraints it may be worth much more.
        rises = [(longest * length, self._unit * merit) for length, merit in line.refused]
        is_free = not (self._constrained or self._is_polishing)
        is_last = is_free and self._cliff.is_ahead(rises, trial.merit / slope / trial.length)
        if self.sample.feasible and not step.multipliers.any():
            is_ahead = self._slopes.is_foreseen(trial.sample)
            trial = yield from line.refine(
                trial, _AHEAD_REFINEMENT_WORTH if is_ahead else tuning.REFINEMENT_WORTH / self._space.size
            )
        self._previous = self.x, slopes
        self.gain = -trial.merit * self._unit
        assert trial.sample is not None
        self._step_to(trial.x, trial.sample)
        return Outcome.ENDED if is_last else Outcome.MOVED

    def _attempt(self, step: Step, linear: Linearization | None, slope: float, length: float) -> Steps[Trial]:
        """A point on the line or, where constraints bend away from it, the best of its corrections."""
        best = trial = yield from self._trial(self._along(step, length), length)
        if linear is None:
            return best
        if trial.sample and linear.is_exploded_at(trial.sample):
            return Trial(inf, length, trial.x, None)
        corrector = Corrector(linear, step, min(length, 1.0))
        move, last_distance = None, inf
        for _ in range(tuning.SECOND_ORDER_CORRECTIONS + self._space.size // 3):
            if trial.sample is None:
                break
            misses, distance = corrector.measure(trial.sample, move)
            is_ahead = self._slopes.is_foreseen(trial.sample)
            spoilt, near = (
                (_AHEAD_SPOILT_SHARE, _AHEAD_NEAR_PROMISE)
                if is_ahead
                else (_SPOILT_SHARE, tuning.NEAR_PROMISE)
            )
            spoils_gain = self._weights @ misses > -spoilt * slope * length
            is_nearly_done = (
                length >= 1.0 and distance < _NEAR_DISTANCE and self.promise < near * abs(trial.sample.f)
            )
            is_worthwhile = spoils_gain or (is_nearly_done and not trial.sample.feasible)
            if not (is_worthwhile and 0.0 < distance <= tuning.CONTRACTION * last_distance):
                break
            if (correction := corrector.step(*self._space.room(trial.x, self.scale))) is None:
                break
            x = self._space.clip(trial.x + correction.move * self.scale)
            move, last_distance = (x - trial.x) / self.scale, distance
            trial = yield from self._trial(x, length)
            if trial.merit < best.merit:
                best = trial
        return best

    def _trial(self, x: Array, length: float) -> Steps[Trial]:
        if (sample := (yield from self._evaluate(x))) is None:
            if (
                (self._space.lower < x) & (x < self._space.upper)
            ).all():  # Many smooth models fail on a bound.
                self._was_misled()
            return Trial(inf, length, x, None)
        merit = (sample.f - self.sample.f) / self._unit
        if self._constrained:
            merit += float(self._weights @ violations(sample)) - self._penalty
        return Trial(merit, length, x, sample)

    def _restore(self, linear: Linearization) -> Steps[Outcome]:
        before = linear.infeasibility(self.sample)
        if not before > 0.0 or (step := linear.restoring_step()) is None:
            return Outcome.MISLED
        for length in _RESTORATION_LENGTHS:
            sample = yield from self._evaluate(x := self._along(step, length))
            if sample and (after := linear.infeasibility(sample)) < before * (1 - _RESTORATION_GAIN * length):
                self._step_to(x, sample)
                self.gain = self.promise = inf
                is_slow = after > _SLOW_RESTORATION * before
                self._slow_restorations = self._slow_restorations + 1 if is_slow else 0
                return Outcome.MOVED if self._slow_restorations < _SLOW_RESTORATIONS else Outcome.ENDED
        return Outcome.ENDED
