"""Looks for feasible ground beyond a constraint that only passes or fails.

Such a constraint is often a check of convergence, which may pass again further on. It has no slope to say
where. So once the search has stalled at its wall, this stage follows f through it and looks around.
"""

from itertools import takewhile

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.ledger import RECENT
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.stage import PointStage
from centroid_cli.search.surface import Texture

# The search has stalled after so many evaluations per variable that gain less than this share of its fall.
_STALL, _GAIN = 2, 0.02
_FADING = 0.5  # Its share falls with this power of the turns that did not gain, and with the run's lateness.
_NEAR, _RIDGE = 0.05, 1e-4  # in widths: where a point has half its weight, and a square that damps the slopes
_VARIETY = 0.5  # the relative spread of each slope, so that no two turns take the same line
_STRIDES = (0.1, 0.2, 0.4)  # along that line, in widths. A turn stretches them by up to 2.
_LOOKS, _SPREAD = 2, 0.1  # points per variable around its end, and their spread in widths
_ON_ITS_BOUND = 0.8  # share of those in which a variable stays on the bound that f has led it to
_WORSE = 0.3  # share of the run's fall by which a feasible point there may be worse, and start a descent


class Crossing(PointStage):
    delay = -2.0

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._misses = 0

    def share(self) -> float:
        context, best = self.context, self.context.best
        if not (best and best.feasible and context.surface.texture is Texture.WALLED):
            return 0.0
        ledger, level = context.ledger, best.f + _GAIN * abs(context.first_f - best.f)
        near = takewhile(lambda each: each.feasible and ledger.sign * each.f <= level, reversed(ledger.gains))
        if (
            ledger.evaluations - min((each.evaluations for each in near), default=0)
            < _STALL * self.space.size
        ):
            return 0.0
        return float(tuning.CROSSING_SHARE / (1 + self._misses) ** _FADING / max(context.lateness, 1.0))

    def turn(self) -> Steps[None]:
        context, best = self.context, self.context.best
        assert best is not None
        lead = yield from self._leap(best)
        if lead is not best:
            lead = yield from self._look_around(lead, best)
            if lead.feasible:
                yield from self.local.descend(lead, _SPREAD, wide=True)
        self._misses = 0 if context.has_gained(best, context.best) else self._misses + 1

    def _leap(self, best: Sample) -> Steps[Sample]:
        """The point of least f on a line downhill, whatever the constraints say."""
        space, x, lead = self.space, self.context.position(best), best
        way = -self._slopes(best) * (1 + _VARIETY * self.random.standard_normal(space.size))
        way[((x <= space.lower) & (way < 0.0)) | ((x >= space.upper) & (way > 0.0))] = 0.0
        if not 0.0 < (length := np.linalg.norm(way)) < np.inf:
            return best
        way *= 2 ** self.random.random() * space.width / length
        for stride in _STRIDES:
            found = yield from self.context.successes((x + stride * way)[None, :])
            if found and found[0].f < lead.f:
                lead = found[0]
        return lead

    def _slopes(self, best: Sample) -> Array:
        """Per width, and from feasible points alone, since f may jump where a check fails."""
        space = self.space
        samples = [best, *(each for each in self.context.ledger.samples[-RECENT:] if each.feasible)]
        offsets = (space.positions([each.x for each in samples]) - space.position(best.x)) / space.width
        heights = np.array([each.f for each in samples])
        weights = ~are_wild(heights[:, None])[:, 0] / (1 + (offsets**2).sum(axis=1) / _NEAR**2)
        rows = offsets * weights[:, None]
        rises = rows.T @ (weights * (heights - best.f))
        return np.asarray(np.linalg.solve(rows.T @ rows + _RIDGE * np.eye(space.size), rises), float)

    def _look_around(self, lead: Sample, best: Sample) -> Steps[Sample]:
        """It moves on to each good point that breaks fewer constraints, and ends at a feasible one."""
        context, space, random = self.context, self.space, self.random
        worst = best.f + _WORSE * abs(context.first_f - best.f)
        axes = random.permutation(space.size).tolist()
        for _ in range(0, _LOOKS * space.size, context.parallel):
            if lead.feasible:
                break
            x, shape = context.position(lead), (context.parallel, space.size)
            moves = _SPREAD * random.standard_normal(shape) * space.width
            moves[((x <= space.lower) | (x >= space.upper)) & (random.random(shape) < _ON_ITS_BOUND)] = 0.0
            for move in moves[: len(axes)]:  # First each variable by itself, and far
                move[:], axis = 0.0, axes.pop()
                move[axis] = space.far_draw(axis, x[axis], random) - x[axis]
            for sample in (yield from context.successes(x + moves)):
                if sample.f < (worst if sample.feasible else best.f) and _broken(sample) < _broken(lead):
                    lead = sample
        return lead


def _broken(sample: Sample) -> int:
    return 0 if sample.feasible else sum(excess > 0.0 for excess in sample.excesses)
