"""A proximal bundle method, for a minimum on kinks, such as that of a largest loss or of a sum of sizes.

Each Jacobian gives a plane under f. A step goes to the lowest point above all the planes, at a price for
its length: Kiwiel, "Proximity control in bundle methods", Mathematical Programming 46, 1990.
"""

from collections import deque
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.merit import next_weights
from centroid_cli.algebra.quadratic import Limits, Step, constrained_step, free_step
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.differences import jacobian
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.noise_probe import slanted
from centroid_cli.search.local.sqp.constraints import Linearization
from centroid_cli.search.ranking import violations

_BESIDE, _STEP = 1e-6, 1e-9  # per scale. A difference is so short that it seldom crosses a kink.
_PLANES_PER_VARIABLE, _ITERATIONS_PER_VARIABLE = 4, 10
_SERIOUS, _EXACT = 0.1, 0.9  # shares of its promise that a step must keep to be taken, and to need no plane
_AGREEMENT = 1e-3  # of a gain with its promise, which shows that the planes are exact
_NEGLIGIBLE = 1e-10  # promise, relative to f
_LEVEL_SOFTNESS = 100.0  # makes the level of the planes all but linear in the quadratic program


class _Plane(NamedTuple):
    x: Array
    f: float
    slopes: Array


class Bundle(LocalMethod):
    """It ends at a plane that passes well above its point, which means a jump and no kink."""

    def __init__(self, context: Context, start: Sample, reach: float, scale: Array) -> None:
        super().__init__(context, start, scale)
        self._planes: deque[_Plane] = deque(maxlen=_PLANES_PER_VARIABLE * (len(self.x) + 1))
        self._reach = reach  # of a step on the last plane alone
        self._rows: Array = np.empty((0, len(self.x)))  # the constraints' last slopes
        self._weights: Array = np.zeros(len(start.excesses))

    @property
    def is_enclosed(self) -> bool:
        return False

    def advance(self) -> Steps[bool]:
        context, space = self._context, self._space
        if not (self._planes or (yield from self._add_plane(self.x))):
            return False
        if self.iterations >= _ITERATIONS_PER_VARIABLE * (space.size + 1):
            return False
        for _ in range(2 * space.size + 2):
            if (move := self._move()) is None:
                return False
            if not (samples := (yield from context.successes((self.x + move * self.scale)[None, :]))):
                return False
            self._note(trial := samples[0])
            gain = self.sample.f - trial.f + self._weights @ (violations(self.sample) - violations(trial))
            if gain < _EXACT * self.promise:
                if not (yield from self._add_plane(context.position(trial))):
                    return False
                if self._depths()[-1] < -_SERIOUS * self.promise and gain < _SERIOUS * self.promise:
                    return False
            if gain >= _SERIOUS * self.promise:
                self.gain = float(gain)
                if abs(gain - self.promise) < _AGREEMENT * self.promise:
                    context.noise.forget_that_of_f()  # It would have spoilt such short differences.
                self._reach *= 2.0 if gain >= _EXACT * self.promise else 1.0
                self._step_to(context.position(trial), trial)
                return True
        return False

    def _add_plane(self, x: Array) -> Steps[bool]:
        """From beside the point. Steps end on kinks, where differences would mix the slopes of both sides."""
        context = self._context
        beside = x + _BESIDE * slanted(self._space, x, self.scale)
        for sample in (yield from context.successes(beside[None, :])):
            rows = yield from jacobian(context, sample, self.scale, _STEP, central=False)
            self._planes.append(_Plane(context.position(sample), sample.f, rows[0]))
            self._rows = rows[1:]
            return True
        return False

    def _depths(self) -> Array:
        """Of the planes under the present point."""
        return np.array(
            [self.sample.f - f - slopes @ ((self.x - x) / self.scale) for x, f, slopes in self._planes]
        )

    def _move(self) -> Array | None:
        """It sets `promise`. None if that is negligible."""
        slopes, depths = np.array([plane.slopes for plane in self._planes]), np.abs(self._depths())
        unit = float(np.linalg.norm(slopes[-1]))
        if not (0.0 < unit < inf and np.isfinite(depths).all() and np.isfinite(self._rows).all()):
            return None
        if (step := self._solve(slopes / unit, depths / unit)) is None:
            return None
        move = step.move[:-1]
        self._weights = next_weights(self._weights, unit * step.multipliers[len(slopes) :])
        self.promise = float(self._weights @ violations(self.sample) - (slopes @ move - depths).max())
        return move if self.promise > _NEGLIGIBLE * abs(self.sample.f) else None

    def _solve(self, slopes: Array, depths: Array) -> Step | None:
        """For the step and, after it, the level t that no plane may exceed."""
        others = Linearization(self._space, self.sample, self._rows, self.scale).limits
        rows = np.block(
            [[slopes, -np.ones((len(slopes), 1))], [others.rows, np.zeros((len(others.rows), 1))]]
        )
        limits = Limits(
            rows,
            np.append(np.full(len(slopes), -inf), others.least),
            np.append(depths, others.most),
            np.append(others.lower, -inf),
            np.append(others.upper, inf),
        )
        factor = sqrt(self._reach) * np.diag([*np.ones(len(self.x)), sqrt(_LEVEL_SOFTNESS)])
        return constrained_step(factor, free_step(factor, np.eye(len(factor))[-1]), limits)
