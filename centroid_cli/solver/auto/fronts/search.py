"""Shares the evaluations among the ways of working on a front. None of them sees the budget."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from centroid_cli.problem.model import MOST_OBJECTIVES
from centroid_cli.solver.auto.context import Context
from centroid_cli.solver.auto.fronts.alone import Alone
from centroid_cli.solver.auto.fronts.atlas import Atlas
from centroid_cli.solver.auto.fronts.depth import Depth
from centroid_cli.solver.auto.fronts.ends import Ends
from centroid_cli.solver.auto.fronts.gaps import Gaps
from centroid_cli.solver.auto.fronts.leaps import Leaps
from centroid_cli.solver.auto.fronts.rim import Rim
from centroid_cli.solver.auto.fronts.stage import FrontStage
from centroid_cli.solver.auto.fronts.twins import Twins
from centroid_cli.solver.auto.fronts.words import Words
from centroid_cli.solver.auto.rounds import Strand, interleave
from centroid_cli.solver.auto.space.space import Space
from centroid_cli.solver.findings import Findings
from centroid_cli.solver.front.ledger import FrontLedger
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sample import Rounds
from centroid_cli.solver.settings import AutoSettings

STAGES: tuple[type[FrontStage], ...] = (Gaps, Depth, Leaps, Words, Twins, Rim)
_MANY_DECADES = 1e4  # between positive bounds, from which a variable is searched by its logarithm
_MOST_IDLE = 8  # turns in a row without a new point, each of which doubles the charge for one


def search(ledger: Ledger, findings: Findings, settings: AutoSettings) -> Rounds[None]:
    """Returns only when there is no other point."""
    assert isinstance(ledger, FrontLedger)
    variables = [
        each._replace(is_log=True) if 0.0 < _MANY_DECADES * each.lower <= each.upper < 1e19 else each
        for each in ledger.problem.variables
    ]
    with np.errstate(all="ignore"):
        space = Space(variables, settings.start).within(ledger.problem.requirements)
    context = Context(ledger, findings, space, settings.parallel)
    rounds, count = interleave(context, _Turns(Atlas(context, ledger), settings).choose), space.count
    while len(ledger.memory) < count:
        with np.errstate(all="ignore"):
            points = next(rounds)
        yield points


@dataclass
class _Account:
    """`spent` is the stage's evaluations over its share."""

    stage: FrontStage | Alone
    spent: float = 0.0
    idle: int = 0
    under_way: dict[Strand, float] = field(default_factory=dict)  # its turns, each with the share it had

    def standing(self) -> float:
        return self.spent + sum(turn.cost / share for turn, share in self.under_way.items())


class _Turns:
    """The opening comes first in a round, and then the stage that has spent least."""

    def __init__(self, atlas: Atlas, settings: AutoSettings) -> None:
        self._context = atlas.context
        first, *streams = np.random.default_rng(settings.seed).spawn(1 + len(STAGES))
        ends = Ends(atlas, first)
        stages: list[FrontStage | Alone] = [
            kind(atlas, each) for kind, each in zip(STAGES, streams, strict=True)
        ]
        stages += [ends, *(Alone(atlas, settings, each) for each in range(MOST_OBJECTIVES))]
        self._accounts = list(map(_Account, stages))
        self._opening, self._has_begun = Strand(ends.open()), False

    def choose(self, waiting: list[Strand]) -> Strand | None:
        if self._opening in waiting or not self._has_begun:
            self._has_begun = True
            return self._opening
        if waiting and self._context.parallel == 1:
            return waiting[0]
        shares = [(account, account.stage.share()) for account in self._accounts]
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
        is_idle = len(self._context.ledger.memory) == known and isinstance(account.stage, FrontStage)
        account.idle = min(account.idle + 1, _MOST_IDLE) if is_idle else 0
        account.spent += max(turn.cost, 2.0 ** (account.idle - 1)) / account.under_way.pop(turn)
