"""The stage that looks for feasible ground beyond a constraint that only passes or fails."""

import numpy as np
import pytest
from searching import context_of, finish, sample_at

from centroid_cli import minimize
from centroid_cli.search import minimum as search
from centroid_cli.search import tuning
from centroid_cli.search.stages.crossing import Crossing
from centroid_cli.search.stages.wide_steps import WideSteps

pytestmark = pytest.mark.search


def reaches_the_far_side(seed):
    """A check fails in a band across the way to the minimum."""
    random = np.random.default_rng(seed)
    way = random.choice([-1, 1], 4) * random.uniform(0.3, 1, 4)
    way /= np.linalg.norm(way)

    def f(x):
        return (x - 1.3 * way) @ (x - 1.3 * way)

    def check(x):
        return [float(0 < x @ way < 0.9)]

    return minimize(f, [(-1, 1)] * 4, -0.2 * way, check, max_evaluations=100, seed=seed).f < 1


def test_a_band_where_a_check_fails_is_crossed(monkeypatch):
    monkeypatch.setattr(search, "STAGES", (WideSteps,))  # Random starts would cross it by chance.
    assert sum(map(reaches_the_far_side, range(5))) >= 4
    monkeypatch.setattr(tuning, "CROSSING_SHARE", 0.0)
    assert sum(map(reaches_the_far_side, range(5))) <= 2


def at_a_wall(function):
    context = context_of(function, [(-1, 1)] * 3)
    finish(context, context.successes(np.random.default_rng(0).uniform(-0.2, 0, (12, 3))))
    context.surface.see_walls(True)
    return context, Crossing(context, None, np.random.default_rng(1))


def test_it_waits_until_the_search_has_stalled_at_a_wall():
    context, crossing = at_a_wall(lambda x: (-x[0], [float(x[0] > 0)]))
    assert crossing.share() == 0
    finish(context, context.successes(np.random.default_rng(1).uniform(0.1, 0.2, (6, 3))))
    assert crossing.share() > 0
    context.surface.see_walls(False)
    assert crossing.share() == 0


def test_neither_an_error_code_nor_a_failed_check_turns_the_leap():
    context, crossing = at_a_wall(lambda x: (1e20 if x[1] > 0 else 5 * (x[2] > 0) - x[0], [float(x[2] > 0)]))
    sample_at(context, -0.1, 0.05, -0.1)
    sample_at(context, -0.1, -0.1, 0.05)
    assert crossing._slopes(context.best) == pytest.approx([-2, 0, 0], abs=0.2)


@pytest.mark.parametrize("has_an_island", [True, False])
def test_beyond_the_wall_it_looks_around_for_a_point_that_passes(has_an_island):
    def passes(x):
        return x[0] < 0 or (has_an_island and x[0] > 0.5 and x[1] > 0.02)

    context, crossing = at_a_wall(lambda x: (-x[0], [float(not passes(x))]))
    best, lead = context.best, sample_at(context, 1, 0, 0)
    ends = [finish(context, crossing._look_around(lead, best)) for _ in range(3)]
    assert any(each.feasible for each in ends) == has_an_island
