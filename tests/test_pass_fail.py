"""What is said of an answer where a constraint only passes or fails."""

import json
import re

import numpy as np
import pytest
from helpers import centroid, write
from searching import context_of, finish, sample_at

from centroid_cli.answer.patterns import idle_variables
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.search.local.noise_probe import measure_again

pytestmark = pytest.mark.search

MODEL = """
def plant(v):
    x, y = v
    return x + y + 0.1 * (x - y) ** 2, int(not (x + y >= 12 or 3 <= x + y <= 4))

def code(v):
    f, bad = plant(v)
    return 1e20 if bad else f, bad

def crash(v):
    return 1 / 0 if 6 < sum(v) < 9 else plant(v)
"""


def result(problem, seed=0):
    write("m.py", MODEL)
    problem = {"variables": {"x": [0, 10], "y": [0, 10]}} | problem
    deck = write("d.yaml", repr({"problem": problem, "XO": [9, 8], "max_evaluations": 300, "seed": seed}))
    return json.loads(centroid("run", deck, "--format", "json", "--allow-code").stdout)


def of_model(name, seed=0):
    return result({"python": f"m.py:{name}", "outputs": ["objective", "inequality"]}, seed)


def test_which_constraints_count():
    def function(x):
        gives_up = 1e20 if x[0] > 0.8 else float(x[0] > 0.5)
        return x[0], [x[0] - 0.5, float(x[0] > 0.5), x[1] - 0.5, gives_up, -1.0, 1e20 * x[0]]

    context = context_of(function, [(0, 1), Variable("k", 0.0, 1.0).on(Stepped.within(0.0, 1.0, 0.0, 1.0))])
    finish(context, context.successes(np.random.default_rng(0).random((30, 2))))
    assert context.ledger.pass_fail.constraints() == [1, 3]


def test_slopes_across_the_jump_give_no_price():
    limits = ["if(x + y >= 3, 0, 1) <= 0", "x >= y + 1"]
    found = result({"minimize": "x + y + 0.1*(x - y)^2", "subject_to": limits})
    assert {limit["price"] for limit in found["constraints"]} <= {None, 0}


def test_one_that_is_far_from_the_answer_leaves_the_prices_and_gives_no_warning():
    found = result({"minimize": "(x - 5)^2 + y", "subject_to": ["if(x + y >= 3, 0, 1) <= 0", "y >= 1"]})
    assert (found["constraints"][1]["price"], found["warnings"]) == (pytest.approx(1), [])


@pytest.mark.parametrize("name", ["plant", "code"])
def test_its_edge_is_named_and_is_neither_noise_nor_a_row_of_minima(name):
    found = of_model(name)
    warnings = str(found["warnings"])
    assert len(found["minima"]) == 1 and "where it jumps" in warnings and "noisy" not in warnings


def test_the_warning_names_the_constraint():
    found = result({"minimize": "x + (y - 5)^2", "subject_to": ["y >= 1", "if(x >= 3, 0, 1) <= 0"]})
    assert "near the edge of if(x >= 3, 0, 1) <= 0, where it jumps" in found["warnings"][-1]


def test_a_variable_that_may_move_it_is_not_said_to_have_no_effect():
    context = context_of(lambda x: (x[0], [float(x[0] + 0.01 * x[1] > 0.55)]), [(0, 1)] * 2)
    finish(context, context.successes(np.array([[x / 10, y] for x in range(8) for y in (0, 1)])))
    assert idle_variables(context.ledger) == []


def test_points_that_crash_do_not_end_the_way_across():
    assert sum(of_model("crash", seed)["f"] < 5 for seed in range(2))


def test_a_code_within_reach_of_a_probe_is_no_noise():
    context = context_of(lambda x: 1e20 if x[0] > 0.3 + 3e-7 else 1 + x @ x, [(0, 1)] * 2)
    centre = sample_at(context, 0.3, 0.2)
    context.noise.record(np.array([1e-9]), np.ones(1))
    finish(context, measure_again(context, centre, np.ones(2)))
    assert context.noise.levels is None


def test_a_golden_file_without_that_warning_passes_with_a_tolerance():
    problem = {"variables": {"x": [0, 10]}, "minimize": "x", "subject_to": ["if(x >= 3, 0, 1) <= 0"]}
    deck = write("d/d.yaml", repr({"problem": problem, "max_evaluations": 60, "report": "full"}))
    stored, count = re.subn("Warning .* where it jumps.*\n", "", centroid("run", deck).stdout)
    write("g/d.out", stored)
    assert (count, centroid("check", "d", "--golden", "g", "--rtol", "1e-3").exit_code) == (1, 0)
