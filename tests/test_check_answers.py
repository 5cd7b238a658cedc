"""`check --answers`"""

import pytest
from helpers import TABLE_2, centroid, write

pytestmark = pytest.mark.search

BOX = {"x": [-5, 5], "y": [-5, 5]}
DISC = {
    "variables": BOX,
    "constants": {"r": 1, "top": 3},
    "minimize": "(x - 2)^2 + (y - 1)^2",
    "subject_to": ["x^2 + y^2 <= r", "x <= top"],
}
CAPACITOR = {"variables": {"C": [0, 1e-5]}, "constants": {"c": 4.7e-9}, "minimize": "(C/c - 1)^2"}


def store(problem, **top):
    write("d/a.yaml", repr({"problem": problem, "max_evaluations": 500, **top}))
    centroid("check", "d", "--golden", "g", "--update")


def check(*assignments):
    return centroid("check", "d", "--golden", "g", "--answers", *(f"--set={each}" for each in assignments))


@pytest.mark.parametrize(
    "problem",
    [
        DISC,
        CAPACITOR,
        {"variables": {"x": [-3, 5], "y": [-4, 5]}, "minimize": "abs(x)^3 + sin(y/9)^4"},
        {"variables": BOX, "minimize": "cosh(x) + exp(y) - y", "subject_to": ["x + y <= 2"]},
        {"variables": {"x": [-1, 2]}, "minimize": "1 + abs(sqrt(x) - 1)^1.5"},
    ],
    ids=["a report", "tiny", "all near 0", "variables near 0", "failed points"],
)
def test_another_path_passes(problem):
    store(problem, report="full")
    assert check("seed=3", "parallel=3", "max_evaluations=1500").exit_code == 0


def test_another_of_equal_minima_passes_with_a_note():
    store({"variables": {"x": [-5, 5]}, "minimize": "cosh(x^2 - 4)"}, XO=[2], max_evaluations=1)
    result = check("XO=[-2]")
    assert (result.exit_code, "passes at another point that is as good, with another x" in result.stdout) == (
        0,
        True,
    )


@pytest.mark.parametrize(
    ("problem", "change", "message"),
    [
        (DISC, "problem.constants.r=1.001", "f got better: it was 1.52786"),
        (DISC, "problem.constants.r=0.999", "f got worse"),
        (
            {"variables": BOX, "constants": {"k": 1}, "maximize": "k - x^2 - y^2"},
            "problem.constants.k=2",
            "f got better",
        ),
        (DISC, "problem.constants.r=-1", "the status was feasible, and is infeasible"),
        (DISC, "problem.constants.top=4", "the margin of x <= top was 2.1"),
        (DISC, "problem.subject_to=[x^2 + y^2 <= r]", "the constraint x <= top is gone"),
        (CAPACITOR, "problem.constants.c=4.7e-7", "C was 4.7e-09, and is 4.7e-07"),
        (CAPACITOR | {"variables": {"C": [0, 1]}}, "problem.constants.c=5e-9", "C was 4.7e-09"),
    ],
)
def test_a_changed_answer_fails(problem, change, message):
    store(problem, report="full")
    result = check(change)
    assert (result.exit_code, message in result.stdout) == (1, True)


def test_paper_listings_and_spoilt_files():
    write("d/a.yaml", TABLE_2), write("g/a.out", centroid("run", "d/a.yaml", "--set", "title=old").stdout)
    assert check().exit_code == 0
    write("g/a.out", "junk")
    assert "holds no answer" in check().stdout


def centred(variable, c, offset=0):
    return {"variables": {"x": variable}, "constants": {"c": c}, "minimize": f"{offset} + (x - c)^2"}


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        (centred([0, 3], 1), centred([5, 9], 5), "x was 1, and is 5"),
        (centred({"values": [8, 10]}, 10), centred({"values": [16, 20]}, 16), "x was 10, and is 16"),
        (centred([0, 5], 2, 1e6), centred([0, 5], 3, 1e6), "x was 2, and is 3"),
        (centred([0, 5], 2, 1e3), centred([0, 5], 2.1, 1e3), "x was 2, and is 2.1"),
        (centred([1000, 1001], 1000.1), centred([1000, 1001], 1000.9), "x was 1000.1, and is 1000.9"),
        *(
            (centred(whole, c, offset), centred(whole, c + 1, offset), f"x was {c}, and is {c + 1}")
            for c, offset in ((2000, 0), (2000, 1e6), (1234560, 0))
            for whole in [{"bounds": [c - 20, c + 20], "integer": True}]
        ),
        (DISC | {"let": {"cost": "3*x"}}, DISC | {"let": {"cost": "4*x"}}, "the value cost was 2.68"),
        (DISC, DISC | {"subject_to": ["x^2 + y^2 <= r", "y <= top"]}, "y <= top is new"),
    ],
)
def test_a_change_that_leaves_f_as_it_was_fails(before, after, message):
    store(before, report="full")
    write("d/a.yaml", repr({"problem": after, "max_evaluations": 500, "report": "full"}))
    result = check()
    assert (result.exit_code, message in result.stdout, "f got" in result.stdout) == (1, True, False)


@pytest.mark.parametrize("spelling", ["x^2+y^2<=r", "x**2.0 + y**2 .LE. r", "r >= x*x + y*y"])
def test_a_constraint_in_other_words_passes(spelling):
    store(DISC, report="full")
    assert check(f"problem.subject_to=[x<=top, {spelling}]").exit_code == 0


def test_a_value_near_0_passes_on_another_path():
    store(DISC | {"let": {"gap": "x^2 + y^2 - r", "pair": "[x - 2*y, x]"}}, report="full")
    assert check("seed=3", "XO=[-1, 3]").exit_code == 0


LINE = {
    "variables": {"a": [-9, 9], "b": [-9, 9]},
    "constants": {"k": 1, "noise": [1, -1, -1, 1], "t": [-3, -1, 1, 3]},
    "least_squares": "a + (b - 2)*k*t - 1 - noise/10",
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("problem.constants.k=0.25", "the standard error of b was 0.0316228, and is 0.126491"),
        ("problem.variables.b=[2, 9]", "and is 'on a bound'"),
        ("problem.least_squares=[a + (b - 2)*k*t - 1 - noise/10, 0]", "the freedom was 2, and is 3"),
    ],
)
def test_a_changed_standard_error_fails(change, message):
    store(LINE, max_evaluations=200)
    result = check(change)
    assert (result.exit_code, message in result.stdout) == (1, True)


def test_the_errors_of_an_exact_fit_are_rounding_and_pass():
    store(LINE | {"least_squares": "exp(a*t/7) + b - exp(t/9) - 1/3"}, max_evaluations=200)
    assert check("XO=[3, 3]").exit_code == check("XO=[-1, 5]").exit_code == 0


def test_constraints_that_are_both_rewritten_and_reordered_pass():
    store(DISC, report="full")
    assert check("problem.subject_to=[top >= x, r >= x*x + y*y]").exit_code == 0


def test_a_fitted_variable_that_moves_by_several_errors_fails_though_its_digits_hardly_show_it():
    store(LINE | {"least_squares": "a + b*t - k - t - noise/1e5"}, max_evaluations=200)
    result = check("problem.constants.k=1.00004")
    assert (result.exit_code, "a was 1, and is 1.00004" in result.stdout) == (1, True)
