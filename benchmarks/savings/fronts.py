"""What the stages of a front gain within a budget."""

from itertools import product
from statistics import median

import numpy as np
import pytest

from centroid_cli import pareto
from centroid_cli.goals.front import strategy as search
from centroid_cli.search import tuning

pytestmark = pytest.mark.search

U = np.linspace(0, 1, 400)
CONVEX, CONCAVE = np.column_stack((U**2, (1 - U) ** 2)), np.column_stack((U, 1 - U**2))
ANGLES = np.array(list(product(np.linspace(0, 1, 15), repeat=2)))
BOX = [(-2, 3)] * 3


def bowls(x):
    x = x - np.linspace(-1, 0.5, len(x))
    return [(x**2).mean(), ((x - 1) ** 2).mean()]


def behind(x):
    return 1 + 5 * ((x - np.linspace(0.2, 0.7, len(x))) ** 2).sum()


def shortfall(result, true):
    """How far the front stays behind the true one where it is worst, in units of its extent."""
    found = np.array([point.f for point in result.front])
    return ((found - true[:, None]) / np.ptp(true, axis=0)).max(axis=2).min(axis=1).max()


def without(monkeypatch, name):
    monkeypatch.setattr(getattr(search, name), "share", lambda _: 0.0)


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
