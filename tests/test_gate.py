from math import inf, nan

import pytest
from helpers import read, solve

from centroid_cli.solver.gate import Gate, StopRun
from centroid_cli.solver.settings import Settings


def gate_on(function, **settings):
    problem = read("problem: {variables: {x: [0, 10]}, minimize: x}").problem
    return Gate(problem, function, Settings(**{"max_evaluations": 100} | settings), lambda _: None)


def test_a_repeat_is_answered_from_memory_even_at_the_budget():
    calls = []
    gate = gate_on(lambda x: (calls.append(x) or 1.0, (), ()), max_evaluations=2)
    for value in (0.0, 1.0, -0.0, 1.0):
        gate.evaluate((value,))
    with pytest.raises(StopRun):
        gate.evaluate((2.0,))
    assert calls == [(0.0,), (1.0,)]


@pytest.mark.parametrize("bad", [(nan, [0], [0]), (-inf, [0], [0]), (-9, [nan], [0]), (-9, [0], [inf])])
def test_a_value_that_is_not_finite_never_wins(bad):
    gate = gate_on(lambda x: bad if x[0] else (5.0, [0.0], [0.0]))
    assert gate.evaluate((1.0,)) is None
    gate.evaluate((0.0,))
    assert gate.evaluate((2.0,)) is None
    assert (gate.best.f, gate.evaluations) == (5.0, 3)


def test_feasible_beats_infeasible_and_bounds_get_no_tolerance():
    gate = gate_on(lambda x: (x[0], [3 - x[0]] if x[0] > 0 else [0.0], ()))
    bests = []
    for value in (1.0, 2.0, 9.0, 2.5, 3 - 1e-7, -1e-9):
        gate.evaluate((value,))
        bests.append(gate.best.x[0])
    assert bests == [1.0, 2.0, 9.0, 9.0, 3 - 1e-7, 3 - 1e-7]


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("budget", [1, 2, 7, 60])
def test_the_budget_is_exact(method, budget):
    result = solve({"problem": "hartmann3", "method": method, "max_evaluations": budget}).result
    assert (result.evaluations, result.stop) == (budget, "max_evaluations")


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_the_time_limit_ends_a_run_after_at_least_one_point(method):
    result = solve({"problem": "branin", "method": method, "max_seconds": 1e-9}).result
    assert (result.stop, result.evaluations, result.status) == ("max_seconds", 1, "feasible")
