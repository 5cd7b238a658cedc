"""The search for a front, against fronts that are known."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from helpers import read, solve
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from centroid_cli import pareto
from centroid_cli.goals.front import strategy as search
from centroid_cli.goals.front.archive import unbeaten
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.views import views_of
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


def concave(x):
    return [x[0], behind(x[1:]) - x[0] ** 2]


def waves(x):
    return [x[0], behind(x[1:]) - x[0] - 0.3 * x[0] * np.sin(8 * np.pi * x[0])]


def sphere(x):
    (a, b), radius = x[:2] * np.pi / 2, behind(x[2:])
    return radius * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])


def best_of(rows):
    rows = np.array(rows)
    return rows[[not ((rows <= row).all(axis=1) & (rows < row).any(axis=1)).any() for row in rows]]


WAVES = best_of([waves(np.array([u])) for u in U])
SPHERE = np.array([sphere(each) for each in ANGLES])


def shortfall(result, true):
    """How far the front stays behind the true one where it is worst, in units of its extent."""
    found = np.array([point.f for point in result.front])
    return ((found - true[:, None]) / np.ptp(true, axis=0)).max(axis=2).min(axis=1).max()


@given(st.integers(2, 3).flatmap(lambda n: st.lists(st.tuples(*[st.integers(0, 4)] * n), min_size=1)))
def test_unbeaten_rows_are_those_of_the_definition(rows):
    rows = np.array(rows, float)
    assert sorted(map(tuple, rows[unbeaten(rows)])) == sorted(set(map(tuple, best_of(rows))))


@pytest.mark.parametrize(
    ("function", "bounds", "true", "budget", "most"),
    [
        (bowls, BOX, CONVEX, 90, 0.05),
        (bowls, [(-2, 3)] * 12, CONVEX, 500, 0.05),
        (bowls, [(-1e4, 2e4)] * 3, CONVEX, 300, 0.03),
        (concave, [(0, 1)] * 4, CONCAVE, 200, 0.04),
        (waves, [(0, 1)] * 3, WAVES, 900, 0.04),
        (sphere, [(0, 1)] * 4, SPHERE, 400, 0.14),
    ],
    ids=["convex", "12 variables", "wide bounds", "concave", "in pieces", "three objectives"],
)
def test_the_whole_front_is_found(function, bounds, true, budget, most):
    assert shortfall(pareto(function, bounds, max_evaluations=budget), true) < most


def test_the_front_is_every_feasible_point_that_no_other_beats():
    seen = {}
    result = pareto(
        lambda x: seen.setdefault(tuple(x), bowls(x)), BOX, None, lambda x: x[0] + 0.4, None, 200, tolerance=0
    )
    expected = best_of([f for x, f in seen.items() if x[0] + 0.4 <= 0])
    assert [point["f"] for point in result.front] == sorted(expected.tolist())
    assert all(seen[tuple(point.x)] == point.f for point in result.front)
    assert (result.objectives, result.f, result.x) == (["f1", "f2"], None, result.front[result.knee].x)


def test_a_short_run_is_the_beginning_of_a_long_one():
    short, long = [], []
    for seen, budget in ((short, 50), (long, 120)):
        pareto(lambda x, seen=seen: seen.append(tuple(x)) or bowls(x), BOX, max_evaluations=budget)
    assert short == long[:50]


def test_the_units_of_the_objectives_do_not_matter():
    units, offset = np.array([1e-12, 1e15]), np.array([1e-9, 0])
    result = pareto(lambda x: bowls(x) * units + offset, BOX, max_evaluations=150)
    assert shortfall(result, CONVEX * units + offset) < 0.03


@pytest.mark.parametrize("inner", [lambda x: np.log10(x) + 7, lambda x: 4 * x - 1.5], ids=["all", "off zero"])
def test_bounds_that_span_decades_need_no_scale(inner):
    assert shortfall(pareto(lambda x: bowls(inner(x)), [(1e-12, 1)] * 3, max_evaluations=250), CONVEX) < 0.04


@pytest.mark.parametrize("start", [[0.9, 1, 0.8, 0.1], [1, 1, 0.8, 0.1]])
def test_a_start_where_an_objective_is_zero_but_for_rounding(start):
    assert shortfall(pareto(sphere, [(0, 1)] * 4, start, max_evaluations=200), SPHERE) < 0.35


@pytest.mark.parametrize("size", [1, 1e-7], ids=["it stands for 0", "it tells the size"])
def test_a_tiny_start(size):
    result = pareto(lambda x: bowls(x / [size, size, 1]), BOX, [1e-7, 1e-7, 0], max_evaluations=300)
    assert shortfall(result, CONVEX) < 0.1


def test_a_pole_beside_a_tiny_variable_is_no_noise():
    result = pareto(
        lambda x: [x[0], 1 / x[0].item()], [(0, 1)], None, lambda x: [1e-8 - x[0], x[0] - 1e-6], None, 100
    )
    assert not any("noisy" in each for each in result.warnings)


def test_a_bend_within_wide_bounds_is_no_noise():
    result = pareto(lambda x: [x @ x, (x - 1) @ (x - 1)], [(0, 1000)] * 2, [0, 0], max_evaluations=200)
    assert not any("noisy" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("heights", "least", "most"),
    [([1e-17, 0, 2e-17, 3e-17, 4e-17, 0.3], 0.1, 1), ([1e-9, 0, 2e-9, 3e-9, 1e20, 9999], 1e-10, 1e-8)],
    ids=["rounding", "tiny values beside codes"],
)
def test_the_unit_of_an_objective(heights, least, most):
    variables = {"x": [0, 9], "y": [0, 9], "z": [0, 1e20]}
    deck = read({"problem": {"variables": variables, "minimize": {"a": "x", "b": "y", "c": "z"}}})
    ledger = FrontLedger(deck.problem, deck.settings, lambda _: None)
    with deck.problem.model.open() as evaluate:
        for x in zip([0, 1, 2, 3, 4, 5], [1, 0, 2, 3, 4, 5], heights, strict=True):
            ledger.record(x, evaluate(x))
    (view,) = views_of(ledger, deck.settings)
    assert least < view.units[2] < most


@pytest.mark.parametrize("kind", ["inequalities", "equalities"])
def test_a_front_along_a_constraint(kind):
    result = pareto(lambda x: x[:2], [(-2, 2)] * 3, max_evaluations=250, **{kind: lambda x: x @ x - 1})
    assert shortfall(result, -np.column_stack((np.cos(U * np.pi / 2), np.sin(U * np.pi / 2)))) < 0.05
    assert max(np.linalg.norm(point.x) for point in result.front) == approx(1, abs=1e-6)


def test_failed_points_leave_a_break():
    result = pareto(lambda x: 1 / 0 if 0.4 < x[0] < 0.6 else concave(x), [(0, 1)] * 3, max_evaluations=300)
    assert result.failures and shortfall(result, CONCAVE[abs(U - 0.5) > 0.1]) < 0.08


def test_a_round_has_many_points():
    with ThreadPoolExecutor(2) as pool:
        result = pareto(bowls, BOX, max_evaluations=240, parallel=16, executor=pool)
    assert result == pareto(bowls, BOX, max_evaluations=240, parallel=16)
    assert shortfall(result, CONVEX) < 0.03


def test_patience_ends_a_run_whose_front_is_full():
    result = pareto(bowls, BOX, patience=40)
    assert result.stop == "stalled" and result.evaluations < 1000 and shortfall(result, CONVEX) < 0.03


def test_a_small_grid_gives_the_exact_front():
    result = pareto(lambda x: bowls(x / 2), [(-3, 4)] * 2, integrality=True)
    exact = best_of([bowls(np.array(x) / 2) for x in product(range(-3, 5), repeat=2)])
    assert result.stop == "completed" and [point.f for point in result.front] == sorted(exact.tolist())


def test_a_large_grid():
    result = pareto(lambda x: bowls(x / 20), [(-40, 60)] * 3, integrality=True, max_evaluations=200)
    assert shortfall(result, CONVEX) < 0.06 and all(type(value) is int for value in result.x)


def test_an_end_is_reached_within_its_cell():
    problem = {
        "variables": {"b": {"bounds": [5, 40], "integer": True}, "h": [20, 100]},
        "minimize": {"mass": "b*h", "sag": "1e7/(b*h^3)"},
        "subject_to": ["h <= 4*b", "sag <= 10"],
    }
    assert solve({"problem": problem, "max_evaluations": 300}).result.front[0].f[0] < 530


def without(monkeypatch, name):
    monkeypatch.setattr(getattr(search, name), "share", lambda _: 0.0)


def test_a_front_that_lies_on_a_bound_is_left_once(monkeypatch):
    def on_the_floor(x):
        heights.append(x[2])
        return np.array([x[0], x[1], 2 - x[0] - x[1]]) + x[2]

    heights = []
    monkeypatch.setattr(tuning, "ONE_OBJECTIVE_SHARE", 1e-6)
    pareto(on_the_floor, [(0, 1)] * 3, [0.3, 0.3, 0.0], max_evaluations=80)
    assert heights.count(0.5) == 1 and heights[heights.index(0.5) + 1] == 1.0


def test_depth_takes_points_from_behind_to_the_front(monkeypatch):
    def distance():
        front = pareto(bowls, [(-2, 3)] * 6, [2.5, -2] * 3, max_evaluations=100).front
        return min(np.sqrt(point.f).sum() - 1 for point in front)

    monkeypatch.setattr(tuning, "FIRST_END_GAIN", np.inf)
    for other in ("Ends", "Leaps", "Gaps"):
        without(monkeypatch, other)
    assert distance() < 0.02


def test_the_search_for_one_objective_finds_a_first_feasible_point():
    """The constraint is level but near one corner, so the opening's slopes lead nowhere."""
    result = pareto(bowls, BOX, inequalities=lambda x: min(x.max() + 0.2, 0.5), max_evaluations=400)
    assert result.status == "feasible"


