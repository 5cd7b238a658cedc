"""`check --answers`"""

import pytest
from helpers import TABLE_2, centroid, write

BOX = {"x": [-5, 5], "y": [-5, 5]}
DISC = {
    "variables": BOX,
    "constants": {"r": 1, "top": 3},
    "minimize": "(x - 2)^2 + (y - 1)^2",
    "subject_to": ["x^2 + y^2 <= r", "x <= top"],
}
CAPACITOR = {"variables": {"C": [0, 1e-5]}, "constants": {"c": 4.7e-9}, "minimize": "(C/c - 1)^2"}


def store(problem, **top):
    write("d/a.yaml", repr({"problem": problem, **top}))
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
