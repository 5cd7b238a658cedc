"""How far one front lies from another."""

from typing import NamedTuple, Self

import numpy as np

from centroid_cli.solver.front.archive import Array

LISTED = 20  # points that stand for a front, in a listing and in a comparison
_NEIGHBOURS = 3
_FINEST = 0.1  # of the extent


class Shift(NamedTuple):
    """Between a few points and a whole front, in units of its extent. All objectives are minimized."""

    leads: Array  # for each point, by how much the front beats it in all objectives at once
    ends: Array  # for each objective, by how much the front's best is lower than the points' best

    @classmethod
    def between(cls, points: Array, front: Array, units: Array) -> Self:
        """A lead below 0 says how far the front is from reaching the point.

        Where the points are nearly level in an objective, it is measured more finely. Otherwise the flat
        tail of a front could be halved unseen.
        """
        leads = []
        for point in points:
            offsets = (points - point) / units
            sides = np.ptp(offsets[np.square(offsets).sum(axis=1).argsort()[: 1 + _NEIGHBOURS]], axis=0)
            shape = np.maximum(sides / sides.max(), _FINEST) if sides.max() else 1.0
            leads.append(((point - front) / (shape * units)).min(axis=1).max())
        return cls(np.array(leads), (points.min(axis=0) - front.min(axis=0)) / units)
