"""A descent by wide steps on a surrogate, one evaluation each, which noise and jumps hardly disturb."""

from math import inf, sqrt
from statistics import median
from typing import ClassVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.merit import next_weights
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.algebra.radius import factor_after_a_gain, factor_after_a_loss
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.branching import Branching
from centroid_cli.search.local.differences import EPSILON
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.trust_region.geometry import first_arms, further_arm
from centroid_cli.search.local.trust_region.neighbourhood import Neighbourhood
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.ranking import violations
from centroid_cli.search.surface import Texture

# On a clean surface it hands over to finite differences, which are better at narrow valleys and last digits.
_CLEAN_RADIUS, _CLEAN_TRIALS = 1e-4, 8  # the least radius, and the most trials for each variable and two more
_ROUGH_RADIUS, _ROUGH_TRIALS = 1e-10, 60
# On grids it ends at this share of the finest grid's step, or of that share of the width.
_GRID_RADIUS, _COARSEST = 0.3, 0.1
_LARGEST_RADIUS = 0.5
_SHRINKAGE, _ROUGH_SHRINKAGE = 0.5, 0.8  # of the radius, at most, after a step that gained
_CUTS, _ROUGH_CUTS = (0.1, 0.5), (0.5, 0.7)  # its range after one that did not, which may have been bad luck
_ERRORS = 3  # of trials at one radius, whose median counts
_FLATTEST = 1e-3  # ratio of the curvatures that a surrogate can tell from a plateau's
_NODES = 20  # of the branching for one step
_LEAST_WEIGHT = 0.1  # of a violation, per ratio of the slopes
_MOST_STRETCH, _LONGEST_SHAPE = 3.0, 1e4  # of the ball: in the log of the curvatures, and in all


