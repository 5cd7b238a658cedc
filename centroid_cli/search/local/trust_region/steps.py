"""A descent by wide steps on a surrogate, one evaluation each, which noise and jumps hardly disturb."""

from math import inf, sqrt
from typing import ClassVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.merit import next_weights, raised_weights
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.algebra.radius import factor_after_a_gain, factor_after_a_loss
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.branching import Branching
from centroid_cli.search.local.composite import Composite, Proposal
from centroid_cli.search.local.differences import EPSILON
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.trust_region.fitter import Fitter
from centroid_cli.search.local.trust_region.geometry import first_arms, further_arm
from centroid_cli.search.local.trust_region.margins import Misses
from centroid_cli.search.local.trust_region.neighbourhood import Neighbourhood
from centroid_cli.search.local.trust_region.poll import poll
from centroid_cli.search.local.trust_region.progress import Progress
from centroid_cli.search.local.trust_region.subproblem import Region, stretched
from centroid_cli.search.ranking import violations
from centroid_cli.search.surface import Texture

# On a clean surface it hands over to finite differences, which are better at narrow valleys and last digits.
_CLEAN_RADIUS, _CLEAN_TRIALS = 1e-4, 8  # the least radius, and the most trials for each variable and two more
_ROUGH_RADIUS, _ROUGH_TRIALS = 1e-10, 60
# On grids it ends at this share of the finest grid's step, or of that share of the width.
_GRID_RADIUS, _COARSEST = 0.3, 0.1
_CUTS, _ROUGH_CUTS = (0.1, 0.5), (0.5, 0.7)  # of the radius after a loss, which may have been bad luck
_WALL_CUT = 0.5  # of the radius, over one step for each variable that meets a wall. Each tells where that is.
_ASTRAY = 0.5  # radii outside a constraint
_FATAL_MARGIN = 1e-3  # in radii, inside a constraint that stops the simulator
_FLATTEST = 1e-3  # ratio of the curvatures that a surrogate can tell from a plateau's


