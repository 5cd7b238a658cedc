"""`centroid study`, against indices and shares that are known in closed form."""

import json

import pytest
from helpers import ROOT, centroid, lines_of, write
from pytest import approx
from scipy.stats import norm

CUBE = {"a": [0, 1], "b": [0, 1], "c": [0, 1]}
LINE = {"variables": CUBE, "minimize": "a + 2*b"}
MODEL = {"variables": CUBE, "python": "m.py:f"}


def command(problem, *flags, verb="study", **keys):
    return centroid(verb, write("d.yaml", repr({"problem": problem} | keys)), "--allow-code", *flags)


def study(problem, *flags, **keys):
    done = command(problem, "--format", "json", *flags, **keys)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def model(value):
    head = "import random\ndef f(x):\n    open('calls', 'a').write('call\\n')\n    a, b, c = x\n"
    write("m.py", f"{head}    return {value}\n")


def totals(found, output="f"):
    return {name: each["total"] for name, each in found["effects"][output].items()}


def codes(found):
    return [each["code"] for each in found["diagnostics"]]


def test_inputs_are_ranked_and_the_output_has_its_spread():
    found = study(LINE)
    assert list(totals(found)) == ["b", "a", "c"]
    assert totals(found) == approx({"b": 0.8, "a": 0.2, "c": 0}, abs=0.005)
    spread = found["outputs"]["f"]
    assert (spread["mean"], spread["deviation"]) == approx((1.5, (5 / 12) ** 0.5), abs=0.002)
    assert spread["quantiles"]["0.05"] == approx(0.2**0.5, abs=0.01)


def test_inputs_that_act_only_together_have_no_first_index():
    effect = study(LINE | {"minimize": "(a - 0.5)*(b - 0.5)"})["effects"]["f"]["a"]
    assert (effect["first"], effect["total"]) == approx((0, 1), abs=0.03)


def test_a_problem_needs_no_objective_and_names_the_constraint_that_fails_most():
    found = study({"variables": CUBE, "subject_to": ["a <= 0.9", "b <= 0.6"]})
    assert found["feasible_share"] == approx(0.54, abs=0.005)
    assert found["fails_most"] == "b <= 0.6"
    assert "f" not in found["outputs"]


def test_scatter_of_a_variable_and_of_a_constant_that_another_is_made_of():
    problem = {
        "variables": {"x": [0, 100]},
        "constants": {"strength": 26, "allowed": "strength/2"},
        "minimize": "x",
        "subject_to": ["x <= allowed"],
        "scatter": {"x": "30%", "strength": 8},
    }
    found = study(problem, XO=[10])
    assert found["feasible_share"] == approx(norm.cdf(3 / 5), abs=0.005)
    assert totals(found, "margin(x <= allowed)") == approx({"strength": 0.64, "x": 0.36}, abs=0.01)


def test_the_draws_lie_around_the_answer_of_a_run_which_ignores_scatter():
    problem = {"variables": {"x": [0, 9]}, "minimize": "x", "subject_to": ["x >= 2"], "scatter": {"x": 0.1}}
    command(problem, "--format", "json", "-o", "best.json", verb="run")
    found = study(problem, "--start-from", "best.json")
    assert (found["outputs"]["f"]["mean"], found["feasible_share"]) == approx((2, 0.5), abs=0.002)


def test_integers_and_choices_take_each_value_equally_often():
    variables = {"n": {"bounds": [0, 2], "integer": True}, "m": {"choices": ["steel", "wood"]}}
    found = study({"variables": variables, "minimize": 'n + if(m == "wood", 2, 0)'})
    assert totals(found) == approx({"m": 0.6, "n": 0.4}, abs=0.01)


@pytest.mark.parametrize(("grid", "limit"), [({"integer": True}, 0.5), ({"step": 1}, 0.2)])
def test_the_draws_of_a_count_are_whole_and_those_of_a_size_are_not(grid, limit):
    problem = {"variables": {"n": {"bounds": [0, 30]} | grid}, "subject_to": ["n <= 22.2"]}
    found = study(problem | {"scatter": {"n": 1}}, XO=[22])
    assert found["feasible_share"] == approx(norm.cdf(limit), abs=0.002)
    assert found["scatter"] == {"n": {"centre": 22, "deviation": 1}}


def test_the_error_of_a_quantile_spans_a_gap_between_the_values():
    variables = {"n": {"bounds": [14, 26], "integer": True}, "k": {"values": [43, 49, 75]}}
    problem = {"variables": variables, "minimize": "n*k"}
    spreads = [study(problem, seed=seed, max_evaluations=512)["outputs"]["f"] for seed in range(8)]
    misses = [abs(each["quantiles"]["0.05"] - 645) - each["errors"]["quantiles"]["0.05"] for each in spreads]
    assert sum(each < 1e-9 for each in misses) >= 7


