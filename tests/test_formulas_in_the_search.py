"""The search uses what a deck's formulas say: their kinks, and their values between those of a grid."""

import json
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import centroid, read, solve, write
from pytest import approx
from scipy.optimize import linprog

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.formula.epigraph import Epigraph
from centroid_cli.models.outputs import named
from centroid_cli.search.context import Context
from centroid_cli.search.local import descents
from centroid_cli.search.local.composite import Composite
from centroid_cli.search.space import Space

pytestmark = pytest.mark.search

# A cubic's misses of a sine
MISSES = """
import numpy as np
T = np.linspace(0, 1, 41)
def misses(x):
    return np.round(np.polyval(x, 2 * T - 1) - np.sin(3 * T + 0.3), 6)
"""
TABLE = """
import sys
a, b, c = map(float, open(sys.argv[1]).read().split())
open(sys.argv[2], "a").write("x")
print("t miss")
for row in range(9):
    t = row / 4 - 1
    print(t, f"{a + b * t + c * t * t - 2.718281828**t:.6f}")
"""


def levels(problem, *x):
    formulas = Epigraph(
        read({"problem": {"variables": {"x": [-9, 9], "y": [-9, 9]}} | problem}).problem.model.composed,
        -1.0 if "maximize" in problem else 1.0,
    )
    return sorted(formulas.levels_at(x, ()).values())


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ({"minimize": "max(x, y) + abs(x - 5)"}, [2, 4]),
        ({"maximize": "min(x, y)"}, [-1]),
        ({"minimize": "x", "subject_to": ["min(x, y) >= -3"]}, [-1]),
        ({"minimize": "min(x, y)"}, []),
        ({"minimize": "x", "subject_to": ["abs(y) >= 1"]}, []),
        ({"minimize": "x", "subject_to": ["max(x, y) == 2"]}, []),
    ],
)
def test_a_kink_gets_a_level_only_where_a_higher_one_does_harm(problem, expected):
    assert levels(problem, 1.0, 2.0) == expected


@pytest.mark.usefixtures("unsettled")
def test_the_least_of_thirty_is_thirty_bounds(monkeypatch):
    problem = {
        "variables": {"x": {"size": 30, "bounds": [-100, 100]}},
        "minimize": "sum((x[i] + 3*i)^2 for i in 1..30)",
        "subject_to": ["min(x) >= -20"],
    }
    least = sum(max(3 * i - 20, 0) ** 2 for i in range(1, 31))
    assert solve({"problem": problem, "max_evaluations": 200}).result.f == approx(least, rel=1e-5)
    monkeypatch.setattr(descents, "begins_exactly", lambda *_: False)
    assert solve({"problem": problem, "max_evaluations": 200}).result.f > 1.01 * least


def test_whole_numbers_are_found_by_branching_on_the_formulas(monkeypatch):
    random = np.random.default_rng(3)
    worth, weight = random.integers(10, 60, 14), random.integers(10, 60, 14)
    every = np.array(list(product((0, 1), repeat=14)))
    most = (every @ worth)[every @ weight <= 200].max()
    problem = {
        "variables": {"take": {"size": 14, "bounds": [0, 1], "integer": True}},
        "constants": {"worth": worth.tolist(), "weight": weight.tolist()},
        "maximize": "dot(worth, take)",
        "subject_to": ["dot(weight, take) <= 200"],
    }
    run = solve({"problem": problem, "max_evaluations": 12})
    assert run.result.f == most
    assert all(value in (0, 1) for x in run.ledger.memory for value in x)
    monkeypatch.setattr(descents, "begins_exactly", lambda *_: False)
    assert solve({"problem": problem, "max_evaluations": 12}).result.f < most


@pytest.mark.parametrize(
    ("rate", "evaluations", "expected"), [(0, 600, True), (0.9, 600, False), (0, 9, False)]
)
def test_smooth_formulas_are_solved_exactly_only_late_and_among_many_basins(rate, evaluations, expected):
    problem = {"variables": {"x": {"size": 6, "bounds": [-1, 1]}}, "minimize": "-dot(x, x)"}
    ledger = solve(
        {"problem": problem | {"subject_to": ["sum(x) <= 1"]}, "max_evaluations": evaluations}
    ).ledger
    context = Context(ledger, Space(ledger.problem.variables, None), 1)
    assert descents.begins_exactly(context, rate) is expected