def test_each_word_gets_its_piece_of_the_front(monkeypatch):
    woods = {
        "ash": {"at": 0, "a": 0, "b": 1},
        "elm": {"at": 0, "a": 3, "b": 3},
        "oak": {"at": 4, "a": 1, "b": 0},
    }
    problem = {
        "variables": {"x": [0, 1], "y": [-5, 5], "wood": {"choices": woods}},
        "minimize": {"a": "wood.a + x + (y - wood.at)^2", "b": "wood.b - x + (y - wood.at)^2"},
    }

    def words():
        run = solve({"problem": problem, "max_evaluations": 120})
        return {point.x[2] for point in run.result.front}, run.warnings

    found, warnings = words()
    assert found == {"ash", "oak"} and "solved" not in str(warnings)
    without(monkeypatch, "OtherChoices")
    found, warnings = words()
    assert "oak" not in found and "solved the other variables for wood = " in warnings[-1]


def noisy(x):
    return bowls(x) + np.random.default_rng(x.view(np.uint64)).normal(0, 0.01, 2)


def test_noise_is_found_in_a_short_run(monkeypatch):
    assert "luckiest" in pareto(noisy, BOX, max_evaluations=70).warnings[-1]
    monkeypatch.setattr("centroid_cli.goals.front.strategy._PROBE_AFTER", 10**9)
    assert "luckiest" not in str(pareto(noisy, BOX, max_evaluations=70).warnings)


