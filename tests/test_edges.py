"""An answer at the edge of a jump, or of failures, has a warning. A smooth one has none."""

import json
from copy import copy

import numpy as np
import pytest
from helpers import centroid, read, solve, write
from searching import context_of, finish, sample_at

from centroid_cli import minimize, pareto
from centroid_cli.answer.answer import Answer
from centroid_cli.answer.edges import Edges, edges_at
from centroid_cli.answer.slopes import formula_slopes
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.search.local.sqp.constraints import Linearization
from centroid_cli.search.local.sqp.iteration import Sqp

pytestmark = pytest.mark.search

BOX = [(-2, 2)] * 2


def bowl(x):
    return (x[0] - 2) ** 2 + (x[1] - 1) ** 2


def edges_of(function):
    """After points at all distances around (0.8, 0.6), which is on the unit circle."""
    context, random = context_of(function, BOX), np.random.default_rng(0)
    offsets = random.normal(size=(150, 2)) * 10 ** random.uniform(-5, 0.3, (150, 1))
    finish(context, context.successes(np.array([0.8, 0.6]) + offsets))
    return edges_at(context.ledger), context


def outward(x):
    return (x[0] - 1.6) ** 2 + (x[1] - 1.2) ** 2


@pytest.mark.parametrize(
    ("constraint", "jumps"),
    [
        (lambda r: float(r > 1), True),
        (lambda r: sum(r > each for each in (1, 1.01, 1.2, 2)), True),
        (lambda r: 9999 if r > 1 else r - 3, True),
        (lambda r: 1 if r > 1 else r - 3, True),
        (lambda r: r - 1, False),
        (lambda r: max(r - 1, 0), False),
        (lambda r: round(r - 1, 4), False),
        (lambda r: np.expm1(30 * (r - 1)), False),
    ],
    ids=["a check", "a count", "a code", "a margin or 1", "smooth", "clipped", "printed", "steep"],
)
def test_which_constraints_jump(constraint, jumps):
    assert edges_of(lambda x: (outward(x), [-1.0, constraint(x @ x)]))[0] == Edges((1,) if jumps else ())


def test_one_point_beyond_a_constraint_shows_no_jump():
    whole = Variable("n", 0.0, 12.0).on(Stepped.within(0.0, 12.0, 0.0, 1.0))
    context = context_of(lambda x: (-x[0], [x[0]]), [BOX[0], whole])
    far = [(1 + k / 12, k + 1.0) for k in range(12)]
    finish(context, context.successes(np.array([(0.0, 0.0), (0.02, 0.0), *far])))
    assert edges_at(context.ledger) == Edges()


def test_misses_within_the_tolerance_do_not_make_a_slope_look_like_a_jump():
    context = context_of(lambda x: (-x[1], [max(x[1], 0.0)]), BOX)
    along = [(k / 10, 1e-7 * (1 + k / 100)) for k in range(1, 15)]
    outside = [(0, 1e-5), *((k / 1000, 1e-5) for k in range(1, 6)), (1, 0.3), (-1, 0.1)]
    finish(context, context.successes(np.array([(0, 2e-7), *along, *outside])))
    assert edges_at(context.ledger) == Edges()


def test_a_jump_that_a_smooth_constraint_hides_holds_nothing():
    assert edges_of(lambda x: (outward(x), [x @ x - 1, float(x @ x > 1.001)]))[0] == Edges()


def test_nor_does_one_beyond_which_f_is_worse():
    assert edges_of(lambda x: (np.hypot(*(x - [0.8, 0.6])), [float(x @ x > 1.01)]))[0] == Edges()


