"""What a run has learnt of the noise in its model's outputs, printed digits included."""

from math import floor, log10

import numpy as np

from centroid_cli.solver.auto.space.space import Array

_MOST_DIGITS = 6  # of a difference that is taken for a whole number of quanta
_LEAST_RATIO = 0.1  # of a constraint's noise to what was measured
_CHANCE = 1e-7  # that a clean difference comes as near a whole number of them


class Noise:
    """Once any output is noisy, `levels` has an entry for f and each constraint, with 0 for exact ones."""

    def __init__(self) -> None:
        self.is_probed = False
        self.levels: Array | None = None
        self._sizes: Array = np.empty(0)  # of the outputs where the levels were measured

    def share(self, values: Array, first_values: Array, exact: list[int], least: float) -> float:
        """The largest of any output, but for the `exact` constraints.

        A constraint near 0 is measured by its first value, and f by the `least` share of its own.
        """
        if self.levels is None:
            return 0.0
        sizes = np.maximum(np.abs(values), np.abs(first_values))
        sizes[0] = max(abs(values[0]), least * abs(first_values[0]))
        sizes[1:][exact] = np.inf
        return float((self.at(values) / np.maximum(sizes, 1e-300)).max())

    def record(self, levels: Array, values: Array) -> None:
        self.levels, self._sizes = levels if levels.any() else None, np.abs(values)

    def forget_that_of_f(self) -> None:
        if self.levels is not None:
            self.record(np.append(0.0, self.levels[1:]), self._sizes)

    def at(self, values: Array) -> Array:
        """Noise counts as relative until it is measured again. A constraint's does not vanish with it."""
        if self.levels is None:
            return np.zeros(len(values))
        ratios = np.divide(
            np.abs(values), self._sizes, out=np.ones(len(values)), where=self._sizes > self.levels
        )
        ratios[1:] = np.clip(ratios[1:], _LEAST_RATIO, 1.0)
        return self.levels * ratios


def quantum(difference: float) -> float:
    """The unit of the last printed digit, if the difference of two outputs shows one, and otherwise 0."""
    if 1e-290 < abs(difference) < 1e290:
        for digits in range(_MOST_DIGITS):
            unit = 10.0 ** (floor(log10(abs(difference) * (1 + _CHANCE))) - digits)
            if abs(difference / unit - round(difference / unit)) < _CHANCE:
                return unit
    return 0.0