def test_formulas_without_a_slope_on_a_grid_are_left_to_surrogates():
    problem = {"variables": {"n": {"size": 3, "bounds": [0, 999], "integer": True}}}
    problem["minimize"] = "sum((floor(n[i] + 0.3) - 211*i)^2 for i in 1..3)"
    assert solve({"problem": problem, "max_evaluations": 120}).result.f == 0


def result_of(deck, *flags):
    return json.loads(
        centroid("run", write("d.yaml", repr(deck)), "--allow-code", "--format", "json", *flags).stdout
    )


def test_the_largest_of_a_models_outputs_is_followed_along_its_kinks(monkeypatch):
    write("m.py", MISSES)
    problem = {
        "variables": {"c": {"size": 4, "bounds": [-2, 2]}},
        "python": "m.py:misses",
        "outputs": {"miss": {"size": 41}},
        "minimize": "max(abs(miss))",
    }
    t = np.linspace(0, 1, 41)
    rows, sine, ones = np.vander(2 * t - 1, 4), np.sin(3 * t + 0.3), np.ones((41, 1))
    least = linprog(
        [0, 0, 0, 0, 1], np.block([[rows, -ones], [-rows, -ones]]), [*sine, *-sine], bounds=(None, None)
    ).fun
    assert result_of({"problem": problem, "max_evaluations": 30})["f"] == approx(least, abs=1e-4)
    monkeypatch.setattr(Composite, "improve", lambda *_: None)
    assert result_of({"problem": problem, "max_evaluations": 30})["f"] > 2 * least


def table_deck():
    write("t.py", TABLE)
    problem = {
        "variables": {"c": {"size": 3, "bounds": [-2, 2]}},
        "command": [sys.executable, str(Path("t.py").resolve()), "c.txt", str(Path("calls").resolve())],
        "templates": {"c.txt": write("c.in", "{{c[1]}} {{c[2]}} {{c[3]}}")},
        "outputs": {"table": {"columns": ["t", "miss"]}},
        "minimize": "max(abs(table.miss))",
    }
    return {"problem": problem, "max_evaluations": 16}


def test_the_rows_of_a_programs_table_have_surrogates_of_their_own(monkeypatch):
    assert result_of(table_deck())["f"] < 0.045
    monkeypatch.setattr(named, "_MOST_CELLS", 0)
    assert result_of(table_deck())["f"] > 0.06


def test_a_journal_keeps_the_rows_so_that_a_second_run_pays_nothing():
    first = result_of(table_deck(), "--journal", "j")
    assert result_of(table_deck(), "--journal", "j") == first
    assert len(Path("calls").read_text()) == 16


@pytest.mark.parametrize("damage", ["", "# rows 9 1 2\n", "# rows x\n"])
def test_a_journal_opens_whatever_has_become_of_its_rows(damage):
    first = result_of(table_deck(), "--journal", "j")
    lines = Path("j").read_text().splitlines(keepends=True)
    write("j", "".join(damage if line.startswith("# rows") else line for line in lines))
    assert result_of(table_deck() | {"max_evaluations": 4}, "--journal", "j")["f"] >= first["f"]
    assert len(Path("calls").read_text()) == 16


def test_a_table_with_other_rows_is_stretched_to_match():
    model = load(Source("d.yaml", repr(table_deck())), allow_code=True)[0].problem.model
    assert model.aligned([7.0, 3, 0.0, 1.0, 4.0], [0.0, 5, 0, 0, 0, 0, 0]) == [7, 5, 0, 0.5, 1, 2.5, 4]
    assert not model.aligned([7.0], [0.0, 1, 0])


def test_a_switch_with_a_huge_factor_is_still_branched_on():
    problem = {
        "variables": {
            "u": {"size": 3, "bounds": [0, 1], "integer": True},
            "x": {"size": 3, "bounds": [0, 1e9]},
        },
        "constants": {"F": [100, 40, 250], "c": [1, 3, 0.5]},
        "minimize": "dot(F, u) + dot(c, x)",
        "subject_to": ["x <= 1e9*u", "sum(x) >= 50"],
    }
    assert solve({"problem": problem, "max_evaluations": 2000}).result.f == approx(150)


def test_kinks_on_a_very_fine_grid_are_followed_to_the_last_step():
    variables = {name: {"bounds": [0, 1e12], "integer": True} for name in "nm"}
    assert (
        solve(
            {"problem": {"variables": variables, "minimize": "abs(n - 123456789012) + 2*abs(m - n - 7)"}}
        ).result.f
        < 1e3
    )
