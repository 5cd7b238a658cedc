"""Where a model runs, and which runs may overlap."""

import json
import os
import re
from pathlib import Path

import pytest
from helpers import centroid, lines_of, model_deck, run_process, tree, write

# It fails if another evaluation is under way in its folder.
EXCLUSIVE = "#!/bin/sh\nmkdir busy || exit 1\nsleep 0.02\nrmdir busy\necho 1"
# It succeeds only once two evaluations have begun.
MEETING = '#!/bin/sh\necho >>"$1"\nuntil [ "$(wc -l <"$1")" -ge 2 ]; do sleep 0.01; done\necho 1'
NOTE = "go one at a time"


def swept(script, *arguments, **keys):
    write("box.sh", script, executable=True)
    deck = model_deck(
        "command", ["./box.sh", *arguments], max_evaluations=5, sweep={"seed": [1, 2, 3]}, **keys
    )
    return write("deck.yaml", deck)


def batch(*arguments):
    result = run_process("batch", *arguments, "--allow-code", "--jobs", 3, "--format", "json")
    return [row["failures"] for row in json.loads(result.stdout)], result.stderr


def test_by_default_runs_take_turns_with_one_note():
    failures, notes = batch(swept(EXCLUSIVE))
    assert (failures, notes.count(NOTE), "workdir" in notes) == ([0, 0, 0], 1, True)


def test_a_run_that_must_be_alone_waits_for_a_shared_one():
    swept(EXCLUSIVE)
    write("a.yaml", model_deck("command", ["./box.sh"], max_evaluations=9, workdir="shared"))
    assert batch(".")[0] == [0] * 4


@pytest.mark.parametrize("workdir", ["shared", "private"])
def test_either_workdir_lets_runs_overlap(workdir):
    assert batch(swept(MEETING, os.path.abspath("met"), workdir=workdir, timeout=20)) == ([0, 0, 0], "")


def test_runs_in_other_folders_overlap():
    for folder in "ab":
        write(f"{folder}/box.sh", MEETING, executable=True)
        write(
            f"{folder}/d.yaml", model_deck("command", ["./box.sh", "../met"], max_evaluations=1, timeout=20)
        )
    assert batch(".") == ([0, 0], "")


@pytest.mark.parametrize(("kind", "value"), [("command", ["sh", "box.sh"]), ("python", "model.py:f")])
def test_a_private_folder_is_fresh_has_the_files_and_is_removed(kind, value):
    log = os.path.abspath("log")
    write("d/box.sh", f"pwd >>{log}; cat lib/a.txt; echo 9 >lib/a.txt; test -e b.txt")
    write(
        "d/model.py", "import subprocess\ndef f(x): return float(subprocess.check_output(['sh', 'box.sh']))"
    )
    write("d/lib/a.txt", "7"), write("b.txt", "")
    files = ["lib", "../b.txt", *(["box.sh"] if kind == "python" else [])]
    write("d/d.yaml", model_deck(kind, value, files=files, max_evaluations=4))
    result = json.loads(centroid("run", "d/d.yaml", "--allow-code", "--format", "json").stdout)
    assert (result["f"], result["failures"], Path("d/lib/a.txt").read_text()) == (7, 0, "7")
    assert len(set(lines_of("log"))) == 4
    assert not any(map(os.path.exists, lines_of("log")))


def test_a_journal_sees_a_change_of_the_files():
    (
        write("a.txt", "1"),
        write("d.yaml", model_deck("command", ["sh", "-c", "cat a.txt"], files="a.txt", max_evaluations=1)),
    )
    run = ["run", "d.yaml", "--allow-code", "--journal", "j"]
    assert centroid(*run).exit_code == 0
    write("a.txt", "2")
    assert "the model has changed" in centroid(*run).stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"workdir": "tmp"}, "use shared or private"),
        ({"files": ["absent"]}, "there is no file 'absent'"),
        ({"files": ["."]}, "holds the deck itself"),
    ],
)
def test_bad_keys(keys, message):
    assert message in centroid("validate", write("d.yaml", model_deck("command", ["true"], **keys))).stderr


def failing(script="echo no mesh; exit 4", **top):
    deck = model_deck("command", ["sh", "-c", script], workdir="private", max_evaluations=4, **top)
    return write("d.yaml", deck)


def kept_folders(stderr):
    return re.findall(r"a point failed \(exit status 4\); its folder is kept as (.*)", stderr)


def test_the_folder_of_the_first_failure_is_kept():
    deck = failing("echo 1 >in.txt; echo no mesh; exit 4", parallel=3)
    (folder,) = kept_folders(centroid("run", deck, "--allow-code").stderr)
    assert tree(folder) == {"in.txt": b"1\n", "centroid-stdout.txt": b"no mesh\n"}


def test_kept_folders_take_bounded_room(monkeypatch):
    os.mkdir("temporary"), write("temporary/centroid-failed-of-my-own/notes", "")
    monkeypatch.setattr("tempfile.tempdir", os.path.abspath("temporary"))
    deck = failing("seq 500000 >log; echo 1 >in.txt; exit 4", sweep={"seed": list(range(14))})
    folders = kept_folders(centroid("batch", deck, "--allow-code", "--jobs", 1).stderr)
    assert list(map(os.path.exists, folders)) == [False] * 4 + [True] * 10
    assert sum(map(len, tree("temporary").values())) < 1e6 and os.path.exists(
        "temporary/centroid-failed-of-my-own"
    )
    assert tree(folders[-1])["log.tail"].endswith(b"\n500000\n") and "in.txt" in tree(folders[-1])


@pytest.mark.parametrize("command", ["run", "batch"])
def test_a_folder_that_a_worker_keeps_is_named_here(command, cluster):
    result = centroid(command, failing(parallel=2), "--allow-code", "--scheduler", cluster.address)
    (folder,) = kept_folders(result.stderr)
    assert os.path.isdir(folder) and f"on {os.uname().nodename}," in result.stderr
