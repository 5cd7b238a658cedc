"""Finite differences of the objective and all constraints, from one shared set of points."""

import numpy as np

from centroid_cli.solver.auto.box import Array, Box
from centroid_cli.solver.gate import Sample

EPSILON = 2.2e-16

FIRST_STEP = 1e-7
# Central steps, for when forward ones fail: past rounding, past printed digits, and past plateaus.
WIDE_STEPS = (1e-6, 1e-3, 3e-2)

_RELATIVE_FLOOR = 1e-12  # A shorter step would be lost in the rounding of the coordinate.


def forward_steps(stride: float, objective: float, curvatures: Array, constrained: bool) -> Array:
    """Steps that shrink with the descent's stride, as far as the rounding of the objective allows.

    A forward difference is off by half the step times the curvature. With a fixed step, that error
    would hide the floor of a narrow valley.
    """
    step = min(max(1e-7 * stride, 1e-8 if constrained else 1e-11), FIRST_STEP)
    balanced = np.sqrt((4 * EPSILON * abs(objective)) / curvatures)
    steps: Array = np.fmax(step, np.minimum(balanced, WIDE_STEPS[0]))
    return steps


def jacobian(box: Box, centre: Sample, scale: Array, steps: Array | float, central: bool) -> Array:
    """A row for the objective and each constraint, and a column for each variable, all per `scale`.

    A side that is out of bounds or fails is replaced by the other. With neither, the column is 0.
    """
    point = box.position(centre).tolist()
    heads, tails, spans = [], [], []
    columns = zip(point, (steps * scale).tolist(), box.lower.tolist(), box.upper.tolist(), strict=True)
    here = _row(centre)
    for axis, (value, wanted, lower, upper) in enumerate(columns):
        step = min(max(wanted, _RELATIVE_FLOOR * abs(value)), 0.5 * (upper - lower))
        ends = []
        for moved in (value + step, value - step):
            if lower <= moved <= upper and moved != value:
                point[axis] = moved
                if sample := box.evaluate(point):
                    ends.append((moved, _row(sample)))
                    if not central:
                        break
        point[axis] = value
        (head, head_row), (tail, tail_row), *_ = *ends, (value, here), (value, here)
        heads.append(head_row)
        tails.append(tail_row)
        spans.append(head - tail or 1.0)
    slopes: Array = (np.array(heads) - np.array(tails)).T * (scale / spans)
    return slopes


def _row(sample: Sample) -> list[float]:
    return [sample.f, *sample.inequalities, *sample.equalities]