class TrustRegion(LocalMethod):
    """The radius is per `scale`, and at least a step of each grid.

    `left` is what the last trial promised or gained, and so about what is left to gain.
    """

    calm_iterations: ClassVar[int] = 2

    def __init__(self, context: Context, start: Sample, radius: float) -> None:
        super().__init__(context, start, context.space.natural_scale(context.position(start)))
        self.radius = self._widest = radius
        self.left = inf
        self._neighbourhood = Neighbourhood(context, start)
        self._fitter = Fitter(context, self._neighbourhood)
        self._shape = np.eye(self._space.size)
        self._multipliers: Array = np.zeros(len(start.excesses))
        self._weights: Array = self._multipliers  # of the violations, in the merit
        self._progress = Progress(context)
        self._misses = Misses()
        self._trials_astray = 0  # in a row
        self._is_enclosed = False

    @property
    def is_enclosed(self) -> bool:
        """The last surrogate must have been a bowl that held its own step, with no failure in the way."""
        return self._is_enclosed and not self.is_misled

    @property
    def spans_many_cells(self) -> bool:
        return bool((self.radius * self.scale > self._space.gaps(self.x)).all())

    def cannot_close(self, gap: float) -> bool:
        return self._is_slow and max(self.gain, self.promise) < tuning.LEAST_DESCENT_PROGRESS * gap

    def advance(self) -> Steps[bool]:
        space, progress = self._space, self._progress
        if not progress.trials:
            radii = self._radii()
            yield from self._evaluate_arms(
                first_arms(space, self.x, radii, self._neighbourhood.offsets(self.x, radii))
            )
            yield from self._poll()
        while not self._is_spent():
            if self._trials_astray > 2 + space.size / 4 and self.best.feasible:
                self.radius, self._trials_astray = 0.5 * self.radius, 0
                self.move_to(self.best)
                yield from self._poll()
            progress.begin_trial(self.best)
            self.scale = np.where(space.is_open & ~space.is_positive, self.scale, space.natural_scale(self.x))
            if (region := self._step_region(radii := self._radii())) is None:
                return False
            proposal = self._proposal(region, radii)
            length = float(np.linalg.norm(np.linalg.solve(self._shape, proposal.z))) if proposal else 0.0
            self._is_enclosed = (
                length < 0.9 and region.curvatures[0] > _FLATTEST * region.curvatures[-1] > 0.0
            )
            kept = (yield from self._try(region, proposal, radii)) if proposal else -1.0
            if kept is None:
                self.radius *= _WALL_CUT ** (1 / space.size)
            elif kept > tuning.POOR_STEP:
                self._resize_after_a_gain(length, kept)
            elif not (yield from self._refresh(region, radii)):
                cuts = _ROUGH_CUTS if self._context.surface.is_rough else _CUTS
                self.radius *= factor_after_a_loss(length, *cuts)
                if kept <= 0.0 and (self._radii() == radii).all():
                    return False
            # With constraints or grids, a box serves better than a stretched ball.
            if not (space.grids or len(self._multipliers)) and progress.trials > space.size:
                self._shape = stretched(self._shape, region)
            if kept is not None and kept > 0.0:
                return True
        return False

    def move_to(self, sample: Sample) -> None:
        self.sample, self.x = sample, self._context.position(sample)

    def region(self, radii: Array, ball: float, box: float) -> Region | None:
        """The subproblem around the present point. `ball` and `box` are its sizes, in `radii`."""
        try:
            if (model := self._fitter.fit(self.sample, radii, self._shape)) is None:
                return None
            rows, most = self._neighbourhood.walls(self.x, radii)
            lower, upper = ((side - self.x) / radii for side in self._neighbourhood.box(self.x))
            sides = box * np.linalg.norm(self._shape, axis=1)
            walls = Limits(
                rows, np.full(len(rows), -inf), most, np.maximum(lower, -sides), np.minimum(upper, sides)
            )
            if len(self._multipliers):
                self._context.ranking.learn_units(self.sample, model.slopes[1:] * (self.scale / radii))
            region = Region(model, len(self.sample.equalities), walls, self._multipliers, ball * self._shape)
            region.on_solve = self._context.effort.add_program
            return region
        except np.linalg.LinAlgError:  # from numbers that overflowed
            return None

    def _step_region(self, radii: Array) -> Region | None:
        """Its ball has room for a whole cell on each coarse grid, beside a step of the other variables."""
        gaps, around = self._space.gaps(self.x), self._neighbourhood
        if (
            region := self.region(radii, sqrt(min(1 + int((4 * gaps > radii).sum()), len(gaps))), 1.0)
        ) is None:
            return None
        norms = np.linalg.norm(region.model.slopes[1:], axis=1)
        if is_blind := around.are_clipped().any():
            # Where margins are hidden, a model cannot tell which of such long moves has broken a constraint.
            is_coarse = 2 * gaps > self.radius * self.scale
            region.walls.lower[is_coarse] = region.walls.upper[is_coarse] = 0.0
        is_astray = is_blind and (violations(self.sample) > _ASTRAY * norms).any()
        self._trials_astray = self._trials_astray + 1 if is_astray else 0
        if is_blind or self._context.surface.is_rough:  # Steps to the very limits would never end inside.
            margins = self._misses.margins(
                self.radius, region.model, self.sample, region.walls, self._space.grids
            )
            margins = np.maximum(margins, _FATAL_MARGIN * norms * around.fatal[1:])
            region.margins = (
                np.minimum(margins, np.abs(region.model.values[1:])) if self.sample.feasible else margins
            )
        return region

    def _proposal(self, region: Region, radii: Array) -> Proposal | None:
        """The step on the deck's formulas where they tell more, and else that on f and the constraints."""
        context, centre, model = self._context, self.sample, region.model
        z, self._multipliers = region.step(), region.multipliers
        if z is not None and self._space.grids:
            z = next(Branching(region, self._space, self.x, radii).steps(z), None)
        plain = None if z is None else Proposal(z, model.at(z), np.linalg.norm(model.slopes, axis=1))
        if not (context.formulas and centre.outputs) or context.ledger.residual_count:
            return plain
        if (outputs := self._fitter.fit_outputs(centre)) is None:
            return plain
        return Composite(context, centre, radii, outputs).improve(region, plain) or plain

    def _poll(self) -> Steps[None]:
        """Where a constraint hides its margin, steps along single axes show which are free of it."""
        if self._space.is_small:  # The surrogate's steps soon show as much.
            return
        radii, x, around = self._radii(), self.x, self._neighbourhood
        around.offsets(x, radii)  # It takes in the latest points.
        if not (self.sample.feasible and around.are_clipped().any()) or self.sample.equalities:
            return
        if (region := self.region(radii, 1.0, 1.0)) is None:
            return
        model, is_known = region.model, ~(around.are_clipped() | around.is_flag)[1:]

        def attempt(position: Array) -> Steps[Sample | None]:
            if (model.at((position - x) / radii)[1:][is_known] > 0.0).any():
                return None
            (sample,) = yield self._context.request(position[None, :])
            self._see(position, sample)
            return sample

        self.move_to((yield from poll(self._context, self.sample, radii, model.slopes[0], attempt)))

    def _radii(self) -> Array:
        radii: Array = np.maximum(self.radius * self.scale, self._space.gaps(self.x))
        return radii

    def _resize_after_a_gain(self, length: float, kept: float) -> None:
        is_rough = self._context.surface.is_rough
        is_good = kept > (tuning.GOOD_ROUGH_STEP if is_rough else tuning.GOOD_STEP)
        self.radius *= factor_after_a_gain(length, is_good)
        self.radius = self.radius if self._space.is_open.any() else min(self.radius, tuning.LARGEST_RADIUS)
        self._widest = max(self._widest, self.radius)

    def _is_spent(self) -> bool:
        space, context, texture = self._space, self._context, self._context.surface.texture
        goes_on = texture >= Texture.NOISY or space.grids or context.prefers_surrogates
        least, trials = (_ROUGH_RADIUS, _ROUGH_TRIALS) if goes_on else (_CLEAN_RADIUS, _CLEAN_TRIALS)
        if space.grids:
            least = _GRID_RADIUS * min((space.gaps(self.x) / self.scale)[space.grids].min(), _COARSEST)
        if self.is_misled or texture is Texture.WALLED or context.is_early_among_jumps:
            least = max(least, self._widest / tuning.MOST_RADIUS_CUT)
        if not self.radius > least or self._progress.trials >= trials * (space.size + 2):
            return True
        return context.effort.is_exhausted or self._progress.is_creeping(self.best, self.radius)

    def _try(self, region: Region, proposal: Proposal, radii: Array) -> Steps[float | None]:
        """The share of its promise that the step kept in the merit. It is taken if that is positive.

        None if it met a wall: a failure, a wild value, or a constraint that only passes or fails.
        """
        space = self._space
        (z, predicted, norms), before = proposal, region.violations(region.model.values)
        relief = before - region.violations(predicted)
        # A constraint that hides its margin counts twice, since its model knows only one side of it.
        is_clipped = self._neighbourhood.are_clipped()[1:]
        weights = next_weights(self._weights, region.multipliers * (1 + is_clipped))
        weights = self._weights = raised_weights(weights, norms, float(predicted[0]), relief)
        promise = float(weights @ relief - predicted[0])
        if not promise > 4 * EPSILON * abs(self.sample.f):
            return -1.0
        position = space.stepped(self.x, z, radii)
        arms = np.diag(radii / (2 if self._progress.trials % 2 else -2))  # for a round with room
        (sample,) = yield Request(
            space.points(position[None, :]), lambda: space.points(space.clip(position + arms))
        )
        self._see(position, sample)
        if sample is None or self._neighbourhood.has_given_up(sample):
            self._was_misled()
            return None
        if self._neighbourhood.fails_a_flag(sample):
            self._was_misled()
            self._context.surface.see_walls(True)
            return None
        gain = float(weights @ (before - violations(sample))) + self.sample.f - sample.f
        self.left = max(promise, abs(gain))
        self._misses.see((sample.values - predicted)[1:], self.radius)
        if gain > 0.0:
            self.gain, self.promise = gain, promise
            self._step_to(self._context.position(sample), sample)
        return gain / promise

    def _refresh(self, region: Region, radii: Array) -> Steps[bool]:
        """One new arm where the slopes are most in doubt. False if they are sure enough, or there is none."""
        space, model = self._space, region.model
        sides = further_arm(space, self.x, radii, self._shape, model.doubt, model.slopes[0])
        if (fatal := self._neighbourhood.fatal[1:]).any() and len(sides):
            moves = np.array([region.nearest(each, fatal) for each in (sides - self.x) / radii])
            sides = self.x + radii * moves[np.argsort(-np.linalg.norm(moves, axis=1).round(1), kind="stable")]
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
