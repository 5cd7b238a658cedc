"""The strategy for a front: its ends first, and then the stages. Shares are 1 for the gaps."""

import numpy as np

from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.stages.choices import OtherChoices
from centroid_cli.goals.front.stages.depth import Depth
from centroid_cli.goals.front.stages.ends import Ends
from centroid_cli.goals.front.stages.gaps import Gaps
from centroid_cli.goals.front.stages.leaps import Leaps
from centroid_cli.goals.front.stages.one_objective import OneObjective
from centroid_cli.goals.front.stages.rim import Rim
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import views_of, weights
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.problem import MOST_OBJECTIVES
from centroid_cli.search.context import Steps
from centroid_cli.search.local.noise_probe import scatter, slanted
from centroid_cli.search.scheduler import Scheduler, Stage, Strand

STAGES: tuple[type[FrontStage], ...] = (Gaps, Depth, Leaps, Rim, Ends)  # in each view
_MOST_IDLE = 8  # turns in a row without a new point, each of which doubles the charge for one
_PROBE_AFTER, _NOISY = 15, 2e-5  # evaluations per variable, and a share of the front's extent
_STUCK = 500  # such turns of all stages together


class FrontSearch(Scheduler):
    def __init__(self, ledger: FrontLedger, settings: AutoSettings) -> None:
        self._views = views = views_of(ledger, settings)
        random = np.random.default_rng(settings.seed)
        self._view_of: dict[Stage, int] = {  # whose weight its share has
            kind(view, *random.spawn(1)): number for number, view in enumerate(views) for kind in STAGES
        }
        others: list[Stage] = [OtherChoices(views[0], *random.spawn(1))]
        others += [OneObjective(views[0], random, settings, each) for each in range(MOST_OBJECTIVES)]
        super().__init__(views[0].context, [*self._view_of, *others])
        self._is_probed = len(self.context.space.grids) == self.context.space.size
        self._idle = 0  # turns in a row without a new point
        self._idle_of = dict.fromkeys(self.stages, 0)

    def _opening(self) -> Strand:
        return Strand(self._open())

    def _open(self) -> Steps[None]:
        for stage, view in self._view_of.items():
            if isinstance(stage, Ends) and (not view or weights(self._views)[view] == 1.0):
                yield from stage.open()

    def _next_lead(self) -> Strand | None:
        is_due = self.context.ledger.evaluations >= _PROBE_AFTER * self.context.space.size
        if is_due and not self._is_probed and (outline := self._views[0].outline):
            self._is_probed = True
            return Strand(self._probe(outline.samples[outline.knee]))
        return None

    def _probe(self, knee: Sample) -> Steps[None]:
        """The front of a noisy model is made of its luckiest points, and the user must hear so."""
        context = self.context.in_space(self.context.space.holding(knee.x))
        x = context.position(knee)
        levels = yield from scatter(context, knee, slanted(context.space, x, context.space.scale_at(x)))
        if (np.delete(levels, range(1, 1 + len(knee.excesses))) > _NOISY * self._views[0].units).any():
            context.findings.see_noise(NoiseFound(is_there=True))

    def _shares(self) -> list[float]:
        of_views, shares = weights(self._views), []
        for stage in self.stages:
            share = stage.share() * (of_views[self._view_of[stage]] if stage in self._view_of else 1.0)
            # When stuck, only the cheap turns go on, until the driver gives up or a point is new.
            shares.append(share if self._idle <= _STUCK or isinstance(stage, OneObjective) else 0.0)
        return shares

    def _charge(self, stage: Stage, turn: Strand, known: int) -> float:
        self._idle = self._idle + 1 if len(self.context.ledger.memory) == known else 0
        is_idle = self._idle and not isinstance(stage, OneObjective)
        self._idle_of[stage] = min(self._idle_of[stage] + 1, _MOST_IDLE) if is_idle else 0
        return max(turn.cost, 2.0 ** (self._idle_of[stage] - 1))
