"""The account of an answer, its warnings, and `patience`."""

import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, centroid, lines_of, model_deck, solve, write
from pytest import approx

from centroid_cli import minimize

pytestmark = pytest.mark.search

BOX = {"x": [-5, 5], "y": [-5, 5]}


def account(problem, *flags, **top):
    result = centroid(
        "run",
        write("d.yaml", repr({"problem": {"variables": BOX} | problem, **top})),
        "--format",
        "json",
        *flags,
    )
    return json.loads(result.stdout) | {"stderr": result.stderr}


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ({"minimize": "(x - 2)^2 + (y - 1)^2", "subject_to": ["x^2 + y^2 <= 1", "x <= 3"]}, [5**0.5 - 1, 0]),
        ({"maximize": "3*x + 2*y", "subject_to": ["x + y == 4", "y >= -9", "1e6*x <= 1e6"]}, [2, 0, 1e-6]),
        ({"maximize": "3*x + 2*y", "subject_to": ["2*x + 2*y <= 12"]}, [1]),
        ({"minimize": "x^2 + y^2", "subject_to": ["x >= 1", "2*x >= 2"]}, [None, None]),
        (
            {
                "variables": {"x": [1e-12, 1e-8], "y": [1e-12, 1e-8]},
                "maximize": "sqrt(x*1e9) + 2*sqrt(y*1e9)",
                "subject_to": ["x + y <= 5e-9"],
            },
            [5e8],
        ),
    ],
)
def test_prices_are_the_analytic_multipliers_in_the_decks_order(problem, expected):
    limits = account(problem)["constraints"]
    assert [limit["name"] for limit in limits] == problem["subject_to"]
    assert [limit["price"] for limit in limits] == [price and approx(price, rel=1e-3) for price in expected]
    assert [limit["active"] for limit in limits] == [price != 0 for price in expected]


def test_margins_bounds_and_values():
    found = account(
        {"let": {"s": "x + y", "v": "[x, 2*y]"}, "minimize": "x + (y - 1)^2", "subject_to": ["s <= 2"]}
    )
    assert (found["constraints"][0]["margin"], found["at_bounds"]) == (approx(6), ["x"])
    assert found["values"] == {"s": approx(-4), "v": approx([-5, 2])}


def test_a_violated_constraint_has_a_margin_below_0_and_no_price():
    (limit,) = account({"minimize": "x", "subject_to": ["x >= 7"]})["constraints"]
    assert (limit["margin"], limit["price"]) == (-2, None)


def test_a_model_is_not_evaluated_for_it():
    write("m.py", "def f(x):\n    print(file=open('calls', 'a'))\n    return x.sum(), x @ x - 1")
    write("d.yaml", model_deck("python", "m.py:f", outputs=["OBJ", "PB"], max_evaluations=150))
    result = json.loads(centroid("run", "d.yaml", "--allow-code", "--format", "json").stdout)
    assert (result["constraints"][0]["price"], len(lines_of("calls"))) == (approx(0.5**0.5, rel=1e-2), 150)


@pytest.mark.parametrize("form", ["{}", "exp(({})/100)"])
def test_all_four_of_himmelblaus_minima(form):
    found = account({"minimize": form.format("(x^2 + y - 11)^2 + (x + y^2 - 7)^2")})
    minima = [[-3.77931, -3.28319], [-2.80512, 3.13131], [3, 2], [3.58443, -1.84813]]
    assert np.array(sorted(each["x"] for each in found["minima"])) == approx(np.array(minima), abs=0.02)
    assert found["minima"][0] == {"x": found["x"], "f": found["f"]}


WELLS = "(x^2 - 4)^2 + x + (y - 1)^2 + z/30"


def test_other_minima_have_no_point_from_the_way_down():
    minima = account({"variables": BOX | {"z": [0, 1]}, "minimize": WELLS})["minima"]
    assert [each["x"] for each in minima] == [approx([x, 1, 0], abs=1e-4) for x in (-2.030547, 1.967985)]


