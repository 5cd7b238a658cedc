"""Shares the evaluations among the stages of a search, and fills each round from several of them.

Nothing here looks at the budget, so a run with a larger one begins with the same points, and a
journal can answer them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from centroid_cli.evaluation import Key, Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Request, Steps, T
from centroid_cli.search.driver import Search

# A search, or a part of one: `samples = yield points`, with None for each point that failed.
Rounds = Generator[list[Point], list[Sample | None], T]


class Stage(ABC):
    """A way of searching that works in short turns. Each has a random stream of its own."""

    overlaps: ClassVar[bool] = False  # whether several of its turns may be under way at once
    delay: ClassVar[float] = 0.0  # what it is taken to have spent at the outset, per variable

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        self.context = context
        self.space = context.space
        self.random = random

    @abstractmethod
    def share(self) -> float:
        """Its claim on the evaluations just now, beside those of the other stages."""

    @abstractmethod
    def turn(self) -> Steps[None]:
        """Spend some evaluations."""


class Strand:
    """One line of work, such as a stage's turn. `cost` counts its new points, and its requests
    that had none.
    """

    def __init__(self, steps: Steps[None], on_end: Callable[["Strand"], None] = lambda _: None) -> None:
        self.cost = 0
        self.is_over = False
        self._steps = steps
        self._on_end = on_end
        self._request: Request | None = None

    def catch_up(self, context: Context) -> Rounds[Request | None]:
        """Go on until it needs a new point. None once it has ended."""
        memory, request = context.ledger.memory, self._request
        try:
            is_fresh = request is None
            request = request or next(self._steps)
            while all(map(memory.__contains__, request.points)):
                if is_fresh:
                    self.cost += 1
                    yield request.points  # This takes no round, but the driver must see a search that loops.
                request, is_fresh = self._steps.send([memory[x] for x in request.points]), True
        except StopIteration:
            request = None
        self._request = request
        if request is None:
            self.is_over = True
            self._on_end(self)
        return request


@dataclass
class _Claim:
    """`spent` is the stage's evaluations over its share."""

    stage: Stage
    spent: float
    under_way: dict[Strand, float] = field(default_factory=dict)  # its turns, each with the share it had

    def standing(self) -> float:
        return self.spent + sum(turn.cost / share for turn, share in self.under_way.items())


class Scheduler(ABC):
    """The lead comes first in a round, and then the stage that has spent least.

    The first lead is the opening. A subclass is the strategy of one goal.
    """

    def __init__(self, context: Context, stages: Sequence[Stage]) -> None:
        self.context, self.stages = context, stages
        self._claims = [_Claim(stage, stage.delay * stage.space.size) for stage in stages]
        self._lead: Strand | None = None

    @abstractmethod
    def _opening(self) -> Strand: ...

    def _charge(self, stage: Stage, turn: Strand, known: int) -> float:
        """In evaluations, for a turn that began when so many points were known."""
        return max(turn.cost, 1)

    def _next_lead(self) -> Strand | None:
        """Work that is due ahead of all the stages."""
        return None

    def _shares(self) -> list[float]:
        return [stage.share() for stage in self.stages]

    def rounds(self) -> Search:
        """Returns only when there is no other point. Otherwise the driver ends the run."""
        memory, rounds, count = self.context.ledger.memory, self._interleave(), self.context.space.count
        while len(memory) < count:
            yield list(map(Key, next(rounds)))

    def _interleave(self) -> Rounds[None]:
        """The first strand in a round may add the points that it foresees.

        What a round holds depends only on the rounds before it, never on the order in which points finish.
        """
        context, ledger, width = self.context, self.context.ledger, self.context.parallel
        strands: list[Strand] = []
        while True:
            chosen: dict[Point, None] = {}
            waiting = strands.copy()
            for _ in range(2 * width):  # Strands may end, or find nothing new, without filling the round.
                if len(chosen) >= width or (strand := self._choose(waiting)) is None:
                    break
                if strand in waiting:
                    waiting.remove(strand)
                else:
                    strands.append(strand)
                if (request := (yield from strand.catch_up(context))) is None:
                    strands.remove(strand)
                    continue
                points = request.points
                if request.ahead and not chosen and len(points) < width:
                    points = points + request.ahead()
                new = [x for x in points if x not in ledger.memory and x not in chosen]
                taken = dict.fromkeys(
                    new if width == 1 else new[: width - len(chosen)]
                )  # The driver parts them.
                chosen |= taken
                strand.cost += len(taken)
            yield list(chosen)

    def _choose(self, waiting: list[Strand]) -> Strand | None:
        """One of the strands that wait for this round, or a new one."""
        if self._lead in waiting:
            return self._lead
        if waiting and self.context.parallel == 1:
            return waiting[0]
        if lead := self._opening() if self._lead is None else self._lead.is_over and self._next_lead():
            self._lead = lead
            return lead
        return self._next_turn(waiting)

    def _next_turn(self, waiting: list[Strand]) -> Strand | None:
        shares = list(zip(self._claims, self._shares(), strict=True))
        lowest = min(claim.spent for claim, share in shares if share)
        for claim, share in shares:
            if not share:
                claim.spent = max(claim.spent, lowest)  # A stage without a share saves nothing up.
        for claim, share in sorted(shares, key=lambda pair: pair[0].standing()):
            if turn := next((turn for turn in claim.under_way if turn in waiting), None):
                return turn
            if share and len(claim.under_way) < (self.context.parallel if claim.stage.overlaps else 1):
                turn = Strand(
                    claim.stage.turn(), partial(self._settle, claim, len(self.context.ledger.memory))
                )
                claim.under_way[turn] = share
                return turn
        return None

    def _settle(self, claim: _Claim, known: int, turn: Strand) -> None:
        claim.spent += self._charge(claim.stage, turn, known) / claim.under_way.pop(turn)
