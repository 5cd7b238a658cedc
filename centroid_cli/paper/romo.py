"""The local stage, ROMO: descend into a ravine, follow its floor, step past, descend again."""

from math import inf

from centroid_cli.evaluation import Point
from centroid_cli.ledger.events import Emit, RavinePoint
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.paper.penalty import Penalty
from centroid_cli.paper.vectors import difference, length, moved, moved_on_axis, on_a_line, unit

# Two points coincide when their distance is this small a part of the numbers that made them.
ROUNDING = 1e-12


class Romo:
    """The ravine search on one penalty surface."""

    def __init__(self, penalty: Penalty, settings: PaperSettings) -> None:
        self._at = penalty.at
        self._settings = settings
        self._coarse_offsets = [j * settings.coarse_step for j in range(1, max(settings.coarse_steps, 1) + 1)]
        self._fine_offsets = [
            j * settings.fine_step for j in range(-settings.fine_steps, settings.fine_steps + 1) if j
        ]

    def search(self, start: Point, emit: Emit) -> None:
        """Emit FO and FG, then FP, FD and FG for each further descent."""
        settings = self._settings
        emit(floor := RavinePoint("FO", (self._at(start)), start))
        bottom, direction = self._descend(floor, 1)
        emit(bottom)
        for _ in range(settings.descents - 1):
            worse, better = (bottom, floor) if floor.penalty < bottom.penalty else (floor, bottom)
            direction = self._direction(worse.x, better.x) or direction
            if direction is None:
                return
            emit(floor := RavinePoint("FP", *(self._line(worse, direction, settings.coarse_steps))))
            beyond = moved(floor.x, settings.overshoot, direction)
            emit(slope := RavinePoint("FD", (self._at(beyond)), beyond))
            bottom, _ = self._descend(slope, settings.coarse_steps)
            emit(bottom)

    def _direction(self, tail: Point, head: Point) -> Point | None:
        step = difference(head, tail)
        noise = ROUNDING * max(self._settings.coarse_step, *map(abs, head))
        return unit(step) if length(step) > noise else None

    def _descend(self, start: RavinePoint, steps: int) -> tuple[RavinePoint, Point | None]:
        """A line search against the central difference, and the direction that it took."""
        step = self._settings.difference_step
        downhill = []
        for axis in range(len(start.x)):
            ahead = self._at(moved_on_axis(start.x, step, axis))
            behind = self._at(moved_on_axis(start.x, -step, axis))
            # The centre stands in for a side that failed.
            fall = (behind if behind < inf else start.penalty) - (ahead if ahead < inf else start.penalty)
            downhill.append(fall if abs(fall) < inf else 0.0)
        direction = unit(downhill)
        if direction is None:
            return RavinePoint("FG", start.penalty, start.x), None
        return RavinePoint("FG", *(self._line(start, direction, steps))), direction

    def _line(self, start: RavinePoint, direction: Point, steps: int) -> tuple[float, Point]:
        """The lowest of the coarse steps, refined by fine steps on both sides."""
        at, lowest, best = self._at, start.penalty, start.x
        for offsets in (self._coarse_offsets[:steps], self._fine_offsets):
            for point in on_a_line(best, offsets, direction):
                if (value := at(point)) < lowest:
                    lowest, best = value, point
        return lowest, best