@pytest.mark.parametrize(
    ("beyond", "expected"),
    [
        (lambda r: 2, Edges(of_f=True)),
        (lambda r: 1e20, Edges(of_f=True, of_failures=True)),
        (lambda r: np.nan, Edges(of_failures=True)),
        (lambda r: 100 * (r - 1), Edges()),
    ],
    ids=["a jump", "a code", "failures", "a kink"],
)
def test_the_edges_of_f(beyond, expected):
    edges, context = edges_of(lambda x: outward(x) + (beyond(x @ x) if x @ x > 1 else 0))
    assert edges == expected
    context.findings.see_end(context.best, True)
    assert edges_at(context.ledger) == Edges()


@pytest.mark.parametrize(
    ("f", "warning"),
    [
        (lambda x: bowl(x) + 9 * (x @ x > 1), "the edge of a jump in f"),
        (lambda x: bowl(x) if x @ x <= 1 else 1 / 0, "the edge of where the model fails"),
    ],
)
def test_a_run_warns_of_them(f, warning):
    assert any(warning in str(minimize(f, BOX, max_evaluations=200, seed=seed).warnings) for seed in range(3))


def test_so_does_a_front():
    found = pareto(lambda x: [bowl(x), bowl(x[::-1])], BOX, None, lambda x: float(x @ x > 1), None, 120)
    assert "where it jumps" in str(found.warnings)


def run(problem, *flags, **settings):
    deck = {"problem": {"variables": {"x": [-2, 2], "y": [-2, 2]}} | problem, "max_evaluations": 200}
    return centroid("run", write("d.yaml", repr(deck | settings)), *flags).stdout


def test_a_check_that_holds_the_answer_is_active_though_it_has_a_margin():
    problem = {"minimize": "(x - 2)^2 + (y - 1)^2", "subject_to": ["if(x^2 + y^2 <= 1, -1, 1) <= 0"]}
    (limit,) = json.loads(run(problem, "--format", "json"))["constraints"]
    assert (limit["margin"], limit["active"], limit["price"]) == (1, True, None)


@pytest.mark.parametrize("flags", [("--format", "json"), ("--explain",)])
@pytest.mark.usefixtures("unsettled")
def test_a_minimum_that_is_better_than_the_answer_has_a_warning(flags, monkeypatch):
    def minima(ledger, *_):
        better = copy(ledger.best)
        better.f -= 0.1
        return [ledger.best, better]

    assert "another minimum is better" not in run({"minimize": "1 + x^2 + y^2"}, *flags)
    monkeypatch.setattr("centroid_cli.answer.minima.distinct_minima", minima)
    monkeypatch.setattr("centroid_cli.answer.minima.has_a_lower_bottom", lambda *_: True)
    assert "another minimum is better" in run({"minimize": "1 + x^2 + y^2"}, *flags)


def test_failures_near_a_smooth_minimum_are_no_edge():
    problem = {"variables": {"x": [0, 100], "y": [0, 100]}, "minimize": "(x - 3)^2 + (y - 4)^2 - log(x - 1)"}
    listing = run(problem, "--explain", max_evaluations=400)
    assert "Failed" in listing and "Warning" not in listing


def test_a_constraint_that_is_0_wherever_it_is_met_has_the_price_of_its_other_side():
    problem = {"minimize": "(x - 2)^2 + (y - 1)^2", "subject_to": ["max(x + y - 1, 0) <= 0"]}
    deck = read({"problem": problem | {"variables": {"x": [-2, 2], "y": [-2, 2]}}})
    assert formula_slopes(deck.problem, deck.problem.model, (0.75, 0.25)).rows[1] == pytest.approx([1, 1])


@pytest.mark.parametrize(("limit", "price"), [(1e-7, "undefined"), (0.1, "0.900000E+00")])
def test_a_constraint_has_no_price_at_a_kink(limit, price):
    problem = {"minimize": "(x - 2)^2 + (y - 1)^2", "subject_to": [f"abs(x - y) <= {limit}"]}
    start = [1.5 + limit / 2, 1.5 - limit / 2]
    assert f"{price}  abs(x - y)" in run(problem, "--explain", max_evaluations=1, XO=start, tolerance=1e-6)


