"""Walks of a self-tuning star, for surfaces that are rugged, kinked or flat in steps."""

from math import log
from statistics import median_low

import numpy as np
from scipy.spatial.distance import cdist

from centroid_cli.solver.auto.box import Array, Box, Rank, plain_rank
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.stage import Stage
from centroid_cli.solver.auto.star import Star
from centroid_cli.solver.gate import Sample

_STARS_IN_A_TURN = 5
_FLAT_STARS = 5  # after which a walk gives up on a plateau


class CentroidStage(Stage):
    """Walks start by turns at the best point and away from the cavities, each with more arms."""

    def __init__(self, box: Box, cavities: Cavities, random: np.random.Generator) -> None:
        super().__init__(box, cavities, random)
        self._walks = 0
        self._walk: _Walk | None = None

    def share(self) -> float:
        return 1.0

    def turn(self) -> None:
        walk = self._walk = self._walk or self._begin()
        if not all(walk.advance() for _ in range(_STARS_IN_A_TURN)):
            self._walk = None
            if walk.best and (walk.best is self.box.gate.best or not walk.best.feasible):
                self.cavities.descend(walk.best, max(walk.star.reach, 1e-6), may_repeat=True)
        elif walk.best and walk.star.reach < walk.descend_at:
            walk.descend_at *= 1e-2
            self.cavities.descend(walk.best, walk.star.reach, may_repeat=True)

    def _begin(self) -> "_Walk":
        box, best, number = self.box, self.box.gate.best, self._walks
        self._walks += 1
        # Three times CMA-ES's usual population at first: smooth surfaces are the descents' job.
        arms = round(1.5 * (4 + 3 * log(box.size)) * 1.5 ** min(number, 8))
        if best is None or number % 2:
            centre, radius = self._far_from_cavities(), 0.2
        elif number == 0:
            centre, radius = 0.5 * (box.position(best) + box.near + 0.5 * box.width), 0.15
        else:
            centre, radius = box.position(best), 0.05
        return _Walk(box, centre, Star(box.size, arms, radius, self.random))

    def _far_from_cavities(self) -> Array:
        box = self.box
        points: Array = box.near + self.random.uniform(0.2, 0.8, (3, box.size)) * box.width
        visited = self.cavities.points
        choice = int(cdist(points / box.width, visited).min(axis=1).argmax()) if len(visited) else 0
        return points[choice, :]


class _Walk:
    """One star, from its start until it collapses or cannot win."""

    def __init__(self, box: Box, centre: Array, star: Star) -> None:
        self.star = star
        self.best: Sample | None = None
        self.descend_at = 1e-2  # the reach at which a descent tries to finish sooner
        self._box = box
        self._centre = centre
        self._flat_stars = 0
        self._window = int(10 + 15 * box.size / star.arms)
        self._leaders: list[Rank] = []  # of each star
        # With no feasible point in sight, the aim is the least violation as it will be reported.
        self._rank = box.rank if box.gate.best and box.gate.best.feasible else plain_rank

    def advance(self) -> bool:
        """Evaluate one star and move to its centre of gravity. False when the walk is over."""
        box, star = self._box, self.star
        wanted = self._centre + star.offsets() * box.width
        points = box.clip(wanted)
        samples = [box.evaluate(point) for point in points.tolist()]
        ranks = [self._rank(sample) for sample in samples]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        leader, middle = ranks[order[0]], ranks[order[star.arms]]
        if leader < self._rank(self.best):
            self.best = samples[order[0]]
        if self.best and self.best.equalities and box.gate.best and box.gate.best.feasible:
            # No point of a star meets an equality, so the nearer half is ordered by f.
            order[: star.arms] = sorted(order[: star.arms], key=lambda index: ranks[index][1])
        if (outside := wanted - points).any():
            order = self._demote(order, outside)
        if (move := star.adapt(order)) is None:
            return False
        self._centre = self._centre + move * box.width
        if leader == middle:
            self._flat_stars += 1
            star.radius *= 1.4
        if not box.is_open.any():
            star.radius /= max(star.reach, 1.0)
        self._leaders.append(leader)
        return 1e-14 < star.reach < 1e100 and self._flat_stars <= _FLAT_STARS and not self._is_spent(middle)

    def _demote(self, order: list[int], outside: Array) -> list[int]:
        """A clipped point loses places, or the centre would drift away beyond a bound."""
        distances = outside[order] / (self._box.width * self.star.spreads)
        places = np.arange(len(order)) + 0.3 * len(order) * np.einsum("ij,ij->i", distances, distances)
        return [order[place] for place in places.argsort(kind="stable").tolist()]

    def _is_spent(self, middle: Rank) -> bool:
        """Whether the values have settled, cannot reach the best point's, or have stopped falling."""
        leaders, window = self._leaders, self._window
        if len(leaders) <= window:
            return False
        low, high = min(leaders[-window:]), max(*leaders[-window:], middle)
        part = 0 if high[0] else 1  # violations while there are any, then f
        spread, gap = high[part] - low[part], low[part] - self._rank(self._box.gate.best)[part]
        if spread <= 1e-12 * abs(low[part]) or spread < 0.3 * gap:
            return True
        span = 3 * window
        if len(leaders) < 2 * span or len(leaders) % 5:
            return False
        return median_low(leaders[-span:]) >= median_low(leaders[-2 * span : -span])
