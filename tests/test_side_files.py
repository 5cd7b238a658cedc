"""A passing trouble is never stored as a result, and writing a side file never costs one."""

import errno
import json
import os
import resource
import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import TABLE_2, TABLE_2_LISTING, centroid, lines_of, model_deck, run_process, write

from centroid_cli.batch.store import INDEX_NAME, open_store
from centroid_cli.support.files import lock

RUN = ("run", "d.yaml", "--allow-code", "--format", "json")
NO_ROOM = OSError(errno.ENOSPC, "No space left on device")


def program(script, **keys):
    return write("d.yaml", model_deck("command", ["sh", "-c", script], max_evaluations=3, **keys))


def codes(outcome):
    return [each["code"] for each in json.loads(outcome.stdout)["diagnostics"]]


def small_files(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("failing", ["exit 1", "echo nan"])
def test_failures_from_a_journal_are_counted_and_may_be_retried(failing):
    program(f"if [ -e mended ]; then echo 1; else {failing}; fi")
    assert "failures-from-journal" not in codes(centroid(*RUN, "--journal", "j"))
    write("mended", "")
    again = centroid(*RUN, "--journal", "j")
    assert "3 failed point(s) were taken from the journal" in again.stderr and again.exit_code == 3
    for flags in (["--retry-failed"], []):
        mended = centroid(*RUN, "--journal", "j", *flags)
        assert (json.loads(mended.stdout)["failures"], mended.stderr) == (0, "")


def test_a_resumed_batch_retries_failures_when_asked():
    batch = ("batch", program("[ -e mended ] && echo 1"), "--allow-code", "--out", "o", "--journal", "j")
    centroid(*batch), write("mended", "")
    assert [centroid(*batch, "--resume", *flags).exit_code for flags in ([], ["--retry-failed"])] == [3, 0]
    assert "needs --journal" in centroid(*RUN, "--retry-failed").stderr


def test_a_result_from_a_full_folder_is_not_stored_and_the_points_before_are_shown(monkeypatch):
    program("[ -e once ] && touch full; touch once; echo 7")
    usual = tempfile.TemporaryFile
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda **at: (raising(NO_ROOM) if os.path.exists("full") else usual)(**at)
    )
    outcome = centroid(*RUN, "--journal", "j")
    assert (outcome.exit_code, "may be cut" in outcome.stderr, len(lines_of("j"))) == (2, True, 4)
    assert json.loads(outcome.stdout)["f"] == 7


def test_an_output_that_the_limit_on_file_size_has_cut_is_not_read():
    problem = {"variables": {"x": [0, 1]}, "command": ["sh", "-c", "seq -f 'f = %g' 1000 9999 >o; true"]}
    problem |= {"outputs": {"v": {"file": "o", "after": "f ="}}, "minimize": "v"}
    write("d.yaml", repr({"problem": problem, "max_evaluations": 1}))
    outcome = run_process(*RUN, **small_files(906))
    assert (outcome.returncode, outcome.stdout, "ulimit -f" in outcome.stderr) == (2, "", True)


def test_a_run_whose_model_was_killed_is_not_up_to_date():
    deck = program("if [ -e killed ]; then echo 1; else touch killed; kill -KILL $$; fi")
    told = [centroid("batch", deck, "--allow-code", "--out", "o", "--resume").stderr for _ in range(3)]
    assert "[model-killed]" in told[0] and [each[:6] for each in told[1:]] == ["0 of 1", "1 of 1"]


def test_a_resumed_listing_has_todays_data_line():
    problem = {"data": "d.csv", "variables": {"a": [0, 9]}, "least_squares": "a - y"}
    deck = write("d.yaml", repr({"problem": problem, "report": "full", "max_evaluations": 5}))
    for title in ("", "A title\n"):
        write("d.csv", title + "t,y\n1,2\n2,3\n")
        centroid("batch", deck, "--out", "o", "--resume")
    assert "header on line 2" in Path("o/d.out").read_text()


