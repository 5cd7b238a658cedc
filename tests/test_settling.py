"""The last digits of an answer on formulas."""

import json
import math
import os
import shutil
from math import sqrt

import numpy as np
import pytest
from helpers import ROOT, centroid, read, run_process, solve, write
from pytest import approx

from centroid_cli.formula.piece import Piece
from centroid_cli.formula.tape import Sweep
from centroid_cli.report.listing import listing
from centroid_cli.settle.frame import tidied

BOX = {"x": [-2, 2], "y": [-2, 2]}
DISC = {"minimize": "(x - 2)^2 + (y - 1)^2", "subject_to": ["x^2 + y^2 <= 1"]}


def run(problem, **top):
    return solve({"problem": {"variables": BOX} | problem, "report": "answer", "max_evaluations": 600} | top)


def told(problem, **top):
    return listing(run(problem, **top)).partition("\n\n")[2]


def codes(finished):
    return [each.code for each in (*finished.answer.warnings, *finished.answer.notes)]


@pytest.mark.parametrize(
    "formula",
    [
        *(
            f"{name}(0.3*x*y + 0.1)"
            for name in ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]
        ),
        *(f"{name}(0.3*x*y + 0.1)" for name in ["exp", "log", "log10", "sqrt", "erf", "abs"]),
        "atan2(x, y^2)",
        "x^y/(1 + x) - 2^x",
        "max(x^3, y, 0)*min(x*y, 7)",
        "if(x > y, x, x*y^3) + floor(y)*x^2",
        "sum([x, y, x*y]^3)*mean([x, y]) + prod([x, y, y])",
    ],
)
def test_derivatives_agree_with_differences(formula):
    routine = read({"problem": {"variables": BOX, "minimize": formula}}).problem.model.routine
    at, evaluate, steps = np.array([0.7, 1.3]), routine.load(), 1e-5 * np.eye(2)
    piece = Piece(routine, tuple(at), [0, 1])

    def sweep(x):
        return Sweep(piece.tape, piece.objectives, x)

    slopes = [(evaluate(tuple(at + each))[0] - evaluate(tuple(at - each))[0]) / 2e-5 for each in steps]
    bends = [(sweep(at + each).rows[0] - sweep(at - each).rows[0]) / 2e-5 for each in steps]
    assert sweep(at).values[0] == approx(evaluate(tuple(at))[0], rel=1e-14)
    assert sweep(at).rows[0] == approx(slopes, rel=1e-7, abs=1e-9)
    assert sweep(at).hessian(np.ones(1)) == approx(np.array(bends), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    ("problem", "f", "x"),
    [
        (DISC, 6 - 2 * sqrt(5), [2 / sqrt(5), 1 / sqrt(5)]),
        ({"maximize": "x + y", "subject_to": ["x^2 + 2*y^2 == 3"]}, 3 / sqrt(2), [sqrt(2), sqrt(0.5)]),
        ({"minimize": "100*(y - x^2)^2 + (1 - x)^2"}, 0, [1, 1]),
        ({"minimize": "max(x^2 + y^2, (x - 1)^2 + (y - 1)^2)"}, 0.5, [0.5, 0.5]),
        ({"minimize": "abs(x^2 - 2) + (y - x/2)^2 - x/10"}, -sqrt(2) / 10, [sqrt(2), sqrt(0.5)]),
        ({"minimize": "(x - 1)^2 + (y - 1)^2 + 0*sqrt(1 - x^2 - y^2)"}, 3 - 2 * sqrt(2), [sqrt(0.5)] * 2),
        ({"minimize": "sqrt((x - 1/3)^2 + y^2) + x/10"}, 1 / 30, [1 / 3, 0]),
        (
            {"variables": {"x": [0, 9], "n": {"bounds": [1, 3], "integer": True}}}
            | {"minimize": "exp(x) - 3*n*x + 2*(n - 1)^2"},
            17 - 9 * math.log(9),
            [math.log(9), 3],
        ),
    ],
)
def test_an_answer_has_all_its_digits(problem, f, x):
    finished = run(problem, max_evaluations=2000)
    result = finished.result
    assert (result.f, result.violation, codes(finished)) == (approx(f, rel=1e-12, abs=0), 0, [])
    assert result.x == approx(x, rel=1e-11, abs=0)


@pytest.mark.usefixtures("unsettled")
def test_the_search_alone_spends_its_tolerance():
    assert run(DISC).result.f < 6 - 2 * sqrt(5) - 1e-8


def test_settling_is_not_counted():
    result = centroid(
        "run", write("d.yaml", repr({"problem": DISC | {"variables": BOX}})), "--points", "p.csv"
    )
    assert "y             0.447214E+00\nViolation     0.000000E+00\nEvaluations   2000\n" in result.stdout
    with open("p.csv") as points:
        assert len(points.readlines()) == 2001


def test_constraints_and_bounds_have_their_prices():
    problem = {"minimize": "(x - 3)^2 + (y - 3)^2", "subject_to": ["2*y <= 1", "x + y <= 9"]}
    assert told(problem).endswith(
        "Constraints         margin         price\n"
        "  active      0.000000E+00  0.250000E+01  2*y <= 1\n"
        "  slack       0.650000E+01  0.000000E+00  x + y <= 9\n"
        "On a bound    x  price 0.200000E+01\n"
    )
    deck = write("d.yaml", repr({"problem": problem | {"variables": BOX}}))
    assert json.loads(centroid("run", deck, "--format", "json").stdout)["bound_prices"] == {"x": 2}


