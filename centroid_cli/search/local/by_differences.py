"""The frame of a local method that takes a Jacobian by finite differences in each iteration."""

from abc import abstractmethod
from enum import Enum, auto
from functools import partial

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Step
from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.differences import FIRST_STEP
from centroid_cli.search.local.jumps import Station, has_jumped
from centroid_cli.search.local.least_squares.gauss_newton import Squares
from centroid_cli.search.local.least_squares.step_length import narrowed
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.slopes import Slopes

_ITERATIONS, _ITERATIONS_PER_VARIABLE = 60, 20  # past which a descent is creeping, and another should start
_POLISHING_A_FIT = 100  # more per variable, since a curved valley takes many short steps that all gain
_SETTLED_FIT = 1e-12  # for the leading fit, whose last digits are cheap, and which a twin must not overtake
# If this share of a failed promise still matters, after a stride this long, rounding is not to blame.
_MISLEADING, _MISLEADING_STRIDE = 1e-2, 1e-6
_DIED_DOWN, _LEAST_EFFECT = 0.03, 1e-8  # of a slope: relative to its steepest, and to f


class Outcome(Enum):
    MOVED = auto()
    ENDED = auto()
    MISLED = auto()  # The model promised a gain that is not there.


class ByDifferences(LocalMethod):
    """A subclass says how long its differences are, and what step it makes of them.

    With `squares`, the residuals are differentiated too.
    """

    def __init__(
        self,
        context: Context,
        start: Sample,
        reach: float,
        scale: Array | None = None,
        squares: Squares | None = None,
    ) -> None:
        super().__init__(context, start, scale)
        self._reach = reach
        self._squares = squares
        self._slopes = Slopes(context, self.scale, wants_residuals=squares is not None)
        self._multipliers: Array = np.zeros(len(start.excesses))
        self._longest: Array = np.full(len(self.x), np.inf)  # move that a fit can take, per scale
        self._rows: Array | None = None  # the last slopes of f and of the constraints
        self._steepest: Array = np.zeros(len(self.x))  # slope of f so far, in each variable
        self._station: Station | None = None
        self._is_polishing = scale is not None
        is_polishing_a_fit = squares is not None and self._is_polishing
        per_variable = _ITERATIONS_PER_VARIABLE + (_POLISHING_A_FIT if is_polishing_a_fit else 0)
        self._most_iterations = _ITERATIONS + per_variable * len(self.x)

    @abstractmethod
    def _difference_steps(self, stride: float) -> Array:
        """For the Jacobian after a step of this length."""

    @abstractmethod
    def _later_slopes(self) -> Steps[Array]:
        """Any Jacobian but the first."""

    @abstractmethod
    def _iterate(self, rows: Array) -> Steps[Outcome]:
        """A step from a Jacobian."""

    def advance(self) -> Steps[bool]:
        if self.iterations >= self._most_iterations:
            self.is_stuck = True
            return False
        while np.isfinite(rows := (yield from self._differentiate())).all():
            if self._has_jumped(rows):
                self._was_misled()
                break
            outcome = yield from self._iterate(rows)
            if outcome is not Outcome.MISLED:
                return outcome is Outcome.MOVED
            if self._context.is_early_among_jumps or not self._slopes.widen():
                matters = self._context.matters(_MISLEADING * self.promise, self.sample)
                if self.sample.feasible and matters and self.stride > _MISLEADING_STRIDE:
                    self._was_misled(may_be_noise=True)
                    self._context.noise.is_probed = False  # One probe may miss noise by chance.
                self.is_stuck = self._context.matters(self.promise, self.sample)
                break
        return False

    @property
    def settled_share(self) -> float:
        is_leading = self._squares and self.sample is self._context.best
        is_exact = self._slopes.error <= FIRST_STEP or not self._context.ledger.problem.is_fit
        return _SETTLED_FIT if is_leading and is_exact else super().settled_share

    @property
    def is_enclosed(self) -> bool:
        """Each variable must still have an effect, and its slope have died down unless a bound holds it."""
        if (rows := self._rows) is None:
            return False
        pull = rows[0] + self._multipliers @ rows[1:]
        terms = np.abs(rows[0]) + np.abs(self._multipliers) @ np.abs(rows[1:])
        problem, space = self._context.ledger.problem, self._space
        at_limits = np.array([self.x <= space.lower, self.x >= space.upper])
        if (at_limits & np.isinf([problem.lower, problem.upper])[:, space.free]).any():
            return False  # The search by decades has limits of its own, which are no bounds.
        is_held = np.where(pull > 0.0, at_limits[0], at_limits[1])
        has_died_down = np.abs(pull) < _DIED_DOWN * np.maximum(self._steepest, terms)
        has_effect = terms > _LEAST_EFFECT * abs(self.sample.f) / self._slopes.unit
        return bool((has_effect & (is_held | has_died_down)).all())

    def _has_jumped(self, rows: Array) -> bool:
        """Then the slopes are those of a tooth, and a trust region's wide steps serve better."""
        context, before = self._context, self._station
        if self._is_polishing or self._squares or context.noise.levels is not None:
            return False
        values = np.array(self.sample.values)
        values[0] /= self._slopes.unit
        self._station = Station(self.x / self.scale, values, rows)
        return before is not None and has_jumped(before, self._station)

    def _differentiate(self) -> Steps[Array]:
        """The slopes of f come back in the `unit` of the Slopes."""
        context, root = self._context, None
        if self._rows is None and context.ledger.problem.is_fit and self.sample.residuals is not None:
            scale = yield from narrowed(context, self.sample, self.scale)
            self._longest = np.where(scale < self.scale, 1.0, (self._space.upper - self._space.lower) / scale)
            self.scale = scale
            self._slopes = Slopes(context, self.scale, wants_residuals=self._squares is not None)
        slopes = self._slopes
        rows = yield from slopes.first(self.sample) if self._rows is None else self._later_slopes()
        if len(rows) > 1:
            context.see_slopes(self.sample, rows[1:], self.scale)
        squares = self._squares
        if squares and (model := squares.update(slopes.of_residuals, slopes.residuals, self._sizes()[1])):
            # This gradient has no error from the curvature of the squares.
            rows[0], root = 2 * model.pull, model.root
        context.keep_slopes(self.sample, rows, root, self.scale, slopes.error)
        rows[0] /= slopes.unit
        if np.isfinite(rows).all():
            self._rows, self._steepest = rows, np.maximum(self._steepest, np.abs(rows[0]))
        return rows

    def _sizes(self) -> tuple[Array, Array]:
        """Of the variables, per scale, and the same where that is no more than the move that matters."""
        sizes = self._space.sizes(self.x) / self.scale
        return sizes, np.minimum(sizes, self._longest)

    def _along(self, step: Step, length: float) -> Array:
        """A whole step lands exactly on the bounds that hold it back."""
        space, sides = self._space, step.bound_multipliers
        x = self.x + (length * step.move) * self.scale
        if length >= 1.0 and sides.any():
            x = np.where(sides > 0.0, space.upper, np.where(sides < 0.0, space.lower, x))
        return space.clip(x)

    def _evaluate(self, x: Array) -> Steps[Sample | None]:
        points = self._space.points(x[None, :])
        (sample,) = yield Request(points, partial(self._next_points, x, points[0]))
        self._note(sample)
        return sample

    def _next_points(self, x: Array, point: Point) -> list[Point]:
        """The Jacobian at a trial, in the hope that the trial is accepted."""
        stride = float(np.abs((x - self.x) / self.scale).max())
        return self._slopes.foresee(point, self._difference_steps(stride))

    def _step_to(self, x: Array, sample: Sample) -> None:
        super()._step_to(x, sample)
        self._slopes.move_to(sample)
