import csv
import io
import json
import os
import pty
import signal
from pathlib import Path

import psutil
import pytest
from helpers import (
    INFEASIBLE,
    TABLE_2,
    TABLE_2_LISTING,
    centroid,
    finish,
    run_process,
    start,
    tree,
    wait_for,
    write,
    write_starts,
)

from centroid_cli.batch import job, local, pool, store
from centroid_cli.support import interrupts


def rows(*arguments):
    return json.loads(centroid("batch", *arguments, "--format", "json").stdout)


def test_listings_mirror_the_decks_and_the_summary_is_table_1s():
    write("d/sub/a.yml", TABLE_2), write("single.v2.yaml", TABLE_2)
    result = centroid("batch", "d", "single.v2.yaml", "--out", "out")
    header, _, first, _ = result.stdout.splitlines()
    assert " ".join(header.split()) == "Example IM IP ICVL CVL CS VH C1 DELTP XO XE XFD f evaluations status"
    assert " ".join(first.split()).startswith(
        "sub/a 20 20 1 0.2 1.6 1.5-0.2 1-1 10000 -1, 1 0.6646, -1.127 -0.0025"
    )
    assert Path("out/sub/a.out").read_text() == Path("out/single.v2.out").read_text() == TABLE_2_LISTING
    assert result.exit_code == 0


def test_a_bad_deck_is_reported_and_the_others_run():
    write("d/b.yaml", INFEASIBLE), write("d/c.yaml", TABLE_2)
    assert centroid("batch", "d").exit_code == 3
    write("d/a.yaml", "problem: nope")
    result = centroid("batch", "d", "gone.yaml", "--format", "json")
    assert [row["status"] for row in json.loads(result.stdout)] == [
        "error",
        "infeasible",
        "feasible",
        "error",
    ]
    assert (result.exit_code, result.stderr[:11]) == (2, "d/a.yaml:1:")


def test_problem_files_output_folders_and_hidden_files_are_no_decks():
    (
        write("d/a.yaml", "{problem: a.yml, method: paper}"),
        write("d/a.yml", "variables: {x: [0, 1]}\nminimize: x"),
    )
    write("d/out/numbers.yaml", "x: 1"), write("d/.github/ci.yml", "on: push")
    os.symlink(".", "d/loop")
    assert [(row["deck"], row["status"]) for row in rows("d", "d/a.yaml", "--out", "d/out")] == [
        ("a", "feasible")
    ]


def test_no_decks_is_an_error():
    os.mkdir("d")
    result = centroid("batch", "d", "--out", "out")
    assert (result.exit_code, result.stdout, os.path.exists("out")) == (2, "", False)


@pytest.mark.parametrize("other", ["d/a.yml", "e/a.yaml"])
def test_two_decks_never_write_one_listing(other):
    write("d/a.yaml", TABLE_2), write(other, INFEASIBLE), write("e/b.yaml", TABLE_2)
    result = centroid("batch", "d", "e", "--out", "out")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"{other}: its listing would be a.out, like that of d/a.yaml")
    assert Path("out/a.out").read_text() == TABLE_2_LISTING


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_any_number_of_jobs_gives_the_same_bytes(format):
    write_starts("d", 45)
    write("d/deck0003a.yaml", "{problem: branin, max_evaluations: 300}"), write("d/deck0040a.yaml", "oops")
    one, three = (run_process("batch", "d", "--out", n, "--jobs", n, "--format", format) for n in "13")
    assert (one.stdout, one.stderr, one.returncode) == (three.stdout, three.stderr, 2)
    assert tree("1") == tree("3")
    assert len(tree("1")) == 48


def test_a_long_table_keeps_its_columns():
    write(
        "d.yaml",
        repr({"problem": "table3", "method": "paper", "sweep": {"max_evaluations": [*range(1, 1003)]}}),
    )
    header, _, *lines = centroid("batch", "d.yaml", "--jobs", 1).stdout.splitlines()
    assert [line.index("feasible") for line in lines] == [header.index("status")] * 1002


def test_a_few_small_decks_start_no_pool(monkeypatch):
    monkeypatch.setattr(pool, "ProcessPool", None)
    write_starts("d", 5)
    assert len(rows("d", "--jobs", 8)) == 5


def test_a_deck_that_raises_fails_alone(monkeypatch):
    real = job.run_deck
    monkeypatch.setattr(job, "run_deck", lambda deck, *rest: real(deck, *rest) if deck.title else 1 / 0)
    write("d/a.yaml", INFEASIBLE), write("d/b.yaml", TABLE_2)
    failed, done = rows("d", "--jobs", 1)
    assert ("ZeroDivisionError" in failed["error"], done["status"]) == (True, "feasible")