def test_a_point_is_feasible_only_in_all_cases():
    cases = {"cold": {"T": 0.8}, "hot": {"T": 0.3}}
    found = study(LINE | {"cases": cases, "subject_to": ["c <= T"]})
    assert found["feasible_share"] == approx(0.3, abs=0.005)


def test_the_listing_depends_on_the_seed_alone():
    first, again, other = (
        command(LINE, *flags, seed=seed, max_evaluations=200).stdout
        for seed, flags in ((1, ()), (1, ("--jobs", 2)), (2, ()))
    )
    assert first == again != other
    assert "Evaluations   160\n" in first


def test_a_deck_of_the_paper_is_studied():
    done = centroid("study", ROOT / "configs/paper/table2.yaml", "--format", "json")
    assert len(totals(json.loads(done.stdout))) == 2


def test_a_model_is_ranked_within_its_budget_and_a_longer_study_pays_only_for_more():
    model("a + 2*b")
    study(MODEL, "--journal", "j", max_evaluations=30)
    found = study(MODEL, "--journal", "j", max_evaluations=40)
    assert totals(found) == approx({"b": 0.8, "a": 0.2, "c": 0}, abs=0.01)
    assert found["evaluations"] == len(lines_of("calls")) == 40


def test_the_points_of_a_run_in_the_journal_are_used():
    model("(a - 0.3)**2 + 2*b")
    command(MODEL, "--journal", "j", verb="run", max_evaluations=30)
    assert study(MODEL, "--journal", "j", max_evaluations=30)["from_journal"] > 0


def test_a_model_that_the_surrogate_cannot_follow_is_not_ranked():
    model("random.Random(repr(list(x))).random()")
    found = study(MODEL, max_evaluations=64)
    assert (found["effects"], codes(found)) == ({}, ["not-ranked"])


def test_a_surrogate_that_few_points_have_flattered_is_not_believed():
    write("m.py", "import random\ndef f(x): return x[0] + 0.8*random.Random(repr(list(x))).random()\n")
    problem = MODEL | {"variables": {"x": {"size": 12, "bounds": [0, 1]}}}
    assert [study(problem, max_evaluations=20, seed=seed)["effects"] for seed in range(5)] == [{}] * 5


def test_a_small_grid_of_a_model_needs_no_surrogate():
    model("a + 2*b")
    found = study(MODEL | {"variables": {name: {"values": [0, 1]} for name in "abc"}})
    assert (found["evaluations"], totals(found)) == (8, approx({"b": 0.8, "a": 0.2, "c": 0}, abs=0.01))


def test_a_study_does_not_replace_the_result_that_it_starts_from():
    problem = LINE | {"scatter": {"a": 0.1}}
    command(problem, "--format", "json", "-o", "best.json", verb="run")
    done = command(problem, "--start-from", "best.json", "--format", "json", "-o", "best.json")
    assert (done.exit_code, "would overwrite" in done.stderr) == (2, True)


def test_failed_points_are_told_and_are_infeasible():
    model("a + 2*b + 0/int(c < 0.875)")
    found = study(MODEL, max_evaluations=64)
    assert (found["failures"], found["feasible_share"]) == (8, 0.875)
    assert "lost-points" in codes(found)
    assert found["effects"]["f"]["b"]["error"] >= 0.125


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"scatter": {"aa": 1}}, "'aa' is no variable"),
        ({"scatter": {"a": "2%"}}, "a percentage of 0 is no scatter"),
        ({"variables": CUBE | {"a": [1, 2]}, "scatter": {"a": 1}}, "a = 0, lies outside the bounds"),
        ({"constants": {"u": 1, "v": "2*u"}, "scatter": {"u": 1, "v": 1}}, "v is made of another"),
        ({"variables": CUBE | {"a": {"bounds": [0, 9], "integer": True}}, "scatter": {"a": 0.1}}, "step: 1"),
        ({"cases": {"one": {"T": 1}}, "scatter": {"T": 1}}, "a constant that is 1"),
        ({"scatter": {"a": -1}}, "d.yaml:1"),
        ({"variables": CUBE | {"c": [0, "inf"]}}, "c has an infinite bound"),
    ],
)
def test_a_study_that_cannot_be_drawn_names_the_cause(change, cause):
    done = command(LINE | change, XO=[0, 0, 0])
    assert done.exit_code == 2
    assert cause in done.stderr
