"""A few steps of a trust region toward an aim, on a surrogate of all the objectives and constraints."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits, shortest_step
from centroid_cli.algebra.radius import factor_after_a_gain
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.secants import with_secants
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Steps
from centroid_cli.search.local.branching import ON_GRID, Branching
from centroid_cli.search.local.trust_region.fitter import Fitter
from centroid_cli.search.local.trust_region.geometry import first_arms, further_arm
from centroid_cli.search.local.trust_region.margins import Misses
from centroid_cli.search.local.trust_region.neighbourhood import Neighbourhood
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_LEAST_RADIUS = 1e-9


class Allowance(NamedTuple):
    """How hard to try: so many steps, until the merit is `enough`, while they promise `least_gain`.

    With `arms`, points are spent on the slopes in the directions that lack any.
    """

    steps: int
    least_gain: float
    enough: float = -inf
    arms: bool = True
    keeps_switches: bool = False


class Pursuit:
    """`sample` is the best point so far, by its violation and then by the aim."""

    def __init__(self, view: View, misses: Misses, aim: Aim, start: Sample, radius: float) -> None:
        self.sample, self.radius = start, min(radius, tuning.LARGEST_RADIUS)
        self._view, self._misses, self._aim = view, misses, aim
        self._held: list[int] = []  # axes
        self._space = view.context.space.holding(start.x)
        self._context = view.context.in_space(self._space)
        self._neighbourhood = Neighbourhood(self._context, start)
        self._fitter = Fitter(self._context, self._neighbourhood)

    def run(self, allowance: Allowance) -> Steps[None]:
        space, self._held = self._space, self._space.switches * allowance.keeps_switches
        if not space.size:
            return
        if allowance.arms and not self._view.formulas:
            x, radii = self._place(self.sample)
            yield from self._try_arms(first_arms(space, x, radii, self._neighbourhood.offsets(x, radii)))
        for _ in range(allowance.steps):
            if self._aim.of(self.sample) <= allowance.enough or self.radius < _LEAST_RADIUS:
                return
            x, radii = self._place(self.sample)
            if (model := self._model(self.sample, radii)) is None:
                return
            z = self._step(model, x, radii)
            promise = -inf if z is None else self._promise(model, z)
            length = 0.0 if z is None else min(float(np.linalg.norm(z)), 1.0)
            if z is not None and promise > allowance.least_gain:
                before = self._aim.of(self.sample)
                if (yield from self._try(model, z, x, radii)):
                    is_good = not before - self._aim.of(self.sample) < tuning.GOOD_STEP * promise
                    self.radius = min(
                        self.radius * factor_after_a_gain(length, is_good), tuning.LARGEST_RADIUS
                    )
                    continue
                if len(space.grids) < space.size and np.abs(z[space.grids]).max(initial=0.0) > ON_GRID:
                    # A smaller radius would still reach the next cell, and so repeat the step.
                    self._held = space.grids
                    continue
            if allowance.arms and (yield from self._refresh(model, x, radii)):
                continue
            if not promise > allowance.least_gain:
                return
            self.radius *= min(max(length, 0.3), 0.5)

    def _place(self, centre: Sample) -> tuple[Array, Array]:
        """Its position and the radii. The neighbourhood gets the points around it."""
        x, space = self._context.position(centre), self._space
        radii = np.maximum(self.radius * space.scale_at(x), space.gaps(x))
        self._neighbourhood.take(*self._view.around(centre, radii, tuning.POINTS_PER_VARIABLE * space.size))
        return x, radii

    def _model(self, centre: Sample, radii: Array) -> Surrogate | None:
        around, space = self._neighbourhood, self._space
        model = self._fitter.fit(centre, radii, np.eye(space.size))
        if model is None or self._view.formulas is None:
            return model
        return with_secants(model, self._view, space, self._context.position(centre), radii, around.is_flag)

    def _walls(self, x: Array, radii: Array) -> Limits:
        rows, most = self._neighbourhood.walls(x, radii)
        lower, upper = ((side - x) / radii for side in self._neighbourhood.box(x))
        lower[self._held] = upper[self._held] = 0.0
        return Limits(rows, np.full(len(rows), -inf), most, np.maximum(lower, -1.0), np.minimum(upper, 1.0))

    def _step(self, model: Surrogate, x: Array, radii: Array) -> Array | None:
        space, walls = self._space, self._walls(x, radii)
        margins = self._misses.margins(self.radius, model, self.sample, walls, space.grids)
        try:
            region = self._aim.region(model, self.sample, walls, margins, sqrt(space.size))
            z = region.step()
            if z is not None and space.grids != self._held:
                z = next(Branching(region, space, x, radii).steps(z), None)
        except np.linalg.LinAlgError:  # from numbers that overflowed
            return None
        return z[:-1] if z is not None and np.isfinite(z).all() else None

    def _promise(self, model: Surrogate, z: Array) -> float:
        """Any step toward a feasible point is worth its evaluation."""
        changes = model.at(z) - model.values
        own = np.append(changes[0], changes[1 + len(self.sample.excesses) :])
        return self._aim.of(self.sample) - self._aim.merit(self.sample.objectives + own)

    def _try(self, model: Surrogate, z: Array, x: Array, radii: Array) -> Steps[bool]:
        """Whether the step, or a correction of it, has gained."""
        found = yield from self._context.successes(self._space.stepped(x, z, radii)[None, :])
        if not found:
            return False
        trial, count = found[0], len(found[0].excesses)
        self._misses.see((trial.values - model.at(z))[1 : 1 + count], self.radius)
        for _ in range(tuning.EQUALITY_CORRECTIONS if trial.equalities else tuning.CORRECTIONS):
            is_worth_it = self._aim.merit(np.array(trial.objectives)) < self._aim.of(self.sample)
            if trial.feasible or not (is_worth_it and self.sample.feasible):
                break
            if not (found := (yield from self._correct(trial))):
                break
            trial, before = found[0], trial
            if self._context.rank(trial)[0] > tuning.CONTRACTION * self._context.rank(before)[0]:
                break
        return self._take(trial)

    def _correct(self, trial: Sample) -> Steps[list[Sample]]:
        """The shortest way back to the constraints. Variables on grids stay."""
        space, count = self._space, len(trial.excesses)
        x, radii = self._place(trial)
        model = self._model(trial, radii)
        if model is None or len(space.grids) == space.size:
            return []
        values = model.values[1 : 1 + count]
        is_equality = np.arange(count) >= len(trial.inequalities)
        most = -values - np.where(is_equality, 0.0, tuning.CORRECTION_OVERSHOOT * np.maximum(values, 0.0))
        *_, lower, upper = self._walls(x, radii)
        lower[space.grids] = upper[space.grids] = 0.0
        limits = Limits(model.slopes[1 : 1 + count], np.where(is_equality, most, -inf), most, lower, upper)
        if (step := shortest_step(limits)) is None:
            return []
        return (yield from self._context.successes(space.stepped(x, step.move, radii)[None, :]))

    def _refresh(self, model: Surrogate, x: Array, radii: Array) -> Steps[bool]:
        """One new arm where the slopes are most in doubt. False if they are sure enough."""
        space, own = self._space, [0, *range(1 + len(self.sample.excesses), len(model.values))]
        downhill = self._aim.rows.mean(axis=0) @ model.slopes[own]
        sides = further_arm(space, x, radii, np.eye(space.size), model.doubt, downhill)
        new = sides[[each not in self._context.ledger.memory for each in space.points(sides)]]
        yield from self._try_arms(new[:1])
        return bool(len(new))

    def _try_arms(self, positions: Array) -> Steps[None]:
        if len(positions):
            for sample in (yield from self._context.successes(positions)):
                self._take(sample)

    def _take(self, sample: Sample) -> bool:
        ours, theirs = ((self._context.rank(each)[0], self._aim.of(each)) for each in (self.sample, sample))
        if theirs < ours:
            self.sample = sample
        return theirs < ours
