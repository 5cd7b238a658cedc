"""`--points`, `--keep`, the time left, and variables with no effect."""

import csv
import json
import os
from pathlib import Path

import pytest
from helpers import TABLE_2, centroid, lines_of, solve, tree, write

from centroid_cli.cli.progress import Pace


def rows_of(name):
    with open(name, newline="") as stream:
        return list(csv.DictReader(stream))


def run(*flags, **settings):
    script = "echo >>\"$0\"; awk '$1 > 1.2 {exit 3} {print $1^2 + $2^2, $1 + $2}' in"
    problem = {
        "variables": {"x": [-1, 2], "y": [-1, 2]},
        "command": ["sh", "-c", script, os.path.abspath("calls")],
        "templates": {"in": write("t", "{{x}} {{y}}\n")},
        "outputs": ["size", "total"],
        "let": {"twice": "2*size", "both": "[x, y]"},
        "minimize": "size",
        "subject_to": ["total >= 1"],
    }
    deck = write(
        "d.yaml", json.dumps({"problem": problem, "XO": [1.3, 0], "max_evaluations": 25, **settings})
    )
    return centroid("run", deck, "--allow-code", "--format", "json", *flags)


def test_the_points_are_all_there_with_a_journal_too():
    result = json.loads(run("--points", "p.csv", "--journal", "j").stdout)
    rows = rows_of("p.csv")
    released = ["x", "y", "f", "feasible", "size", "total", "twice", "failure"]
    assert list(rows[0]) == [*released, "violation", "margin(total >= 1)", "both[1]", "both[2]"]
    for row in (row for row in rows if row["f"]):
        margin = float(row["total"]) - 1
        assert (float(row["margin(total >= 1)"]), float(row["violation"])) == (margin, max(-margin, 0))
        assert (row["both[1]"], row["both[2]"]) == (row["x"], row["y"])
    assert (len(rows), rows[0]["failure"], rows[0]["f"]) == (25, "exit status 3", "")
    assert min(float(row["f"]) for row in rows if row["feasible"] == "true") == result["f"]
    assert all(float(row["twice"]) == 2 * float(row["f"]) for row in rows if row["f"])
    run("--points", "again.csv", "--journal", "j")
    assert rows_of("again.csv") == rows


def test_feasible_goes_by_the_runs_last_tolerance():
    problem = {"variables": {"C": [4e-9, 1e-8]}, "minimize": "-C", "subject_to": ["C <= 3e-9"]}
    centroid("run", write("d.yaml", repr({"problem": problem, "max_evaluations": 9})), "--points", "p.csv")
    assert {(row["feasible"], row["f"][0]) for row in rows_of("p.csv")} == {("false", "-")}


def test_paper_has_its_points_and_keeps_its_listing():
    plain = centroid("run", deck := write("d.yaml", TABLE_2)).stdout
    assert centroid("run", deck, "--points", "p.csv").stdout == plain
    assert f"Evaluations   {len(rows_of('p.csv'))}\n" in plain


@pytest.mark.parametrize("parallel", [1, 4])
def test_the_answers_folder_is_kept_at_no_cost_or_from_a_journal_at_one_evaluation(parallel):
    x = json.loads(run("--keep", "best", "--journal", "j", parallel=parallel).stdout)["x"]
    assert (list(map(float, Path("best/in").read_text().split())), len(lines_of("calls"))) == (x, 25)
    run("--keep", "again", "--journal", "j", parallel=parallel)
    assert (tree("again"), len(lines_of("calls"))) == (tree("best"), 26) and tree("best")[
        "centroid-stdout.txt"
    ]


@pytest.mark.parametrize(
    "flags", [["--keep", "mine"], ["--keep", "mine/in"], ["--points", "t"], ["--points", "d.yaml"]]
)
def test_no_file_of_the_users_is_overwritten(flags):
    write("mine/in", "precious")
    result = run(*flags)
    assert (result.exit_code, "overwrite" in result.stderr, lines_of("calls")) == (2, True, [])


def test_the_kept_folder_is_for_the_models_files_alone():
    result = run("--keep", "best", "--points", "best/p.csv")
    assert (result.exit_code, "outside it" in result.stderr, lines_of("calls")) == (2, True, [])


def test_the_time_left_goes_by_the_latest_evaluations():
    now = [0.0]
    paces = Pace(1000, None, lambda: now[0]), Pace(1000, 100, lambda: now[0])
    for count in range(1, 404):
        now[0] += 10.0 * (count > 400)  # A journal has the first 400.
        for pace in paces:
            pace.see(count)
    assert [pace.time_left(403) for pace in paces] == [", 1:39:30 left", ", 0:01:10 left"]


@pytest.mark.search
@pytest.mark.parametrize(("limits", "idle"), [([], ["y", "n"]), (["x + y >= 1"], ["n"])])
def test_the_account_names_the_variables_that_had_no_effect(limits, idle):
    variables = {"x": [0, 1], "y": [0, 1], "n": {"bounds": [1, 9], "integer": True}, "fixed": [1, 1]}
    problem = {"variables": variables, "minimize": "(x - 0.3)^2", "subject_to": limits}
    assert solve({"problem": problem, "max_evaluations": 200}).answer.no_effect == idle


def test_values_with_one_hash_are_an_effect():
    problem = {"variables": {"x": {"bounds": [1, 2], "integer": True}}, "minimize": "-x"}
    assert hash(-1.0) == hash(-2.0) and solve({"problem": problem}).answer.no_effect == []
