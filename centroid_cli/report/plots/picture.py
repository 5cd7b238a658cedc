"""A picture of a run."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from itertools import product
from math import isfinite, nan
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from centroid_cli.evaluation import EvaluationError, Evaluator, Point
from centroid_cli.ledger.events import Accepted, Centroid, Improved, RavinePoint, Restarted
from centroid_cli.problem.problem import Problem
from centroid_cli.report.plots.fit import draw_fit, shifts_of
from centroid_cli.report.plots.front import draw_front
from centroid_cli.report.plots.points import STAR, draw_points, name_of_f, panel_rows
from centroid_cli.run.runner import Run

_DRAWABLE = 1e150  # Larger numbers overflow in a drawing's own arithmetic.
_MARGIN = 0.03
_STYLE: Any = {
    "text.parse_math": False,  # A $ in a title is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "centroid",  # The same run gives the same bytes.
}
_PATH, _RAVINE, _SHADE = "#c2410c", "#111827", "#6b7280"
_GRID = {1: 800, 2: 200}  # points on each axis, by the number of variables


class ValueGrid(NamedTuple):
    """The arrays have one dimension for each variable. `f` is NaN at failed points.

    `excess` is positive where a point is infeasible. It leaves the equalities aside, since no grid point
    would meet them.
    """

    axes: list[NDArray[np.float64]]
    f: NDArray[np.float64]
    excess: NDArray[np.float64]
    equalities: list[NDArray[np.float64]]
    value_at: Callable[[Point], float]


def value_grid(problem: Problem, tolerance: float, points: Sequence[Point], count: int) -> ValueGrid:
    """A grid of `count` values on each axis, over the bounds and all the `points`."""
    spans = zip(problem.lower, problem.upper, zip(*points, strict=True), strict=True)
    axes = [_axis(low, high, values, count) for low, high, values in spans]
    width = 2 + len(problem.equality_labels)
    with problem.model.open() as evaluate:
        table = np.array([_row(evaluate, x, width) for x in product(*(axis.tolist() for axis in axes))])
    f, worst, *equalities = table.T.reshape(width, *(count for _ in axes))
    excess = np.nan_to_num(worst, nan=1.0) - tolerance
    for values, low, high in zip(
        np.meshgrid(*axes, indexing="ij"), problem.lower, problem.upper, strict=True
    ):
        if low < high:
            excess = np.maximum(excess, np.maximum(low - values, values - high))
    return ValueGrid(axes, f, excess, equalities, lambda x: _row(evaluate, x, width)[0])


def _axis(low: float, high: float, visited: Sequence[float], count: int) -> NDArray[np.float64]:
    known = [value for value in (low, high, *visited) if abs(value) < _DRAWABLE] or [0.0]
    first, last = min(known), max(known)
    margin = (last - first) * (_MARGIN if isfinite(high - low) else 0.25) or 0.5 * max(abs(first), 1.0)
    is_inside = low < high and (first, last) == (low, high) and not {low, high} & set(visited)
    return np.linspace(first, last, count) if is_inside else np.linspace(first - margin, last + margin, count)


def _row(evaluate: Evaluator, x: Point, width: int) -> list[float]:
    """f, the largest inequality and the equalities."""
    try:
        f, inequalities, equalities, *_ = evaluate(x)
    except EvaluationError:
        return [nan] * width
    if not all(map(isfinite, (f, *inequalities, *equalities))):
        return [nan] * width
    return [min(max(f, -_DRAWABLE), _DRAWABLE), max(inequalities, default=-1.0), *equalities]


def picture(run: Run, format: str) -> bytes:
    """`format` is png or svg. A costly model is not evaluated for the picture's sake."""
    problem = run.deck.problem
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters that the font lacks, and of extreme ranges
        figure = Figure(figsize=(7.5, 5.6), layout="constrained")
        if problem.study:
            from centroid_cli.report.plots.study import draw_study  # SciPy's statistics

            draw_study(figure, run.answer)
        elif problem.is_fit and (best := run.ledger.best) and best.residuals is not None:
            draw_fit(figure, problem, best, shifts_of(run.answer))
        elif run.result.front:
            draw_front(figure, run.front_ledger)
        elif (
            problem.model.costly
            or problem.objectives
            or any(each.grid or each.is_log for each in problem.variables)
            or len(problem.names) not in _GRID
            or run.result.x is None
        ):
            heights = 0.6 + 2.0 * panel_rows(run.ledger), 3.4 if _has_limits(run) else 2.4
            figure.set_figheight(sum(heights))
            above, below = figure.subfigures(2, height_ratios=heights, squeeze=False)[:, 0]
            draw_points(above, run.ledger)
            _history(below, run)
            _plain_ticks(figure)
        else:
            points = [point for path in _paths(run).values() for point in path]
            grid = value_grid(problem, run.deck.settings.tolerance, points, _GRID[len(problem.names)])
            axes = figure.subplots()
            (_curve if len(problem.names) == 1 else _contours)(axes, run, grid)
            handles, _ = axes.get_legend_handles_labels()
            if (grid.excess > 0).any():
                handles.append(Patch(color=_SHADE, alpha=0.45, lw=0, label="infeasible"))
            figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
        figure.suptitle(textwrap.fill(run.deck.title, 75, max_lines=3))
        data = io.BytesIO()
        figure.savefig(
            data, format=format, dpi=120, metadata={"Date" if format == "svg" else "Software": None}
        )
    return data.getvalue()


