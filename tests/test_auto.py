from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, run_process, solve, write
from pytest import approx

from centroid_cli import minimize

pytestmark = pytest.mark.search

SQUARE = {"x": [0, 1], "y": [0, 1]}


def result_of(variables, objective, *constraints, **settings):
    problem = {"variables": variables, "minimize": objective, "subject_to": list(constraints)}
    return solve({"problem": problem, **settings}).result


@pytest.mark.parametrize(
    ("variables", "objective", "constraints", "f"),
    [
        pytest.param(SQUARE, "-x - 2*y", ["x + y == 1"], -2, id="linear equality"),
        pytest.param({"x": [-2, 2], "y": [-2, 2]}, "x + y", ["x^2 + y^2 == 2"], -2, id="curved equality"),
        pytest.param(SQUARE, "sqrt(x) + sqrt(1 - y)", [], 0, id="undefined outside the bounds"),
        pytest.param({"x": [2, 2], "y": [-1, 2]}, "x^2 + y^2", [], 4, id="one fixed variable"),
        pytest.param({"x": [-6, 4]}, "(sqrt(x) - 1)^2", [], 0, id="undefined at the centre"),
        pytest.param({"x": [-60, 140]}, "exp(x^2)", [], 1, id="overflow"),
        pytest.param(SQUARE, "x^2 + y^2", ["x + y == 1", "3*x + 3*y == 3"], 0.5, id="redundant equalities"),
        pytest.param(SQUARE, "x^2 + y^2", ["x + y <= 1", "x + y >= 1"], 0.5, id="no interior"),
        pytest.param(SQUARE, "0", ["x*y == 0.1", "x == 2*y"], 0, id="no objective"),
        pytest.param(SQUARE, "abs(x - 0.3) + 9*abs(y - x)", [], 0, id="kinks"),
        pytest.param(SQUARE, "abs(floor(30*x) - 4) + abs(floor(30*y) - 23)", [], 0, id="plateaus"),
        pytest.param(SQUARE, "0*sqrt(0.5 - x - y) - x - 2*y", [], -1, id="hidden constraint"),
        pytest.param({"x": [-1e12, 3e12]}, "(x - 1)^2 + abs(x - 1)", [], 0, id="bounds far too wide"),
    ],
)
def test_hard_cases(variables, objective, constraints, f):
    # With no slope to show where it lies, a hidden constraint takes twice the usual budget.
    budget = {"max_evaluations": 4000} if "sqrt(0.5" in objective else {}
    result = result_of(variables, objective, *constraints, **budget)
    assert result.status == "feasible"
    assert result.f == approx(f, abs=1e-4, rel=1e-4)


def test_contradictory_constraints_give_the_least_violating_point():
    result = result_of({"x": [0, 3]}, "x", "x >= 2", "x <= 1", "x <= 9")
    assert (result.status, result.x) == ("infeasible", approx([1.5]))
    assert result.violated == approx({"x >= 2": 0.5, "x <= 1": 0.5})


def test_all_variables_fixed():
    result = result_of({"x": [2, 2], "y": [3, 3]}, "x*y")
    assert (result.f, result.evaluations, result.stop) == (6, 1, "completed")


def test_undefined_everywhere():
    result = result_of({"x": [-2, -1]}, "log(x)")
    assert (result.status, result.failures) == ("undefined", 1000)


def test_tiny_objective_in_mixed_units():
    result = result_of({"x": [0, 1e-7], "y": [0, 1e7]}, "1e-16*((x/1e-8 - 2)^2 + (y/1e6 - 3)^2)")
    assert result.x == approx([2e-8, 3e6], rel=1e-6, abs=0)


def test_a_budget_below_one_star():
    result = result_of({"x": {"size": 30, "bounds": [-1, 2]}}, "sum(x^2)", max_evaluations=7)
    assert (result.status, result.evaluations) == ("feasible", 7)


def test_open_bounds_and_a_start_outside_the_others():
    result = result_of({"x": ["-inf", "inf"], "y": [0, "inf"]}, "(x - 1e4)^2 + (y + 1)^2", XO=[0, -5])
    assert result.x == approx([1e4, 0])


def test_overflowing_steps_do_no_harm():
    result = result_of({"x": [-1.7e308, 1.7e308], "y": [0, "inf"]}, "x*y", "1e300*x <= y^2", XO=[1, 1])
    assert (result.evaluations, result.stop) == (2000, "max_evaluations")


def test_a_box_with_few_numbers_in_it_ends():
    result = result_of({"x": [1, 1 + 4e-16]}, "-x")
    assert (result.stop, result.evaluations) == ("no_new_points", 3)


