"""How far inside its constraints a step on a surrogate aims."""

from collections import deque

import numpy as np

from centroid_cli.algebra import Array

_ERRORS = 7  # of the constraints' models, which set the margins


class Misses:
    """How far the constraints' models have lately been out, per square of the step."""

    def __init__(self) -> None:
        self._recent: deque[Array] = deque(maxlen=_ERRORS)

    def see(self, errors: Array, length: float) -> None:
        if length and np.isfinite(errors).all():
            self._recent.append(np.abs(errors) / length**2)

    def at(self, length: float) -> Array | float:
        return np.sort(self._recent, axis=0)[len(self._recent) // 2] * length**2 if self._recent else 0.0
