"""Which of a journal's failures are tried again, and starting from its best point."""

import errno
import json
import os
import tempfile
from pathlib import Path

import pytest
from helpers import centroid, lines_of, model_deck, write

RUN = ["run", "deck.yaml", "--allow-code", "--journal", "j", "--format", "json"]


def prepare(script="echo >>calls; echo 1", **keys):
    write("deck.yaml", model_deck("command", ["sh", "-c", script], **{"max_evaluations": 1} | keys))


def answer(*flags):
    return json.loads(centroid(*RUN, *flags).stdout)


@pytest.mark.parametrize(
    ("causes", "timeout", "is_retried"),
    [
        (["exit status 1"], 9, False),
        (["killed by signal SIGSEGV"], 9, False),
        (["timeout after 9 s"], 9, False),
        (["timeout after 9 s"], 10, True),
        (["timeout after 9 s"], None, True),
        (["killed by signal SIGTERM"] * 2, 9, True),
        (["exit status 143"], 9, True),
        (["the model crashed: killed by signal SIGINT"], 9, True),
        (["killed by signal SIGKILL"], 9, True),
        (["killed by signal SIGKILL"] * 2, 9, False),
        (["the program cannot be started: Text file busy"], 9, True),
        (["OSError: [Errno 28] No space left on device (model.py, line 3)"], 9, True),
    ],
)
def test_only_a_points_own_failure_is_replayed(causes, timeout, is_retried):
    prepare(**({"timeout": timeout} if timeout else {}))
    answer()
    write("j", "\n".join([*lines_of("j")[:3], *(f"0.5 0.5 | failed: {cause}" for cause in causes), ""]))
    assert answer()["failures"] == answer()["failures"] == (not is_retried)
    assert len(lines_of("calls")) == 1 + is_retried


def test_a_model_that_a_signal_stopped_is_run_again():
    prepare("if [ -e stopped ]; then echo 1; else touch stopped; kill -TERM $$; fi")
    assert (answer()["f"], answer()["f"]) == (None, 1)


def test_a_full_disk_ends_the_run_and_records_nothing(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    prepare("exit 1")
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    result = centroid(*RUN)
    assert (result.exit_code, "No space left" in result.stderr, len(lines_of("j"))) == (2, True, 3)


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [("command", ["./box.sh"], "cannot be started"), ("python", "m.py:f", "disk space")],
)
def test_trouble_in_mid_run_ends_it_and_keeps_the_points_before(kind, value, message):
    write("box.sh", "#!/bin/sh\nchmod -x box.sh; echo 1", executable=True)
    write("m.py", "def f(x):\n    if x[0] != 0.5: raise OSError(28, 'full')\n    return 1")
    write("deck.yaml", model_deck(kind, value))
    result = centroid(*RUN)
    assert (result.exit_code, message in result.stderr, lines_of("j")[3:]) == (2, True, ["0.5 0.5 | 1.0 | |"])


def test_a_journal_is_synced_on_closing(monkeypatch):
    sizes = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: sizes.append(os.fstat(descriptor).st_size))
    prepare()
    answer()
    assert sizes[-1] == os.path.getsize("j")


DISC = "problem: {variables: {x: [-2, 2], y: [-2, 2]}, maximize: x + y, subject_to: [x^2 + y^2 <= 2]}"


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("source", ["j", "result.json"])
@pytest.mark.usefixtures("unsettled")
def test_start_from_the_best_point(source, method):
    write("deck.yaml", DISC)
    write("result.json", json.dumps(first := answer()).encode("utf-16"))
    before = Path("j").read_bytes()
    write("open.yaml", DISC.replace("-2, 2", "-inf, inf") + f"\nmax_evaluations: 1\nmethod: {method}")
    result = centroid("run", "open.yaml", "--start-from", source, "--format", "json")
    assert json.loads(result.stdout)["x"] == first["x"]
    assert Path("j").read_bytes() == before


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("notes", "s:1: this is neither a journal"),
        ('{"names": ["x"], "x": [1]}', "no variable y"),
        ('{"names": ["x", "y"], "x": null}', "no point in it has values"),
        (
            "# centroid journal, format 1\n# problem 0\n# a b | objective\n",
            "s:3: the journal has other variables",
        ),
    ],
)
def test_a_file_without_a_start(content, message):
    result = centroid("run", write("deck.yaml", DISC), "--start-from", write("s", content))
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize("command", ["run", "batch"])
def test_a_run_that_ends_worse_than_its_journal_says_so(command):
    arguments = [command, write("deck.yaml", DISC), "--journal", "j"]
    assert centroid(*arguments).stderr == centroid(*arguments).stderr == ""
    warning = centroid(*arguments, "--set", "max_evaluations=2").stderr
    assert "holds a better point, with f = 2; go on from it with --start-from" in warning
