"""What the stages of a front gain within a budget."""

from statistics import median

import numpy as np
import pytest
from test_front_search import ANGLES, BOX, CONCAVE, CONVEX, behind, bowls, shortfall, without

from centroid_cli import pareto
from centroid_cli.search import tuning

pytestmark = pytest.mark.search


def square(x):
    """The front has four corners, and the ends are at most three of them."""
    return np.array([x[0], x[1], 2 - x[0] - x[1]]) + behind(x[2:])


def two_cavities(x):
    """The lower one is narrow, and far from the centre."""
    return [x[0], 2 - x[0] ** 2 - 0.6 * np.exp(-20 * (x[1] - 0.5) ** 2) - (x[1] < 0.15)]


@pytest.mark.parametrize(
    ("stage", "function", "bounds", "true", "budget"),
    [
        ("Gaps", bowls, BOX, CONVEX, 120),
        ("Ends", lambda x: np.sqrt(bowls(x)) ** [0.7, 0.7], BOX, CONVEX**0.35, 160),
        ("Leaps", two_cavities, [(0, 1)] * 2, CONCAVE, 250),
        ("Rim", square, [(0, 1)] * 3, np.array([square(each) for each in ANGLES]), 120),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_stage_finds_what_the_gaps_alone_do_not(stage, function, bounds, true, budget, monkeypatch):
    def usual_shortfall():
        runs = (pareto(function, bounds, max_evaluations=budget, seed=seed) for seed in range(3))
        return median(shortfall(result, true) for result in runs)

    monkeypatch.setattr(tuning, "ONE_OBJECTIVE_SHARE", 0.01)
    for other in {"Ends", "Depth", "Leaps", "Rim"} - {stage}:
        without(monkeypatch, other)
    with_it = usual_shortfall()
    without(monkeypatch, stage)
    assert usual_shortfall() > 1.3 * with_it
