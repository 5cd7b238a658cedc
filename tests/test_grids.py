"""Integer, stepped, listed and logarithmic variables."""

import json

import numpy as np
import pytest
from helpers import centroid, faults, lines_of, solve, write
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from centroid_cli import minimize
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.search.space import Space

pytestmark = pytest.mark.search


def deck_of(variables, objective="0", **top):
    return {"problem": {"variables": variables, "minimize": objective}, **top}


@pytest.mark.parametrize("parallel", [1, 4])
def test_a_program_gets_only_grid_values_as_people_write_them(parallel):
    variables = {
        "n": {"bounds": [0.5, 4.2], "integer": True},
        "s": {"bounds": [0.1, 0.75], "step": 0.1},
        "v": {"values": [16, 8, 10.5]},
    }
    problem = {"variables": variables, "command": ["sh", "-c", "cat $0 >>seen; echo 1"]}
    write("d.yaml", repr({"problem": problem, "XO": [2.4, 0.29, 99], "parallel": parallel}))
    result = centroid("run", "d.yaml", "--allow-code", "--format", "json").stdout
    assert '"stop": "completed", "x": [2, 0.3, 16]' in result
    assert lines_of("seen")[0] == "2 0.3 16"
    expected = [f"{n} 0.{s} {v}" for n in range(1, 5) for s in range(1, 8) for v in (8, 10.5, 16)]
    assert sorted(lines_of("seen")) == sorted(expected)


@pytest.mark.parametrize(("budget", "stop"), [(64, "completed"), (63, "max_evaluations")])
def test_a_small_grid_is_exhausted(budget, stop):
    deck = deck_of(
        {"on": {"size": 6, "bounds": [0, 1], "integer": True}},
        "sin(99*dot(on, [1..6]^2))",
        max_evaluations=budget,
    )
    result = solve(deck).result
    assert (result.stop, result.evaluations) == (stop, budget)


def test_the_enumeration_finds_the_points_that_no_other_stage_wants(monkeypatch):
    monkeypatch.setattr("centroid_cli.ledger.stopping.MAX_REPEATS_IN_A_ROW", 1000)
    result = minimize(lambda x: x @ x, [(0, 4)] * 4, integrality=True)
    assert (result.stop, result.evaluations) == ("completed", 625)


def test_the_continuous_variables_are_solved_again_after_a_move():
    result = minimize(
        lambda x: (x[0] - 7.4) ** 2 + 1e4 * (x[1] - np.sqrt(x[0])) ** 2,
        [(0, 30), (0, 9)],
        [25, 5],
        integrality=[True, False],
        max_evaluations=200,
    )
    assert result.x == [7, approx(7**0.5, abs=1e-6)] and type(result.x[0]) is int


@pytest.mark.exact
def test_a_logarithmic_variable_starts_at_the_geometric_centre_and_reaches_its_bounds_exactly():
    variables = {"R": {"bounds": [0.3, 3000], "scale": "log"}}
    assert solve(deck_of(variables, "R", max_evaluations=1)).result.x == approx([30])
    assert solve(deck_of(variables, "R", XO=[4.7], max_evaluations=1)).result.x == [4.7]
    assert [solve(deck_of(variables, f, max_evaluations=50)).result.x for f in ("R", "-R")] == [[0.3], [3000]]


def test_values_may_be_a_constant_and_have_a_size():
    problem = {"constants": {"sizes": [8, 10, 12]}, "variables": {"b": {"size": 2, "values": "2*sizes"}}}
    assert solve({"problem": problem | {"minimize": "b[1] - b[2]"}}).result.x == [16, 24]


@pytest.mark.parametrize(
    "values", ["10*[1..5]", "10 * [1..5]", "tens", "2 * tens / 2", ["10*i for i in 1..5"], "10 20 30 40 50"]
)
def test_values_and_constants_may_be_any_formula_for_a_vector(values):
    problem = {"constants": {"n": ["1..5"], "tens": "10*n"}, "variables": {"b": {"values": values}}}
    run = solve({"problem": problem | {"minimize": "b"}})
    assert sorted(run.ledger.memory) == [(10,), (20,), (30,), (40,), (50,)]


