"""Fills each round from several lines of work, so that a round is full though each needs few points."""

from collections.abc import Callable

from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Rounds
from centroid_cli.search.context import Context, Request, Steps


class Strand:
    """One line of work, such as a stage's turn. `cost` counts its new points, and its requests
    that had none.
    """

    def __init__(self, steps: Steps[None], on_end: Callable[["Strand"], None] = lambda _: None) -> None:
        self.cost = 0
        self.surrogates = 0  # that it has fitted
        self.is_over = False
        self._steps = steps
        self._on_end = on_end
        self._request: Request | None = None

    def catch_up(self, context: Context) -> Rounds[Request | None]:
        """Go on until it needs a new point. None once it has ended."""
        memory, request, fitted = context.ledger.memory, self._request, context.effort.surrogates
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
        self.surrogates += context.effort.surrogates - fitted
        self._request = request
        if request is None:
            self.is_over = True
            self._on_end(self)
        return request


def interleave(context: Context, choose: Callable[[list[Strand]], Strand | None]) -> Rounds[None]:
    """`choose` picks one of the strands that wait for this round, or begins a new one.

    The first in a round may add the points that it foresees. What a round holds depends only on the
    rounds before it, never on the order in which points finish.
    """
    ledger, width = context.ledger, context.parallel
    strands: list[Strand] = []
    while True:
        chosen: dict[Point, None] = {}
        waiting = strands.copy()
        for _ in range(2 * width):  # Strands may end, or find nothing new, without filling the round.
            if len(chosen) >= width or (strand := choose(waiting)) is None:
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
            taken = dict.fromkeys(new if width == 1 else new[: width - len(chosen)])  # The driver parts them.
            chosen |= taken
            strand.cost += len(taken)
        yield list(chosen)