@pytest.mark.parametrize("backs_off", [True, False])
def test_a_step_to_where_a_constraint_explodes_is_cut_back(backs_off, monkeypatch):
    if not backs_off:
        monkeypatch.setattr(Linearization, "is_exploded_at", lambda *_: False)
    context = context_of(lambda x: (bowl(x), [np.expm1(40 * (x.sum() - 1))]), BOX)
    descent = Sqp(context, sample_at(context, 0, 0), 0.5)
    finish(context, descent.advance())
    assert (descent.sample.violation < 1e7) == backs_off


@pytest.mark.parametrize(("goal", "is_doubted"), [("minimize", True), ("maximize", False)])
def test_an_answer_on_a_slope_is_doubted(goal, is_doubted):
    """The run is too short to have left its start, from which f may fall but not rise."""
    problem = {goal: "5 + x + y", "subject_to": ["x + y <= 0"]}
    assert ("no minimum yet" in run(problem, "--explain", max_evaluations=2, XO=[0, 0])) == is_doubted


@pytest.mark.parametrize("limit", ["x^2 + y^2 == 1", "x^2 + y^2 <= 1"])
@pytest.mark.parametrize(("start", "is_doubted"), [([1, 0], True), ([-0.6, -0.8], False)])
def test_a_slope_along_a_constraint_is_doubted(limit, start, is_doubted):
    problem = {"minimize": "3*x + 4*y", "subject_to": [limit]}
    assert ("no minimum yet" in run(problem, "--explain", max_evaluations=2, XO=start)) == is_doubted


def test_where_a_bound_is_open_far_points_do_not_make_a_failure_near():
    context = context_of(lambda x: (x - 9) @ (x - 9) if x[0] > 0 else np.nan, [(-np.inf, np.inf)] * 2)
    points = [(1, 1), (-8, 9), (1e9, 1e9), *((9 + k, 9) for k in range(10))]
    finish(context, context.successes(np.array(points)))
    assert edges_at(context.ledger) == Edges()


@pytest.mark.parametrize(("x", "has_a_price"), [(1.0, True), (0.1, False)])
def test_a_wide_difference_across_a_bend_gives_no_price(x, has_a_price):
    context = context_of(lambda at: (at[0], [1 / at[0] - 1 / x]), [(0.01, 2)])
    here, ahead, behind = finish(context, context.successes(x + np.array([[0], [0.03], [-0.03]])))
    rows = np.subtract(ahead.values, behind.values)[:, None] / 0.06
    (limit,) = constraints_at(context.ledger, Sensitivity(here.x, [0], np.ones(1), rows, None, 0.03))
    assert limit.price == (pytest.approx(x**2, rel=0.01) if has_a_price else None)


@pytest.mark.parametrize(("x", "goal", "price"), [(0.999, "-x", None), (0.999, "x", 0), (0.9, "-x", 0)])
def test_a_constraint_that_the_answer_has_not_quite_reached_is_not_free(x, goal, price):
    problem = {"variables": {"x": [0, 2]}, "minimize": goal, "subject_to": ["x^2 <= 1"]}
    (limit,) = solve({"problem": problem, "XO": [x], "max_evaluations": 1}).answer.constraints
    assert (limit.active, limit.price) == (False, price)


@pytest.mark.parametrize(("slope", "price"), [(1.0, 2.0), (1.3, None)])
def test_slopes_that_the_points_nearby_belie_give_no_price(slope, price):
    context = context_of(lambda x: (-2 * x[0], [x[0] - 1]), [(0, 2)])
    finish(context, context.successes(1 - np.array([[0], [1e-5], [1e-4], [0.5]])))
    slopes = Sensitivity((1.0,), [0], np.ones(1), np.array([[-2], [slope]]), None, 1e-7)
    assert constraints_at(context.ledger, slopes)[0].price == price


def constraints_at(ledger, slopes):
    ledger.findings.see_slopes(slopes)
    return Answer(ledger).constraints