@pytest.mark.parametrize(
    ("function", "bounds", "budget", "warning"),
    [
        (lambda x: [x @ x, 1 + 2 * x @ x], BOX, 200, "no trade-off was found"),
        (bowls, [(-2, 3)] * 12, 17, "still moving"),
        (lambda x: [x[0], -x[0]], [(None, None)], 1500, "no end, as x[0] runs away"),
        (lambda x: bowls(x) if x[0] < 0 else [9999, -1], BOX, 150, "f1 = 9999 is far from all other values"),
    ],
    ids=["no conflict", "short", "unbounded", "code"],
)
def test_a_doubtful_front_has_a_warning(function, bounds, budget, warning):
    assert warning in str(pareto(function, bounds, [-1] * len(bounds), max_evaluations=budget).warnings)


def test_a_sound_front_has_none():
    assert pareto(bowls, [(-1e4, 2e4)] * 3, max_evaluations=400).warnings == []


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: 1.0, {}, "returned 1 number.*use minimize"),
        (lambda x: [1, 2, 3, 4], {}, "returned 4 number"),
        (bowls, {"target": 0}, "neither a target"),
        (bowls, {"stochastic": True}, "nor a stochastic"),
    ],
)
def test_what_pareto_refuses(function, options, message):
    with pytest.raises(ValueError, match=message):
        pareto(function, BOX, **options)


def test_without_a_feasible_point_the_front_is_empty():
    result = pareto(bowls, BOX, inequalities=lambda x: x @ x + 1, max_evaluations=100)
    assert (result.status, result.front, result.knee, result.violation) == (
        "infeasible",
        [],
        None,
        approx(1, 0.01),
    )
    assert pareto(lambda x: 1 / 0, BOX, max_evaluations=9).status == "undefined"