@pytest.mark.parametrize("is_model", [False, True])
def test_nor_from_a_plateau(is_model):
    shutil.copytree(ROOT / "configs" / "examples" / "fit", ".", dirs_exist_ok=True)
    write(
        "m.py",
        "import numpy as np\nt, y = np.loadtxt('cooling.csv', delimiter=',', skiprows=2).T\n"
        "def f(x): return x[0] + x[1]*np.exp(-x[2]*t) - y",
    )
    model = "{variables: {a: [-inf, inf], b: [0, inf], k: [0, inf]}, python: 'm.py:f', outputs: [residual]}"
    flags = ["--allow-code", "--set", f"problem={model}"] if is_model else []
    result = json.loads(centroid("run", "cooling.yaml", "--format", "json", *flags).stdout)
    assert [each["f"] for each in result["minima"]] == approx([4.11419])


def test_nor_from_the_floor_of_a_flat_valley():
    square = {"x": [-2, 2], "y": [-2, 2]}
    assert len(account({"variables": square, "minimize": "(x*y - 1)^2"})["minima"]) == 1


def test_a_models_minima_are_those_that_its_descents_reached():
    write("m.py", "def f(x): return 1 + (x[0]**2 - x[0] - 0.5)**2 + (x[1] - x[0]/3)**2")
    found = set()
    for seed in range(3):  # A run's list may be incomplete.
        write("d.yaml", model_deck("python", "m.py:f", max_evaluations=400, XO=[1, 1], seed=seed))
        minima = json.loads(centroid("run", "d.yaml", "--allow-code", "--format", "json").stdout)["minima"]
        found.add(tuple(sorted(round(each["x"][0], 1) for each in minima)))
    assert {(-0.4, 1.4)} <= found <= {(-0.4, 1.4), (1.4,)}


def test_found_at_is_when_f_first_had_its_digits():
    found = account({"minimize": "1 + (x - 1)^4 + cosh(y - x)"})
    early = [
        account({"minimize": "1 + (x - 1)^4 + cosh(y - x)"}, max_evaluations=found["found_at"] - back)["f"]
        for back in (0, 1)
    ]
    assert [f"{f:.5e}" == f"{found['f']:.5e}" for f in early] == [True, False]


@pytest.mark.parametrize(
    ("problem", "top", "warning"),
    [
        (
            {
                "variables": {"x": [0, "inf"], "y": [0, "inf"]},
                "maximize": "x + y",
                "subject_to": ["x - y <= 1"],
            },
            {"XO": [1, 1]},
            "seems unbounded",
        ),
        (
            {"minimize": "cosh(x - 1) + 99*abs(y - x^2)^1.5"},
            {"max_evaluations": 30, "XO": [-3, 4]},
            "still gaining",
        ),
        ({"minimize": "cosh(x - 1) + y^2"}, {}, None),
    ],
)
def test_warnings(problem, top, warning):
    found = account(problem, **top)
    assert [warning in text and text in found["stderr"] for text in found["warnings"]] == [True] * bool(
        warning
    )


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_listing_gains_lines_only_when_asked(method):
    deck = write("d.yaml", f"{{problem: spring, method: {method}, max_evaluations: 300}}")
    short, full = centroid("run", deck).stdout, centroid("run", deck, "--explain").stdout
    assert full == centroid("run", deck, "--set", "report=full").stdout and full.startswith(
        short + "\nFound at"
    )


@pytest.mark.usefixtures("unsettled")
def test_patience_counts_from_the_last_gain():
    result = minimize(lambda x: 1.0, [(0, 1)], patience=30)
    assert (result.stop, result.evaluations) == ("stalled", 31)


@pytest.mark.parametrize(
    ("name", "f"), [("welded_beam", 1.724852), ("hartmann6", -3.322368), ("shekel7", -10.40294)]
)
def test_patience_auto_keeps_the_answer_for_a_fraction_of_the_budget(name, f):
    result = solve({"problem": name, "patience": "auto"}).result
    assert (result.stop, result.f, result.evaluations < 250 * len(result.x)) == (
        "stalled",
        approx(f, rel=1e-5),
        True,
    )


def test_patience_waits_while_infeasible_points_improve():
    calls = iter(range(1, 10**6))
    result = minimize(np.sum, [(0, 1)] * 2, inequalities=lambda _: 0.9 ** next(calls) + 1e-3, patience=5)
    assert result.evaluations > 90


def test_an_answer_that_is_far_out_and_in_no_smooth_bowl_is_doubted():
    found = account({"variables": {"x": [1, "inf"]}, "minimize": "1/log(x + 1) + 1e-4*sin(x)"}, XO=[1])
    assert "x has run so far" in found["warnings"][0]
