"""The ends of the front, each of which is best in one objective."""

import numpy as np

from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Steps

_FINER = 0.3  # of the tilt and the least gain, at each visit to an end
_LEAST_TILT = 1e-6
_RADII = 0.01, 0.3


class Ends(FrontStage):
    """The other objectives count a little, and ever less. Without that, an end could be needlessly bad."""

    overlaps = False

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._visits = 0

    def open(self) -> Steps[None]:
        """One point along each axis from the start, and a pursuit of each end from its best point."""
        context, space = self.context, self.space
        yield context.request(space.start[None, :])
        arms = np.diag(np.maximum(tuning.STAR_RADIUS * space.width, space.gaps(space.start)))
        sides = np.where(space.start + arms.diagonal() <= space.upper, 1.0, -1.0)
        yield from context.successes(space.start + sides * arms)
        for objective in range(len(context.ledger.problem.objectives) if context.best else 0):
            yield from self._visit(
                objective, tuning.CHEBYSHEV_AUGMENTATION, tuning.FRONT_RADIUS, tuning.FIRST_END_GAIN
            )

    def _share(self) -> float:
        return tuning.ENDS_SHARE / (1 + self._rounds / tuning.ENDS_FADING)

    @property
    def _rounds(self) -> int:
        return self._visits // len(self.context.ledger.problem.objectives)

    def _turn(self, outline: Outline) -> Steps[None]:
        fineness, objective = _FINER ** (1 + self._rounds), self._visits % len(outline.least)
        self._visits += 1
        radius = _RADII[1] * (_RADII[0] / _RADII[1]) ** (self.random.random() * min(self._rounds, 1))
        least_gain = max(tuning.FIRST_END_GAIN * fineness, 0.1 / len(outline.samples) ** 1.5)
        yield from self._visit(
            objective, max(tuning.CHEBYSHEV_AUGMENTATION * fineness, _LEAST_TILT), radius, least_gain
        )

    def _visit(self, objective: int, tilt: float, radius: float, least_gain: float) -> Steps[None]:
        ledger = self.view.ledger
        assert ledger.best is not None
        aim = Aim.end(objective, tilt, np.array(ledger.best.objectives), self.view.units)
        start: Sample = ledger.best
        if ledger.front.samples:
            start = ledger.front.samples[int((ledger.front.heights @ aim.rows[0]).argmin())]
        yield from self._pursue(
            aim, start, radius, Allowance(tuning.LONG_PURSUIT + self.space.size, least_gain)
        )
