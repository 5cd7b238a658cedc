"""The constraints that only pass or fail. They have no slope and no noise, whatever a difference says.

This is what a whole run has shown. A trust region cannot wait for that: it suspects any constraint that has
had at most two values nearby.
"""

from collections.abc import Sequence

from centroid_cli.evaluation import Point
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.variable import Variable

_LEAST_SAMPLES = 10  # among which a smooth constraint shows a third value


class _Suspect:
    """A constraint that has had two values at most, and perhaps a code."""

    def __init__(self) -> None:
        self.has_flipped = False  # within a cell of the grids
        self._values: set[float] = set()
        self._by_cell: dict[Point, float] = {}

    def is_cleared_by(self, value: float, cell: Point) -> bool:
        self._values.add(value)
        self.has_flipped |= self._by_cell.setdefault(cell, value) != value
        return len(self._values) > 2 and len(self._values) > 2 + looks_like_a_code(max(self._values))


class PassFail:
    """It follows a growing list of samples and reads each once, so it may be asked often."""

    def __init__(self, variables: Sequence[Variable], samples: list[Sample]) -> None:
        self._samples = samples
        self._on_grids = [axis for axis, each in enumerate(variables) if each.grid]
        self._suspects: dict[int, _Suspect] = {}
        self._seen = 0

    def constraints(self) -> list[int]:
        """By their numbers. One that takes its two values from a variable on a grid is an ordinary one."""
        samples = self._samples
        if len(samples) < _LEAST_SAMPLES:
            return []
        if not self._seen:
            self._suspects = {index: _Suspect() for index in range(len(samples[0].excesses))}
        new, self._seen = samples[self._seen :], len(samples)
        for sample in new:
            if not self._suspects:
                break
            values, cell = sample.values[1:], tuple(sample.x[axis] for axis in self._on_grids)
            self._suspects = {
                index: each
                for index, each in self._suspects.items()
                if not each.is_cleared_by(values[index], cell)
            }
        return [index for index, each in self._suspects.items() if each.has_flipped]
