"""Walks of a self-tuning star, for surfaces that are rugged, kinked or flat in steps."""

from math import log

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.space.space import Array, nearest_distances
from centroid_cli.solver.auto.stages.cma_es import Star
from centroid_cli.solver.auto.stages.evolution_run import Walk
from centroid_cli.solver.auto.stages.stage import Stage

_STARS_IN_A_TURN = 5
_ARMS = 1.5  # times CMA-ES's usual population, with two points each: smooth surfaces are the descents' job
_GROWTH, _MOST_GROWTHS = 1.5, 8  # of the arms from walk to walk, since a larger star sees a wider trend
# Radii in widths: away from the cavities, between the best point and the middle, and at the best point.
_FAR_RADIUS, _FIRST_RADIUS, _NEAR_RADIUS = 0.2, 0.15, 0.05
_FAR_DRAWS = 3  # of which the furthest from the cavities is a centre, a radius clear of the bounds
_SHRINKAGE = 1e-2  # of a star between the descents that try to finish its walk sooner
_LEAST_REACH = 1e-6  # of a descent, which must be longer than its difference step


class CentroidStage(Stage):
    """Walks start by turns at the best point and away from the cavities, each with more arms."""

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._walks = 0
        self._walk: Walk | None = None
        self._descend_at = _SHRINKAGE

    def share(self) -> float:
        return 1.0

    def turn(self) -> Steps[None]:
        walk = self._walk = self._walk or self._begin()
        for _ in range(_STARS_IN_A_TURN):
            if not (yield from walk.advance()):
                self._walk = None
                if walk.best and (walk.best is self.context.best or not walk.best.feasible):
                    yield from self.local.descend(
                        walk.best, max(walk.star.reach, _LEAST_REACH), may_repeat=True
                    )
                return
        if walk.best and walk.star.reach < self._descend_at:
            self._descend_at *= _SHRINKAGE
            yield from self.local.descend(walk.best, walk.star.reach, may_repeat=True)

    def _begin(self) -> Walk:
        space, best, number = self.space, self.context.best, self._walks
        self._walks += 1
        self._descend_at = _SHRINKAGE
        arms = round(_ARMS * (4 + 3 * log(space.size)) * _GROWTH ** min(number, _MOST_GROWTHS))
        if best is None or number % 2:
            centre, radius = self._far_from_cavities(), _FAR_RADIUS
        elif number == 0:
            centre, radius = 0.5 * (space.position(best.x) + space.near + 0.5 * space.width), _FIRST_RADIUS
        else:
            centre, radius = space.position(best.x), _NEAR_RADIUS
        return Walk(self.context, centre, Star(space.size, arms, radius, self.random))

    def _far_from_cavities(self) -> Array:
        space, visited = self.space, self.local.cavities.points
        shares = self.random.uniform(_FAR_RADIUS, 1 - _FAR_RADIUS, (_FAR_DRAWS, space.size))
        centres: Array = space.near + shares * space.width
        choice = int(nearest_distances(centres / space.width, visited).argmax()) if len(visited) else 0
        return centres[choice, :]
