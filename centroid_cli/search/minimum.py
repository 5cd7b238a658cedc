"""Shares the evaluations among the stages.

Nothing here looks at the budget, so a run with a larger one begins with the same points, and a
journal can answer them.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from centroid_cli.goals.fit.scan import Scan
from centroid_cli.goals.fit.survey import survey
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Rounds, Sample
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.scheduler import Strand, interleave
from centroid_cli.search.space import Space
from centroid_cli.search.stages.axis_search import AxisSearch
from centroid_cli.search.stages.choice_moves import ChoiceMoves, swept
from centroid_cli.search.stages.crossing import Crossing
from centroid_cli.search.stages.enumeration import Enumeration
from centroid_cli.search.stages.evolution import Evolution
from centroid_cli.search.stages.hops import Hops
from centroid_cli.search.stages.multistart import Multistart
from centroid_cli.search.stages.opening import open_decades, open_search
from centroid_cli.search.stages.stage import Stage
from centroid_cli.search.stages.wide_steps import WideSteps

STAGES: tuple[type[Stage], ...] = (Multistart, AxisSearch, Evolution, Hops, WideSteps, Enumeration)


def search(ledger: Ledger, findings: Findings, settings: AutoSettings) -> Rounds[None]:
    """Returns only when there is no other point. Otherwise the driver ends the run."""
    with np.errstate(all="ignore"):
        space = Space(ledger.problem.variables, settings.start).within(ledger.problem.requirements)
    if not (space.size or space.choices):
        yield space.points(space.start[None, :])
        return
    views = [Context(ledger, findings, space, settings.parallel)]
    if any(axis.has_decades for axis in space.axes):
        decades = Space(ledger.problem.variables, settings.start, by_decades=True)
        views.append(views[0].in_space(decades.within(ledger.problem.requirements)))
    turns = _Turns(views, settings)
    rounds = interleave(views[0], turns.choose)
    count = space.count
    while len(ledger.memory) < count:
        # The stages check for overflow where it matters. The caller's own settings hold between rounds.
        with np.errstate(all="ignore"):
            points = next(rounds)
        yield points


@dataclass
class _Account:
    """`spent` is the stage's evaluations over its share."""

    stage: Stage
    spent: float
    under_way: dict[Strand, float] = field(default_factory=dict)  # its turns, each with the share it had

    def standing(self) -> float:
        return self.spent + sum(turn.cost / share for turn, share in self.under_way.items())


class _Turns:
    """The opening or a polish comes first in a round, and then the stage that has spent least."""

    def __init__(self, views: list[Context], settings: AutoSettings) -> None:
        """Each view of the problem has all the stages, and basins of its own."""
        self._context = views[0]
        self._has_start = settings.start is not None
        self._views = [(view, LocalSearch(view)) for view in views]
        space = self._context.space
        kinds = [kind for kind in STAGES if space.size and not (space.choices and kind is Enumeration)]
        stages = [(kind, *view) for view in self._views for kind in kinds]
        stages += [(Scan, *self._views[0])] if self._context.ledger.problem.is_fit and space.size else []
        stages += [(ChoiceMoves, *self._views[0])] if space.choices else []
        stages += [(Crossing, *self._views[0])] if space.size else []
        streams = np.random.default_rng(settings.seed).spawn(len(stages))
        self._accounts = [
            _Account(kind(view, local, stream), kind.delay * view.space.size)
            for (kind, view, local), stream in zip(stages, streams, strict=True)
        ]
        self._surveyed: Sample | None = None
        self._survey_at = 0  # evaluations, before which a fit is not surveyed again
        self._lead: Strand | None = None  # the opening, and later the last polish or survey
        self._polish_at = np.inf  # evaluations

    def choose(self, waiting: list[Strand]) -> Strand | None:
        self._follow_the_best_words()
        if self._lead in waiting:
            return self._lead
        if waiting and self._context.parallel == 1:
            return waiting[0]
        if self._lead is None:
            self._lead = Strand(self._open(), partial(self._plan_polish, tuning.FIRST_POLISH))
            return self._lead
        if not self._lead.is_over:
            return self._next_turn(waiting)
        if self._needs_a_survey():
            self._lead = Strand(survey(self._context), self._plan_survey)
            return self._lead
        unpolished = next((local for _, local in self._views if local.unpolished), None)
        delay = tuning.ROUGH_POLISH if self._context.is_early_and_rough else 1.0
        if unpolished and self._context.ledger.evaluations >= delay * self._polish_at:
            self._lead = Strand(unpolished.polish(), partial(self._plan_polish, tuning.NEXT_POLISH))
            return self._lead
        return self._next_turn(waiting)

    def _next_turn(self, waiting: list[Strand]) -> Strand | None:
        shares = [(account, account.stage.share()) for account in self._accounts]
        lowest = min(account.spent for account, share in shares if share)
        for account, share in shares:
            if not share:
                account.spent = max(account.spent, lowest)  # A stage without a share saves nothing up.
        for account, share in sorted(shares, key=lambda pair: pair[0].standing()):
            if turn := next((turn for turn in account.under_way if turn in waiting), None):
                return turn
            if share and len(account.under_way) < (self._context.parallel if account.stage.overlaps else 1):
                turn = Strand(account.stage.turn(), partial(self._settle, account))
                account.under_way[turn] = share
                return turn
        return None

    def _open(self) -> Steps[None]:
        plain, *others = self._views
        if (space := self._context.space).choices:
            yield from swept(self._context, space.points(space.start[None, :])[0])
            self._follow_the_best_words()
            if not space.size:
                return
        openings = [open_search(*plain), *(open_decades(*view) for view in others)]
        if others and not self._has_start:
            # The centre of such bounds is a poor guess, so the decades come next.
            yield self._context.request(self._context.space.start[None, :])
            openings.reverse()
        for opening in openings:
            yield from opening
            if self._needs_a_survey():
                yield from survey(self._context)

    def _follow_the_best_words(self) -> None:
        if self._context.space.choices and (best := self._context.best):
            for view, _ in self._views:
                view.space.take_the_words_of(best.x)

    def _needs_a_survey(self) -> bool:
        context, best, slopes = self._context, self._context.best, self._context.findings.survey
        if not context.ledger.problem.is_fit or best in (None, self._surveyed):
            return False
        return context.ledger.evaluations >= self._survey_at and not (slopes and best and slopes.serves(best))

    def _plan_survey(self, strand: Strand) -> None:
        """While the best point keeps moving, surveys take at most a quarter of the run."""
        self._surveyed, self._survey_at = (
            self._context.best,
            self._context.ledger.evaluations + 3 * strand.cost,
        )

    def _plan_polish(self, factor: float, _strand: Strand) -> None:
        spent = self._context.ledger.evaluations
        self._polish_at = min(
            factor * spent, max(tuning.NEXT_POLISH * spent, tuning.LATE * self._context.space.size)
        )

    def _settle(self, account: _Account, turn: Strand) -> None:
        each = tuning.GRID_SURROGATE_CHARGE if self._context.space.grids else tuning.SURROGATE_CHARGE
        charge = each * max(self._context.lateness - 1, 0.0) * turn.surrogates
        account.spent += max(turn.cost + charge, 1) / account.under_way.pop(turn)
