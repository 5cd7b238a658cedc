"""Kinds of trouble that users bring: odd scales, noise, printed digits and grids."""

import numpy as np
import pytest
from helpers import solve
from pytest import approx
from scipy import optimize, stats
from searching import context_of, finish

from centroid_cli.ledger.tolerances import Tolerances

pytestmark = pytest.mark.search

INF = "inf"
CAN = {"minimize": "2*pi*r*(r + h)", "subject_to": ["pi*r^2*h == 500"]}
BEAM = {"variables": {"x": {"size": 5, "bounds": [1, 20]}}, "constants": {"c": [55, 31, 17, 8, 2]}}
E12 = [
    round(first * decade)
    for decade in (10, 100, 1000)
    for first in (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82)
]
RANDOM = np.random.default_rng(4)
LIFETIMES = (1500 + 35 * RANDOM.weibull(2.3, 40)).round(2)
LOSSES = RANDOM.normal(0, 0.03, (40, 12)).round(4) + RANDOM.normal(0, 0.02, (40, 1)).round(4)
COVARIANCE = [
    [0.2178, 0.03116, -0.02427, 0.1393, 0.04244, 0.01291, 0.07514, 0.07295],
    [0.03116, 0.03992, -0.002269, 0.02833, 0.01111, 0.003449, 0.01449, 0.01598],
    [-0.02427, -0.002269, 0.0436, -0.03456, 0.003145, -0.005689, -0.01744, -0.01941],
    [0.1393, 0.02833, -0.03456, 0.2473, 0.04377, 0.03853, 0.09706, 0.1272],
    [0.04244, 0.01111, 0.003145, 0.04377, 0.03525, 0.006732, 0.0209, 0.02692],
    [0.01291, 0.003449, -0.005689, 0.03853, 0.006732, 0.04772, 0.01644, 0.02605],
    [0.07514, 0.01449, -0.01744, 0.09706, 0.0209, 0.01644, 0.07193, 0.05804],
    [0.07295, 0.01598, -0.01941, 0.1272, 0.02692, 0.02605, 0.05804, 0.09455],
]


def case(name, f, variables, rtol=1e-4, XO=None, budget=800, **problem):
    deck = {"problem": {"variables": variables, **problem}, "max_evaluations": budget, "XO": XO or "null"}
    return pytest.param(deck, f, rtol, id=name)


def least_worst_loss():
    rows, bounds = np.c_[LOSSES, -np.ones(40)], [(0, 1)] * 12 + [(None, None)]
    return optimize.linprog(np.eye(13)[-1], rows, np.zeros(40), [[1] * 12 + [0]], [1], bounds).fun


def least_misfit():
    return stats.weibull_min.nnlf(stats.weibull_min.fit(LIFETIMES, 2.3, loc=1500, scale=35), LIFETIMES)


