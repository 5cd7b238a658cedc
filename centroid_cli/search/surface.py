"""What kind of surface a run is on. This one state picks the local methods and the stages' shares."""

from enum import IntEnum
from math import floor, log10

import numpy as np

from centroid_cli.algebra import Array

_MOST_DIGITS = 6  # of a difference that is taken for a whole number of quanta
_LEAST_RATIO = 0.1  # of a constraint's noise to what was measured
_CHANCE = 1e-7  # that a clean difference comes as near a whole number of them
_SMOOTH_AGAIN = 3  # descents in a row that come to rest by differences, after which a suspicion is dropped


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


class Texture(IntEnum):
    """From the easiest to the hardest. A surface has the hardest one that applies."""

    SMOOTH = 0
    # In: a step fails, gives a wild value or crosses a jump.
    # Out: several descents in a row meet none of these.
    UNEVEN = 1
    # In: a probe measures noise or printed digits. Out: a later measurement finds none.
    NOISY = 2
    # In: a step meets a constraint that only passes or fails. Out: no constraint looks so any longer.
    WALLED = 3


class Surface:
    def __init__(self) -> None:
        self.noise = Noise()
        self._suspicion = 0  # the smooth descents that it would take to clear it
        self._has_walls = False

    @property
    def texture(self) -> Texture:
        if self._has_walls:
            return Texture.WALLED
        if self.noise.levels is not None:
            return Texture.NOISY
        return Texture.UNEVEN if self._suspicion else Texture.SMOOTH

    @property
    def is_rough(self) -> bool:
        """Anything but smooth."""
        return self.texture is not Texture.SMOOTH

    @property
    def has_jumps(self) -> bool:
        """Uneven or walled, whether or not it is noisy too."""
        return bool(self._suspicion) or self._has_walls

    def see_misleading_step(self) -> None:
        self._suspicion = _SMOOTH_AGAIN

    def see_smooth_descent(self) -> None:
        self._suspicion = max(self._suspicion - 1, 0)

    def see_walls(self, are_there: bool) -> None:
        self._has_walls = are_there
