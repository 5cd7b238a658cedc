"""A descent: sequential quadratic programming on finite differences, one iteration at a time.

Each step minimizes g'd + d'Bd/2 within the linearized constraints and the bounds. A line search then
lowers the l1 merit, f plus the weighted violations: Nocedal and Wright, "Numerical Optimization", 2nd
edition, chapter 18.
"""

from enum import Enum, auto
from functools import partial
from math import inf, sqrt

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.algebra.quadratic import Limits, Step, constrained_step, free_step
from centroid_cli.solver.auto.context import Context, Request, Steps
from centroid_cli.solver.auto.local.differences import forward_steps
from centroid_cli.solver.auto.local.slopes import Slopes
from centroid_cli.solver.auto.local.sqp.constraints import Corrector, Linearization, violations
from centroid_cli.solver.auto.local.sqp.curvature import Curvature
from centroid_cli.solver.auto.local.sqp.line_search import Line, Trial
from centroid_cli.solver.auto.ranking import has_constraints
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.ledger import Sample

_ITERATIONS, _ITERATIONS_PER_VARIABLE = 60, 20  # past which a descent is creeping, and another should start
_SHORTEST = 1e-13  # step, per scale
_NEGLIGIBLE = 1e-14  # promise, relative to f: its rounding
_LEAST_REACH = 1e-6  # of a fresh curvature, which must be longer than a difference step
_RIM_ITERATIONS = 3  # plus one for each variable, in which a descent may still be on a well's rim
_DAMPING, _FREE_DAMPING = 0.2, 0.02  # Powell's for a Lagrangian, which need not be convex; less for f alone
_WEIGHT_MARGIN = 1.5  # of a violation's weight over its multiplier, so that the step lowers the merit
_GROWTH = 4.0  # the most that a stride or a gain is expected to grow from one step to the next
_REFINEMENT_WORTH = 0.15  # share of a step's gain for which a further Jacobian's rounds are worth spending
# Corrections: at most 3 + n/3, while each leaves 0.7 of the miss, for a miss that costs 0.1 of the gain.
_CORRECTIONS, _CONTRACTION, _SPOILT_SHARE = 3, 0.7, 0.1
_NEAR_DISTANCE, _NEAR_PROMISE = 1e-2, 0.03  # So near the end, a feasible point is worth a correction too.
# Where a trial's Jacobian came in its round, a further trial costs as many rounds as a whole iteration.
_AHEAD_REFINEMENT_WORTH, _AHEAD_SPOILT_SHARE, _AHEAD_NEAR_PROMISE = 1.0, 1.0, 1e-4
_RESTORATION_LENGTHS = tuple(0.3**k for k in range(6))
_RESTORATION_GAIN = 1e-4  # of the infeasibility, for a whole step
_SLOW_RESTORATION, _SLOW_RESTORATIONS = 0.9, 3  # So many steps that leave this much mean a dead end.
# If this share of a failed promise still matters, after a stride this long, rounding is not to blame.
_MISLEADING, _MISLEADING_STRIDE = 1e-2, 1e-6
_DIED_DOWN, _LEAST_EFFECT = 0.03, 1e-8  # of a slope: relative to its steepest, and to f
_NONE = np.empty(0)


class Outcome(Enum):
    MOVED = auto()
    ENDED = auto()
    MISLED = auto()  # The model promised a gain that is not there.


