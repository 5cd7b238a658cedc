"""Shares the evaluations among the stages.

Nothing here looks at the budget, so a run with a larger one begins with the same points, and a
journal can answer them.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.search import LocalSearch
from centroid_cli.solver.auto.ranking import Rank, is_gain, plain_rank
from centroid_cli.solver.auto.rounds import Strand, interleave
from centroid_cli.solver.auto.space.space import Space
from centroid_cli.solver.auto.stages.axis_search import AxisSearch
from centroid_cli.solver.auto.stages.census import Census
from centroid_cli.solver.auto.stages.evolution import CentroidStage
from centroid_cli.solver.auto.stages.hops import Hops
from centroid_cli.solver.auto.stages.multistart import Multistart
from centroid_cli.solver.auto.stages.opening import open_decades, open_search
from centroid_cli.solver.auto.stages.stage import Stage
from centroid_cli.solver.auto.stages.wide_steps import WideSteps
from centroid_cli.solver.ledger import Ledger, Rounds
from centroid_cli.solver.settings import AutoSettings

STAGES: tuple[type[Stage], ...] = (Multistart, AxisSearch, CentroidStage, Hops, WideSteps, Census)

_GAIN = 1e-4  # the share of f that counts as a stage's gain, and not as polish
_GAIN_BONUS = 5.0  # A gain multiplies a stage's share by up to 1 + this.
_GAIN_HALF_LIFE = 100  # the stage's own evaluations, per variable
# The last digits can wait until other cavities have had a look. These multiply the evaluations so far.
_FIRST_POLISH, _NEXT_POLISH = 3.0, 1.3
_ROUGH_POLISH = 3.0  # A further factor where differences have misled, and wide steps gain more.


def search(ledger: Ledger, settings: AutoSettings) -> Rounds[None]:
    """Returns only when there is no other point. Otherwise the driver ends the run."""
    with np.errstate(all="ignore"):
        space = Space(ledger.problem.variables, settings.start)
    if not space.size:
        yield space.points(space.start[None, :])
        return
    views = [Context(ledger, space, settings.parallel)]
    if any(axis.has_decades for axis in space.axes):
        views.append(views[0].in_space(Space(ledger.problem.variables, settings.start, by_decades=True)))
    turns = _Turns(views, settings)
    rounds = interleave(ledger, settings.parallel, turns.choose)
    count = space.count
    while ledger.evaluations < count:
        # The stages check for overflow where it matters. The caller's own settings hold between rounds.
        with np.errstate(all="ignore"):
            points = next(rounds)
        yield points


@dataclass
class _Account:
    """`spent` is the stage's evaluations over its share. `credit` is 1 just after a gain, and fades."""

    stage: Stage
    spent: float
    credit: float = 0.0
    under_way: dict[Strand, float] = field(default_factory=dict)  # its turns, each with the share it had

    def claim(self, share: float) -> float:
        return share * (1 + _GAIN_BONUS * self.credit)

    def standing(self) -> float:
        return self.spent + sum(turn.cost / self.claim(share) for turn, share in self.under_way.items())


class _Turns:
    """The opening or a polish comes first in a round, and then the stage that has spent least."""

    def __init__(self, views: list[Context], settings: AutoSettings) -> None:
        """Each view of the problem has all the stages, and cavities of its own."""
        self._context = views[0]
        self._has_start = settings.start is not None
        self._views = [(view, LocalSearch(view)) for view in views]
        streams = iter(np.random.default_rng(settings.seed).spawn(len(views) * len(STAGES)))
        self._accounts = [
            _Account(kind(view, local, next(streams)), kind.delay * view.space.size)
            for view, local in self._views
            for kind in STAGES
        ]
        self._lead: Strand | None = None  # the opening, and later the last polish
        self._polish_at = np.inf  # evaluations; infinite during the opening and during a polish

    def choose(self, waiting: list[Strand]) -> Strand | None:
        if self._lead in waiting:
            return self._lead
        if waiting and self._context.parallel == 1:
            return waiting[0]
        if self._lead is None:
            self._lead = Strand(self._open(), partial(self._plan_polish, _FIRST_POLISH))
            return self._lead
        is_due = self._context.ledger.evaluations >= self._polish_at * (
            _ROUGH_POLISH if self._context.noise.has_misled else 1
        )
        unpolished = next((local for _, local in self._views if local.unpolished), None)
        if unpolished and is_due:
            self._polish_at = np.inf
            self._lead = Strand(unpolished.polish(), partial(self._plan_polish, _NEXT_POLISH))
            return self._lead
        shares = [account.stage.share() for account in self._accounts]
        lowest = min(account.spent for account, share in zip(self._accounts, shares, strict=True) if share)
        for account, share in zip(self._accounts, shares, strict=True):
            if not share:
                account.spent = max(account.spent, lowest)  # A stage without a share saves nothing up.
        for account, share in sorted(
            zip(self._accounts, shares, strict=True), key=lambda pair: pair[0].standing()
        ):
            if turn := next((turn for turn in account.under_way if turn in waiting), None):
                return turn
            if share and len(account.under_way) < (self._context.parallel if account.stage.overlaps else 1):
                turn = Strand(
                    account.stage.turn(), partial(self._settle, account, plain_rank(self._context.best))
                )
                account.under_way[turn] = share
                return turn
        return None

    def _open(self) -> Steps[None]:
        plain, *others = self._views
        openings = [open_search(*plain), *(open_decades(*view) for view in others)]
        if (
            others and not self._has_start
        ):  # The centre of such bounds is a poor guess, so the decades come next.
            yield self._context.request(self._context.space.start[None, :])
            openings.reverse()
        for opening in openings:
            yield from opening

    def _plan_polish(self, factor: float, _strand: Strand) -> None:
        self._polish_at = factor * self._context.ledger.evaluations

    def _settle(self, account: _Account, before: Rank, turn: Strand) -> None:
        cost = max(turn.cost, 1)
        account.credit *= 0.5 ** (cost / (_GAIN_HALF_LIFE * self._context.space.size))
        if turn.has_led and is_gain(before, plain_rank(self._context.best), _GAIN):
            account.credit = 1.0
        account.spent += cost / account.claim(account.under_way.pop(turn))
