"""The penalty F of equations (3) to (5), with its falling ceiling."""

from collections.abc import Callable
from math import inf, nextafter

from centroid_cli.evaluation import Point
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample


class FeasibleDomain(Exception):
    """A point with F = 0 ends the step at once, whichever stage found it."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample


class Penalty:
    """Computes F, and remembers the lowest point of the current attempt."""

    def __init__(self, ledger: Ledger, evaluate: Callable[[Point], Sample | None]) -> None:
        self._evaluate = evaluate
        self._tolerance = ledger.tolerance
        self._bound_weight = ledger.problem.bound_weight
        self._ceiling = inf  # equation (5) is absent until a feasible point is known
        self.lowest = inf
        self.lowest_point: Point | None = None

    def at(self, x: Point) -> float:
        """F(x). A failed point has infinite F, so it loses every comparison."""
        sample = self._evaluate(x)
        if sample is None:
            return inf
        total = 0.0
        if sample.violation:
            for value in sample.inequalities:
                if value > 0.0:
                    total += value
            for value in sample.equalities:
                total += max(abs(value) - self._tolerance, 0.0)
            total += self._bound_weight * sample.outside
        if sample.f > self._ceiling:
            total += sample.f - self._ceiling
        if total < self.lowest:
            self.lowest, self.lowest_point = total, x
            if total == 0.0:
                raise FeasibleDomain(sample)
        return total

    def lower_ceiling(self, sample: Sample, drop: float) -> None:
        """Equation (5). The ceiling falls even where `drop` is lost in the rounding of f."""
        self._ceiling = min(sample.f - drop, nextafter(sample.f, -inf))
        self.lowest, self.lowest_point = sample.f - self._ceiling, sample.x

    def forget_lowest(self) -> None:
        self.lowest, self.lowest_point = inf, None
