"""How far one front lies from another."""

from typing import NamedTuple, Self

import numpy as np

from centroid_cli.solver.front.archive import Array

LISTED = 20  # points that stand for a front, in a listing and in a comparison


class Shift(NamedTuple):
    """Between a few points and a whole front, in units of its extent. All objectives are minimized."""

    leads: Array  # for each point, by how much the front beats it in all objectives at once
    ends: Array  # for each objective, by how much the front's best is lower than the points' best

    @classmethod
    def between(cls, points: Array, front: Array, units: Array) -> Self:
        """A lead below 0 says how far the front is from reaching the point."""
        leads = np.array([((point - front) / units).min(axis=1).max() for point in points])
        return cls(leads, (points.min(axis=0) - front.min(axis=0)) / units)
