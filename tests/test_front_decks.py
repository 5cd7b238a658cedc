"""Decks with several objectives, through every command."""

import csv
import json
import re
import shutil
from functools import cache
from pathlib import Path
from statistics import median

import numpy as np
import pytest
from helpers import ROOT, centroid, faults, lines_of, read, solve, write
from pytest import approx

from centroid_cli.evaluation import Values
from centroid_cli.goals.front.answer import FrontAnswer
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.report.listing import listing

pytestmark = pytest.mark.search

BEAM = {
    "variables": {"b": [5, 40], "h": [20, 100]},
    "minimize": {"mass": "b*h", "sag": "1e7/(b*h^3)"},
    "subject_to": ["h <= 4*b", "sag <= 10"],
}
BALL = {
    "variables": {"x": {"size": 3, "bounds": [0, 1]}},
    "maximize": {"a": "x[1]", "b": "x[2]", "c": "x[3]"},
    "subject_to": ["sum(x^2) <= 1"],
}
MODEL = """
def beam(x):
    print(*x, file=open("calls", "a"))
    return [x[0] * x[1], 1e7 / (x[0] * x[1] ** 3), x[1] - 4 * x[0]]
"""


def deck(problem=BEAM, **settings):
    return write("d/d.yaml", json.dumps({"problem": problem, "max_evaluations": 200} | settings))


def result(problem=BEAM, *flags, **settings):
    return json.loads(
        centroid("run", deck(problem, **settings), "--format", "json", "--allow-code", *flags).stdout
    )


def table(text):
    """The header, and the marks and fields of each row."""
    header, *rows = text.partition("\nFront ")[2].partition("\nViolation")[0].splitlines()[1:]
    return header.split(), [(row[:12].strip(), row[12:].split()) for row in rows]


def test_the_json_has_the_names_the_front_and_the_ranges():
    found = result()
    masses = [point["f"][0] for point in found["front"]]
    assert found["objectives"] == ["mass", "sag"] and masses == sorted(masses) and len(masses) > 60
    for (b, h), f in ((point["x"], point["f"]) for point in found["front"]):
        assert f == approx([b * h, 1e7 / (b * h**3)]) and h <= 4 * b + 1e-6
    assert found["ranges"] == {"mass": approx([500, 4000], 1e-2), "sag": approx([0.25, 10], 2e-2)}
    assert (found["f"], found["x"]) == (None, found["front"][found["knee"]]["x"])
    assert [limit["active"] for limit in found["constraints"]][1:] == [False]


def test_one_objective_gets_none_of_those_fields_even_with_a_name():
    named, plain = (result(BEAM | {"minimize": each, "subject_to": []}) for each in ({"mass": "b*h"}, "b*h"))
    assert named == plain and not named.keys() & {"objectives", "front", "knee", "ranges"}


@pytest.mark.parametrize(
    ("goals", "names"),
    [
        ({"maximize": {"stiff": "b*h^3"}, "minimize": {"mass": "b*h"}}, ["stiff", "mass"]),
        ({"minimize": {"mass": "b*h"}, "maximize": "b*h^3"}, ["mass", "f2"]),
        ({"let": {"k": "b*h^3"}, "minimize": {"mass": "b*h"}, "maximize": "k"}, ["mass", "k"]),
    ],
)
def test_maximize_stands_beside_minimize(goals, names):
    found = result({"variables": BEAM["variables"]} | goals)
    firsts = [point["f"][0] for point in found["front"]]
    assert found["objectives"] == names and firsts == sorted(firsts)
    assert sorted(found["ranges"].values()) == [approx([100, 4000], 0.3), approx([4e4, 4e7], 3.0)]
    assert median(point["x"][0] for point in found["front"] if point["x"][1] < 90) < 6  # Height comes first.