class TrustRegion(LocalMethod):
    """The radius is per `scale`, and at least a step of each grid.

    `left` is what the last trial promised or gained, and so about what is left to gain.
    """

    calm_iterations: ClassVar[int] = 2

    def __init__(self, context: Context, start: Sample, radius: float) -> None:
        super().__init__(context, start)
        self.radius = self._widest = radius
        self.left = inf
        self._neighbourhood = Neighbourhood(context, start)
        self._shape = np.eye(self._space.size)
        self._multipliers: Array = np.zeros(len(start.excesses))
        self._weights: Array = self._multipliers  # of the violations, in the merit
        self._trials = 0
        self._heights: list[float] = []  # the best f before each trial
        self._errors: list[tuple[float, float]] = []  # of each trial, with its radius
        self._is_enclosed = False

    @property
    def is_enclosed(self) -> bool:
        """The last surrogate must have been a bowl that held its own step, with no failure in the way."""
        return self._is_enclosed and not self.is_misled

    @property
    def spans_many_cells(self) -> bool:
        return bool((self.radius * self.scale > self._space.gaps(self.x)).all())

    def cannot_close(self, gap: float) -> bool:
        return self._is_slow and max(self.gain, self.promise) < tuning.LEAST_REGION_PROGRESS * gap

    def advance(self) -> Steps[bool]:
        space = self._space
        if not self._trials:
            radii = self._radii()
            yield from self._evaluate_arms(
                first_arms(space, self.x, radii, self._neighbourhood.offsets(self.x, radii))
            )
        while not self._is_spent():
            self._trials += 1
            self._heights.append(self.best.f if self.best.feasible else inf)
            radii = self._radii()
            if (region := self.region(radii, sqrt(space.size) if space.grids else 1.0, 1.0)) is None:
                return False
            z, self._multipliers = region.step(), region.multipliers
            if z is not None and space.grids:
                z = next(Branching(region, space, self.x, radii).steps(z, _NODES), None)
            length = 0.0 if z is None else float(np.linalg.norm(np.linalg.solve(self._shape, z)))
            self._is_enclosed = (
                length < 0.9 and region.curvatures[0] > _FLATTEST * region.curvatures[-1] > 0.0
            )
            kept = -1.0 if z is None else (yield from self._try(region, z, radii))
            if kept > tuning.POOR_STEP:
                self._resize_after_a_gain(length, kept)
            elif not (yield from self._refresh(region, radii)):
                cuts = _ROUGH_CUTS if self._context.surface.is_rough else _CUTS
                self.radius *= factor_after_a_loss(length, *cuts)
                if (kept <= 0.0 and (self._radii() == radii).all()) or self._is_in_the_jitter():
                    return False
            self._reshape(region)
            if kept > 0.0:
                return True
        return False

    def move_to(self, sample: Sample) -> None:
        self.sample, self.x = sample, self._context.position(sample)

    def region(self, radii: Array, ball: float, box: float) -> Region | None:
        """The subproblem around the present point. `ball` and `box` are its sizes, in `radii`."""
        try:
            if (model := self._neighbourhood.fit(self.sample, radii, self._shape)) is None:
                return None
            rows, most = self._neighbourhood.walls(self.x, radii)
            lower, upper = ((side - self.x) / radii for side in self._neighbourhood.box(self.x))
            sides = box * np.linalg.norm(self._shape, axis=1)
            walls = Limits(
                rows, np.full(len(rows), -inf), most, np.maximum(lower, -sides), np.minimum(upper, sides)
            )
            if len(self._multipliers):
                self._context.ranking.learn_units(self.sample, model.slopes[1:] * (self.scale / radii))
            return Region(model, len(self.sample.equalities), walls, self._multipliers, ball * self._shape)
        except np.linalg.LinAlgError:  # from numbers that overflowed
            return None

    def _radii(self) -> Array:
        radii: Array = np.maximum(self.radius * self.scale, self._space.gaps(self.x))
        return radii

    def _resize_after_a_gain(self, length: float, kept: float) -> None:
        is_rough = self._context.surface.is_rough
        is_good = kept > (tuning.GOOD_ROUGH_STEP if is_rough else tuning.GOOD_STEP)
        self.radius *= factor_after_a_gain(length, is_good, _ROUGH_SHRINKAGE if is_rough else _SHRINKAGE)
        self.radius = self.radius if self._space.is_open.any() else min(self.radius, _LARGEST_RADIUS)
        self._widest = max(self._widest, self.radius)

    def _is_spent(self) -> bool:
        space, texture = self._space, self._context.surface.texture
        goes_on = texture >= Texture.NOISY or space.grids
        least, trials = (_ROUGH_RADIUS, _ROUGH_TRIALS) if goes_on else (_CLEAN_RADIUS, _CLEAN_TRIALS)
        if space.grids:
            least = _GRID_RADIUS * min((space.gaps(self.x) / self.scale)[space.grids].min(), _COARSEST)
        if self.is_misled or texture is Texture.WALLED:
            least = max(least, self._widest / tuning.MOST_RADIUS_CUT)
        return not self.radius > least or self._trials >= trials * (space.size + 2) or self._is_creeping()

    def _is_creeping(self) -> bool:
        """Among jumps and walls, small gains go on for ever, and a fresh wide start finds larger ones."""
        span = 2 * self._space.size + 2
        if (
            self._context.surface.texture not in (Texture.UNEVEN, Texture.WALLED)
            or len(self._heights) <= span
        ):
            return False
        if not self.best.feasible and self._context.best and self._context.best.feasible:
            return True  # Nor is the way back to a feasible point worth more, once one is known.
        fall = self._context.first_f - self.sample.f
        return (
            self._context.lateness < 1
            and self._heights[-span] - self.best.f < tuning.LEAST_ROUGH_PROGRESS * fall * self.radius
        )

    def _is_in_the_jitter(self) -> bool:
        """A smooth surface's errors fall with the square of the radius or faster. Those of jumps stay."""
        recent = self._errors[-_ERRORS:]
        # A narrow peak keeps the errors up for a while too, so both a long span and a short one count.
        for span in (tuning.JITTER_SPAN, sqrt(tuning.JITTER_SPAN)):
            wider = [error for radius, error in self._errors if radius >= span * recent[0][0]][-_ERRORS:]
            if len(wider) < 2 or median(error for _, error in recent) <= 2 * median(wider) / span:
                return False
        context, now = self._context, median(error for _, error in recent)
        is_small = now < tuning.LARGEST_JITTER * (context.first_f - self.sample.f)
        if not (context.matters(now, self.sample) and (is_small or context.surface.is_rough)):
            return False
        self._was_misled(may_be_noise=True)
        return True

    def _try(self, region: Region, z: Array, radii: Array) -> Steps[float]:
        """The share of its promise that the step kept in the merit. It is taken if that is positive."""
        space = self._space
        predicted, before = region.model.at(z), region.violations(region.model.values)
        weights = self._weigh(region, float(predicted[0]), relief := before - region.violations(predicted))
        promise = float(weights @ relief - predicted[0])
        if not promise > 4 * EPSILON * abs(self.sample.f):
            return -1.0
        position = space.clip(self.x + z * radii)
        arms = np.diag(_SHRINKAGE * (radii if self._trials % 2 else -radii))  # for a round with room
        (sample,) = yield Request(
            space.points(position[None, :]), lambda: space.points(space.clip(position + arms))
        )
        self._see(position, sample)
        if sample is None or self._neighbourhood.has_given_up(sample):
            self._was_misled()
            return -1.0
        if self._neighbourhood.fails_a_flag(sample):
            self._was_misled()
            self._context.surface.see_walls(True)
            return -1.0
        gain = float(weights @ (before - violations(sample))) + self.sample.f - sample.f
        self.left = max(promise, abs(gain))
        self._errors.append((self.radius, abs(gain - promise)))
        if gain > 0.0:
            self.gain, self.promise = gain, promise
            self._step_to(self._context.position(sample), sample)
        return gain / promise

    def _weigh(self, region: Region, rise: float, relief: Array) -> Array:
        """The weights of the violations, raised until a step that relieves them gains twice what f rises."""
        norms = np.linalg.norm(region.model.slopes, axis=1)
        units = np.divide(norms[0] or 1.0, norms[1:], out=np.zeros(len(relief)), where=norms[1:] > 0.0)
        weights = np.maximum(next_weights(self._weights, region.multipliers), _LEAST_WEIGHT * units)
        if (eased := float(units @ relief)) > 0.0:
            weights = weights + units * max(2 * rise - float(weights @ relief), 0.0) / eased
        self._weights = np.asarray(weights, float)
        return self._weights

    def _reshape(self, region: Region) -> None:
        """Stretch the ball along a valley. With constraints or grids a box serves better."""
        if self._space.grids or len(self._multipliers) or self._trials <= self._space.size:
            return
        logs = np.log(np.abs(region.curvatures) + np.linalg.norm(region.model.slopes[0] @ self._shape))
        logs = np.clip(logs - logs.mean(), -_MOST_STRETCH, _MOST_STRETCH)
        shape = (
            self._shape
            @ (region.axes * np.exp(-0.5 * tuning.SHAPE_RATE * (logs - logs.mean())))
            @ region.axes.T
        )
        if np.abs(shape).max() < _LONGEST_SHAPE:
            self._shape = shape

    def _refresh(self, region: Region, radii: Array) -> Steps[bool]:
        """One new arm where the slopes are most in doubt. False if they are sure enough, or there is none."""
        space, model = self._space, region.model
        sides = further_arm(space, self.x, radii, self._shape, model.doubt, model.slopes[0])
        sides = sides.clip(*self._neighbourhood.box(self.x))
        new = sides[[x not in self._context.ledger.memory for x in space.points(sides)]]
        yield from self._evaluate_arms(new[:1])
        return bool(len(new))

    def _evaluate_arms(self, positions: Array) -> Steps[None]:
        if len(positions):
            before, positions = self.best, positions.clip(*self._neighbourhood.box(self.x))
            for position, sample in zip(positions, (yield self._context.request(positions)), strict=True):
                self._see(position, sample)
            if self.best is not before and self.best.feasible and self.best.f < self.sample.f:
                self._step_to(self._context.position(self.best), self.best)

    def _see(self, position: Array, sample: Sample | None) -> None:
        self._note(sample)
        if sample is None:
            self._neighbourhood.add_failure(position)
