"""The inverse of J'J, as far as the slopes can tell it."""

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array

_RESOLVED = 3.0  # times the slopes' error, which a direction's effect on the residuals must exceed
_ROUNDING = 4e-16  # of a singular value, for each variable
_MOST_BLUR = 1e-5  # of a direction that counts as unseen. With more, the slopes are to blame.
_TINY = 1e-70  # of a column's norm, so that a quotient's square is finite
_HELD = 1e-8  # part of a variable that the constraints leave free, below which they hold it
_INVOLVED = 1e-3  # part of a variable in a direction, from which the direction concerns it
_TOLERATED = 0.05  # of a standard error, which the errors of the slopes may move it by at the very most
_PARALLEL, _WEAK = 0.99, 1e-3  # a cosine and a singular value, which mark powers of a number far from 0


class Covariance:
    """For residuals whose deviation is 1. Only directions along the constraints that are `held` count.

    `errors` are those of the columns of `root`, relative to their lengths. A gradient has an entry for
    each column.
    """

    def __init__(self, root: Array, errors: Array, held: Array) -> None:
        self.norms: Array = np.linalg.norm(root, axis=0)
        self._errors = np.where(self.norms > 0.0, errors, 0.0) + _ROUNDING
        self._units = np.where(self.norms > 0.0, self.norms, 1.0)
        self._columns = root / self._units
        self._free = _along(held / np.maximum(self._units, _TINY), float(self._errors.max(initial=0.0)))
        size = self._free.shape[1]
        _, values, axes = (
            np.linalg.svd(self._columns @ self._free) if size else (0, np.empty(0), np.empty((0, 0)))
        )
        values, directions = np.append(values, np.zeros(size - len(values))), self._free @ axes.T
        blurs = _RESOLVED * np.linalg.norm(self._errors[:, None] * directions, axis=0)
        is_seen = values > np.minimum(blurs, _MOST_BLUR)
        self.rank = int(is_seen.sum())
        self.weakest = float(values[is_seen].min(initial=1.0))
        self._factor: Array = directions[:, is_seen] / values[is_seen]
        self._unseen: Array = directions[:, ~is_seen]

    def loadings(self, gradient: Array) -> Array:
        """Their length is a value's standard error, and their cosine the correlation of two."""
        loadings: Array = (gradient / self._units) @ self._factor
        return loadings

    def is_unseen(self, gradient: Array) -> bool:
        """Whether the value changes in a direction that leaves the residuals as they are."""
        scaled = gradient / self._units
        return bool(np.linalg.norm(scaled @ self._unseen) > _INVOLVED * np.linalg.norm(scaled))

    def is_held(self, gradient: Array) -> bool:
        scaled = gradient / self._units
        least = max(_HELD, min(10 * self._errors.max(initial=0.0), _INVOLVED))
        return bool(np.linalg.norm(scaled @ self._free) <= least * np.linalg.norm(scaled))

    def is_blurred(self, gradient: Array, share: float = _TOLERATED) -> bool:
        """Whether the errors of the slopes could move the value's standard error by that share."""
        loadings = self.loadings(gradient)
        return bool(self.blurs(loadings).sum() > (share * np.linalg.norm(loadings)) ** 2)

    def blurs(self, loadings: Array) -> Array:
        """The square of what each column's error could add to a standard error."""
        blurs: Array = (self._errors * (self._factor @ loadings)) ** 2
        return blurs

    def partners(self, column: int) -> list[int]:
        """The other variables in the unseen directions that concern this one."""
        shares = np.abs(self._unseen @ self._unseen[column])
        return [other for other in np.flatnonzero(shares > _INVOLVED**2).tolist() if other != column]

    @property
    def is_unseen_at(self) -> NDArray[np.bool_]:
        return np.asarray(np.linalg.norm(self._unseen, axis=1) > _INVOLVED)

    @property
    def is_lost_in_rounding(self) -> bool:
        """Whether the unseen columns are like the powers of a date, and not like those of a and b in a*b."""
        columns = self._columns[:, self.is_unseen_at & (self.norms > 0.0)]
        if columns.shape[1] < 3 or np.abs(columns.T @ columns).min() < _PARALLEL:
            return False
        values = np.linalg.svd(columns, compute_uv=False)
        return bool(((values < _WEAK) & (values > 10 * _RESOLVED * self._errors.max())).any())

    def step(self, pull: Array) -> tuple[Array, float]:
        """Gauss-Newton's for the half gradient `pull`, and the fall of f that it promises."""
        loadings = self.loadings(pull)
        return -(self._factor @ loadings) / self._units, float(loadings @ loadings)


def _along(held: Array, error: float) -> Array:
    """An orthogonal basis of the directions that keep these constraints as they are."""
    if not len(held := held[np.linalg.norm(held, axis=1) > 0.0]):
        return np.eye(held.shape[1])
    _, values, axes = np.linalg.svd(held / np.linalg.norm(held, axis=1)[:, None])
    free: Array = axes[np.count_nonzero(values > np.clip(30 * error, _HELD, _INVOLVED)) :].T
    return free