def test_the_listing_has_an_even_table_with_the_ends_and_the_knee():
    header, rows = table(text := centroid("run", deck()).stdout)
    assert header == ["mass", "sag", "b", "h"] and len(rows) == 20
    assert re.search(r"\nMinimize      mass sag\nFront         20 of [0-9]+ points", text)
    assert [mark for mark, _ in rows if mark] == ["end", "knee", "end"] and rows[0][0] == rows[-1][0]
    scaled = np.array([fields[:2] for _, fields in rows], float) / [3500, 9.75]
    steps = np.linalg.norm(np.diff(scaled, axis=0), axis=1)
    assert steps.max() < 2.5 * steps.min()
    # The scaled sum mass/3500 + 2.5e6/mass^2/9.75 is least at 1215.
    assert next(float(fields[0]) for mark, fields in rows if mark == "knee") == approx(1215, 0.1)


def test_three_objectives_have_three_ends():
    _, rows = table(centroid("run", deck(BALL)).stdout)
    ends = [list(map(float, fields[:3])) for mark, fields in rows if mark == "end"]
    assert len(rows) == 20 and np.max(ends, axis=0) == approx([1, 1, 1], abs=0.02)


def test_an_infeasible_run_shows_its_nearest_point():
    outcome = centroid("run", deck(BEAM | {"subject_to": ["mass <= 50"]}))
    assert outcome.exit_code == 3 and "Violated      0.500000E+02  mass <= 50" in outcome.stdout
    assert [mark for mark, _ in table(outcome.stdout)[1]] == ["nearest"]


def test_the_trace_the_account_and_try():
    text = centroid("run", deck(max_evaluations=30), "--trace", "--explain").stdout
    assert "  evaluation          mass           sag        points\n           1  0.135000E+04" in text
    assert "\nAt the knee\nConstraints" in text
    assert re.search("--- Objectives\nmass: 13[45].*\nsag: 2.05", centroid("try", deck()).stdout)


def test_points_has_a_column_for_each_objective():
    front = result(BEAM, "--points", "p.csv", max_evaluations=50)["front"]
    rows = list(csv.DictReader(lines_of("p.csv")))
    assert list(rows[0])[:6] == ["b", "h", "mass", "sag", "feasible", "failure"] and len(rows) == 50
    feasible = [[float(row["mass"]), float(row["sag"])] for row in rows if row["feasible"] == "true"]
    assert len(front) > 2 and all(point["f"] in feasible for point in front[1:-1])  # The ends are settled.


@pytest.mark.parametrize("problem", [BEAM, BALL, BEAM | {"subject_to": ["b <= 1"]}], ids=["2", "3", "none"])
def test_plot(problem):
    assert centroid("plot", deck(problem, max_evaluations=40), "-o", "p.svg").exit_code == 0
    is_drawn = all(f">{word}<" in Path("p.svg").read_text() for word in ("front", "knee", "ends"))
    assert is_drawn == (problem in (BEAM, BALL))


def test_a_batch_shows_the_ranges():
    line = deck({"variables": {"x": [1, 3]}, "minimize": {"a": "x", "b": "5 - x"}}, max_evaluations=30)
    assert "a 1 to 3, b 2 to 4" in centroid("batch", line).stdout
    (row,) = csv.DictReader(centroid("batch", line, "--format", "csv").stdout.splitlines())
    assert json.loads(row["ranges"]) == {"a": approx([1, 3]), "b": approx([2, 4])}


@pytest.mark.parametrize(
    "own",
    [
        {"outputs": ["objective", "objective", "inequality"]},
        {"outputs": ["m", "s", "g"], "minimize": {"mass": "m", "s": "s"}, "subject_to": ["g <= 0"]},
    ],
    ids=["roles", "names"],
)
def test_a_model_goes_on_from_its_journal(own):
    write("d/m.py", MODEL)
    problem = {"variables": BEAM["variables"], "python": "m.py:beam"} | own
    result(problem, "--journal", "j", max_evaluations=30)
    resumed = result(problem, "--journal", "j", max_evaluations=70)
    assert len(lines_of("d/calls")) == 70 and resumed == result(problem, max_evaluations=70)
    for source in ("j", write("r.json", json.dumps(resumed))):
        assert result(problem, "--start-from", source, max_evaluations=1)["x"] == approx(resumed["x"])


