"""`require`: no model runs outside it, and an answer on its boundary is as precise as any."""

import json

import numpy as np
import pytest
from helpers import centroid, faults, lines_of, solve, write
from pytest import approx

pytestmark = pytest.mark.search

BOX = {"x": [-2, 2], "y": [-2, 2]}
WHOLE = {name: {"bounds": [0, 4], "integer": True} for name in "xy"}


@pytest.mark.parametrize("parallel", [1, 4])
@pytest.mark.parametrize(
    ("variables", "objective", "limits", "f"),
    [
        (BOX, "(x - 2)^2 + (y - 1)^2", ["x^2 + y^2 <= 1"], (5**0.5 - 1) ** 2),
        (BOX, "(x - 2)^2 + 3*(y - 2)^2", ["x + y <= -1"], 18.75),
        (BOX, "x + 2*y", ["x*y >= 1", "x >= 0.5"], 8**0.5),
        (BOX, "-x - y", ["x + 2*y <= 1", "2*x + y <= 1"], -2 / 3),
        ({"x": WHOLE["x"], "y": [0, 4]}, "-x*y", ["x^2 + y^2 <= 10"], -(24**0.5)),
        ({"z": {"size": 8, "bounds": [0, 1]}}, "sum([1..8]*(z - 1)^2)", ["sum(z) <= 7"], 280 / 761),
    ],
)
def test_an_answer_on_the_boundary(variables, objective, limits, f, parallel):
    problem = {"variables": variables, "minimize": objective, "require": limits}
    run = solve({"problem": problem, "max_evaluations": 400, "parallel": parallel})
    assert (run.result.f, run.result.evaluations, run.result.failures) == (approx(f, rel=1e-7), 400, 0)
    assert max(max(sample.inequalities) for sample in run.ledger.samples) <= 0 and not run.warnings


@pytest.mark.parametrize("keys", [{}, {"outputs": ["v"], "minimize": "v"}], ids=["roles", "names"])
def test_a_program_is_spared_the_points_of_a_grid_that_break_it(keys):
    command = ["awk", '{print $1, $2 >>"calls"; print -$1*$2}']
    problem = {"variables": WHOLE, "command": command, "require": ["x + y <= 4"], **keys}
    flags = [
        "run",
        write("d.yaml", repr({"problem": problem})),
        "--allow-code",
        "--format",
        "json",
        "--journal",
        "j",
    ]
    result = json.loads(centroid(*flags).stdout)
    assert (result["x"], result["stop"], result["evaluations"]) == ([2, 2], "completed", 15)
    assert (result["constraints"][0]["name"], json.loads(centroid(*flags).stdout)) == ("x + y <= 4", result)
    assert (len(lines_of("calls")), np.loadtxt("calls").sum(axis=1).max()) == (15, 4)


TENTHS = {"bounds": [0, 1], "step": 0.1}


@pytest.mark.parametrize(
    ("variables", "limit", "x"),
    [
        ({"x": TENTHS, "y": TENTHS}, "x + y <= 0.3", (0.1, 0.2)),
        ({"x": TENTHS, "y": TENTHS}, "0.3 - y - x >= 0", (0.1, 0.2)),
        ({"x": TENTHS, "y": [0.2, 1]}, "x + y <= 0.3", (0.1, 0.2)),
        (WHOLE, "0.1*x + 0.1*y <= 0.3", (1, 2)),
    ],
)
def test_it_holds_on_a_grid_as_in_decimals(variables, limit, x):
    problem = {"variables": variables, "minimize": f"(x - {x[0]})^2 + (y - {x[1]})^2", "require": [limit]}
    result = solve({"problem": problem, "max_evaluations": 100}).result
    assert (result.status, tuple(result.x)) == ("feasible", x)


@pytest.mark.parametrize(("y", "limit"), [([0, 1], "x + y <= 0.3"), (TENTHS, "x + y <= 0.3 - 1e-13")])
def test_only_the_rounding_of_decimals_is_allowed(y, limit):
    problem = {"variables": {"x": TENTHS, "y": y}, "minimize": "x", "require": [limit]}
    checker = solve({"problem": problem, "max_evaluations": 5}).ledger.problem.requirements.checker()
    assert checker.allows((0.1, 0.1)) and not checker.allows((0.1, 0.2))


def test_one_that_nothing_meets(monkeypatch):
    monkeypatch.setattr("centroid_cli.ledger.stopping.MAX_REPEATS_IN_A_ROW", 5000)
    run = solve({"problem": {"variables": {"x": [0, 1]}, "minimize": "x", "require": ["x >= 2"]}})
    assert (run.result.status, run.result.evaluations) == (
        "undefined",
        0,
    ) and "meets require" in run.warnings[0]


@pytest.mark.parametrize(
    ("limit", "top", "message"),
    [("x == y", {}, "move it to subject_to"), ("x <= y", {"method": "paper"}, "set method: auto")],
)
def test_errors(limit, top, message):
    assert message in faults({"problem": {"variables": BOX, "minimize": "x", "require": [limit]}, **top})[0]


def test_a_start_that_breaks_it_is_moved_with_a_note():
    deck = {"problem": {"variables": BOX, "minimize": "x", "require": ["x + y <= 1"]}, "XO": [2, 2]}
    result = centroid("try", write("d.yaml", json.dumps(deck)))
    assert "XO breaks a require" in result.stderr and "x: 2.0" not in result.stdout
