"""One number made of the objectives, whose minimum is a chosen point of the front.

It is Chebyshev's: the largest of the objectives, each measured across a box. Unlike a weighted sum, it has
its minimum where the box's diagonal meets the front, even if that is concave.
"""

from math import inf
from typing import NamedTuple, Self

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_LEVEL_UNIT = 10.0  # times the steepest slope, so that the level takes up little of the trust region


class Aim(NamedTuple):
    """The merit of the objectives F is max(rows @ (F - corner)). Lower is better."""

    corner: Array
    rows: Array

    @classmethod
    def box(cls, corner: Array, sides: Array) -> Self:
        """0 at the best corner, and 1 at the worst. A little of their sum makes every objective count."""
        count = len(sides)
        return cls(
            corner,
            (np.eye(count) + tuning.CHEBYSHEV_AUGMENTATION)
            / (sides * (1 + count * tuning.CHEBYSHEV_AUGMENTATION)),
        )

    @classmethod
    def gap(cls, one: Array, other: Array, units: Array) -> Self:
        """The box that two points of the front span, with 1/2 at its centre.

        It is made thicker. The diagonal of a flat one would meet a better front right beside one end.
        """
        sides = np.abs(one - other)
        sides += tuning.GAP_BOX_THICKNESS * np.linalg.norm(sides / units) * units
        return cls.box(0.5 * (one + other - sides), sides)

    @classmethod
    def end(cls, objective: int, tilt: float, corner: Array, units: Array) -> Self:
        """One objective, with a share of the others."""
        return cls(corner, (np.where(np.arange(len(units)) == objective, 1.0, tilt) / units)[None, :])

    def merit(self, objectives: Array) -> float:
        return float((self.rows @ (objectives - self.corner)).max())

    def of(self, sample: Sample | None) -> float:
        return self.merit(np.array(sample.objectives)) if sample and sample.feasible else inf

    def region(self, model: Surrogate, centre: Sample, walls: Limits, margins: Array, ball: float) -> Region:
        """To minimize the merit on a model of the centre's `values`, `margins` inside the inequalities.

        The largest of several has kinks. So the step has one more entry, a level that each must stay below.
        """
        count, size = len(centre.excesses), model.slopes.shape[1]
        own = [0, *range(1 + count, len(model.values))]
        mean = self.rows.mean(axis=0)
        mix = np.zeros((1 + len(self.rows) + count, len(model.values)))
        mix[: 1 + len(self.rows), own] = np.vstack((mean, self.rows - mean))
        mix[1 + len(self.rows) :, 1 : 1 + count] = np.eye(count)
        heights = self.rows @ (np.array(centre.objectives) - self.corner)
        values = np.concatenate(([0.0], heights - heights.max(), model.values[1 : 1 + count] + margins))
        slopes = np.zeros((len(mix), size + 1))
        slopes[:, :size] = mix @ model.slopes
        hessians = np.zeros((len(mix), size + 1, size + 1))
        hessians[:, :size, :size] = np.tensordot(mix, model.hessians, 1)
        unit = _LEVEL_UNIT * np.linalg.norm(slopes[1 : 1 + len(self.rows)], axis=1).max() or 1.0
        slopes[0, size], slopes[1 : 1 + len(self.rows), size] = unit, -unit
        limits = Limits(
            np.hstack((walls.rows, np.zeros((len(walls.rows), 1)))),
            walls.least,
            walls.most,
            np.append(walls.lower, -size),
            np.append(walls.upper, size),
        )
        multipliers = np.append(np.full(len(self.rows), 1 / len(self.rows)), np.zeros(count))
        posed = Surrogate(values, slopes, hessians, model.doubt)
        return Region(posed, len(centre.equalities), limits, multipliers, ball * np.eye(size + 1))
