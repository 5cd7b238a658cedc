"""The outer loops: steps under a falling ceiling, and the attempts of each step."""

from collections.abc import Callable, Sequence
from math import inf

from centroid_cli.evaluation import Point
from centroid_cli.ledger.events import Accepted, Centroid, Emit, Lowest, Restarted
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.paper.centroid_stage import centroids
from centroid_cli.paper.penalty import FeasibleDomain, Penalty
from centroid_cli.paper.romo import Romo
from centroid_cli.paper.vectors import moved


class PaperSearch:
    """One run of the paper's program."""

    def __init__(
        self, ledger: Ledger, evaluate: Callable[[Point], Sample | None], settings: PaperSettings, emit: Emit
    ) -> None:
        self._ledger = ledger
        self._settings = settings
        self._emit = emit
        self._penalty = Penalty(ledger, evaluate)
        self._cavities: list[tuple[float, Point]] = []
        self._last_centroid: Point | None = None

    def run(self) -> None:
        """Lower the ceiling until a step fails to get under it."""
        start = self._settings.start
        while True:
            try:
                return self._step(start)
            except FeasibleDomain as found:
                start = found.sample.x
                self._cavities.clear()
                self._penalty.lower_ceiling(found.sample, self._settings.ceiling_drop)
                self._emit(Accepted(start))

    def finish(self) -> tuple[Point | None, Point | None]:
        """Emit XH, and return the last XE and XH. This serves a run that was cut short too."""
        candidates = [*self._cavities, (self._penalty.lowest, self._penalty.lowest_point)]
        value, lowest = min(candidates, key=lambda candidate: candidate[0])
        if lowest is None or value == inf:
            return self._last_centroid, None
        sample = self._ledger.memory[lowest]
        self._emit(Lowest(lowest, sample is not None and sample.feasible))
        return self._last_centroid, lowest

    def _step(self, start: Point) -> None:
        settings, penalty = self._settings, self._penalty
        self._attempt(start)
        for _ in range(settings.attempts - 1):
            self._cavities.append((penalty.lowest, penalty.lowest_point or start))
            penalty.forget_lowest()
            cavities = [point for _, point in self._cavities]
            start = restart_point(settings.region_centre, settings.cavity_ratio, cavities)
            self._emit(Restarted(start))
            self._attempt(start)

    def _attempt(self, start: Point) -> None:
        centre = centroids(self._penalty, start, self._settings, self._show_centroid)
        Romo(self._penalty, self._settings).search(centre, self._emit)

    def _show_centroid(self, centre: Point) -> None:
        self._last_centroid = centre
        self._emit(Centroid(centre))


def restart_point(region_centre: Point, cavity_ratio: float, cavities: Sequence[Point]) -> Point:
    """Equation (11): the centre of gravity of the region with the cavities cut out."""
    total = (0.0,) * len(region_centre)
    for cavity in cavities:
        total = moved(total, 1.0, cavity)
    mass = 1.0 - cavity_ratio * len(cavities)
    return tuple([moment / mass for moment in moved(region_centre, -cavity_ratio, total)])