CASES = [
    case(
        "an equality with huge terms",
        6 * np.pi * (7.3e12 / (2 * np.pi)) ** (2 / 3),
        {"r": [100, 1e5], "h": [100, 1e5]},
        budget=500,
        minimize=CAN["minimize"],
        subject_to=["pi*r^2*h == 7.3e12 + 1e-3*sqrt(2)"],
    ),
    case(
        "a likelihood that rounding falsifies far away",
        least_misfit(),
        {"k": [1, INF], "loc": ["-inf", INF], "s": [0, INF]},
        XO=[1, 0, 1],
        budget=3000,
        constants={"d": LIFETIMES.tolist()},
        let={"z": "(d - loc)/s"},
        minimize="-sum(log(k/s) + (k - 1)*log(z) - z^k)",
    ),
    case(
        "the least worst loss",
        least_worst_loss(),
        {"w": {"size": 12, "bounds": [0, 1]}},
        budget=4000,
        constants={"L": LOSSES.tolist()},
        minimize="max(dot(L, w))",
        subject_to=["sum(w) == 1"],
    ),
    case("bounds of 1e20", 348.734205, {"r": [0.1, 1e20], "h": [0.1, 1e20]}, XO=[3, 10], **CAN),
    case(
        "a valley in a huge box",
        1,
        {"x": [-1e10, 1e10], "y": [-1e10, 1e10]},
        XO=[-1, 1],
        minimize="1 + (x - 2)^2 + 50*(y - x^2)^2",
    ),
    case(
        "a decay in a huge box",
        0.00305288731,
        {"a": [0, 1e20], "k": [0, 1e20], "c": [-1e20, 1e20]},
        XO=[4, 1, 0.5],
        constants={
            "t": np.linspace(0, 6, 12).tolist(),
            "y": "5.992 4.202 3.084 2.312 1.873 1.563 1.356 1.204 1.14 1.066 1.023 1.048",
        },
        minimize="sum((a*exp(-k*t) + c - y)^2)",
    ),
    case(
        "picofarads",
        1,
        {"C": [0, INF], "R": [0, INF]},
        XO=[1e-12, 100],
        minimize="1 + (C/4.7e-12 - 1)^2 + (R/330 - 1)^2 + (R*C/1.551e-9 - 1)^2",
    ),
    case(
        "a tiny rate without bounds",
        4309.08402,
        {name: ["-inf", INF] for name in ("s", "amp", "base")},
        XO=[5e-17, 2000, 4000],
        constants={
            "t": "0 0.133 0.267 0.4 0.533 0.667 0.8 0.933 1.07 1.2",
            "y": "6475.8 5752.8 5262.9 4865.6 4636.2 4474.1 4357.4 4239.3 4222.3 4224.1",
        },
        minimize="sum((base + amp*exp(-t*s/2.5e-17) - y)^2)",
    ),
    case(
        "gigapascals from 1",
        1,
        {"E": [0, INF], "nu": [0, 0.5]},
        XO=[1, 0.2],
        minimize="1 + (E/2.1e11 - 1)^2 + (nu - 0.3)^2 + (E*(1 + nu)/2.73e11 - 1)^2",
    ),
    case(
        "twenty decades unasked",
        1,
        {"a": [1e-20, 1], "b": [1e-20, 1], "n": [1, 1e30]},
        minimize="1 + log(a/4.2e-15)^2 + log(b*a/(2.7e-9*4.2e-15))^2 + log(n*a/(1.6e12*4.2e-15))^2",
    ),
    *(
        case(
            f"a tiny constraint up to {top}",
            5,
            {"C1": [low, top], "C2": [low, top]},
            XO=start,
            budget=2000,
            maximize="sqrt(C1*1e9) + 2*sqrt(C2*1e9)",
            subject_to=["C1 + C2 <= 5e-9"],
        )
        for low, top, start in ((1e-12, 1e-8, None), (1e-15, 1, None), (0, INF, [1e-9, 1e-9]))
    ),
    case(
        "an equality of four digits",
        1.50497307,
        **BEAM,
        rtol=2e-4,
        budget=1200,
        minimize="0.07*sum(x)",
        subject_to=["round(1e4*sum(c/x^3))/1e4 == 1"],
    ),
    case(
        "noise beside an equality",
        1.50497307,
        **BEAM,
        minimize="0.07*sum(x)*(1 + 1e-6*sin(1e9*dot([1.1, 2.3, 3.7, 5.3, 7.9], x)))",
        subject_to=["sum(c/x^3) == 1"],
    ),
    case(
        "a noisy portfolio",
        0.012338612,
        {"w": {"size": 8, "bounds": [0, 1]}},
        rtol=3e-4,
        constants={"S": COVARIANCE, "mu": "0.103 0.132 0.0528 0.0993 0.0628 0.112 0.109 0.0541"},
        minimize="dot(w, dot(S, w))*(1 + 1e-4*sin(1e9*dot(sqrt([2..9]), w)))",
        subject_to=["sum(w) == 1", "dot(mu, w) >= 0.1"],
    ),
    case(
        "a logarithmic scale",
        1,
        {"R": {"bounds": [1, 1e9], "scale": "log"}, "C": {"bounds": [1e-15, 1], "scale": "log"}},
        minimize="1 + (R*C/1.5e-6 - 1)^2 + (R/(R + 4700) - 0.5)^2",
    ),
    case(
        "a knapsack",
        324,
        {"k": {"size": 8, "bounds": [0, 5], "integer": True}},
        budget=600,
        constants={"v": "23 31 17 44 12 38 27 9", "W": ["7 9 5 14 4 11 8 3", "3 6 4 5 1 9 2 2"]},
        maximize="dot(v, k)",
        subject_to=["dot(W, k) <= [97, 41]"],
    ),
    case(
        "a vessel of stock plates",
        6059.714335,
        {
            **{name: {"bounds": [0.0625, 6.1875], "step": 0.0625} for name in "sh"},
            "R": [10, 200],
            "L": [10, 200],
        },
        budget=1500,
        minimize="0.6224*s*R*L + 1.7781*h*R^2 + 3.1661*s^2*L + 19.84*s^2*R",
        subject_to=["s >= 0.0193*R", "h >= 0.00954*R", "pi*R^2*L + 4/3*pi*R^3 >= 1296000"],
    ),
    case(
        "stock resistors",
        1.65259105,
        {"a": {"values": E12}, "b": {"values": E12}},
        budget=400,
        minimize="1e4*(5*b/(a + b) - 1.37)^2 + 1e4/(a + b) + (a + b)/2e4",
    ),
    case("a huge box without a start", 348.734205, {"r": [0, 1e20], "h": [0, 1e20]}, budget=2000, **CAN),
    case(
        "a start that only means 0",
        1,
        {"x": [-5, 5], "y": [0, INF]},
        XO=[1e-12, 1e-9],
        minimize="1 + (x - 3)^2 + (y - x)^2",
    ),
    case(
        "a tiny answer in a unit box",
        1,
        {"C": [0, 1], "y": [0, 1]},
        budget=2000,
        minimize="1 + log(1 + (C/4.7e-12 - 1)^2) + (y - 0.3)^2",
    ),
    case(
        "integers without bounds",
        1,
        {"n": {"bounds": [0, INF], "integer": True}, "x": [0, 9]},
        XO=[1, 1],
        minimize="1 + (n - 12345)^2 + (x - n/5000)^2",
    ),
    case(
        "a constraint that touches 0",
        1,
        {"x": [-1, 2], "y": [-1, 2]},
        rtol=3e-3,
        minimize="(x - 1)^2 + y^2",
        subject_to=["x^2 == 0"],
    ),
    case(
        "an equality that only rounding misses",
        0.3,
        {"a": [0.1, 0.1], "x": [0, 1]},
        minimize="0.3 + x",
        subject_to=["a + 0.2 == 0.3"],
    ),
]