def test_a_journal_of_other_objectives_is_refused():
    result(BEAM, "--journal", "j", max_evaluations=10)
    for flag, message in (
        ("--journal", "j:2: the journal is of another"),
        ("--start-from", "other objectives"),
    ):
        outcome = centroid("run", deck(BEAM | {"minimize": "b*h", "subject_to": []}), flag, "j")
        assert outcome.exit_code == 2 and message in outcome.stderr


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        ({"minimize": dict.fromkeys("pqrs", "b")}, {}, "s is a fourth objective"),
        ({"minimize": ["b", "h"]}, {}, "not a list; for a trade-off, name each objective"),
        ({"minimize": "b", "maximize": "h"}, {}, "keep one (or, for a trade-off, name each"),
        ({"maximize": {"mass": "h"}}, {}, "two objectives have the name mass"),
        ({"minimize": {"a b": "b", "c": "h"}}, {}, "a b: this cannot be a name"),
        ({"minimize": {"p": "b", "q": "hh"}}, {}, "q: unknown name 'hh'"),
        (
            {"let": {"k": "b"}, "minimize": {"k": "2*k", "c": "h"}, "subject_to": "k <= 9"},
            {},
            "could be the objective or the earlier k",
        ),
        ({"minimize": {"b": "2*b", "c": "h"}}, {}, "b: a variable has this name too"),
        ({"least_squares": "b - 9"}, {}, "a fit cannot have a second objective"),
        ({"stochastic": True, "command": "sh", "outputs": ["y"]}, {}, "a random model cannot have several"),
        ({}, {"method": "paper"}, "method paper takes one objective"),
        ({}, {"target": 3}, "target: a front has no one f to reach"),
    ],
)
def test_what_is_refused(problem, settings, message):
    outcome = centroid("validate", deck(BEAM | {"subject_to": []} | problem, **settings))
    assert outcome.exit_code == 2 and message in outcome.stderr + outcome.stdout


def test_roles_are_counted():
    problem = {"variables": BEAM["variables"], "command": "sh"}
    assert "there are 4 objectives" in faults({"problem": problem | {"outputs": ["obj"] * 4}})[0]
    assert "a fit cannot" in faults({"problem": problem | {"outputs": ["obj", "residual"]}})[0]


@cache
def stored_listing(deck_text):
    write("d/d.yaml", deck_text)
    centroid("check", "d", "--golden", "g", "--update")
    return Path("g/d.out").read_text()


def check(problem, changed, *flags, **settings):
    write("g/d.out", stored_listing(Path(deck(problem, **settings)).read_text()))
    return centroid("check", deck(problem | changed, **settings), "--golden", "g", "--answers", *flags)


@pytest.mark.parametrize(
    ("problem", "path"),
    [
        (BEAM, "seed=5"),
        (BEAM, "parallel=4"),
        (BALL, "seed=5"),
        (BEAM | {"subject_to": ["mass <= 50"]}, "seed=5"),
    ],
    ids=["2", "2 in rounds", "3", "none"],
)
def test_answers_pass_by_another_path(problem, path):
    assert check(problem, {}, "--set", path, max_evaluations=300).stdout.splitlines()[-1] == "1 passed"


