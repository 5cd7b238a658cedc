"""A descent: sequential quadratic programming on finite differences, one iteration at a time."""

from enum import Enum, auto
from functools import partial
from math import inf, sqrt

import numpy as np

from centroid_cli.solver.auto.box import Array, Box, has_constraints
from centroid_cli.solver.auto.constraints import Corrector, Linearization, room, violations
from centroid_cli.solver.auto.curvature import Curvature
from centroid_cli.solver.auto.differences import FIRST_STEP, WIDE_STEPS, forward_steps, jacobian
from centroid_cli.solver.auto.line_search import Line, Trial
from centroid_cli.solver.auto.quadratic import Limits, Step, constrained_step, free_step
from centroid_cli.solver.gate import Sample

_SHORTEST = 1e-13  # step, per scale
_NONE = np.empty(0)


class _Outcome(Enum):
    MOVED = auto()
    ENDED = auto()
    MISLED = auto()  # The model promised a gain that is not there.


class Descent:
    """Steps are measured per `scale`, by default the widths. The first is `reach` long.

    After each iteration `gain` is what it took off the merit, and `promise` what the model expected,
    both in the objective's unit. They are infinite after a step that only sought feasibility.
    """

    def __init__(self, box: Box, start: Sample, reach: float, scale: Array | None = None) -> None:
        self.sample = self.best = start
        self.x = box.position(start)
        if scale is None:
            scale = np.where(box.is_open, np.maximum(box.width, np.abs(self.x)), box.width)
        self.scale = scale
        self.iterations = 0
        self.stride = 1.0
        self.gain = self.promise = inf
        self._box = box
        self._reach = reach
        self._constrained = has_constraints(start)
        self._multipliers = self._weights = np.zeros(len(start.inequalities) + len(start.equalities))
        self._penalty = 0.0  # the weighted violations at `sample`
        self._unit = 1.0  # of the objective: its largest slope at the start
        self._wide: int | None = None  # which of WIDE_STEPS is in use
        self._curvature: Curvature | None = None
        self._previous: tuple[Array, Array] | None = None
        self._responses = 0  # slopes that were not 0 at the start
        self._slow_restorations = 0

    def advance(self) -> bool:
        """One iteration. False once it can go no further."""
        if self.iterations >= 60 + 20 * self._box.size:
            return False
        while np.isfinite(slopes := self._differentiate()).all():
            outcome = self._iterate(slopes, curvature := self._updated_curvature(slopes))
            if outcome is _Outcome.MISLED and self._constrained and not curvature.is_guess:
                self._curvature = Curvature(slopes[0], max(min(self.stride, self._reach), 1e-6))
                outcome = self._iterate(slopes, self._curvature)
            if outcome is not _Outcome.MISLED or self._wide is not None:
                return outcome is _Outcome.MOVED
            self._wide = 0
        return False

    def _differentiate(self) -> Array:
        slopes = self._first_slopes() if self._curvature is None else self._later_slopes(self._curvature)
        slopes[0] /= self._unit
        return slopes

    def _first_slopes(self) -> Array:
        """Values that do not budge mean a plateau, or a model that prints few digits. Then look wider."""
        slopes = self._jacobian(FIRST_STEP)
        for wide in range(1, len(WIDE_STEPS)):
            if slopes[0].any() and 2 * slopes.any(axis=0).sum() >= self._box.size:
                break
            wider = jacobian(self._box, self.sample, self.scale, WIDE_STEPS[wide], central=True)
            if np.count_nonzero(wider) > np.count_nonzero(slopes):
                slopes, self._wide = wider, wide
        self._responses = int(np.count_nonzero(slopes))
        self._unit = float(np.abs(slopes[0]).max()) or 1.0
        if self._constrained:
            self._box.learn_units(self.sample, slopes[1:])
        return slopes

    def _later_slopes(self, curvature: Curvature) -> Array:
        objective = self.sample.f / self._unit
        slopes = self._jacobian(
            forward_steps(self.stride, objective, curvature.diagonal(), self._constrained)
        )
        if self._wide is None and 2 * np.count_nonzero(slopes) < self._responses:  # The steps got too short.
            self._wide = 0
            return self._later_slopes(curvature)
        return slopes

    def _jacobian(self, forward: Array | float) -> Array:
        steps = forward if self._wide is None else WIDE_STEPS[self._wide]
        return jacobian(self._box, self.sample, self.scale, steps, central=self._wide is not None)

    def _updated_curvature(self, slopes: Array) -> Curvature:
        curvature, previous, self._previous = self._curvature, self._previous, None
        reach = self._reach
        if curvature and previous:
            step, changes = (self.x - previous[0]) / self.scale, slopes - previous[1]
            change = changes[0] + self._multipliers @ changes[1:] if self._constrained else changes[0]
            # On the concave rim of a well, the gradient points the way better than any bowl.
            is_on_rim = (
                not self._constrained and self.iterations < 3 + self._box.size and step @ change <= 0.0
            )
            if is_on_rim or not curvature.learn(step, change, damping=0.2 if self._constrained else 0.02):
                curvature, reach = None, sqrt(step @ step)
        self._curvature = curvature or Curvature(slopes[0], reach)
        return self._curvature

    def _iterate(self, slopes: Array, curvature: Curvature) -> _Outcome:
        white = curvature.white
        linear = Linearization(self._box, self.sample, slopes[1:], self.scale) if self._constrained else None
        limits = (
            linear.limits
            if linear
            else Limits(slopes[1:], _NONE, _NONE, *room(self._box, self.x, self.scale))
        )
        step = constrained_step(white, free_step(white, slopes[0]), limits)
        outcome = _Outcome.MISLED if step is None else self._follow(step, slopes, linear)
        if outcome is not _Outcome.MOVED and linear and not self.sample.feasible:
            return self._restore(linear)
        return outcome

    def _follow(self, step: Step, slopes: Array, linear: Linearization | None) -> _Outcome:
        """Search along the step for a lower merit: the objective plus the weighted violations."""
        if linear:
            self._multipliers, sizes = step.multipliers, np.abs(step.multipliers)
            self._weights = np.maximum(1.5 * sizes, 0.5 * (self._weights + sizes))
            self._penalty = float(self._weights @ violations(self.sample))
        slope = float(slopes[0] @ step.move) - self._penalty
        longest = float(np.abs(step.move).max())
        self.promise = -slope * self._unit
        if not (-inf < slope < 0.0 < longest < inf):
            return _Outcome.ENDED
        if self.sample.feasible and (self.promise < 1e-14 * abs(self.sample.f) or longest < _SHORTEST):
            return _Outcome.ENDED
        length = min(1.0, max(1.0, 4 * self.stride) / longest)
        if not linear:  # Do not expect many times the last gain.
            length = min(length, 4 * self.gain / self._unit / -slope)
        if not length > 0.0:
            return _Outcome.ENDED
        line = Line(partial(self._attempt, step, linear, slope), slope)
        trial = line.backtrack(length, _SHORTEST / longest, ends_on_bound=bool(step.bound_multipliers.any()))
        if trial is None:
            return _Outcome.MISLED
        if self.sample.feasible and not step.multipliers.any():
            trial = line.refine(trial, worthwhile=0.15 / self._box.size)
        self._previous = self.x, slopes
        self.gain = -trial.merit * self._unit
        self._accept(trial.x, trial.sample)
        return _Outcome.MOVED

    def _attempt(self, step: Step, linear: Linearization | None, slope: float, length: float) -> Trial:
        """A point on the line or, where constraints bend away from it, the best of its corrections."""
        best = trial = self._trial(self._along(step, length), length)
        if linear is None:
            return best
        corrector = Corrector(linear, step, min(length, 1.0))
        move, last_distance = None, inf
        for _ in range(3 + self._box.size // 3):
            if trial.sample is None:
                break
            misses, distance = corrector.measure(trial.sample, move)
            spoils_gain = self._weights @ misses > -0.1 * slope * length
            is_nearly_done = length >= 1.0 and distance < 1e-2 and self.promise < 0.03 * abs(trial.sample.f)
            is_worthwhile = spoils_gain or (is_nearly_done and not trial.sample.feasible)
            if not (is_worthwhile and 0.0 < distance <= 0.7 * last_distance):
                break
            if (correction := corrector.step(*room(self._box, trial.x, self.scale))) is None:
                break
            x = self._box.clip(trial.x + correction.move * self.scale)
            move, last_distance = (x - trial.x) / self.scale, distance
            trial = self._trial(x, length)
            if trial.merit < best.merit:
                best = trial
        return best

    def _trial(self, x: Array, length: float) -> Trial:
        if (sample := self._evaluate(x)) is None:
            return Trial(inf, length, x, None)
        merit = (sample.f - self.sample.f) / self._unit
        if self._constrained:
            merit += float(self._weights @ violations(sample)) - self._penalty
        return Trial(merit, length, x, sample)

    def _restore(self, linear: Linearization) -> _Outcome:
        before = linear.infeasibility(self.sample)
        if not before > 0.0 or (step := linear.restoring_step()) is None:
            return _Outcome.MISLED
        for length in (0.3**k for k in range(6)):
            sample = self._evaluate(x := self._along(step, length))
            if sample and (after := linear.infeasibility(sample)) < before * (1 - 1e-4 * length):
                self._accept(x, sample)
                self.gain = self.promise = inf
                self._slow_restorations = self._slow_restorations + 1 if after > 0.9 * before else 0
                return _Outcome.MOVED if self._slow_restorations < 3 else _Outcome.ENDED
        return _Outcome.ENDED

    def _along(self, step: Step, length: float) -> Array:
        """A whole step lands exactly on the bounds that hold it back."""
        box, sides = self._box, step.bound_multipliers
        x = self.x + (length * step.move) * self.scale
        if length >= 1.0 and sides.any():
            x = np.where(sides > 0.0, box.upper, np.where(sides < 0.0, box.lower, x))
        return box.clip(x)

    def _evaluate(self, x: Array) -> Sample | None:
        sample = self._box.evaluate(x.tolist())
        if sample and self._box.rank(sample) < self._box.rank(self.best):
            self.best = sample
        return sample

    def _accept(self, x: Array, sample: Sample | None) -> None:
        assert sample is not None
        self.stride = float(np.abs((x - self.x) / self.scale).max())
        self.x, self.sample = x, sample
        self.iterations += 1
