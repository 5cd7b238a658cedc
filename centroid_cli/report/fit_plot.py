"""A picture of a fit: the data, the fitted curve and the residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from centroid_cli.problem.formula.model import Curve, FormulaModel
from centroid_cli.problem.formula.program import load
from centroid_cli.problem.model import Point, answer_of

_DATA, _FIT, _ZERO = "#2563eb", "#c2410c", "#6b7280"
_CURVE_POINTS = 600
_MANY_POINTS = 2_000  # from which they are small, and a bitmap even in an SVG


def draw_fit(figure: Figure, model: object, x: Point, residuals: Sequence[float]) -> None:
    """With no curve to draw, the residuals stand alone."""
    curve = model.curve if isinstance(model, FormulaModel) else None
    along, label = np.arange(1.0, len(residuals) + 1), "residual number"
    if curve and isinstance(model, FormulaModel):
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        along, label = _draw_data(upper, model, curve, x)
    else:
        lower = figure.subplots()
    lower.axhline(0.0, color=_ZERO, lw=1)
    lower.plot(along, residuals, **_dots(len(along)))
    lower.set(xlabel=label, ylabel="residual")
    for axes in figure.axes:
        axes.grid(alpha=0.3)


def _draw_data(axes: Axes, model: FormulaModel, curve: Curve, x: Point) -> tuple[Any, str]:
    """Against the predictor or, with several, against the fitted values. Returns that axis and its name."""
    _, fitted, measured, *_ = load(curve.source, model.columns)(x)
    along, label = (
        (np.frombuffer(model.columns[curve.predictor[0]]), curve.predictor[1])
        if curve.predictor
        else (np.asarray(fitted), "fitted value")
    )
    order = along.argsort()
    line = along[order], np.asarray(fitted)[order]
    if curve.predictor and curve.is_by_row and len(along) < _CURVE_POINTS:
        columns = [np.resize(np.frombuffer(column), _CURVE_POINTS) for column in model.columns]
        columns[curve.predictor[0]] = between = np.linspace(along.min(), along.max(), _CURVE_POINTS)
        values = answer_of(load(curve.source, tuple(column.tobytes() for column in columns)), x)
        line = line if isinstance(values, str) else (between, np.asarray(values.inequalities))
    axes.plot(along, measured, label="data", **_dots(len(along)))
    axes.plot(*line, color=_FIT, lw=1.8, label="fit")
    axes.set_ylabel(curve.measured)
    axes.legend(loc="best" if len(along) < _MANY_POINTS else "upper right")
    return along, label


def _dots(count: int) -> dict[str, Any]:
    is_many = count >= _MANY_POINTS
    return {"color": _DATA, "marker": "o", "ls": "", "ms": 1 if is_many else 4, "rasterized": is_many}
