"""The slopes at a fit's answer that formulas give exactly."""

from contextlib import suppress

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.answer.by_case import objective_count
from centroid_cli.answer.slopes import formula_slopes
from centroid_cli.evaluation import EvaluationError, Point, response_at
from centroid_cli.formula.derivatives import slopes_along
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Accuracy, Sensitivity
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem
from centroid_cli.support.blas import one_thread

_ERROR = 2e-16
_REACH, _LEAST_REACH = 1e3, 1e-6  # of a variable: in moves that would double f, and of its own size
_MOVES = (1e-9, 1e-6, 1e-3, 0.03, 0.2, 0.6)  # of its width, over which one without a slope may show a step
_AGREED, _WELL_POSED = 1e-6, 1e-5


def fit_slopes(
    problem: Problem, best: Sample, searched: Sensitivity | None, is_paper: bool
) -> Sensitivity | None:
    """Those of a model are the ones that the search has taken."""
    slopes, model = searched, problem.model.exact
    with one_thread:
        if model:
            slopes = _exact(problem, model, best.x)
            if is_paper and slopes:  # Its listings are a format, down to the last digit of an error.
                differences = formula_slopes(problem, model, best.x)
                if differences and _agree(slopes, differences):
                    slopes = differences._replace(f=slopes.f, idle=slopes.idle)
        return slopes and with_named(slopes, problem, best)


def _exact(problem: Problem, model: FormulaModel, x: Point) -> Sensitivity | None:
    """None if no variable is continuous, or a slope is infinite."""
    axes = [axis for axis, each in enumerate(problem.variables) if each.is_continuous]
    if not axes or isinstance(values := response_at(model.routine.load(), x), str):
        return None
    residuals = np.asarray(values.residuals, float)
    rows, jacobian = [], np.empty((len(residuals), len(axes)), order="F")
    for column, axis in enumerate(axes):
        slopes = slopes_along(model.routine, x, np.eye(1, len(x), axis)[0].tolist())
        rows.append([slopes.objective, *slopes.inequalities, *slopes.equalities])
        jacobian[:, column] = slopes.residuals
    # On a bound, as under a root at 0, a slope may be infinite. Such a variable gets no error anyway.
    is_on_a_bound = [x[axis] in (problem.lower[axis], problem.upper[axis]) for axis in axes]
    is_dropped = ~np.isfinite(jacobian).all(axis=0) & np.array(is_on_a_bound)
    jacobian[:, is_dropped] = 0.0
    if not np.abs(jacobian).max() < 1e140:
        return None
    root = np.asarray(np.linalg.qr(jacobian, mode="r"))
    norms, widths = np.linalg.norm(root, axis=0), np.subtract(problem.upper, problem.lower)[axes]
    sizes = np.array([abs(x[axis]) or min(width, 1.0) for axis, width in zip(axes, widths, strict=True)])
    with np.errstate(all="ignore"):
        scale = np.fmin(sizes, np.fmax(_REACH * np.sqrt(values.objective) / norms, _LEAST_REACH * sizes))
    flat = (axis for axis, norm in zip(axes, norms, strict=True) if not norm)
    steps = frozenset(axis for axis in flat if _has_steps(problem, model, x, axis, residuals))
    accuracy = Accuracy(np.full(len(axes), _ERROR), steps)
    idle = _masked_rows(model, x, residuals, jacobian)
    return Sensitivity(
        x,
        axes,
        scale,
        np.where(is_dropped, 0.0, np.transpose(rows)),
        root,
        _ERROR,
        values.objective,
        idle,
        accuracy,
        jacobian=jacobian,
    )


def _agree(exact: Sensitivity, differences: Sensitivity) -> bool:
    """Whether the differences would give the same standard errors, but perhaps for the last digit."""
    if exact.root is None or differences.root is None or not differences.is_sound:
        return False
    norms = np.linalg.norm(exact.root, axis=0)
    if not norms.all():
        return False
    ours, theirs = exact.root / norms, differences.root / norms
    is_well_posed = np.linalg.svd(ours, compute_uv=False)[-1] > _WELL_POSED
    return bool(is_well_posed and np.abs(ours.T @ ours - theirs.T @ theirs).max() < _AGREED)


def with_named(slopes: Sensitivity, problem: Problem, best: Sample) -> Sensitivity:
    of_outputs = slopes.accuracy.of_outputs if slopes.accuracy else None
    if of_outputs is None or len(of_outputs) != len(best.outputs):
        of_outputs = np.full((len(best.outputs), len(slopes.axes)), np.nan)
    moves = zip(np.eye(len(best.x))[slopes.axes].tolist(), of_outputs.T.tolist(), strict=True)
    columns = [problem.model.named_slopes(best.x, best.outputs, tuple(dx), rates) for dx, rates in moves]
    names = list(columns[0])[: len(columns[0]) - objective_count(problem)] if columns else []
    return slopes._replace(of_named={name: np.transpose([each[name] for each in columns]) for name in names})


def _has_steps(problem: Problem, model: FormulaModel, x: Point, axis: int, residuals: Array) -> bool:
    evaluate, (_, lower, upper, *_) = model.routine.load(), problem.variables[axis]
    width = min(upper - lower, 10 * (abs(x[axis]) or 1.0) if np.isinf(upper - lower) else np.inf)
    for move in (sign * share * width for share in _MOVES for sign in (1, -1)):
        values = response_at(evaluate, (*x[:axis], min(max(x[axis] + move, lower), upper), *x[axis + 1 :]))
        if not isinstance(values, str) and (np.asarray(values.residuals) != residuals).any():
            return True
    return False


def _masked_rows(model: FormulaModel, x: Point, residuals: Array, jacobian: Array) -> int | None:
    """Those that an `if` or a weight sets to 0. A reading of 0 where the model is 0 is no such row.

    It differs in that its residual follows its reading, by a slope that the variables do not change.
    """
    is_masked = (residuals == 0.0) & ~jacobian.any(axis=1)
    if not (model.columns and is_masked.any()):
        return 0 if model.columns else None
    beside, still = tuple(value * (1 + 1e-9) + 1e-300 for value in x), [0.0] * len(x)
    for column in range(len(model.columns)):
        with suppress(EvaluationError):
            here, there = (
                np.asarray(slopes_along(model.routine, each, still, column).residuals) for each in (x, beside)
            )
            is_masked &= (here != there) | (here == 0.0)
    return int(is_masked.sum())
