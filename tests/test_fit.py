"""Fits: their search, their standard errors and `fit`."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, centroid, lines_of, model_deck, solve, write
from pytest import approx
from scipy.optimize import curve_fit

from centroid_cli import fit, minimize
from centroid_cli.formula.squares import Squares
from centroid_cli.ledger import ledger

pytestmark = pytest.mark.search

T = np.linspace(0, 6, 25)
Y = 5 * np.exp(-0.8 * T) + 1 + np.random.default_rng(3).normal(0, 0.03, len(T))
FREE = ["-inf", "inf"]


def decay(t, a, k, c=0):
    with np.errstate(all="ignore"):
        return a * np.exp(-k * t) + c


def residuals(x):
    return decay(T, *x) - Y


BEST, COVARIANCE = curve_fit(decay, T, Y, [5, 1, 1], ftol=1e-15, xtol=1e-15)
ERRORS = np.sqrt(COVARIANCE.diagonal())


def result_of(formula="a*exp(-k*t) + c - y", goal="least_squares", top=None, subject_to=(), **variables):
    write("d.csv", "t,y\n" + "".join(f"{t!r},{y!r}\n" for t, y in zip(T.tolist(), Y.tolist(), strict=True)))
    variables = {"a": [0, 20], "k": [0, 5], "c": [-5, 5]} | variables
    problem = {"data": "d.csv", "variables": variables, goal: formula, "subject_to": list(subject_to)}
    return solve({"problem": problem, "max_evaluations": 400} | (top or {})).result


@pytest.mark.parametrize(
    "make",
    [
        result_of,
        lambda: fit(residuals, x0=[1, 3, 0], max_evaluations=200),
        lambda: fit(residuals, x0=[1, 3, 0], parallel=4, max_evaluations=200),
    ],
)
def test_values_and_errors_equal_curve_fits(make):
    result = make()
    assert (result.x, result.standard_errors) == (approx(BEST, rel=1e-6), approx(ERRORS, rel=1e-4))
    assert (result.degrees_of_freedom, result.residual_deviation) == (22, approx(np.sqrt(result.f / 22)))


@pytest.mark.parametrize("budget", range(60, 400, 37))
def test_a_functions_errors_are_known_wherever_its_run_ends(budget):
    assert fit(residuals, [(0, 9)] * 3, [4, 1, 1], budget).standard_errors == approx(ERRORS, rel=1e-3)


def test_paper_fits_too():
    result = result_of(
        top={"method": "paper", "centroid": {"DELTP": 1e-3}, "max_evaluations": 9999, "XO": [5, 1, 1]}
    )
    assert result.f < 0.2 and result.standard_errors[0] == approx(
        ERRORS[0] * np.sqrt(result.f / (residuals(BEST) ** 2).sum()), rel=0.1
    )


@pytest.mark.parametrize(
    ("arguments", "remarks"),
    [
        (
            {"formula": "a*b*exp(-k*t) + c - y", "b": [0.5, 2]},
            ["cannot be told from b", "", "", "cannot be told from a"],
        ),
        ({"b": [0, 1]}, ["", "", "", "has no effect"]),
        ({"c": [1.1, 5]}, ["", "", "on a bound"]),
        ({"c": [1, 1]}, ["", "", "fixed"]),
        ({"a": {"bounds": [0, 20], "integer": True}}, ["on a grid", "", ""]),
        ({"subject_to": ["k <= 0.7"]}, ["", "held by a constraint", ""]),
    ],
)
def test_a_remark_takes_the_place_of_an_error_that_would_mislead(arguments, remarks):
    result = result_of(**arguments)
    assert result.error_remarks == remarks
    assert [error is None for error in result.standard_errors] == list(map(bool, remarks))


def test_an_equality_gives_the_errors_of_the_smaller_fit():
    _, covariance = curve_fit(lambda t, a, k: decay(t, a, k, 6 - a), T, Y)
    result = result_of(subject_to=["a + c == 6"])
    assert (result.standard_errors, result.degrees_of_freedom) == (
        approx(np.sqrt(covariance.diagonal())[[0, 1, 0]], rel=1e-3),
        23,
    )


def test_a_fit_through_its_points_has_no_errors():
    result = fit(lambda x: x - [1, 2], x0=[0, 0], max_evaluations=50)
    assert (result.error_remarks, result.residual_deviation, result.degrees_of_freedom) == (
        ["too few points"] * 2,
        None,
        0,
    )


GOAL = float((residuals(BEST) ** 2).sum()) * (1 + 1e-6)


def test_residuals_save_most_evaluations():
    arguments = {"x0": [1, 3, 0], "target": GOAL, "bounds": [(None, None)] * 3}
    assert (
        2 * fit(residuals, **arguments).evaluations
        < minimize(lambda x: (residuals(x) ** 2).sum(), **arguments).evaluations
    )


@pytest.mark.parametrize(
    "formula", ["sum((a*exp(-k*t) + c - y)^2)", "25*mean((y - a*exp(-k*t) - c)^2) + 0*2"]
)
def test_a_plain_sum_of_squares_gets_that_search_and_keeps_its_lines(formula, monkeypatch):
    result = result_of(formula, "minimize", {"target": GOAL})
    monkeypatch.setattr("centroid_cli.deck.problem._compiled", {})
    monkeypatch.setattr(Squares, "roots", lambda *_: None)
    assert result.standard_errors is None
    assert 1.5 * result.evaluations < result_of(formula, "minimize", {"target": GOAL}).evaluations


def test_old_residuals_are_dropped_and_the_fit_still_ends_right(monkeypatch):
    monkeypatch.setattr(ledger, "_KEPT_RESIDUALS", 1)
    assert result_of().x == approx(BEST, rel=1e-6)


def test_of_two_equal_fits_the_first_stays():
    y = np.exp(-T) + 2 * np.exp(-3 * T) + 1e-3 * np.sin(9 * T)
    result = fit(lambda x: decay(T, *x[:2]) + decay(T, *x[2:]) - y, [(0, 5)] * 4, [1, 0.5, 1, 4])
    assert result.x == approx([1, 1, 2, 3], rel=0.05)


@pytest.mark.parametrize(
    "bounds", [([0, 0.9], [4, 9]), ((0, 0.9), (4, 9)), (np.array([0, 0.9]), [4, None]), [(0, 4), (0.9, 9)]]
)
def test_a_tuple_of_bounds_is_lows_and_highs(bounds):
    assert fit(lambda x: x - [5, 0], bounds, [2, 2], max_evaluations=50).x == [4, 0.9]


@pytest.mark.parametrize(
    ("bounds", "start", "warns"),
    [
        (np.array([[0, 1], [10, 20]]), None, True),
        ([[0, 1], [10, 20]], [5, 15], True),
        ([[0, 1], [10, 20]], [0.5, 15], True),
        ([[0, 10], [1, 20]], [5, 5], False),
        ([(0, 1), (10, 20)], None, False),
        (np.array([[0, 9], [0, 5]]), None, False),
    ],
)
def test_two_rows_that_could_be_lows_and_highs_stay_pairs_with_a_warning(bounds, start, warns, recwarn):
    assert fit(lambda x: x - 99, bounds, start, max_evaluations=40).x == [bounds[0][1], bounds[1][1]]
    assert [("curve_fit" in str(each.message), each.filename) for each in recwarn] == [
        (True, __file__)
    ] * warns


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs x0"),
        ({"bounds": np.array([[0, 0, 0], [1, 2, 3]])}, "for lows and highs"),
        ({"bounds": ((0, 1), (2, 3))}, "could be two pairs"),
        ({"bounds": ((0, 9), (0, 5))}, "as a list"),
    ],
)
def test_bounds_that_are_unclear(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(lambda x: x, **arguments)


@pytest.mark.parametrize(
    ("kind", "value", "outputs"),
    [
        ("python", "m.py:f", ["residual", "inequality"]),
        (
            "command",
            ["awk", '{print "RESIDUALS"; print $1 - 1, $2; print $1 + $2, -1; print 1 >>"calls"}'],
            ["residual", "PB"],
        ),
    ],
)
def test_a_model_gives_residuals_and_its_journal_keeps_them(kind, value, outputs):
    write(
        "m.py", "def f(x):\n    print(file=open('calls', 'a'))\n    return [x[0] - 1, x[1], x[0] + x[1]], -1"
    )
    run = [
        "run",
        write("d.yaml", model_deck(kind, value, outputs=outputs, max_evaluations=90)),
        "--allow-code",
        "--journal",
        "j",
        "--format",
        "json",
    ]
    result = json.loads(centroid(*run).stdout)
    assert (result["x"], result["standard_errors"]) == (
        approx([2 / 3, -1 / 3], abs=1e-3),
        approx([2**0.5 / 3] * 2, rel=1e-2),
    )
    assert (json.loads(centroid(*run).stdout), len(lines_of("calls")), lines_of("j")[2].split(" | ")[1]) == (
        result,
        90,
        "residuals",
    )


def test_the_example_its_journal_and_its_picture():
    deck = ROOT / "configs" / "examples" / "fit" / "cooling.yaml"
    listing = centroid("run", deck, "--journal", "j").stdout
    size = Path("j").stat().st_size
    assert (centroid("run", deck, "--journal", "j").stdout, Path("j").stat().st_size) == (listing, size)
    centroid("plot", deck, "-o", "fit.svg")
    assert all(
        f">{label}<" in Path("fit.svg").read_text()
        for label in ("t", "temperature", "residual", "data", "fit")
    )