@pytest.mark.parametrize("flag", ["--points", "--journal"])
def test_a_side_file_that_does_not_fit_has_whole_lines_and_costs_no_result(flag):
    outcome = run_process("run", write("d.yaml", TABLE_2), flag, "side", **small_files(2000))
    assert (outcome.returncode, outcome.stdout) == (2, TABLE_2_LISTING)
    assert outcome.stderr.count("[not-written]") == 1 and Path("side").read_text().endswith("\n")


@pytest.mark.parametrize(("trouble", "status"), [(NO_ROOM, 2), (KeyboardInterrupt(), 130)])
def test_a_copy_that_fails_leaves_the_result_and_the_original(trouble, status, monkeypatch):
    def copy_a_part(source, target, **_):
        write(f"{target}/made", "cut")
        raise trouble

    program("echo whole >made; echo 7", workdir="private")
    monkeypatch.setattr(shutil, "copytree", copy_a_part)
    outcome = centroid(*RUN, "--keep", "best")
    assert (outcome.exit_code, json.loads(outcome.stdout)["f"], os.listdir("best")) == (status, 7, [])
    assert Path(outcome.stderr.partition("stays as ")[2].split()[0], "made").read_text() == "whole\n"


def test_a_batch_that_cannot_store_a_listing_shows_the_answer():
    outcome = run_process(
        "batch", write("d.yaml", TABLE_2), "--out", "o", "--format", "json", **small_files(900)
    )
    (row,), whole = json.loads(outcome.stdout), json.loads(centroid(*RUN).stdout)
    assert (outcome.returncode, row["status"], row["x"], row["f"]) == (2, "error", whole["x"], whole["f"])


def test_points_replace_only_points_and_have_one_writer():
    (
        write("d.yaml", TABLE_2),
        write("notes.csv", "x,f\n1,2\n"),
        write("p.csv", "x,f,feasible,failure\n1,2,true,\n"),
    )
    assert "no file of points" in centroid(*RUN, "--points", "notes.csv").stderr
    with open("p.csv", "rb") as other:
        assert lock(other) and "another run" in centroid(*RUN, "--points", "p.csv").stderr
    centroid(*RUN, "--points", "p.csv", "--journal", "notes.csv")
    assert len(lines_of("notes.csv")) == len(lines_of("p.csv")) == 2
    counts = [json.loads(centroid(*RUN, "--points", "p.csv").stdout)["evaluations"] for _ in range(2)]
    assert counts == [len(lines_of("p.csv")) - 1] * 2


def test_help_and_completion_leave_a_report_alone():
    write("r.xml", report := "<testsuite/>")
    centroid("check", "--junit", "r.xml", "--help")
    words = {"_CLI_COMPLETE": "bash_complete", "COMP_WORDS": "cli check --junit r.xml --g", "COMP_CWORD": "4"}
    assert "--golden" in centroid(env=words).stdout and Path("r.xml").read_text() == report


def test_two_batches_keep_each_others_lines_of_the_index():
    for name in "ab":
        write(f"{name}.yaml", TABLE_2)
    centroid("batch", "a.yaml", "--out", "o")
    with open_store("o"):
        centroid("batch", "b.yaml", "--out", "o")
        centroid("batch", "a.yaml", "--out", "o")
    assert len(lines_of(f"o/{INDEX_NAME}")) == 2
    assert "2 of 2" in centroid("batch", "a.yaml", "b.yaml", "--out", "o", "--resume").stderr


@pytest.mark.parametrize(
    "names", [("Steel", "steel"), ("Steel", "stEEl"), ("\u00e9", "e\u0301"), ("ab", "ba")]
)
@pytest.mark.parametrize("order", [1, -1])
def test_listings_that_another_system_takes_for_one_file_are_told(names, order):
    decks = [write(f"{name}.yaml", TABLE_2) for name in names[::order]]
    told = centroid("check", *decks, "--golden", "g", "--update").stderr
    assert told.count("[name-clash]") == ("ab" not in names)