def _paths(run: Run) -> dict[str, list[Point]]:
    """The points to draw, by their label. A restart breaks the lines with a point of NaN."""
    gap = (np.nan,) * len(run.deck.problem.names)
    start = run.deck.settings.start
    centroids, ravine, improvements = [start] if start else [], [], []
    for event in run.events:
        if isinstance(event, Restarted):
            centroids.append(gap)
        if isinstance(event, Accepted | Centroid | Restarted):
            centroids.append(event.x)
        elif isinstance(event, RavinePoint):
            ravine += [gap, event.x] if event.label == "FO" else [event.x]
        elif isinstance(event, Improved):
            improvements.append(event.x)
    paths = {"centroids": centroids, "ROMO": ravine} if len(centroids) > 1 else {"improvements": improvements}
    return {label: path for label, path in paths.items() if path} | {
        "best point": [tuple(run.result.x or ())]
    }


def _draw_paths(axes: Axes, paths: dict[str, Sequence[Sequence[float]]], joined: bool) -> None:
    for label, path in paths.items():
        style: Any = {"color": _PATH, "marker": "o", "ms": 4, "lw": 1.8, "ls": "-" if joined else ""}
        if label == "ROMO":
            style = {"color": _RAVINE, "marker": ".", "ms": 4, "lw": 1.0, "ls": "--" if joined else ""}
        axes.plot(*np.transpose(path), label=label, **(STAR if label == "best point" else style))
    first = next(iter(paths.values()))[0]
    axes.plot(*first, marker="s", color="white", mec=_PATH, mew=2, ls="", label="start", zorder=4)


def _curve(axes: Axes, run: Run, grid: ValueGrid) -> None:
    (x,) = grid.axes
    axes.plot(x, grid.f, color="#2563eb")
    axes.fill_between(
        x, 0, 1, grid.excess > 0, color=_SHADE, alpha=0.45, lw=0, transform=axes.get_xaxis_transform()
    )
    paths = {label: [(*point, grid.value_at(point)) for point in path] for label, path in _paths(run).items()}
    _draw_paths(axes, dict(paths), joined=False)
    axes.set(xlabel=run.deck.problem.names[0], ylabel="f", xlim=(x[0], x[-1]))


def _contours(axes: Axes, run: Run, grid: ValueGrid) -> None:
    x, y = grid.axes
    defined = grid.f[np.isfinite(grid.f)]
    # Levels by rank, denser toward the best, show a shape however many decades f spans.
    shares = np.linspace(0, 1, 16) ** 2
    levels = (
        np.unique(np.quantile(defined, 1 - shares if run.deck.problem.maximize else shares))
        if len(defined)
        else ()
    )
    if len(levels) > 1:
        colours = matplotlib.colormaps["GnBu" if run.deck.problem.maximize else "GnBu_r"]
        filled = axes.contourf(
            x, y, grid.f.T, levels, cmap=colours, norm=BoundaryNorm(levels, 256), alpha=0.7
        )
        axes.contour(x, y, grid.f.T, levels, colors="white", linewidths=0.5, linestyles="solid")
        axes.figure.colorbar(filled, ax=axes, label="f", format="%.3g")
    if (grid.excess > 0).any():
        axes.contourf(x, y, grid.excess.T, [1e-300, np.inf], colors=_SHADE, alpha=0.6)
    for number, values in enumerate(grid.equalities):
        axes.contour(x, y, values.T, [0.0], colors="#7e22ce")
        if number == 0:
            axes.plot([], [], color="#7e22ce", label="equality")
    _draw_paths(axes, dict(_paths(run)), joined=True)
    axes.set(xlabel=run.deck.problem.names[0], ylabel=run.deck.problem.names[1])


def _has_limits(run: Run) -> bool:
    """`paper` may leave the bounds, which then count as constraints."""
    return any(sample.violation or sample.excesses for sample in run.ledger.samples)


def _history(figure: SubFigure, run: Run) -> None:
    heights = (2, 1) if _has_limits(run) else (1,)
    upper, *_ = panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[
        :, 0
    ]
    gains = list(run.ledger.gains)
    name = name_of_f(run.deck.problem)
    upper.set_ylabel(f"{name} at the best point")
    panels[-1].set(xlabel="evaluations", xscale="log", xlim=(1, max(run.result.evaluations, 2)))
    if not gains:
        upper.text(0.5, 0.5, "no evaluation succeeded", ha="center", transform=upper.transAxes)
        return
    gains.append(gains[-1]._replace(evaluations=run.result.evaluations))
    counts, f, violations = np.clip([gain[:3] for gain in gains], -1e300, 1e300).T
    feasible = np.array([gain.feasible for gain in gains])
    if not feasible[0]:
        shown = slice(int((~feasible).sum()) + 1)
        upper.step(counts[shown], f[shown], where="post", color=_SHADE, ls=":", label="infeasible")
    upper.step(counts[feasible], f[feasible], where="post", color=_PATH, label="feasible")
    upper.legend(title=f"last {name} = {f[-1]:.6g}")
    if f.min() > 0 and f.max() > 100 * f.min():
        upper.set_yscale("log")
    for axes in panels:
        axes.grid(alpha=0.3)
    if len(panels) > 1:
        _violations(panels[1], counts, violations, max(run.deck.settings.tolerance, 1e-12))


def _violations(axes: Axes, counts: Any, violations: Any, tolerance: float) -> None:
    axes.step(counts, violations, where="post", color=_RAVINE)
    axes.axhline(tolerance, color=_SHADE, ls="--", lw=1, label="tolerance")
    axes.set_yscale("symlog", linthresh=tolerance)
    axes.set(ylabel="its violation", ylim=(-0.2 * tolerance, 10 * max(violations.max(), tolerance)))
    axes.locator_params(axis="y", numticks=4)
    axes.legend(loc="upper right")


def _plain_ticks(figure: Figure) -> None:
    """The usual labels of a logarithmic axis are mathtext, which is off."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if axis.get_scale() in ("log", "symlog"):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
