"""The strategy for one best point: an opening, the stages, and a polish now and then."""

from typing import ClassVar

import numpy as np

from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.scheduler import Scheduler, Strand
from centroid_cli.search.space import Space
from centroid_cli.search.stages.axis_search import AxisSearch
from centroid_cli.search.stages.choice_moves import ChoiceMoves, swept
from centroid_cli.search.stages.crossing import Crossing
from centroid_cli.search.stages.enumeration import Enumeration
from centroid_cli.search.stages.evolution import Evolution
from centroid_cli.search.stages.hops import Hops
from centroid_cli.search.stages.multistart import Multistart
from centroid_cli.search.stages.opening import open_decades, open_search
from centroid_cli.search.stages.stage import PointStage
from centroid_cli.search.stages.wide_steps import WideSteps

STAGES: tuple[type[PointStage], ...] = (Multistart, AxisSearch, Evolution, Hops, WideSteps, Enumeration)


class MinimumSearch(Scheduler):
    """Each view of the problem has all the stages, and basins of its own. Shares are 1 for CMA-ES."""

    own_stages: ClassVar[tuple[type[PointStage], ...]] = ()  # of a subclass, in the first view

    def __init__(self, ledger: Ledger, settings: AutoSettings) -> None:
        variables, requirements = ledger.problem.variables, ledger.problem.requirements
        space = Space(variables, settings.start).within(requirements)
        views = [Context(ledger, space, settings.parallel)]
        if any(axis.has_decades for axis in space.axes):
            decades = Space(variables, settings.start, by_decades=True)
            views.append(views[0].in_space(decades.within(requirements)))
        self._views = [(view, LocalSearch(view)) for view in views]
        self._has_start = settings.start is not None
        self._polish_at = np.inf  # evaluations

        kinds = STAGES if space.size else [Enumeration]
        stages = [(kind, *view) for view in self._views for kind in kinds]
        stages += [(kind, *self._views[0]) for kind in self.own_stages if space.size]
        stages += [(ChoiceMoves, *self._views[0])] if space.choices else []
        stages += [(Crossing, *self._views[0])] if space.size else []
        streams = np.random.default_rng(settings.seed).spawn(len(stages))
        pairs = zip(stages, streams, strict=True)
        super().__init__(views[0], [kind(view, local, stream) for (kind, view, local), stream in pairs])

    def _opening(self) -> Strand:
        return Strand(self._open(), self._plan_the_first_polish)

    def _open(self) -> Steps[None]:
        (plain, *others), space = self._views, self.context.space
        if space.choices:
            yield from swept(self.context, space.points(space.start[None, :])[0])
            self._follow_the_best_words()
        elif not space.size:
            yield self.context.request(space.start[None, :])
        if not space.size:
            return
        openings = [open_search(*plain), *(open_decades(*view) for view in others)]
        if others and not self._has_start:
            # The centre of such bounds is a poor guess, so the decades come next.
            yield self.context.request(space.start[None, :])
            openings.reverse()
        for opening in openings:
            yield from opening
            yield from self._after_an_opening()

    def _after_an_opening(self) -> Steps[None]:
        yield from ()

    def _choose(self, waiting: list[Strand]) -> Strand | None:
        self._follow_the_best_words()
        return super()._choose(waiting)

    def _follow_the_best_words(self) -> None:
        if self.context.space.choices and (best := self.context.best):
            for view, _ in self._views:
                view.space.take_the_words_of(best.x)

    def _next_lead(self) -> Strand | None:
        unpolished = next((local for _, local in self._views if local.unpolished), None)
        delay = tuning.ROUGH_POLISH if self.context.is_early_and_rough else 1.0
        if unpolished and self.context.ledger.evaluations >= delay * self._polish_at:
            return Strand(unpolished.polish(), self._plan_the_next_polish)
        return None

    def _plan_the_first_polish(self, _opening: Strand) -> None:
        spent, late = self.context.ledger.evaluations, tuning.LATE * self.context.space.size
        self._polish_at = min(tuning.FIRST_POLISH * spent, late)

    def _plan_the_next_polish(self, last: Strand) -> None:
        spent = self.context.ledger.evaluations
        self._polish_at = spent + min(tuning.POLISH_PAUSE * last.cost, spent)
