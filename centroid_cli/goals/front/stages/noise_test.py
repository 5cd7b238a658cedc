"""A test for noise. The front of a noisy model is made of its luckiest points, and the user must hear so."""

import numpy as np

from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.search.context import Steps

_AFTER = 15  # evaluations per variable
_STEP = 1e-7  # of the width of the bounds
_OWN_SIZES = 1e3  # of a variable, which take the width's place if that is more
_NOISY = 1e-4  # of the front's extent


class NoiseTest(FrontStage):
    """Once in a run it evaluates a point right beside the knee, and up to two more if the values differ."""

    overlaps = False

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._is_due = len(self.space.grids) < self.space.size

    def _share(self) -> float:
        return float(self._is_due and self.context.ledger.evaluations >= _AFTER * self.space.size)

    def _turn(self, outline: Outline) -> Steps[None]:
        self._is_due, knee = False, outline.samples[outline.knee]
        space, here = self.space.holding(knee.x), self.context.position(knee)
        context, limit = self.context.in_space(space), _NOISY * self.view.units
        sizes, scale = _OWN_SIZES * space.sizes(here), space.scale_at(here)
        scale = np.where(sizes > _STEP * scale, np.minimum(sizes, scale), scale)  # A rounded 0 is no size.
        step = _STEP * scale * np.where(here - space.lower < space.upper - here, 1.0, -1.0)
        step[space.grids] = 0.0
        heights = [knee.objectives]
        for order in (1, 2, 3):  # The higher differences tell noise from a steep slope, and from a bend.
            heights += [
                each.objectives for each in (yield from context.successes((here + order * step)[None, :]))
            ]
            if len(heights) <= order or not (np.abs(np.diff(heights, order, axis=0)) > limit).any():
                return
        self.context.findings.see_noise(NoiseFound(is_there=True))