def test_a_deck_whose_worker_dies_fails_alone():
    write_starts("d", 60)
    write("d/deck0020a.yaml", "{problem: branin, max_evaluations: 1e9, max_seconds: 100}")
    process = start("batch", "d", "--jobs", 2, "--format", "json", "--journal", "j")
    journal = os.path.abspath("j/deck0020a.journal")
    wait_for(lambda: os.path.exists(journal))
    for worker in psutil.Process(process.pid).children(recursive=True):
        if journal in [file.path for file in worker.open_files()]:
            worker.kill()
    result = finish(process)
    assert [row["status"] for row in json.loads(result.stdout)] == ["feasible"] * 21 + ["error"] + [
        "feasible"
    ] * 39
    assert result.stderr == "d/deck0020a.yaml: its worker died: killed by signal SIGKILL\n"


def test_resume_repeats_only_what_changed():
    write("d/p.yaml", "variables: {x: [0, 1]}\nminimize: x")
    write("d/uses_p.yaml", "{problem: p.yaml, method: paper}")
    for name in ("same", "commented", "edited", "deleted", "spoilt"):
        write(f"d/{name}.yaml", TABLE_2)
    centroid("batch", "d", "--out", "out")
    write("d/p.yaml", "variables: {x: [0, 1]}\nminimize: 1 - x")
    write("d/commented.yaml", TABLE_2 + "# a remark"), write("d/edited.yaml", TABLE_2.replace("1e4", "1e3"))
    os.remove("out/deleted.out"), write("out/spoilt.out", "")
    write("out/.centroid-cache/index", Path("out/.centroid-cache/index").read_text() + 'junk\n["torn')
    resumed = centroid("batch", "d", "--out", "out", "--resume")
    assert resumed.stderr == "2 of 6 runs were up to date.\n"
    assert resumed.stdout == centroid("batch", "d", "--out", "fresh").stdout
    assert tree("out") == tree("fresh")


@pytest.mark.parametrize("title", ["=1+1", "+1", "-1", "@x"])
def test_a_title_stays_text_in_csv(title):
    write("d.yaml", repr({"title": title, "problem": "table3", "method": "paper"}))
    (row,) = csv.DictReader(io.StringIO(centroid("batch", "d.yaml", "--format", "csv").stdout))
    assert (row["title"], float(row["f"]) < 0, json.loads(row["XO"])) == ("'" + title, True, [10])


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["batch", "d"], b"0 of 3 runs"),
        (["run", "long.yaml"], b" left, best f 0.39"),
        (["run", "open.yaml"], b", gap "),
    ],
)
def test_progress_shows_on_a_terminal_only(arguments, shown):
    write_starts("d", 3), write("long.yaml", "{problem: branin, max_evaluations: 1e9, max_seconds: 1.5}")
    hard = "sum(sin(31*x[i]*x[i+1] + 17*x[i+2]) for i in 1..10) + 30*(sum(x*x) - 4.1)^2"
    problem = {"variables": {"x": {"size": 12, "bounds": [0, 1]}}, "minimize": hard}
    write("open.yaml", repr({"problem": problem, "prove": True, "max_seconds": 2, "max_evaluations": 20}))
    terminal, device = pty.openpty()
    assert run_process(*arguments, stderr=device).returncode == 0
    assert shown in os.read(terminal, 4096)
    os.close(terminal), os.close(device)
    assert shown.decode() not in run_process(*arguments).stderr


def test_an_interrupt_among_quick_runs_keeps_all_that_were_finished(monkeypatch):
    def execute(each):
        if each.number == 28:
            raise KeyboardInterrupt
        return job.execute(each)

    write_starts("decks", 40)
    monkeypatch.setattr(local, "execute", execute)
    assert centroid("batch", "decks", "--out", "out", "--jobs", 1).exit_code == 130
    assert len(list(Path("out").glob("*.out"))) == 28


def test_the_summary_has_a_run_whose_listing_was_being_stored_at_an_interrupt(monkeypatch):
    def write_listing(*arguments, write=store.write_listing):
        write(*arguments)
        signal.raise_signal(signal.SIGINT)

    write_starts("decks", 3)
    monkeypatch.setattr(store, "write_listing", write_listing)
    monkeypatch.setattr(interrupts, "_state", interrupts._State())
    before = signal.signal(signal.SIGINT, interrupts._on_signal)
    try:
        result = centroid("batch", "decks", "--out", "out", "--jobs", 1, "--format", "csv")
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(list(csv.DictReader(io.StringIO(result.stdout)))) == len(list(Path("out").glob("*.out"))) == 1


def test_resume_repeats_a_run_during_which_its_model_was_edited_and_restored():
    problem = {"variables": {"x": [0, 1]}, "command": ["sh", "m.sh"], "workdir": "shared"}
    write("d/a.yaml", repr({"problem": problem, "max_evaluations": 1}))
    write("d/m.sh", "echo 1; sleep 0.05; cp -p m.sh new; mv new m.sh")
    for _ in range(2):
        result = centroid("batch", "d", "--out", "out", "--resume", "--allow-code")
        assert (result.exit_code, result.stderr) == (0, "0 of 1 runs were up to date.\n")