@pytest.mark.parametrize(("deck", "f", "rtol"), CASES)
def test_the_answer(deck, f, rtol):
    result = solve(deck).result
    assert (result.status, result.f) == ("feasible", approx(f, rel=rtol))


TINY = {"variables": {"C": [4e-9, 1e-8]}, "minimize": "C", "subject_to": ["C <= 3e-9"]}


def test_a_tiny_constraint_that_cannot_be_met_is_reported():
    result = solve({"problem": TINY}).result
    assert (result.status, result.violated) == ("infeasible", {"C <= 3e-9": approx(1e-9)})


@pytest.mark.parametrize("setting", [{"tolerance": 1e-6}, {"method": "paper"}])
def test_a_given_tolerance_and_papers_stay_absolute(setting):
    assert solve({"problem": TINY, **setting}).result.status == "feasible"


@pytest.mark.parametrize(("rate", "limit"), [(10, 1e-3), (50, 1e-8)])
def test_an_exponential_does_not_excuse_its_own_miss(rate, limit):
    problem = {"minimize": "(x - 2)^2 + (y - 2)^2", "subject_to": [f"exp({rate}*(x + y)) <= {limit}"]}
    problem["variables"] = {"x": [-2, 2], "y": [-2, 2]}
    result = solve({"problem": problem, "patience": "auto"}).result
    assert (result.stop, result.f) == ("stalled", approx((4 - np.log(limit) / rate) ** 2 / 2, rel=1e-5))


