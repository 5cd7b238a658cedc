"""A picture of the points that a run has evaluated."""

import textwrap
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import SubFigure

from centroid_cli.ledger.ledger import Ledger
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable

_FEASIBLE, _INFEASIBLE, _FAILED = "#2563eb", "#9ca3af", "#dc2626"
STAR: Any = {"marker": "*", "ms": 16, "color": "#facc15", "mec": "black", "ls": "", "zorder": 5}
_MOST_PANELS, _IN_A_ROW = 12, 4
_LABEL = 18  # letters that fit under a panel
_SHOWN = 0.9  # share of the points whose f sets the range, so that a few wild ones do not flatten the rest


def name_of_f(problem: Problem) -> str:
    return problem.objectives[0].name if problem.objectives else "f"


def panel_rows(ledger: Ledger) -> int:
    count = len(_free(ledger))
    return 2 if count == 2 else ceil(count / _IN_A_ROW)


def draw_points(figure: SubFigure, ledger: Ledger) -> None:
    """A map in two variables, and otherwise f against each."""
    problem, axes = ledger.problem, _free(ledger)
    size, sign = len(problem.names), ledger.sign
    kinds = {
        "feasible": [each for each in ledger.samples if each.feasible],
        "infeasible": [each for each in ledger.samples if not each.feasible],
        "best point": [ledger.best] if ledger.best else [],
    }
    rows = {
        kind: np.reshape([(*each.x, sign * each.f) for each in own], (-1, size + 1))
        for kind, own in kinds.items()
    }
    rows["failed"] = np.reshape(ledger.failed_points(), (-1, size))
    rows = {kind: np.clip(own, -1e300, 1e300) for kind, own in rows.items()}
    if len(axes) == 2:
        _map(first := figure.subplots(), rows, axes, problem)
    else:
        panels = figure.subplots(panel_rows(ledger), min(len(axes), _IN_A_ROW), sharey=True, squeeze=False)
        for panel, axis in zip(panels.flat, axes, strict=False):
            _against(panel, rows, axis, problem.variables[axis])
        for panel in panels.flat[len(axes) :]:
            panel.set_visible(False)
        _limit(first := panels[0, 0], rows, sign)
        first.set_ylabel(name_of_f(problem))
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)


def _free(ledger: Ledger) -> list[int]:
    variables = ledger.problem.variables
    return [axis for axis, each in enumerate(variables) if each.is_free][:_MOST_PANELS] or [0]


def _marks(panel: Axes, kind: str, x: Any, y: Any, **options: Any) -> None:
    styles: dict[str, Any] = {
        "feasible": {"marker": "o", "ms": 3, "color": _FEASIBLE},
        "infeasible": {"marker": "o", "ms": 4, "color": _INFEASIBLE, "mfc": "none"},
        "failed": {"marker": "x", "ms": 5, "color": _FAILED},
        "best point": STAR,
    }
    if len(x):
        panel.plot(x, y, label=kind, **({"ls": "", "rasterized": len(x) > 2000} | styles[kind] | options))


def _map(panel: Axes, rows: dict[str, Any], axes: list[int], problem: Problem) -> None:
    for kind in ("infeasible", "failed", "best point"):
        _marks(panel, kind, *rows[kind][:, axes].T)
    good = rows["feasible"]
    # Levels by rank show a shape however many decades f spans.
    heights = np.unique([float(f"{f:.3g}") for f in good[:, -1].tolist()])
    if len(heights) > 1:
        norm = BoundaryNorm(np.quantile(heights, np.linspace(0, 1, min(len(heights), 11))), 256)
        style: Any = {
            "s": 16,
            "cmap": "viridis" if problem.maximize else "viridis_r",
            "label": "feasible",
            "zorder": 3,
        }
        dots = panel.scatter(*good[:, axes].T, **style | {"c": good[:, -1], "norm": norm})
        panel.figure.colorbar(dots, ax=panel, label=name_of_f(problem), format="%.3g")
    else:
        _marks(panel, "feasible", *good[:, axes].T)
    across, up = (problem.variables[axis] for axis in axes)
    panel.set(xlabel=across.name, ylabel=up.name, xscale=_scale(across), yscale=_scale(up))
    _name_the_words(panel.xaxis, across)
    _name_the_words(panel.yaxis, up)


def _against(panel: Axes, rows: dict[str, Any], axis: int, variable: Variable) -> None:
    for kind in ("infeasible", "feasible", "best point"):
        _marks(panel, kind, rows[kind][:, axis], rows[kind][:, -1])
    failed = rows["failed"][:, axis]
    _marks(panel, "failed", failed, np.full(len(failed), 0.97), transform=panel.get_xaxis_transform())
    panel.set(xlabel=textwrap.fill(variable.name, _LABEL), xscale=_scale(variable))
    _name_the_words(panel.xaxis, variable, rotation=45)
    panel.grid(alpha=0.3)


def _limit(panel: Axes, rows: dict[str, Any], sign: float) -> None:
    heights = sign * np.concatenate([rows[kind][:, -1] for kind in ("feasible", "infeasible")])
    if len(heights):
        # Points that agree to three digits count once, or those at the answer would set the range.
        distinct = np.unique([float(f"{f:.3g}") for f in heights.tolist()])
        low, usual = float(heights.min()), float(np.quantile(distinct, _SHOWN))
        high = max(min(heights.max(), low + 3 * (usual - low)), *sign * rows["best point"][:, -1])
        if low < high:
            panel.set_ylim(*sorted(sign * np.array([low - 0.08 * (high - low), high + 0.12 * (high - low)])))


def _scale(variable: Variable) -> str:
    return "log" if variable.is_log else "linear"


def _name_the_words(axis: Any, variable: Variable, rotation: int = 0) -> None:
    if variable.words:
        axis.set_ticks(range(len(variable.words)), variable.words, rotation=rotation)
