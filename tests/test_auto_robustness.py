"""Whatever the problem, `auto` ends without an error, within its budget, its bounds and its grids."""

from dataclasses import replace

from helpers import solve
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from centroid_cli.deck.loader import Report
from centroid_cli.report.listing import listing
from centroid_cli.report.record import record, to_json

VARIABLES = [
    [-1, 2],
    [0, "inf"],
    ["-inf", "inf"],
    [-1e300, 1e300],
    [1e-300, 1e300],
    [1, 1 + 4e-16],
    [3, 3],
    [0, 1e-200],
    {"bounds": [1e-9, "inf"], "scale": "log"},
    {"bounds": [0, 1], "integer": True},
    {"values": [1, 10, 1e4]},
    {"bounds": ["-inf", "inf"], "integer": True},
    {"bounds": [0, 1e20], "step": 0.1},
    {"values": [2]},
    {"bounds": [1, 1e9], "integer": True, "scale": "log"},
]
TERMS = [
    "x",
    "0",
    "x*y - z",
    "1e300*(x - y)",
    "1e-300*z",
    "exp(x*y)",
    "log(x) + sqrt(y - 1)",
    "floor(3*x) + abs(z)",
    "if(x > y, 1, 0)",
    "sin(1e9*x)*1e-3 + y^2",
    "1/(x - 1)",
    "round(100*y)/100 - 0.5",
]
terms = st.sampled_from(TERMS)


@settings(max_examples=25)
@given(
    st.tuples(*[st.sampled_from(VARIABLES)] * 3),
    st.sampled_from(["minimize", "maximize", "least_squares"]),
    terms,
    st.lists(st.tuples(terms, st.sampled_from([" <= 0", " == 0"])).map("".join), max_size=2),
    st.sampled_from([0, 1, 1e-200, -1e200]),
    st.sampled_from([1, 5]),
)
def test_any_problem(variables, goal, objective, constraints, start, parallel):
    problem = {
        "variables": dict(zip("xyz", variables, strict=True)),
        goal: objective,
        "subject_to": constraints,
    }
    run = solve({"problem": problem, "XO": [start] * 3, "parallel": parallel, "max_evaluations": 150})
    assert (
        run.result.evaluations <= 150
        and all(listing(replace(run, deck=replace(run.deck, report=each))) for each in Report)
        and to_json(record(run))
    )
    for x in run.ledger.memory:
        for each, value in zip(run.deck.problem.variables, x, strict=True):
            assert each.lower <= value <= each.upper
            assert not each.grid or value == approx(each.grid.value(each.grid.nearest(value)), rel=1e-15)