@pytest.mark.parametrize(
    ("variables", "objective", "constraint", "f"),
    [
        ({"v": [0, 5]}, "-v", "1e-14*(exp(v/0.025) - 1) - 1e-9 <= 0", -0.287823),
        ({"L": [0, 1], "C": [0, 1]}, "L + C", "L*C - 1e-16 >= 0", 2e-8),
        ({"n": {"bounds": [1, 100], "integer": True}}, "n", "0.5^n - 1e-12 <= 0", 40),
    ],
    ids=["a diode", "a product", "a power on a grid"],
)
def test_a_tiny_limit_holds_though_the_constraint_is_large_elsewhere(variables, objective, constraint, f):
    problem = {"variables": variables, "minimize": objective, "subject_to": [constraint]}
    result = solve({"problem": problem}).result
    assert (result.status, result.f) == ("feasible", approx(f, rel=1e-3))


@pytest.mark.parametrize(
    ("constraint", "status"),
    [
        ("0.1^n <= 5e-9", "infeasible"),
        ("[n, 0.1^n] <= [9, 5e-9]", "infeasible"),
        ("0.1^n <= 1e-7", "feasible"),
        ("7 - n <= -sin(pi)", "feasible"),
    ],
)
def test_a_miss_must_be_small_beside_a_stated_limit_unless_that_is_a_rounded_zero(constraint, status):
    problem = {"variables": {"n": {"bounds": [1, 7], "integer": True}}, "minimize": "n"}
    assert solve({"problem": problem | {"subject_to": [constraint]}}).result.status == status


def test_a_limit_that_is_only_some_play_keeps_the_usual_tolerance():
    on_both_sides, with_large_terms = Tolerances(1e-6, [1e-9]), Tolerances(1e-6, [1e-9])
    for each in (on_both_sides, with_large_terms):
        each.see_values([0.7], [])
        assert not each.allows(0, 1.1e-7)
    on_both_sides.see_values([-0.7], [])
    with_large_terms.see_terms({0: 2.0}, large=())
    assert not with_large_terms.allows(0, 1.1e-7)
    with_large_terms.see_terms({0: 2.0}, large={0})
    assert on_both_sides.allows(0, 1.1e-7) and with_large_terms.allows(0, 1.1e-7)


@pytest.mark.parametrize(("x", "large"), [(1.05, set()), (1.00001, {0})])
def test_terms_count_as_large_only_if_they_were_measured_on_the_boundary(x, large):
    context = context_of(lambda at: (at[0], [at[0] - 1]), [(0, 2)])
    (sample,) = finish(context, context.successes(np.array([[x]])))
    context.see_slopes(sample, np.ones((1, 1)), np.ones(1))
    assert (list(context.findings.terms), context.findings.large_terms) == ([0], large)


def test_a_steep_limit_holds_on_a_variable_that_is_far_from_zero():
    problem = {
        "variables": {"x": [1000, 1001]},
        "minimize": "x",
        "subject_to": ["exp(-400*(x - 1000)) <= 1e-12"],
    }
    assert solve({"problem": problem, "max_evaluations": 300}).result.x == approx([1000.06908], abs=1e-5)


