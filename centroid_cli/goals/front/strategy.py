"""Shares the evaluations among the ways of working on a front. None of them sees the budget."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.stages.choices import OtherChoices
from centroid_cli.goals.front.stages.depth import Depth
from centroid_cli.goals.front.stages.ends import Ends
from centroid_cli.goals.front.stages.gaps import Gaps
from centroid_cli.goals.front.stages.leaps import Leaps
from centroid_cli.goals.front.stages.noise_test import NoiseTest
from centroid_cli.goals.front.stages.one_objective import OneObjective
from centroid_cli.goals.front.stages.rim import Rim
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View, views_of, weights
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Rounds
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.problem import MOST_OBJECTIVES
from centroid_cli.search.context import Steps
from centroid_cli.search.scheduler import Strand, interleave

STAGES: tuple[type[FrontStage], ...] = (Gaps, Depth, Leaps, Rim, Ends)  # in each view
_MOST_IDLE = 8  # turns in a row without a new point, each of which doubles the charge for one
_STUCK = 500  # such turns of all stages together


def search(ledger: Ledger, findings: Findings, settings: AutoSettings) -> Rounds[None]:
    """Returns only when there is no other point."""
    assert isinstance(ledger, FrontLedger)
    with np.errstate(all="ignore"):
        views = views_of(ledger, findings, settings)
    context = views[0].context
    rounds, count = interleave(context, _Turns(views, settings).choose), context.space.count
    while len(ledger.memory) < count:
        with np.errstate(all="ignore"):
            points = next(rounds)
        yield points


@dataclass
class _Account:
    """`spent` is the stage's evaluations over its share."""

    stage: FrontStage | OneObjective
    view: int | None = None  # whose weight its share has
    spent: float = 0.0
    idle: int = 0
    under_way: dict[Strand, float] = field(default_factory=dict)  # its turns, each with the share it had

    def standing(self) -> float:
        return self.spent + sum(turn.cost / share for turn, share in self.under_way.items())


class _Turns:
    """The opening comes first in a round, and then the stage that has spent least."""

    def __init__(self, views: list[View], settings: AutoSettings) -> None:
        plain, random = views[0], np.random.default_rng(settings.seed)
        self._views, self._context = views, plain.context
        self._accounts = [
            *(
                _Account(kind(view, *random.spawn(1)), number)
                for number, view in enumerate(views)
                for kind in STAGES
            ),
            *(_Account(kind(plain, *random.spawn(1))) for kind in (OtherChoices, NoiseTest)),
            *(_Account(OneObjective(plain, settings, each)) for each in range(MOST_OBJECTIVES)),
        ]
        self._idle = 0
        self._opening, self._has_begun = Strand(self._open()), False

    def _open(self) -> Steps[None]:
        for account in self._accounts:
            if isinstance(account.stage, Ends) and (
                not account.view or weights(self._views)[account.view] == 1.0
            ):
                yield from account.stage.open()

    def choose(self, waiting: list[Strand]) -> Strand | None:
        if self._opening in waiting or not self._has_begun:
            self._has_begun = True
            return self._opening
        if waiting and self._context.parallel == 1:
            return waiting[0]
        of_views = weights(self._views)
        shares = [
            (each, each.stage.share() * (1.0 if each.view is None else of_views[each.view]))
            for each in self._accounts
        ]
        if self._idle > _STUCK:  # Only the cheap turns go on, until the driver gives up or a point is new.
            shares = [(account, share * isinstance(account.stage, OneObjective)) for account, share in shares]
        lowest = min(account.spent for account, share in shares if share)
        for account, share in shares:
            if not share:
                account.spent = max(account.spent, lowest)  # A stage without a share saves nothing up.
        for account, share in sorted(shares, key=lambda pair: pair[0].standing()):
            if turn := next((turn for turn in account.under_way if turn in waiting), None):
                return turn
            if share and len(account.under_way) < (self._context.parallel if account.stage.overlaps else 1):
                turn = Strand(
                    account.stage.turn(), partial(self._settle, account, len(self._context.ledger.memory))
                )
                account.under_way[turn] = share
                return turn
        return None

    def _settle(self, account: _Account, known: int, turn: Strand) -> None:
        self._idle = self._idle + 1 if len(self._context.ledger.memory) == known else 0
        is_idle = self._idle and isinstance(account.stage, FrontStage)
        account.idle = min(account.idle + 1, _MOST_IDLE) if is_idle else 0
        account.spent += max(turn.cost, 2.0 ** (account.idle - 1)) / account.under_way.pop(turn)
