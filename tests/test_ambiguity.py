"""A name that could mean two things is an error, and one fault hides no other."""

import pytest
import yaml
from helpers import centroid, faults, values, write

from centroid_cli.deck import nodes


def problem(formula, **constants):
    return {"variables": {"x": [0, 1]}, "constants": constants, "minimize": formula}


@pytest.mark.parametrize(
    ("formula", "constants", "message"),
    [
        ("e^x", {"E": 210}, "could be your E or the number 2.71828; write E or exp(1)"),
        ("pi*x", {"Pi": 1e5}, "could be your Pi"),
        ("gamma(2)*x", {"gamma": [5, 6]}, "write gamma[2]"),
        ("SUM(1)*x", {"sum": [5, 6]}, "could be the function or an entry"),
        ("x", {"inf": 5, "top": "inf"}, "could be your constant"),
    ],
)
def test_a_name_with_two_meanings(formula, constants, message):
    (fault,) = faults({"problem": problem(formula, **constants)})
    assert message in fault


@pytest.mark.parametrize(
    ("formula", "constants", "f"),
    [
        ("E*x", {"E": 210}, 210),
        ("E*e", {"E": 210, "e": 2}, 420),
        ("E", {"e": 2}, 2),
        ("pi", {"PI": 3.1416}, 3.1416),
        ("gamma*gamma(3)", {"gamma": 1.4}, 2.8),
        ("sum(sum)", {"sum": [5, 6]}, 11),
    ],
)
def test_a_name_with_one_meaning(formula, constants, f):
    assert values(problem(formula, **constants), 1)[0] == f


def set_on(assignment, **top):
    write("d.yaml", repr({"problem": problem("P*x + D", P=1, D=2), **top}))
    return centroid("validate", "d.yaml", "--set", assignment)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("P=5000", "write problem.constants.P"),
        ("problem.P=5000", "write problem.constants.P"),
        ("x=[0, 2]", "write problem.variables.x"),
        ("D=3", "could be romo.D or problem.constants.D"),
    ],
)
def test_set_points_to_the_problems_own_name(assignment, message):
    result = set_on(assignment)
    assert (result.exit_code, message in result.stderr, "did you mean" in result.stderr) == (2, True, False)


def test_in_a_paper_deck_a_bare_parameter_is_set_with_a_note():
    result = set_on("D=3", method="paper")
    assert (result.exit_code, "D is taken as romo.D" in result.stderr) == (0, True)


def test_a_sweep_reports_every_bad_value():
    found = faults("problem: branin\nsweep: {centroid.ICVL: [2, 1], centroid.CS: [1.2, 1.6, 0.5]}")
    assert [fault.split(": ")[1] for fault in found] == ["ICVL", "CS"]


def test_repeated_faults_do_not_count_towards_the_limit():
    found = faults({"problem": problem("nope"), "odd": 1, "sweep": {"seed": [*range(300), -1]}})
    assert len(found) == 3


@pytest.mark.parametrize("loader", [nodes._LOADER, yaml.BaseLoader])
@pytest.mark.parametrize("escape", [r"\U00110000", r"\UFFFFFFFF", r"\ud800"])
def test_an_escape_that_is_no_character(monkeypatch, loader, escape):
    monkeypatch.setattr(nodes, "_LOADER", loader)
    (fault,) = faults(f'problem: branin\ntitle: "{escape}"')
    assert fault.startswith("deck.yaml:2: ") and "not valid YAML" in fault
