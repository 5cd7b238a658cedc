"""A picture of a front among the other points of its run."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.ledger.sample import Sample
from centroid_cli.report.plots.points import STAR

_STYLES: dict[str, Any] = {
    "infeasible": {"marker": "o", "ms": 4, "color": "#9ca3af", "mfc": "none"},
    "beaten": {"marker": "o", "ms": 3, "color": "#93c5fd"},
    "front": {"marker": "o", "ms": 4, "color": "#c2410c"},
    "ends": {"marker": "s", "ms": 9, "color": "black", "mfc": "none", "mew": 1.5},
    "knee": STAR,
}
_ROOM = 0.5  # of the front's extent, up to which the beaten side is shown


def draw_front(figure: Figure, ledger: FrontLedger) -> None:
    """With three objectives, a panel for each pair. The ledger must have a front."""
    outline, objectives = ledger.outline, ledger.problem.objectives
    assert outline is not None
    on_the_front = set(ledger.front.samples)
    kinds: dict[str, list[Sample]] = {
        "infeasible": [each for each in ledger.samples if not each.feasible],
        "beaten": [each for each in ledger.samples if each.feasible and each not in on_the_front],
        "front": ledger.front.samples,
        "ends": [outline.samples[place] for place in outline.ends],
        "knee": [outline.samples[outline.knee]],
    }
    rows = {
        kind: np.clip([ledger.signed(each.objectives) for each in own], -1e300, 1e300)
        for kind, own in kinds.items()
        if own
    }
    pairs, ranges = list(combinations(range(len(objectives)), 2)), list(ledger.ranges().values())
    if len(pairs) > 1:
        figure.set_size_inches(12.0, 4.6)
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    for panel, pair in zip(panels, pairs, strict=True):
        for kind, own in rows.items():
            panel.plot(
                *own[:, pair].T, label=kind, **{"ls": "", "rasterized": len(own) > 2000} | _STYLES[kind]
            )
        for letter, index in zip("xy", pair, strict=True):
            name, is_maximized = objectives[index]
            panel.set(**{f"{letter}label": f"{name} ({'more' if is_maximized else 'less'} is better)"})
            _frame(panel, letter, ranges[index], is_maximized)
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)


def _frame(panel: Axes, letter: str, span: list[float], is_maximized: bool) -> None:
    """A few wild points must not flatten the front."""
    low, high = span
    if not -1e300 < low < high < 1e300:
        return
    below, above = (_ROOM, 0.1) if is_maximized else (0.1, _ROOM)
    panel.set(**{f"{letter}lim": (low - below * (high - low), high + above * (high - low))})
