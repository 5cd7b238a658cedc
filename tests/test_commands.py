"""`run`, `init`, `validate`, `problems` and the help."""

import json
import os
import resource
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, TABLE_2, TABLE_2_LISTING, centroid, finish, run_process, start, write

from centroid_cli import __version__
from centroid_cli.support import bundled


def test_version_and_help():
    assert centroid("--version").stdout == f"centroid {__version__}\n"
    for command in ("run", "batch", "check", "paper", "plot", "init", "problems", "validate"):
        assert command in centroid("--help").stdout
        assert f"  centroid {command}" in centroid(command, "--help").stdout.partition("Example")[2]


def test_a_paper_run_imports_nothing_heavy():
    result = run_process(
        "run", write("deck.yaml", TABLE_2), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert result.stdout == TABLE_2_LISTING
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "yaml" in imported
    assert not imported & {"numpy", "scipy", "matplotlib", "distributed", "tabulate"}


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_starter_deck_runs_with_and_without_its_parameters(method):
    text = centroid("init", "--method", method).stdout
    head, _, parameters = text.partition("to set it.\n")
    all_set = (
        head
        + "\n"
        + "\n".join(
            line.replace("# ", "", 1) if "(default" in line else line for line in parameters.split("\n")
        )
    )
    for deck in (text, all_set):
        result = json.loads(centroid("run", "-", "--format", "json", input=deck).stdout)
        assert result["f"] == pytest.approx((5**0.5 - 1) ** 2, abs=0.1)


def test_init_overwrites_nothing():
    assert centroid("init", "deck.yaml").exit_code == 0
    write("deck.yaml", "mine")
    assert centroid("init", "deck.yaml").exit_code == 2
    assert Path("deck.yaml").read_text() == "mine"


def test_problems_lists_and_prints():
    listed = [line.split()[0] for line in centroid("problems").stdout.splitlines()[2:]]
    assert listed == bundled.problem_names()
    assert "minimize:" in centroid("problems", "shekel5").stdout


def test_validate_reports_each_bad_file(monkeypatch):
    write("bin/ngspice", "", executable=True)  # An example names it, and it may not be installed.
    monkeypatch.setenv("PATH", os.path.abspath("bin"), prepend=os.pathsep)
    (
        write("d/good.yaml", TABLE_2),
        write("d/bad.yaml", "problem: nope"),
        write("d/p.yaml", "variables: {x: [0, 1]}"),
    )
    result = centroid("validate", "d")
    assert (result.exit_code, result.stdout) == (2, "1 valid, 2 invalid\n")
    assert [line[:11] for line in result.stderr.splitlines()] == ["d/bad.yaml:", "d/p.yaml:1:"]
    assert centroid("validate", ROOT / "configs", ROOT / "problems").exit_code == 0


@pytest.mark.parametrize("assignment", ["centroid.CS=1.2", "CENTROID.cs=0.12D+01", "CS=1.2"])
def test_set_equals_an_edit(assignment):
    edited = centroid("run", "-", input=TABLE_2.replace("CS: 1.6", "CS: 1.2")).stdout
    assert centroid("run", "-", "--set", assignment, input=TABLE_2).stdout == edited != TABLE_2_LISTING


def test_set_reaches_into_a_named_problem():
    flags = ["--set", "problem.constants.t=0", "--set", "XO=3 2", "--format", "json"]
    assert json.loads(centroid("run", "-", *flags, input="problem: branin").stdout)["f"] == pytest.approx(
        0, abs=1e-9
    )


@pytest.mark.parametrize(
    "assignment", ["CS", "centroid.CS=x", "centroid.SC=1", "XO=[1", "XO.a=1", "constants.q=1"]
)
def test_a_bad_set_is_blamed(assignment):
    result = centroid("run", "-", "--set", assignment, input=TABLE_2)
    assert result.exit_code == 2
    assert result.stderr.startswith("--set")


def test_output_goes_through_links_and_keeps_the_mode():
    os.symlink(write("real.out", "old"), "link.out")
    os.chmod("real.out", 0o640)
    result = centroid("run", "-", "-o", "link.out", input=TABLE_2)
    assert (result.stdout, Path("real.out").read_text()) == ("", TABLE_2_LISTING)
    assert os.path.islink("link.out")
    assert os.stat("real.out").st_mode & 0o777 == 0o640


@pytest.mark.parametrize("output", ["deck.yaml", "deck.yaml/below.out", "."])
def test_an_impossible_output_is_refused_before_the_run(output):
    result = centroid("run", write("deck.yaml", TABLE_2), "-o", output)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(output)
    assert Path("deck.yaml").read_text() == TABLE_2


def test_a_missing_deck():
    result = run_process("run", "nothing.yaml")
    assert (result.returncode, result.stderr) == (
        2,
        "nothing.yaml: cannot be read: No such file or directory\n",
    )


def full_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


def test_a_full_disk_keeps_the_old_file_and_the_result():
    write("deck.yaml", TABLE_2), write("old.out", "old")
    result = run_process("run", "deck.yaml", "-o", "old.out", preexec_fn=full_disk)
    assert (result.returncode, result.stdout) == (2, TABLE_2_LISTING)
    assert sorted(os.listdir()) == ["deck.yaml", "old.out"]
    assert Path("old.out").read_text() == "old"


def test_a_full_disk_in_a_batch_leaves_no_half_file():
    result = run_process("batch", write("deck.yaml", TABLE_2), "--out", "out", preexec_fn=full_disk)
    assert result.returncode == 2
    assert "out/deck.out: cannot be written" in result.stderr
    assert os.listdir("out") == [".centroid-cache"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output(unbuffered):
    with open("captured", "w") as stream:
        options = {
            "stdout": stream,
            "preexec_fn": full_disk,
            "env": os.environ | {"PYTHONUNBUFFERED": unbuffered},
        }
        result = run_process("run", write("deck.yaml", TABLE_2), **options)
    assert (result.returncode, result.stderr) == (2, "standard output: cannot be written: File too large\n")


@pytest.mark.parametrize("command", ["run", "batch"])
def test_a_closed_pipe_is_quiet(command):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(command, write("deck.yaml", TABLE_2), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    result = finish(process)
    assert (result.returncode, result.stderr) == (141, "")