def test_a_journal_tells_grids_apart():
    arguments = ["run", "d.yaml", "--journal", "j", "--format", "json"]
    write("d.yaml", repr(deck_of({"x": {"bounds": [0, 4], "step": 1}}, "-x")))
    assert json.loads(centroid(*arguments).stdout) == json.loads(centroid(*arguments).stdout)
    write("d.yaml", repr(deck_of({"x": {"bounds": [0, 4], "step": 2}}, "-x")))
    assert "another problem" in centroid(*arguments).stderr


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ({"bounds": [0, 1], "scale": "log"}, "cannot reach 0"),
        ({"bounds": [1, 2], "scale": "db"}, "use linear or log"),
        ({"bounds": [0.2, 0.8], "integer": True}, "no whole number"),
        ({"bounds": [0, 1], "integer": "maybe"}, "use true or false"),
        ({"bounds": [0, 1], "step": 0}, "not positive"),
        ({"bounds": ["-inf", 1], "step": 1}, "count from the lower bound"),
        ({"bounds": [1, 2], "step": 1e-20}, "lost in the rounding"),
        ({"bounds": [0, 2], "step": 0.5, "integer": True}, "give fractions"),
        ({"bounds": [0, 1], "values": [0, 1]}, "has no bounds"),
        ({"values": []}, "give a number, a list"),
        ({"values": [[1, 2], [3, 4]]}, "no list of numbers"),
        ({"values": ["steel"]}, "unknown name"),
    ],
)
def test_a_bad_variable(variable, message):
    (fault,) = faults(deck_of({"x": variable}))
    assert fault.startswith("deck.yaml:1: x: ") and message in fault


@pytest.mark.parametrize("kind", [{"integer": True}, {"scale": "log"}])
def test_paper_refuses_what_it_cannot_honour(kind):
    (fault,) = faults(deck_of({"x": {"bounds": [1, 9], **kind}}, method="paper"))
    assert "set method: auto" in fault


@pytest.mark.parametrize(
    "arguments", [{"integrality": [True]}, {"integrality": [2, 0]}, {"integrality": True}]
)
def test_bad_integrality(arguments):
    with pytest.raises(ValueError, match="integ"):
        minimize(np.sum, [(0, 1), (0.2, 0.8)], **arguments)


@settings(max_examples=60)
@given(
    st.floats(-1e300, 1e300),
    st.floats(0, 1e300),
    st.floats(-1e300, 1e300) | st.none(),
    st.booleans(),
    st.booleans(),
)
def test_a_space_keeps_every_point_within_the_bounds_and_on_the_grid(
    lower, width, start, is_whole, by_decades
):
    variable = Variable("x", lower, lower + width)
    grid = Stepped.within(variable.lower, variable.upper, 0.0, 1.0)
    variable = variable.on(grid) if is_whole and abs(lower) < 1e15 and grid.first <= grid.last else variable
    with np.errstate(all="ignore"):
        space = Space([variable], None if start is None else (start,), by_decades)
        for (x,) in space.points(space.clip(space.near + np.linspace(-1, 2, 7)[:, None] * space.width)):
            assert variable.lower <= x <= variable.upper and (x.is_integer() or not variable.grid)


def test_a_small_grid_with_choices_is_visited_whole():
    variables = {"n": {"bounds": [0, 9], "integer": True}, "m": {"choices": ["a", "b"]}}
    variables["s"] = {"bounds": [0, 2], "step": 0.5}
    result = solve({"problem": {"variables": variables, "minimize": '(n - 3)^2 + s + (m == "a")'}}).result
    assert (result.stop, result.evaluations) == ("completed", 100)
