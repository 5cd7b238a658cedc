"""Arms of the paper's star, placed where a surrogate lacks points."""

import numpy as np

from centroid_cli.solver.auto.local.trust_region.neighbourhood import is_within
from centroid_cli.solver.auto.space.space import Array, Space

_NEAR = 1.5  # radii, within which a point that is already paid for replaces an arm
_FIRST_DOUBT, _DOUBT = 5.0, 2.0  # variance of a slope that calls for an arm; one arm leaves about 1
_CLIPPED = 0.7  # An arm changes sides if the bounds leave it less than this share of the other side's.
_UNSPANNED = 1e-9  # stands in for no point at all along an axis


def first_arms(space: Space, centre: Array, radii: Array, offsets: Array) -> Array:
    """One on each axis that the known `offsets` do not span."""
    near, axes = offsets[is_within(offsets, _NEAR)], np.eye(space.size)
    spread, arms = near.T @ near + _UNSPANNED * axes, []
    for _ in range(space.size):
        doubts = np.linalg.inv(spread).diagonal()
        if doubts[axis := int(doubts.argmax())] < _FIRST_DOUBT:
            break
        spread[axis, axis] += 1.0
        arms.append(_sides(space, centre, radii, axes[axis])[0])
    return np.reshape(arms, (-1, space.size))


def further_arm(
    space: Space, centre: Array, radii: Array, shape: Array, doubt: Array, slopes: Array
) -> Array:
    """Both sides of the direction of most doubt, the better first. There are none if the slopes are sure."""
    doubts, directions = np.linalg.eigh(doubt)
    if not doubts[-1] > _DOUBT:
        return np.empty((0, space.size))
    direction = shape @ directions[:, -1]
    if space.grids:  # so that rounding leaves something of it
        direction /= np.abs(direction).max()
    return _sides(space, centre, radii, direction if direction @ slopes <= 0.0 else -direction)


def _sides(space: Space, centre: Array, radii: Array, direction: Array) -> Array:
    sides = space.clip(centre + np.outer([1.0, -1.0], direction * radii))
    ahead, behind = np.abs((sides - centre) / radii @ direction)
    return sides if ahead >= _CLIPPED * behind else sides[::-1]
