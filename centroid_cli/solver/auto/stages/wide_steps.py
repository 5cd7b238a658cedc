"""Trust regions around the best point, which step over the jumps and the noise that stop a descent."""

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.ranking import is_gain, plain_rank
from centroid_cli.solver.auto.stages.stage import Stage

_SHARE, _FADING = (
    8.0,
    1.5,
)  # It leads while it gains. Its share falls with this power of the turns that did not.
_GRID_SHARE = 2.0  # on grids, where the rounding of each trust region's steps is luck
_EARLY, _LATE = 40, 1.5  # evaluations per variable, past which its share falls with this power of them too
_GAIN = 1e-4  # of f
_WIDEST, _NARROWING, _RADII = (
    0.3,
    0.3,
    4,
)  # Each turn without a gain takes the next of these radii, in a cycle.


class WideSteps(Stage):
    delay = -1.0  # It comes first if the opening was misled.

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._misses = 0

    def share(self) -> float:
        if self.context.best is None:
            return 0.0
        share = _SHARE if self.context.noise.is_uneven else _GRID_SHARE * bool(self.space.grids)
        lateness = max(self.context.ledger.evaluations / (_EARLY * self.space.size), 1.0)
        return float(share / (1 + self._misses) ** _FADING / lateness**_LATE)

    def turn(self) -> Steps[None]:
        best = self.context.best
        assert best is not None
        radius = _WIDEST * _NARROWING ** (self.random.random() + self._misses % _RADII)
        yield from self.local.descend(best, radius, may_repeat=True, wide=True)
        self._misses = (
            0 if is_gain(plain_rank(best), plain_rank(self.context.best), _GAIN) else self._misses + 1
        )
