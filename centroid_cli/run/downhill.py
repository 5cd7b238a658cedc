"""A last look at an answer of formulas, whose evaluations cost nothing: does f still fall beside it?"""

from itertools import product

import numpy as np

from centroid_cli.problem.model import Evaluator, answer_of
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sample import Sample
from centroid_cli.solver.sensitivity import Sensitivity

# Of each variable's size, and then of a size for one that is 0 but for rounding
_STRIDES = 1e-1, 1e-2, 1e-3
_GAIN, _FALL = 1e-3, 1e-3  # of f or, where that ends near 0, of this share of its fall


def falls_beside(ledger: Ledger, best: Sample, slopes: Sensitivity, evaluator: Evaluator) -> bool:
    """Whether a step against the slope of f gains clearly, and breaks no constraint."""
    problem = ledger.problem
    sign = -1.0 if problem.maximize else 1.0
    least = _GAIN * max(abs(best.f), _FALL * abs(ledger.samples[0].f - best.f))
    widths = np.array([min(problem.upper[axis] - problem.lower[axis], 1.0) for axis in slopes.axes])
    for scale, stride in product((slopes.scale, np.maximum(slopes.scale, widths)), _STRIDES):
        if not (pull := slopes.rows[0] * scale).any():
            continue
        x = np.array(best.x)
        x[slopes.axes] -= stride * scale * (pull / np.abs(pull).max())
        there = answer_of(evaluator, tuple(np.clip(x, problem.lower, problem.upper).tolist()))
        if isinstance(there, str) or not all(each <= 0.0 for each in there.inequalities):
            continue
        if sign * there.objective < best.f - least:
            return True
    return False