class Descent:
    """Steps are measured per `scale`, by default the widths. The first is `reach` long.

    After each iteration `gain` is what it took off the merit, and `promise` what the model expected,
    both in the objective's unit. They are infinite after a step that only sought feasibility.
    """

    def __init__(self, context: Context, start: Sample, reach: float, scale: Array | None = None) -> None:
        space = context.space
        self.sample = self.best = start
        self.x = space.position(start.x)
        self.scale = space.scale_at(self.x) if scale is None else scale
        self.iterations = 0
        self.stride = 1.0
        self.gain = self.promise = inf
        self._context = context
        self._space = space
        self._reach = reach
        self._slopes = Slopes(context, self.scale)
        self._constrained = has_constraints(start)
        self._multipliers = self._weights = np.zeros(len(start.inequalities) + len(start.equalities))
        self._penalty = 0.0  # the weighted violations at `sample`
        self._unit = 1.0  # of the objective: its largest slope at the start
        self._curvature: Curvature | None = None
        self._previous: tuple[Array, Array] | None = None
        self._slow_restorations = 0
        self._last_slopes: Array | None = None
        self._steepest: Array = np.zeros(space.size)  # slope of f so far, in each variable
        self._most_iterations = _ITERATIONS + _ITERATIONS_PER_VARIABLE * space.size

    def advance(self) -> Steps[bool]:
        """One iteration. False once it can go no further."""
        if self.iterations >= self._most_iterations:
            return False
        while np.isfinite(slopes := (yield from self._differentiate())).all():
            outcome = yield from self._iterate(slopes, curvature := self._updated_curvature(slopes))
            if outcome is Outcome.MISLED and self._constrained and not curvature.is_guess:
                self._curvature = Curvature(slopes[0], max(min(self.stride, self._reach), _LEAST_REACH))
                outcome = yield from self._iterate(slopes, self._curvature)
            if outcome is not Outcome.MISLED or not self._slopes.widen():
                is_large = (
                    self._context.matters(_MISLEADING * self.promise, self.sample)
                    and self.stride > _MISLEADING_STRIDE
                )
                self._context.noise.has_misled |= (
                    outcome is Outcome.MISLED and self.sample.feasible and is_large
                )
                return outcome is Outcome.MOVED
        return False

    @property
    def is_enclosed(self) -> bool:
        """Whether each variable still has an effect, and its slope has died down or a bound holds it."""
        if (slopes := self._last_slopes) is None:
            return False
        pull = slopes[0] + self._multipliers @ slopes[1:]
        terms = np.abs(slopes[0]) + np.abs(self._multipliers) @ np.abs(slopes[1:])
        is_held = np.where(pull > 0.0, self.x <= self._space.lower, self.x >= self._space.upper)
        has_died_down = np.abs(pull) < _DIED_DOWN * np.maximum(self._steepest, terms)
        has_effect = terms > _LEAST_EFFECT * abs(self.sample.f) / self._unit
        return bool((has_effect & (is_held | has_died_down)).all())

    def _differentiate(self) -> Steps[Array]:
        if self._curvature is None:
            slopes = yield from self._slopes.first(self.sample)
            self._unit = float(np.abs(slopes[0]).max()) or 1.0
        else:
            slopes = yield from self._slopes.later(
                self.sample, self._difference_steps(self.stride), self._curvature, self._unit
            )
        if self._constrained:
            self._context.see_slopes(self.sample, slopes[1:], self.scale)
        self._keep(slopes)
        slopes[0] /= self._unit
        self._last_slopes, self._steepest = slopes, np.maximum(self._steepest, np.abs(slopes[0]))
        return slopes

    def _keep(self, slopes: Array) -> None:
        self._context.keep_slopes(self.sample, slopes, None, self.scale, self._slopes.error)

    def _difference_steps(self, stride: float) -> Array:
        assert self._curvature is not None
        return forward_steps(
            stride, self.sample.f / self._unit, self._curvature.diagonal(), self._constrained
        )

    def _updated_curvature(self, slopes: Array) -> Curvature:
        curvature, previous, self._previous = self._curvature, self._previous, None
        reach = self._reach
        if curvature and previous:
            step, changes = (self.x - previous[0]) / self.scale, slopes - previous[1]
            change = changes[0] + self._multipliers @ changes[1:] if self._constrained else changes[0]
            # On the concave rim of a well, the gradient points the way better than any bowl.
            is_early = not self._constrained and self.iterations < _RIM_ITERATIONS + self._space.size
            damping = _DAMPING if self._constrained else _FREE_DAMPING
            if (is_early and step @ change <= 0.0) or not curvature.learn(step, change, damping):
                curvature, reach = None, sqrt(step @ step)
        self._curvature = curvature or Curvature(slopes[0], reach)
        if self._slopes.bends:
            directions, bends, errors = self._slopes.bends
            self._curvature.rescale(directions, bends / self._unit, errors / self._unit)
        return self._curvature

    def _iterate(self, slopes: Array, curvature: Curvature) -> Steps[Outcome]:
        linear = (
            Linearization(self._space, self.sample, slopes[1:], self.scale) if self._constrained else None
        )
        limits = (
            linear.limits
            if linear
            else Limits(slopes[1:], _NONE, _NONE, *self._space.room(self.x, self.scale))
        )
        step = constrained_step(curvature.factor, free_step(curvature.factor, slopes[0]), limits)
        outcome = Outcome.MISLED if step is None else (yield from self._follow(step, slopes, linear))
        if outcome is not Outcome.MOVED and linear and not self.sample.feasible:
            return (yield from self._restore(linear))
        return outcome

    def _follow(self, step: Step, slopes: Array, linear: Linearization | None) -> Steps[Outcome]:
        """Search along the step for a lower merit."""
        if linear:
            self._multipliers, sizes = step.multipliers, np.abs(step.multipliers)
            self._weights = np.maximum(_WEIGHT_MARGIN * sizes, 0.5 * (self._weights + sizes))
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
        if self.sample.feasible and not step.multipliers.any():
            is_ahead = self._slopes.is_foreseen(trial.sample)
            trial = yield from line.refine(
                trial, _AHEAD_REFINEMENT_WORTH if is_ahead else _REFINEMENT_WORTH / self._space.size
            )
        self._previous = self.x, slopes
        self.gain = -trial.merit * self._unit
        self._accept(trial.x, trial.sample)
        return Outcome.MOVED

    def _attempt(self, step: Step, linear: Linearization | None, slope: float, length: float) -> Steps[Trial]:
        """A point on the line or, where constraints bend away from it, the best of its corrections."""
        best = trial = yield from self._trial(self._along(step, length), length)
        if linear is None:
            return best
        corrector = Corrector(linear, step, min(length, 1.0))
        move, last_distance = None, inf
        for _ in range(_CORRECTIONS + self._space.size // 3):
            if trial.sample is None:
                break
            misses, distance = corrector.measure(trial.sample, move)
            is_ahead = self._slopes.is_foreseen(trial.sample)
            spoilt, near = (
                (_AHEAD_SPOILT_SHARE, _AHEAD_NEAR_PROMISE) if is_ahead else (_SPOILT_SHARE, _NEAR_PROMISE)
            )
            spoils_gain = self._weights @ misses > -spoilt * slope * length
            is_nearly_done = (
                length >= 1.0 and distance < _NEAR_DISTANCE and self.promise < near * abs(trial.sample.f)
            )
            is_worthwhile = spoils_gain or (is_nearly_done and not trial.sample.feasible)
            if not (is_worthwhile and 0.0 < distance <= _CONTRACTION * last_distance):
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
            # Many smooth models fail exactly on a bound.
            self._context.noise.has_misled |= bool(((self._space.lower < x) & (x < self._space.upper)).all())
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
                self._accept(x, sample)
                self.gain = self.promise = inf
                is_slow = after > _SLOW_RESTORATION * before
                self._slow_restorations = self._slow_restorations + 1 if is_slow else 0
                return Outcome.MOVED if self._slow_restorations < _SLOW_RESTORATIONS else Outcome.ENDED
        return Outcome.ENDED

    def _along(self, step: Step, length: float) -> Array:
        """A whole step lands exactly on the bounds that hold it back."""
        space, sides = self._space, step.bound_multipliers
        x = self.x + (length * step.move) * self.scale
        if length >= 1.0 and sides.any():
            x = np.where(sides > 0.0, space.upper, np.where(sides < 0.0, space.lower, x))
        return space.clip(x)

    def _evaluate(self, x: Array) -> Steps[Sample | None]:
        context, points = self._context, self._space.points(x[None, :])
        (sample,) = yield Request(points, partial(self._next_points, x, points[0]))
        if sample and context.rank(sample) < context.rank(self.best):
            self.best = sample
        return sample

    def _next_points(self, x: Array, point: Point) -> list[Point]:
        """The Jacobian at a trial, in the hope that the trial is accepted."""
        stride = float(np.abs((x - self.x) / self.scale).max())
        return self._slopes.foresee(point, self._difference_steps(stride))

    def _accept(self, x: Array, sample: Sample | None) -> None:
        assert sample is not None
        self.stride = float(np.abs((x - self.x) / self.scale).max())
        self.x, self.sample = x, sample
        self.iterations += 1
