"""What the ways of working on a front have in common."""

from abc import abstractmethod

import numpy as np

from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance, Pursuit
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Steps
from centroid_cli.search.local.trust_region.margins import Misses
from centroid_cli.search.scheduler import Stage


class FrontStage(Stage):
    """It works in short turns, once there is a feasible point."""

    overlaps = True

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view.context, random)
        self.view = view
        self._misses = Misses()

    def share(self) -> float:
        return self._share() if self.view.ledger.front.samples else 0.0

    def turn(self) -> Steps[None]:
        if outline := self.view.outline:
            yield from self._turn(outline)

    @abstractmethod
    def _share(self) -> float: ...

    @abstractmethod
    def _turn(self, outline: Outline) -> Steps[None]: ...

    def _pursue(self, aim: Aim, start: Sample, radius: float, allowance: Allowance) -> Steps[Sample]:
        pursuit = Pursuit(self.view, self._misses, aim, start, radius)
        yield from pursuit.run(allowance)
        return pursuit.sample

    def _distance(self, one: Sample, other: Sample) -> float:
        """In the variable that differs most, per its width."""
        here, there = self.context.position(one), self.context.position(other)
        return float(np.abs((there - here) / self.space.scale_at(here)).max(initial=0.0))