def test_an_undefined_price_says_why():
    problem = {"variables": BOX, "minimize": "y^2 - x", "subject_to": ["x <= 1", "2*x <= 2"]}
    assert "undefined  x <= 1  (other constraints or bounds hold" in told(problem)
    result = centroid("run", write("d.yaml", repr({"problem": problem, "report": "full"})))
    assert "x <= 1 has no price, as other constraints" in result.stderr


@pytest.mark.parametrize("seed", range(3))
def test_a_line_of_minima_is_told_and_gives_its_point_nearest_to_the_start(seed):
    finished = run({"minimize": "1 + (x + y - 1)^2"}, XO=[1, -1], seed=seed)
    assert (finished.result.x, codes(finished)) == (approx([1.5, -0.5], rel=1e-9), ["not-unique"])


@pytest.mark.parametrize("seed", range(3))
def test_of_equal_minima_the_first_is_taken(seed):
    assert run({"minimize": "(x^2 - 1)^2 + y^2 + 1"}, seed=seed, max_evaluations=2000).result.x == [-1, 0]


def test_a_run_that_is_cut_short_keeps_its_point_and_its_warning():
    finished = run({"minimize": "100*(y - x^2)^2 + (1 - x)^2"}, max_evaluations=25)
    assert finished.result.f == finished.ledger.gains[-1].f > 1e-4
    assert codes(finished) in (["still-gaining"], ["no-minimum"])


def test_where_settling_fails_the_searchs_answer_stands_with_a_note(monkeypatch):
    monkeypatch.setattr("centroid_cli.settle.newton._ITERATIONS", 0)
    finished = run(DISC, max_evaluations=2000)
    assert (finished.result.f, codes(finished)) == (finished.ledger.gains[-1].f, ["not-settled"])


def test_a_value_beside_a_pole_is_not_taken_for_zero():
    result = run({"variables": {"x": [0, 3]}, "minimize": "log(x)"}, max_evaluations=1000).result
    assert result.f == approx(math.log(result.x[0]))


def test_an_infeasible_answer_has_the_least_violation():
    result = run({"minimize": "y^2", "subject_to": ["x >= 1", "3*x <= 0"]}).result
    assert (result.status, result.x, result.violation) == ("infeasible", [0.25, 0], 0.75)


def test_no_formula_is_called_noisy():
    assert "noisy" not in codes(run({"minimize": "cosh(x - 1) + y^2 + 1e-4*sin(1e9*(x + 1.7*y))"}))


def test_a_comparison_in_brackets_is_0_or_1():
    problem = {"variables": {"h": [0, 60]}, "maximize": "90*sqrt(h) - 5*h - 1.5*(h - 40)*(h > 40)"}
    assert run(problem).result.x == approx([(45 / 6.5) ** 2], rel=1e-12)


def test_a_number_is_tidied_only_within_its_error():
    assert [tidied(*each) for each in [(3e-17, 1e-16), (0.1 + 2e-16, 1e-15), (3e-17, 1e-18)]] == [
        0,
        0.1,
        3e-17,
    ]
    assert tidied(math.pi, 1e-15) == math.pi


def test_the_report_of_the_answer_has_nothing_of_the_path():
    texts = {told(DISC, seed=seed, max_evaluations=budget) for seed, budget in [(0, 2000), (5, 700)]}
    assert texts == {
        "Status        feasible\nf             0.152786E+01\nx             0.894427E+00\n"
        "y             0.447214E+00\nViolation     0.000000E+00\n\nConstraints         margin         price\n"
        "  active      0.000000E+00  0.123607E+01  x^2 + y^2 <= 1\n"
    }


def test_a_fronts_ends_are_settled_and_its_table_repeats():
    problem = {"minimize": {"a": "x^2 + y^2", "b": "(x - 1)^2 + (y - 1)^2"}}
    assert [run(problem).result.front[end]["f"] for end in (0, -1)] == [[0, 2], [2, 0]]
    assert told(problem) == told(problem, seed=1)


@pytest.mark.exact
def test_another_processor_prints_the_same_bytes():
    for path in (ROOT / "problems").glob("*.yaml"):
        write(f"decks/{path.name}", f"problem: {path.stem}")
    for path in (ROOT / "configs" / "examples").glob("*.yaml"):
        if "\ncentroid:" not in (text := path.read_text()):
            write(f"decks/examples/{path.name}", text)
    shutil.copytree(ROOT / "configs" / "examples" / "fit", "decks/fit")
    plain = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "AVX2 FMA3 AVX512F X86_V3 X86_V4"}
    stored = run_process("batch", "decks", "--out", "golden", "--set", "report=answer")
    assert stored.returncode in (0, 1)
    checked = run_process(
        "check", "decks", "--golden", "golden", "--set", "report=answer", env=os.environ | plain
    )
    assert checked.returncode == 0, checked.stdout