def test_answers_pass_in_another_order():
    changed = {key: dict(reversed(BEAM[key].items())) for key in ("variables", "minimize")}
    assert check(BEAM, changed).stdout.splitlines()[-1] == "1 passed"


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"minimize": {"mass": "1.002*b*h", "sag": "1e7/(b*h^3)"}}, "now has mass = "),
        ({"subject_to": ["h <= 3.98*b", "sag <= 10"]}, "violates h <= 3.98*b"),
        ({"subject_to": ["h <= 4.8*b", "sag <= 10"]}, "the front has moved: "),
        ({"subject_to": ["h <= 4*b", "sag <= 40"]}, "the best mass was "),
        ({"subject_to": ["h <= 4*b", "sag <= 15"]}, "the front has moved: "),
        ({"variables": {"b": [5, 39], "h": [20, 100]}}, "is outside the bounds"),
        ({"variables": {"b": [5, 40], "h": [20, 125]}}, "the front has moved: "),
        ({"minimize": {"mass": "b*h"}, "maximize": {"sag": "1e7/(b*h^3)"}}, "maximized objectives were none"),
        ({"minimize": {"weight": "b*h", "sag": "1e7/(b*h^3)"}}, "the objectives were mass, sag"),
        ({"minimize": "b*h", "subject_to": []}, "one of the listings has a front"),
    ],
)
def test_answers_fail_when_the_front_has_moved(changed, message):
    needs_a_fine_front = message.startswith(("the front", "the best"))
    outcome = check(BEAM, changed, max_evaluations=400 if needs_a_fine_front else 150)
    assert outcome.exit_code == 1 and message in outcome.stdout


@pytest.mark.parametrize(
    ("limits", "told"),
    [
        (["h <= 4*b", "sag <= 10", "mass <= 1e6"], "the constraint mass <= 1e6 is new"),
        (["h - 4*b <= 0", "sag <= 10"], "1 passed"),
    ],
)
def test_answers_see_a_new_constraint_that_leaves_the_front_alone(limits, told):
    assert told in check(BEAM, {"subject_to": limits}, max_evaluations=150, report="full").stdout


def test_answers_pass_on_the_edge_of_a_require():
    write("d/m.py", MODEL)
    problem = BEAM | {"python": "m.py:beam", "outputs": ["m", "s", "g"], "require": ["h <= 4*b"]}
    problem |= {"minimize": {"m": "m", "s": "s"}, "subject_to": ["s <= 10"]}
    centroid("batch", deck(problem, max_evaluations=100), "--out", "g", "--allow-code")
    outcome = centroid("check", "d", "--golden", "g", "--answers", "--set", "seed=1", "--allow-code")
    assert " fails" not in outcome.stdout and " passed" in outcome.stdout


@pytest.mark.parametrize(
    "changed",
    [
        {"minimize": {"mass": "b*h"}, "maximize": {"sag": "1e7/(b*h^3)"}, "subject_to": ["h <= 4*b"]},
        {"subject_to": [], "require": ["h <= 4*b"]},
    ],
)
def test_resume_sees_a_new_direction_and_a_new_require(changed):
    for problem in (BEAM | {"subject_to": ["h <= 4*b"]}, BEAM | changed):
        outcome = centroid("batch", deck(problem, max_evaluations=9), "--out", "o", "--resume")
    assert "0 of 1 runs" in outcome.stderr


def test_a_run_without_a_front_hears_of_its_journals():
    problem = BEAM | {"subject_to": ["sag <= 0.5"]}
    result(problem, "--journal", "j", max_evaluations=40)
    assert (
        "j holds a better point" in centroid("run", deck(problem, max_evaluations=1), "--journal", "j").stderr
    )


@pytest.mark.parametrize(
    ("variable", "formula", "ends"),
    [
        ({"bounds": [1e-6, 1e6], "scale": "log"}, "x", [1e-6, 1e6]),
        ({"bounds": [-7, 7], "integer": True}, "10^x", [1e-7, 1e7]),
        ([0, 40], "exp(x)", [1, np.exp(40)]),
    ],
)
def test_a_tiny_value_is_a_real_end(variable, formula, ends):
    found = result({"variables": {"x": variable}, "minimize": {"p": formula, "q": "1/p"}})
    assert found["ranges"]["p"] == approx(ends, 0.1) and found["warnings"] == []


