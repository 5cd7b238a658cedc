"""Trust regions around the best point, which step over the jumps and the noise that stop a descent."""

import numpy as np

from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.stage import PointStage

_FADING = 1.5  # Its share falls with this power of the turns that did not gain, and of the run's lateness.
# Each turn without a gain takes the next of a few radii, in a cycle. The smallest wait until late.
_WIDEST, _NARROWING, _EARLY_RADII, _RADII = 0.3, 0.3, 2, 5


class WideSteps(PointStage):
    delay = -1.0  # It comes first if the opening was misled.

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._misses = 0

    def share(self) -> float:
        context, best = self.context, self.context.best
        if best is None or not context.effort.is_ample:
            return 0.0
        is_wanted = context.surface.is_rough or context.prefers_surrogates or self.space.grids
        is_promising = context.surface.has_jumps and best.feasible
        share = tuning.WIDE_STEPS_SHARE if is_promising else tuning.PLAIN_STEPS_SHARE * bool(is_wanted)
        return float(share / ((1 + self._misses) * max(context.lateness, 1.0)) ** _FADING)

    def turn(self) -> Steps[None]:
        best = self.context.best
        assert best is not None
        radii = _EARLY_RADII if self.context.lateness < 1 else _RADII
        radius = _WIDEST * _NARROWING ** (self.random.random() + self._misses % radii)
        yield from self.local.descend(best, radius, may_repeat=True, wide=True)
        self._misses = 0 if self.context.has_gained(best, self.context.best) else self._misses + 1
