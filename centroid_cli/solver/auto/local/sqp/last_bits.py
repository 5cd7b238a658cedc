"""Meets equalities whose terms are so large that only an exact 0 is within the tolerance."""

import numpy as np

from centroid_cli.solver.auto.context import Context, Request, Steps
from centroid_cli.solver.auto.local.differences import EPSILON
from centroid_cli.solver.auto.local.sqp.constraints import Linearization
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.sample import Sample

_ROUNDINGS = 30  # of a constraint's terms, within which steps can do no more for it
_DRAWS, _REACH = 4000, 30  # moves that are considered, and the most units in the last place of each variable
_TRIALS = 8  # for each equality, in which rounding falls right about one time in three


def match_last_bits(
    context: Context, sample: Sample, linear: Linearization, scale: Array
) -> Steps[Sample | None]:
    """A feasible point that differs only in its last bits from a sample that misses only by rounding."""
    space, free = context.space, context.space.free
    x = np.array(sample.x)
    rows = linear.rows / (
        scale * [axis.stretch(value) for axis, value in zip(space.axes, x[free], strict=True)]
    )
    roundings = EPSILON * (np.abs(rows) @ np.abs(x[free]))
    if (
        not sample.equalities
        or (np.array(sample.excesses) > np.maximum(_ROUNDINGS * roundings, context.ledger.tolerance)).any()
    ):
        return None
    points = np.tile(x, (_DRAWS, 1))
    counts = np.random.default_rng(context.ledger.evaluations).integers(
        -_REACH, _REACH + 1, (_DRAWS, len(free))
    )
    points[:, free] += counts * np.spacing(x[free])
    points = np.clip(points, context.ledger.problem.lower, context.ledger.problem.upper)
    values = linear.values + (points - x)[:, free] @ rows.T
    misses = np.where(linear.is_equality, np.abs(values), np.maximum(values, 0.0))
    order = (misses / np.maximum(roundings, context.ledger.tolerance)).max(axis=1).argsort(kind="stable")
    for point in points[order[: _TRIALS * len(sample.equalities)]].tolist():
        (found,) = yield Request([tuple(point)])
        if found and found.feasible:
            return found
    return None
