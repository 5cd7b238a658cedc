"""Where a trust region needs further points, and the planes that keep its steps from failed ones."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits, shortest_step
from centroid_cli.search.space import Space

_OFFSET_WEIGHT = 10.0  # makes a plane's offset all but free in the least-distance problem
_CAUTION = 0.5  # of the margin between the plane and the good points, by which the wall stands back

Walls = tuple[Array, Array]  # rows @ z <= most, for an offset z from a good centre
_NEAR = 1.5  # radii, within which a point that is already paid for replaces an arm
_FIRST_DOUBT, _DOUBT = 5.0, 2.0  # variance of a slope that calls for an arm; one arm leaves about 1
_CLIPPED = 0.7  # An arm changes sides if the bounds leave it less than this share of the other side's.
_UNSPANNED = 1e-9  # stands in for no point at all along an axis


def bisectors(bad: Array) -> Walls:
    """A step stays nearer to the centre than to each bad point. This suits scattered failures."""
    return bad, 0.5 * np.einsum("ij,ij->i", bad, bad)


def parting_plane(bad: Array, good: Array) -> Walls:
    """The plane with the widest margin, w @ z + b >= 1 at the bad points and <= -1 at the good ones.

    A step can slide along it, as it cannot along the bisectors, which serve where no plane parts the two.
    """
    points = np.concatenate((bad, good, np.zeros((1, bad.shape[1]))))
    rows = np.concatenate((points, np.full((len(points), 1), _OFFSET_WEIGHT)), axis=1)
    rows[: len(bad)] *= -1.0
    free = np.full(rows.shape[1], inf)
    if (
        step := shortest_step(Limits(rows, np.full(len(rows), -inf), np.full(len(rows), -1.0), -free, free))
    ) is None:
        return bisectors(bad)
    return step.move[None, :-1], np.maximum(-_OFFSET_WEIGHT * step.move[-1:] - _CAUTION, 0.0)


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


def is_within(offsets: Array, reach: float) -> NDArray[np.bool_]:
    is_near: NDArray[np.bool_] = np.einsum("ij,ij->i", offsets, offsets) <= reach**2
    return is_near
