"""A picture of a fit: the data, the fitted curves and the residuals."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from centroid_cli.evaluation import Point, response_at
from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem

_DATA, _FIT, _ZERO, _MASKED = "#2563eb", "#c2410c", "#6b7280", "#d1d5db"
_CURVE_POINTS = 600
_MANY_POINTS = 2_000  # from which they are small, and a bitmap even in an SVG
_MOST_GROUPS, _MOST_LABELS = 40, 10


class _Axis(NamedTuple):
    """What the rows are drawn along. `column` is its place among the formulas' columns, if it has one."""

    values: Any
    label: str
    column: int | None = None


def draw_fit(figure: Figure, problem: Problem, best: Sample) -> None:
    """With no curve to draw, the residuals stand alone."""
    model, residuals = problem.model.formulas, np.asarray(best.residuals)
    inputs = (*best.x, *best.outputs)
    sides = response_at(model.curve.routine.load(), inputs) if model and model.curve else ""
    if model is None or model.curve is None or isinstance(sides, str):
        lower, label = figure.subplots(), "residual number"
        lower.plot(np.arange(1, len(residuals) + 1), residuals, **_dots(len(residuals), _DATA))
    else:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        fitted, measured = np.asarray(sides.inequalities), np.asarray(sides.equalities)
        axis, groups = _arrangement(problem, model, fitted)
        is_masked = (residuals == 0.0) & (fitted != measured)
        if is_masked.any():
            upper.plot(
                axis.values[is_masked], measured[is_masked], label="masked", **_dots(len(fitted), _MASKED)
            )
        groups = {name: rows[~is_masked[rows]] for name, rows in groups.items() if not is_masked[rows].all()}
        for number, (name, rows) in enumerate(groups.items()):
            colour = colormaps["tab10"](number % 10) if name else _DATA
            upper.plot(axis.values[rows], measured[rows], label=name or "data", **_dots(len(fitted), colour))
            line = _line(model, inputs, axis, rows, fitted)
            upper.plot(*line, color=colour if name else _FIT, lw=1.8, label=None if name else "fit")
            lower.plot(axis.values[rows], residuals[rows], **_dots(len(fitted), colour))
        _finish(upper, model.curve.measured, len(groups), len(fitted))
        label = axis.label
    lower.axhline(0.0, color=_ZERO, lw=1)
    lower.set(xlabel=label, ylabel="residual / sigma" if problem.has_sigma else "residual")
    for axes in figure.axes:
        axes.grid(alpha=0.3)


def _arrangement(problem: Problem, model: FormulaModel, fitted: Any) -> tuple[_Axis, dict[str, Any]]:
    """The predictor with the most values is the axis. The others and the files part the rows into groups."""
    assert model.curve is not None
    predictors = [_Axis(np.frombuffer(model.columns[at]), name, at) for at, name in model.curve.predictors]
    predictors.sort(key=lambda each: (each.label == "file", -len(np.unique(each.values))))
    if not predictors and problem.spare_column:
        predictors = [_Axis(np.frombuffer(problem.spare_column[1]), problem.spare_column[0])]
    axis, *others = predictors or [_Axis(np.arange(1.0, len(fitted) + 1), "row")]
    others = [each for each in others if each.label != "file"]
    counts = [len(reading.lines) for reading in problem.readings]
    files = np.repeat(np.arange(len(counts)), counts) if len(counts) > 1 else np.zeros(len(fitted))
    keys, places = np.unique(
        np.column_stack([files, *(each.values for each in others)]), axis=0, return_inverse=True
    )
    if others and len(keys) > min(_MOST_GROUPS, len(fitted) / 2):
        return _Axis(fitted, "fitted value"), {"": np.arange(len(fitted))}
    groups = {}
    for place, (file, *values) in enumerate(keys.tolist()):
        words = [f"{file + 1:g}: {problem.readings[int(file)].name}"] if len(counts) > 1 else []
        words += [f"{each.label} = {value:.12g}" for each, value in zip(others, values, strict=True)]
        groups[", ".join(words)] = np.flatnonzero(places.ravel() == place)
    return axis, groups


def _line(model: FormulaModel, inputs: Point, axis: _Axis, rows: Any, fitted: Any) -> tuple[Any, Any]:
    """Through a group's rows or, where the formulas allow it, between them too."""
    assert model.curve is not None
    rows = rows[axis.values[rows].argsort(kind="stable")]
    along = axis.values[rows]
    if axis.column is not None and model.curve.is_by_row and len(rows) < _CURVE_POINTS:
        columns = [np.full(_CURVE_POINTS, np.frombuffer(column)[rows[0]]) for column in model.columns]
        columns[axis.column] = between = np.linspace(along[0], along[-1], _CURVE_POINTS)
        values = response_at(
            replace(model.curve.routine, columns=tuple(column.tobytes() for column in columns)).load(), inputs
        )
        if not isinstance(values, str):
            return between, values.inequalities
    return along, fitted[rows]


def _finish(axes: Axes, label: str, groups: int, points: int) -> None:
    axes.set_ylabel(label)
    if groups <= _MOST_LABELS:
        axes.legend(loc="best" if points < _MANY_POINTS else "upper right")


def _dots(count: int, colour: Any) -> dict[str, Any]:
    is_many = count >= _MANY_POINTS
    return {"color": colour, "marker": "o", "ls": "", "ms": 1 if is_many else 4, "rasterized": is_many}
