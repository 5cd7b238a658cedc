"""A journal says what its columns are, and is read by their names."""

import json
import os
import re
from pathlib import Path

import pytest
from helpers import ROOT, centroid, lines_of, write

STORED = ROOT / "tests" / "journals"
OUTPUTS = {"low": {"after": "L"}, "high": {"after": "H"}}


def prepare(**changes):
    write("in.tpl", "{{x}} {{y}}\n")
    write(
        "box.sh", f'echo >>{os.getcwd()}/calls; awk \'{{print "L", $1; print "H", -$1; print "N", $2}}\' in'
    )
    problem = {
        "variables": {"x": [0, 4], "y": [10, 11]},
        "command": ["sh", "box.sh"],
        "templates": {"in": "in.tpl"},
        "outputs": OUTPUTS,
        "minimize": "low",
    }
    write("d.yaml", repr({"problem": problem | changes, "max_evaluations": 6}))


def run(*flags):
    return centroid("run", "d.yaml", "--allow-code", "--format", "json", *flags)


def answer(*flags):
    result = json.loads(run(*flags).stdout)
    return dict(zip(result["names"], result["x"], strict=True)) | result["values"]


def reverse(block):
    return dict(reversed(block.items()))


def start_from():
    return answer("--start-from", "j", "--set", "max_evaluations=1")


def test_the_header_names_every_column():
    prepare(outputs=OUTPUTS | {"all": {"after": "N", "size": 3}})
    run("--journal", "j")
    assert lines_of("j")[2] == "# x y | low high all[1..3]"
    write("d.yaml", "problem: {variables: {x: [0, 1]}, minimize: x, subject_to: [0 <= x**2 <= 1, x == 1e0]}")
    run("--journal", "k")
    assert lines_of("k")[2] == "# x | objective | (0<=x^2<=1)[1..2] | (x==1)"


def test_reordered_outputs_and_variables_are_read_and_written_by_name():
    prepare()
    first = answer("--journal", "j", "--set", "max_evaluations=1")
    prepare(outputs=reverse(OUTPUTS), variables={"y": [10, 11], "x": [0, 4]})
    assert (answer("--journal", "j", "--set", "max_evaluations=1"), len(lines_of("calls"))) == (first, 1)
    run("--journal", "j")
    rows = [[float(word) for word in line.replace("|", "").split()] for line in lines_of("j")[3:]]
    assert len(rows) == 6 and all(low == x == -high and y >= 10 for x, y, low, high in rows)


@pytest.mark.parametrize(
    "outputs", [reverse(OUTPUTS), {"new": {"after": "N"}} | OUTPUTS, {"low": OUTPUTS["low"]}]
)
def test_start_from_takes_outputs_by_name(outputs):
    prepare()
    best = answer("--journal", "j")
    prepare(outputs=outputs, variables={"y": [10, 11], "x": [0, 4]})
    assert (start_from()["x"], start_from()["y"]) == (best["x"], best["y"])


def test_a_column_that_is_missing_is_named():
    prepare()
    run("--journal", "j")
    prepare(outputs=OUTPUTS | {"new": {"after": "N"}}, minimize="new")
    assert "j:3: the journal has no output new" in run("--start-from", "j").stderr
    refusal = run("--journal", "j").stderr
    assert "line 3 names no column new" in refusal and "# problem" not in refusal


@pytest.mark.parametrize("format", [1, 3])
def test_a_pasted_hash_swaps_nothing(format):
    problem = {"variables": {"x": [0, 1], "y": [4, 6]}, "minimize": "x", "subject_to": ["x <= 2", "y <= 9"]}
    write("d.yaml", repr({"problem": problem, "max_evaluations": 1}))
    run("--journal", "j")
    write("j", Path("j").read_text().replace("| 0.5 |", "| -123.0 |").replace("format 3", f"format {format}"))
    problem["variables"] = reverse(problem["variables"])
    problem["subject_to"] = problem["subject_to"][:: -1 if format == 3 else 1]
    write("d.yaml", repr({"problem": problem, "max_evaluations": 1}))
    (offered,) = re.findall("# problem [0-9a-f]+", run("--journal", "j").stderr)
    write("j", re.sub("# problem .*", offered, Path("j").read_text()))
    result = json.loads(run("--journal", "j").stdout)
    assert (result["f"], result["x"]) == (-123, [5, 0.5])
    assert {each["name"]: each["margin"] for each in result["constraints"]} == {"x <= 2": 1.5, "y <= 9": 4}


@pytest.mark.usefixtures("unsettled")
def test_start_from_after_a_constraint_is_added():
    problem = {"variables": {"x": [0, 1]}, "maximize": "x", "subject_to": ["x <= 0.75"]}
    write("d.yaml", repr({"problem": problem, "max_evaluations": 30}))
    best = answer("--journal", "j")
    write("d.yaml", repr({"problem": problem | {"subject_to": ["x <= 0.75", "x >= 0"]}}))
    assert start_from() == best


def test_a_new_name_within_a_folder_of_files_needs_a_new_journal():
    write("tables/a", "1"), write("tables/c", "2"), prepare(files=["tables"])
    run("--journal", "j"), centroid("batch", "d.yaml", "--allow-code", "--out", "o")
    os.rename("tables/a", "tables/b")
    assert "the model has changed" in run("--journal", "j").stderr
    assert "0 of 1 runs" in centroid("batch", "d.yaml", "--allow-code", "--out", "o", "--resume").stderr


@pytest.mark.parametrize(("name", "f"), [("outputs", -123), ("folder", -123), ("residuals", 25)])
@pytest.mark.parametrize("flag", ["--journal", "--start-from"])
def test_stored_journals_of_format_2_still_serve(name, f, flag):
    """Each holds a value that its model would not give. These files must never be regenerated."""
    write("j", before := (STORED / f"{name}.journal").read_bytes())
    result = centroid("run", STORED / f"{name}.yaml", flag, "j", "--allow-code", "--format", "json")
    assert (result.exit_code != 2, "j:" in result.stderr, Path("j").read_bytes()) == (True, False, before)
    assert flag == "--start-from" or json.loads(result.stdout)["f"] == f


@pytest.mark.parametrize("name", ["named_columns", "front", "labels", "draws", "extracts", "table"])
def test_stored_journals_of_formats_3_and_4_still_serve(name):
    """Each holds a value that its model would not give. These files must never be regenerated."""
    write("j", (STORED / f"{name}.journal").read_bytes())
    outcome = centroid("run", STORED / f"{name}.yaml", "--journal", "j", "--allow-code")
    assert outcome.exit_code == 0 and " -0.123000E+03" in outcome.stdout and len(lines_of("j")) == 4


def test_an_old_journal_grows_in_its_own_format():
    write("j", (STORED / "outputs.journal").read_bytes())
    for _ in range(2):
        result = centroid(
            "run", STORED / "outputs.yaml", "--journal", "j", "--allow-code", "--set", "max_evaluations=2"
        )
    assert (result.exit_code, lines_of("j")[3:]) == (0, ["0.5 | -123.0", "0.75 | 1.0"])


def test_starting_from_an_old_journal_of_another_model_says_what_is_assumed():
    write("j", (STORED / "folder.journal").read_bytes())
    flags = ["--start-from", "j", "--allow-code", "--set", "problem.outputs={a: {size: 2}, b: {}}"]
    assert "taken in the deck's order" in centroid("run", STORED / "folder.yaml", *flags).stderr
