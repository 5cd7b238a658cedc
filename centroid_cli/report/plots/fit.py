"""A picture of a fit: the data, the fitted curves with their bands, and the residuals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from centroid_cli.answer.answer import Answer
from centroid_cli.evaluation import Point, response_at
from centroid_cli.goals.fit.rows import Experiment, experiments
from centroid_cli.goals.fit.standard_errors import Remark
from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.robust import Robust

_DATA, _FIT, _ZERO, _MASKED = "#2563eb", "#c2410c", "#6b7280", "#d1d5db"
_CURVE_POINTS = 600
_NUDGE = 1e-3
_NOT_FREE = (Remark.FIXED, Remark.ON_A_GRID, Remark.ON_A_BOUND, Remark.HELD)
_MANY_POINTS = 2_000  # from which they are small, and a bitmap even in an SVG
_MOST_GROUPS, _MOST_LABELS = 40, 10


class _Axis(NamedTuple):
    """What the rows are drawn along. `column` is its place among the formulas' columns, if it has one."""

    values: Any
    label: str
    column: int | None = None


Shift = tuple[Point, Sequence[float]]  # a point and its outputs


def shifts_of(answer: Answer) -> list[Shift]:
    """A `_NUDGE` of a standard error from the answer, along each axis of the errors' ellipsoid."""
    best, slopes, result = answer.best, answer.fitted, answer.result
    axes = [axis for axis, each in enumerate(result.standard_errors or ()) if each]
    if not (best and slopes and slopes.accuracy and axes and result.correlations and result.standard_errors):
        return []
    if any(each and each not in _NOT_FREE for each in result.error_remarks or ()):
        return []
    squares, ways = np.linalg.eigh(np.array(result.correlations, float)[np.ix_(axes, axes)])
    moves = np.zeros((len(axes), len(best.x)))
    moves[:, axes] = (
        _NUDGE * (ways * np.sqrt(squares.clip(0.0))).T * np.array(result.standard_errors, float)[axes]
    )
    rates = slopes.accuracy.of_outputs
    if rates is None or len(rates) != len(best.outputs):
        rates = np.full((len(best.outputs), len(slopes.axes)), np.nan)
    if not np.isfinite(rates).all():
        return []
    return [
        (tuple((best.x + each).tolist()), (best.outputs + rates @ each[slopes.axes]).tolist())
        for each in moves
    ]


def draw_fit(figure: Figure, problem: Problem, best: Sample, shifts: Sequence[Shift] = ()) -> None:
    """With no curve to draw, the residuals stand alone."""
    residuals, parts = np.asarray(best.residuals), experiments(problem, best, best.outputs)
    is_robust = isinstance(problem.model, Robust)
    if isinstance(problem.model, Robust) and best.residuals is not None:
        residuals = problem.model.deviations(best.residuals, best.outputs)
    sides = [_sides(each.problem.model.formulas, (*best.x, *each.outputs)) for each in parts]
    if not all(sides):
        lower, label = figure.subplots(), "residual number"
        for number, each in enumerate(parts):
            dots = _dots(len(residuals), _colour(number, each.name))
            lower.plot(np.array(each.span) + 1, residuals[each.span], label=each.name, **dots)
        if problem.model.cases and len(parts) <= _MOST_LABELS:
            lower.legend()
    else:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        shifted = [(x, experiments(problem, best, outputs)) for x, outputs in shifts]
        curves = _Curves(upper, lower, len(residuals))
        for place, each in enumerate(parts):
            inputs = [(*best.x, *each.outputs), *((*x, *others[place].outputs) for x, others in shifted)]
            label = curves.draw(each, residuals[each.span], inputs)
        if curves.count <= _MOST_LABELS:
            upper.legend(loc="best" if len(residuals) < _MANY_POINTS else "upper right")
    lower.axhline(0.0, color=_ZERO, lw=1)
    unit = " / sigma" if problem.has_sigma else " / deviation" * is_robust
    lower.set(xlabel=label, ylabel=f"residual{unit}")
    for axes in figure.axes:
        axes.grid(alpha=0.3)


def _sides(model: FormulaModel | None, inputs: Point) -> tuple[Any, Any] | None:
    """The fitted and the measured value of each row."""
    sides = response_at(model.curve.routine.load(), inputs) if model and model.curve else ""
    return None if isinstance(sides, str) else (np.asarray(sides.inequalities), np.asarray(sides.equalities))


def _colour(number: int, name: str | None) -> Any:
    return colormaps["tab10"](number % 10) if name else _DATA


class _Curves:
    def __init__(self, upper: Axes, lower: Axes, points: int) -> None:
        self.count, self._upper, self._lower, self._points = 0, upper, lower, points

    def draw(self, experiment: Experiment, residuals: Any, inputs: list[Point]) -> str:
        """The `inputs` are the answer's, and then the shifted ones. Returns the label of the axis."""
        upper, model = self._upper, experiment.problem.model.formulas
        sides = _sides(model, inputs[0])
        assert model and model.curve and sides
        fitted, measured = sides
        axis, groups = _arrangement(experiment.problem, model, fitted)
        if (is_masked := (residuals == 0.0) & (fitted != measured)).any():
            upper.plot(
                axis.values[is_masked], measured[is_masked], label="masked", **_dots(self._points, _MASKED)
            )
        for group, all_rows in groups.items():
            if not len(rows := all_rows[~is_masked[all_rows]]):
                continue
            name = ", ".join(filter(None, [experiment.name, group]))
            dots = _dots(self._points, colour := _colour(self.count, name))
            upper.plot(axis.values[rows], measured[rows], label=name or "data", **dots)
            (along, line), *others = (_line(model, each, axis, rows) for each in inputs)
            upper.plot(along, line, color=colour if name else _FIT, lw=1.8, label=None if name else "fit")
            if others and all(len(each) == len(line) for _, each in others):
                band = 2 * np.linalg.norm([each - line for _, each in others], axis=0) / _NUDGE
                look: Any = {
                    "color": colour if name else _FIT,
                    "alpha": 0.2,
                    "lw": 0,
                    "rasterized": dots["rasterized"],
                }
                upper.fill_between(
                    along, line - band, line + band, label=None if self.count else "two errors", **look
                )
            self._lower.plot(axis.values[rows], residuals[rows], **dots)
            self.count += 1
        upper.set_ylabel(model.curve.measured)
        return axis.label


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


def _line(model: FormulaModel, inputs: Point, axis: _Axis, rows: Any) -> tuple[Any, Any]:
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
            return between, np.asarray(values.inequalities)
    sides = _sides(model, inputs)
    return along, sides[0][rows] if sides else np.full(len(rows), np.nan)


def _dots(count: int, colour: Any) -> dict[str, Any]:
    is_many = count >= _MANY_POINTS
    return {"color": colour, "marker": "o", "ls": "", "ms": 1 if is_many else 4, "rasterized": is_many}
