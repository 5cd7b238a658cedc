"""One star's walk, from its start until it collapses or cannot win."""

from statistics import median_low

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.ranking import Rank, plain_rank
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.auto.stages.cma_es import Star
from centroid_cli.solver.ledger import Sample

_FLAT_STARS = 5  # after which a walk gives up on a plateau
_FLAT_GROWTH = 1.4  # of the radius on a plateau, to see past its edge
_LEAST_REACH, _MOST_REACH = 1e-14, 1e100  # in widths: lost in rounding, and bound to overflow
_DEMOTION = 0.3  # of all places, lost by a point one spread beyond a bound
# Progress is judged over CMA-ES's usual 10 + 30 n / lambda stars, and stagnation over several such windows.
_WINDOW, _WINDOW_PER_VARIABLE, _WINDOWS = 10, 15, 3
_STAGNATION_PERIOD = 5  # stars between those tests, which sort
_SETTLED = 1e-12  # spread of the values, relative to their size
_HOPELESS = 0.3  # spread of the values, relative to their gap to the best point's


class Walk:
    def __init__(self, context: Context, centre: Array, star: Star) -> None:
        self.star = star
        self.best: Sample | None = None
        self._context = context
        self._centre = centre
        self._flat_stars = 0
        self._window = int(_WINDOW + _WINDOW_PER_VARIABLE * context.space.size / star.arms)
        self._leaders: list[Rank] = []  # of each star
        # With no feasible point in sight, the aim is the least violation as it will be reported.
        self._rank = context.rank if context.best and context.best.feasible else plain_rank

    def advance(self) -> Steps[bool]:
        """Evaluate one star and move to its centre of gravity. False when the walk is over."""
        context, space, star = self._context, self._context.space, self.star
        wanted = self._centre + star.offsets() * space.width
        positions = space.clip(wanted)
        samples = yield context.request(positions)
        ranks = [self._rank(sample) for sample in samples]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        leader, middle = ranks[order[0]], ranks[order[star.arms]]
        if leader < self._rank(self.best):
            self.best = samples[order[0]]
        if self.best and self.best.equalities and context.best and context.best.feasible:
            # No point of a star meets an equality, so the nearer half is ordered by f.
            order[: star.arms] = sorted(order[: star.arms], key=lambda index: ranks[index][1])
        if (outside := wanted - positions).any():
            order = self._demote(order, outside)
        if (move := star.adapt(order)) is None:
            return False
        self._centre = self._centre + move * space.width
        if leader == middle:
            self._flat_stars += 1
            star.radius *= _FLAT_GROWTH
        if not space.is_open.any():
            star.radius /= max(star.reach, 1.0)
        self._leaders.append(leader)
        is_alive = _LEAST_REACH < star.reach < _MOST_REACH and self._flat_stars <= _FLAT_STARS
        return is_alive and not self._is_spent(middle)

    def _demote(self, order: list[int], outside: Array) -> list[int]:
        """A clipped point loses places, or the centre would drift away beyond a bound."""
        distances = outside[order] / (self._context.space.width * self.star.spreads)
        places = np.arange(len(order)) + _DEMOTION * len(order) * np.einsum("ij,ij->i", distances, distances)
        return [order[place] for place in places.argsort(kind="stable").tolist()]

    def _is_spent(self, middle: Rank) -> bool:
        """Whether the values have settled, cannot reach the best point's, or have stopped falling."""
        leaders, window = self._leaders, self._window
        if len(leaders) <= window:
            return False
        low, high = min(leaders[-window:]), max(*leaders[-window:], middle)
        part = 0 if high[0] else 1  # violations while there are any, then f
        spread, gap = high[part] - low[part], low[part] - self._rank(self._context.best)[part]
        if spread <= _SETTLED * abs(low[part]) or spread < _HOPELESS * gap:
            return True
        span = _WINDOWS * window
        if len(leaders) < 2 * span or len(leaders) % _STAGNATION_PERIOD:
            return False
        return median_low(leaders[-span:]) >= median_low(leaders[-2 * span : -span])