@pytest.mark.parametrize(("settings", "count"), [({}, 1), ({"tolerance": 1e-6}, 0)])
def test_a_stated_limit_that_only_the_default_tolerance_excuses_has_a_warning(settings, count):
    problem = {"variables": {"n": {"bounds": [-2, 2], "integer": True}}, "minimize": "n"}
    run = solve({"problem": problem | {"subject_to": ["n + 3e-7 == 1e-9", "n <= 2e-15"]}} | settings)
    assert (run.result.status, str(run.warnings).count("is missed by 3e-07")) == ("feasible", count)
    assert str(run.warnings).count("set tolerance: 2e-18") == count


def test_the_tolerance_that_a_warning_offers_loosens_no_other_constraint():
    problem = {"variables": {"n": {"bounds": [-2, 2], "integer": True}}, "minimize": "n"}
    run = solve({"problem": problem | {"subject_to": ["n + 3e-7 == 1e-9", "3e-13*n - 2e-13 <= 0"]}})
    assert run.warnings[0].endswith("set tolerance: 1e-18")


def test_a_huge_constraint_is_held_no_more_loosely():
    problem = {"variables": {"x": [0, 1e9]}, "maximize": "x", "subject_to": ["1e3*x <= 5e11"]}
    assert solve({"problem": problem}).result.violation <= 1e-6


def test_a_real_miss_that_happens_to_end_in_zero_bits_is_no_rounding_error():
    tolerances = Tolerances(1e-6)
    tolerances.see_values([4e-9], [])
    assert tolerances.allows(0, 2.0**-54) and not tolerances.allows(0, 1234567891 * 2.0**-63)


def test_an_equality_that_no_number_meets_is_infeasible_with_the_tolerance_that_would_do():
    problem = {"variables": {"x": [1e6, 1e8]}, "minimize": "x", "subject_to": ["x*x == 2e14 + 29"]}
    run = solve({"problem": problem})
    assert (run.result.status, run.warnings[0][-19:]) == ("infeasible", "set tolerance: 0.06")
    assert solve({"problem": problem, "tolerance": 0.06}).result.status == "feasible"


def test_a_miss_of_some_dozens_of_last_bits_counts_as_rounding_too():
    problem = {"variables": {"x": [1e6, 1e7]}, "minimize": "x", "subject_to": ["x*x >= 1e14 + 1"]}
    assert solve({"problem": problem, "max_evaluations": 100}).warnings[0].endswith("set tolerance: 2")


def test_huge_values_do_not_excuse_a_contradiction():
    problem = {"variables": {"x": [0, 1e18], "y": [0, 1e18]}, "subject_to": ["x - y == 1", "x - y == 2"]}
    assert solve({"problem": problem | {"minimize": "-x"}}).result.status == "infeasible"


@pytest.mark.usefixtures("unsettled")
def test_huge_equalities_need_the_search_of_the_last_bits(monkeypatch):
    def statuses():
        decks = (
            {
                "variables": {"r": [100, 1e5], "h": [100, 1e5]},
                "minimize": CAN["minimize"],
                "subject_to": [f"pi*r^2*h == {volume}e12"],
            }
            for volume in np.linspace(2, 9, 24).round(3)
        )
        return [solve({"problem": each, "max_evaluations": 120}).result.status for each in decks].count(
            "feasible"
        )

    with_it = statuses()
    monkeypatch.setattr("centroid_cli.search.local.sqp.constraints._TRIALS", 0)
    assert with_it >= 16 and statuses() < with_it


@pytest.mark.usefixtures("unsettled")
def test_the_least_worst_loss_needs_the_bundle_where_its_kinks_are_hidden(monkeypatch):
    deck, f, _ = next(each.values for each in CASES if each.id == "the least worst loss")
    monkeypatch.setattr("centroid_cli.search.local.descents.begins_exactly", lambda *_: False)
    assert all(solve(deck | {"seed": seed}).result.f == approx(f, rel=1e-7) for seed in range(3))
    monkeypatch.setattr("centroid_cli.search.local.polish.may_be_on_kinks", lambda *_: False)
    assert any(solve(deck | {"seed": seed}).result.f != approx(f, rel=1e-7) for seed in range(3))
