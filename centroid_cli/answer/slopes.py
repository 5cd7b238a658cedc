"""The slopes of formulas at an answer. They cost nothing, so they are taken afresh, on both sides."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Evaluator, Point, response_at
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem

_STEP = 6e-6  # of the variable: the cube root of the rounding error
_RESPONSE = 1e-7  # of the outputs, below which the step grows: the variable is 0 but for rounding
_GROWTH, _GROWTHS = 100.0, 12
_ERROR = 3e-10
_KINK = 0.02  # of a constraint's change over a step, by which the two sides may differ


def formula_slopes(problem: Problem, formulas: FormulaModel, x: Point) -> Sensitivity | None:
    """None if no variable is continuous, or the formulas fail on both sides of one."""
    axes = [axis for axis, each in enumerate(problem.variables) if each.is_continuous]
    with np.errstate(all="ignore"), formulas.open() as evaluator:
        here = _outputs(problem, evaluator, x)
        columns = [_column(problem, evaluator, x, here, axis) for axis in axes] if here is not None else []
        if not columns or any(column is None for column in columns):
            return None
        matrix, responses, bends = np.array(columns).transpose(1, 2, 0)
        count = 1 + len(problem.labels)
        kinks = np.flatnonzero((bends.max(axis=1) > _KINK * responses.max(axis=1))[1:count]).tolist()
        root = np.asarray(np.linalg.qr(matrix[count:], mode="r")) if len(matrix) > count else None
    widths = [problem.upper[axis] - problem.lower[axis] for axis in axes]
    scale = np.array([abs(x[axis]) or min(width, 1.0) for axis, width in zip(axes, widths, strict=True)])
    return Sensitivity(x, axes, scale, matrix[:count], root, _ERROR, kinks=kinks)


def _column(problem: Problem, evaluator: Evaluator, x: Point, here: Array, axis: int) -> Array | None:
    """Three rows: each output's slope, its change over the step, and how much the two sides differ."""
    _, lower, upper, *_ = problem.variables[axis]
    step, rows = _STEP * (abs(x[axis]) or min(upper - lower, 1.0) * _STEP), None
    for _ in range(_GROWTHS):
        ends = []
        for value in (min(x[axis] + step, upper), max(x[axis] - step, lower)):
            outputs = _outputs(problem, evaluator, (*x[:axis], value, *x[axis + 1 :]))
            ends.append((x[axis], here) if outputs is None else (value, outputs))
        (above, ahead), (below, behind) = ends
        if above == below:
            break
        column, bend = (ahead - behind) / (above - below), np.zeros(len(here))
        # A constraint that is 0 wherever it is met has its slope on one side only.
        is_clipped = (ahead == 0.0) != (behind == 0.0)
        if above > x[axis] > below:
            forward, backward = (ahead - here) / (above - x[axis]), (here - behind) / (x[axis] - below)
            column = np.where(is_clipped, np.where(behind == 0.0, forward, backward), column)
            bend = np.abs(forward - backward) * min(above - x[axis], x[axis] - below) * ~is_clipped
        response = np.maximum(np.abs(ahead - here), np.abs(behind - here))
        rows = np.array([column, response, bend])
        if response.max() > _RESPONSE * np.abs(here).max() or _GROWTH * step > _STEP * max(
            abs(x[axis]), min(upper - lower, 1.0)
        ):
            break
        step *= _GROWTH
    return rows


def _outputs(problem: Problem, evaluator: Evaluator, x: Point) -> Array | None:
    if isinstance(values := response_at(evaluator, x), str):
        return None
    f = -values.objective if problem.maximize else values.objective
    outputs = np.concatenate(
        ([f], values.inequalities, values.equalities, () if values.residuals is None else values.residuals)
    )
    return outputs if np.isfinite(outputs).all() else None