@pytest.mark.parametrize(("goal", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_target_ends_the_run(goal, sign):
    problem = {"variables": SQUARE, goal: f"{sign}*(1 + (x - 0.3)^4 + y)"}
    result = solve({"problem": problem, "target": sign * 1.001}).result
    assert (result.stop, result.evaluations < 50) == ("target", True)
    assert 1 <= sign * result.f <= 1.001


@pytest.mark.parametrize(
    ("name", "f"), [("spring", 0.0126652), ("welded_beam", 1.724852), ("pressure_vessel", 5885.333)]
)
def test_engineering_designs(name, f):
    result = solve(
        (ROOT / "configs" / "examples" / f"{name}.yaml").read_text() + "max_evaluations: 400"
    ).result
    assert (result.status, result.f) == ("feasible", approx(f, rel=1e-5))
    assert result.violation <= 1e-6


@pytest.mark.parametrize(
    ("name", "f"),
    [("branin", 0.397887358), ("goldstein_price", 3), ("hartmann6", -3.32236801), ("shekel10", -10.5364098)],
)
def test_a_bare_deck_gives_the_minimum_precisely(name, f):
    assert solve({"problem": name}).result.f == approx(f, rel=1e-8)


def test_no_point_is_outside_the_bounds_or_evaluated_twice():
    lower, upper, seen = np.array([0.1, -7.3, 5]), np.array([0.3, 1 / 3, 5]), []

    def f(x):
        seen.append(tuple(x))
        return np.sin(50 * x).sum() - 20 * x[1]

    result = minimize(
        f, zip(lower, upper, strict=True), x0=[9, 9, 9], inequalities=lambda x: x[:2].sum() - 0.6
    )
    assert ((lower <= seen) & (seen <= upper)).all()
    assert len(seen) == len(set(seen)) == result.evaluations == 3000


@pytest.mark.usefixtures("unsettled")
def test_units_that_scale_exactly_change_no_step():
    def visited(unit, of_f, of_g):
        seen = []

        def f(x):
            seen.append(x / unit)
            return of_f * ((seen[-1] - [2, 1]) ** 4).sum()

        def g(x):
            return of_g * np.array([((x / unit) ** 2).sum() - 1, x[1] / unit[1] - 0.4])

        minimize(f, np.outer(unit, [-2, 3]), inequalities=g, max_evaluations=600, tolerance=0)
        return np.array(seen)

    plain = visited(np.ones(2), 1, 1)
    assert (visited(2.0 ** np.array([-30, 20]), 2.0**-50, 2.0 ** np.array([30, -20])) == plain).all()


def test_a_constraint_in_huge_units_is_met():
    result = minimize(np.sum, [(-2, 3)] * 3, inequalities=lambda x: 1e14 * (x @ x - 3), max_evaluations=150)
    assert (result.status, result.f) == ("feasible", approx(-3, abs=1e-8))


def rotation(size):
    return np.linalg.qr(np.random.default_rng(1).standard_normal((size, size)))[0]


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum()


def ackley(x):
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean())) - np.exp(np.cos(2 * np.pi * x).mean())


@pytest.mark.parametrize(
    ("function", "ceiling"),
    [
        pytest.param(
            lambda z: (10 ** np.linspace(0, 6, 6) * (rotation(6) @ z) ** 2).sum(), 400, id="ellipsoid"
        ),
        pytest.param(
            lambda z: float(f"{1 + (np.cumsum(z) ** 2).sum():.6g}") - 1, 800, id="six printed digits"
        ),
        pytest.param(rastrigin, 3000, id="separable and rugged"),
        pytest.param(lambda z: ackley(rotation(6) @ (4 * z)), 6000, id="rotated and rugged"),
    ],
)
def test_a_ceiling_on_evaluations(function, ceiling):
    shift = np.linspace(-2.2, 1.7, 6)
    result = minimize(lambda x: function(x - shift), [(-5, 5)] * 6, target=1e-4, max_evaluations=ceiling)
    assert result.stop == "target"


def test_the_same_seed_gives_the_same_bytes_and_another_other_points():
    write("deck.yaml", "{problem: shekel7, max_evaluations: 900}")
    for journal, seed in (("a", 0), ("b", 0), ("c", 1)):
        run_process("run", "deck.yaml", "--set", f"seed={seed}", "--journal", journal, "-o", f"{journal}.out")
    a, b, c, a_out, b_out = (Path(name).read_bytes() for name in ("a", "b", "c", "a.out", "b.out"))
    assert (a == b != c, a_out == b_out) == (True, True)
