"""How far inside its constraints a step on a surrogate aims."""

from collections import deque

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_ERRORS = 7  # of the constraints' models, which set the margins
_WIDEST = 0.07  # in radii


class Misses:
    """How far the constraints' models have lately been out, per square of the step."""

    def __init__(self) -> None:
        self._recent: deque[Array] = deque(maxlen=_ERRORS)

    def see(self, errors: Array, length: float) -> None:
        if length and np.isfinite(errors).all():
            self._recent.append(np.abs(errors) / length**2)

    def margins(
        self, length: float, model: Surrogate, centre: Sample, walls: Limits, grids: list[int]
    ) -> Array:
        """About each inequality's usual miss, as far as the continuous variables can gain that."""
        count, lower, upper = len(centre.excesses), walls.lower.copy(), walls.upper.copy()
        values, slopes, lower[grids], upper[grids] = (
            model.values[1 : 1 + count],
            model.slopes[1 : 1 + count],
            0.0,
            0.0,
        )
        if not self._recent:
            return np.zeros(len(values))
        usual = np.sort(self._recent, axis=0)[len(self._recent) // 2] * length**2
        room = -values - np.minimum(slopes * lower, slopes * upper).sum(axis=1)
        widest = np.minimum(_WIDEST * np.linalg.norm(slopes[:, lower < upper], axis=1), 0.5 * room)
        margins: Array = np.minimum(usual, np.maximum(widest, 0.0))
        margins[len(centre.inequalities) :] = 0.0
        return margins