@pytest.mark.parametrize("damage", [r"  end .*\n", r"0\.[0-9]+E\+04"])
def test_a_damaged_table_is_named(damage):
    write("g/d.out", re.sub(damage, "", centroid("run", deck(max_evaluations=60)).stdout))
    assert "the table of its front is damaged" in centroid("check", "d", "--golden", "g", "--answers").stdout


def test_the_ends_of_a_front_that_spans_decades():
    found = result(
        {"variables": {"b": [1, 100], "h": [1, 200]}, "minimize": BEAM["minimize"]}, max_evaluations=600
    )
    assert found["ranges"] == {"mass": approx([1, 20000], 0.1), "sag": approx([0.0125, 1e7], 0.1)}
    spares = {"n": {"bounds": [1, 12], "integer": True}}
    assert result({"variables": spares, "minimize": {"n": "n", "risk": "0.05^n"}})["ranges"]["n"] == [1, 12]


@pytest.mark.parametrize(
    ("formula", "warning"),
    [("1/(x + 3e-18)", "beyond the listed end"), ("if(x < 0.2, 9999, 1 - x)", "b = 9999 is far")],
)
def test_a_far_end_is_left_out_with_a_warning(formula, warning):
    run = solve({"problem": {"variables": {"x": [0, 1]}, "minimize": {"a": "x", "b": formula}}})
    assert (
        warning in str(run.warnings) and run.front_ledger.ranges()["b"][1] < run.result.front[0].f[1] / 1000
    )
    assert " more with no real trade-off\n" in listing(run)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_the_front_of_the_calculix_beam_is_that_of_beam_theory():
    path = ROOT / "configs" / "examples" / "calculix" / "front.yaml"
    short = "--set", "max_evaluations=200"
    found = json.loads(
        centroid("run", path, "--allow-code", "--format", "json", "--keep", "k", *short).stdout
    )
    moduli = {"steel": 210e3, "titanium": 114e3, "aluminium": 70e3}
    for (width, height, metal), (_, sag) in ((point["x"], point["f"]) for point in found["front"]):
        assert sag == approx(4 * 400 * 1000**3 / (moduli[metal] * width * height**3), 0.02)
    assert found["ranges"] == {"mass": approx([2.04, 31.4], 0.1), "sag": approx([0.19, 10], 0.15)}
    assert f"{found['x'][0]:.8E}" in Path("k/beam.inp").read_text()


def test_an_end_that_is_left_out_is_named_though_it_is_only_hundreds_of_extents_away():
    deck = read({"problem": {"variables": {"x": [0, 1]}, "minimize": {"a": "x", "b": "1 - x"}}})
    ledger = FrontLedger(deck.problem, deck.settings, lambda _: None)
    for x in np.linspace(0, 1, 30).tolist():
        ledger.record((x,), Values(x, objectives=(x, 1 - x)))
    ledger.record((0.5,), Values(-1e-9, objectives=(-1e-9, 345.6)))
    assert list(map(str, FrontAnswer(ledger).warnings)) == [
        "b reaches 346 beyond the listed end; limit it in subject_to"
    ]


@pytest.mark.search
def test_a_piece_of_the_front_is_found_two_switches_away():
    """One machine runs at a time. The third is the best between the others, but only at a high load."""
    problem = {
        "variables": {
            "on": {"size": 5, "bounds": [0, 1], "integer": True},
            "load": {"size": 5, "bounds": [0, 1]},
        },
        "constants": {"fixed": [0, 3, 0.9, 2.5, 2], "rate": [4, 5, 0.3, 6, 1], "size": [1, 0.4, 0.6, 0.5, 2]},
        "minimize": {"cost": "dot(fixed, on) + dot(rate, load^2)"},
        "maximize": {"output": "dot(size, load)"},
        "subject_to": ["sum(on) == 1", "load <= on"],
    }
    runs = [solve({"problem": problem, "max_evaluations": 300, "seed": seed}) for seed in range(3)]
    assert sum({point.x[:5].index(1) for point in run.result.front} >= {0, 2, 4} for run in runs) >= 2
    assert "edge" not in str([run.warnings for run in runs])
