"""Planes that keep a trust region's step from points that failed, or failed a pass/fail constraint."""

from math import inf

import numpy as np

from centroid_cli.solver.auto.algebra.quadratic import Limits, shortest_step
from centroid_cli.solver.auto.space.space import Array

_OFFSET_WEIGHT = 10.0  # makes a plane's offset all but free in the least-distance problem
_CAUTION = 0.5  # of the margin between the plane and the good points, by which the wall stands back

Walls = tuple[Array, Array]  # rows @ z <= most, for an offset z from a good centre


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
