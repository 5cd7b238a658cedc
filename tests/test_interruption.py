"""Journals and signals, on real processes."""

import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import (
    ROOT,
    TABLE_2,
    TABLE_2_LISTING,
    centroid,
    finish,
    is_running,
    lines_of,
    model_deck,
    run_process,
    start,
    wait_for,
    write,
)

# It waits at the evaluation that the file `pause` names, for as long as that file exists.
MODEL = """
import os, time
def f(x):
    with open("calls", "a") as calls:
        print(*x, file=calls)
    if os.path.exists("pause") and len(open("calls").readlines()) == int(open("pause").read()):
        while os.path.exists("pause"):
            time.sleep(0.01)
    if x[0] > 1.2:
        raise ValueError("too | far")
    return ((x - 0.3) ** 2).sum()
"""
RUN = ["run", "deck.yaml", "--allow-code", "--journal", "run.journal"]


def prepare(**settings):
    write("model.py", MODEL)
    write("deck.yaml", model_deck("python", "model.py:f", **{"max_evaluations": 60} | settings))


def unbroken(*flags):
    text = centroid("run", "deck.yaml", "--allow-code", *flags).stdout
    os.remove("calls")
    return text


def paused_at(count, *arguments, **options):
    write("pause", str(count))
    process = start(*arguments, **options)
    wait_for(lambda: len(lines_of("calls")) == count)
    return process


@pytest.mark.parametrize(("method", "count"), [("auto", 1), ("auto", 25), ("paper", 25)])
def test_after_kill_9_at_most_one_evaluation_is_repeated(method, count):
    prepare(method=method)
    expected = unbroken()
    process = paused_at(count, *RUN)
    process.kill()
    os.remove("pause")
    finish(process)
    assert centroid(*RUN).stdout == expected
    assert "(first: ValueError: too | far" in expected
    assert len(lines_of("calls")) == 61


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_raised_budget_carries_on(method):
    prepare(method=method)
    expected = unbroken()
    centroid(*RUN, "--set", "max_evaluations=35")
    assert centroid(*RUN).stdout == expected
    assert len(lines_of("calls")) == 60


def test_a_journal_torn_at_any_byte_is_mended():
    arguments = ["run", write("deck.yaml", TABLE_2 + "max_evaluations: 3"), "--journal", "j"]
    expected, whole = centroid(*arguments).stdout, Path("j").read_bytes()
    for length in range(len(whole)):
        write("j", whole[:length])
        assert centroid(*arguments).stdout == expected
        assert Path("j").read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: write("model.py", MODEL + "# edited"), "run.journal:2: the journal is of another problem"),
        (lambda: write("deck.yaml", TABLE_2), "run.journal:2: the journal is of another problem"),
        (lambda: write("run.journal", "my notes"), "run.journal:1: this is not a journal"),
        (
            lambda: write("run.journal", "# centroid journal, format 99\n"),
            "run.journal:1: the journal has a newer",
        ),
        (lambda: write("run.journal", Path("run.journal").read_text() + "1 | 2\ntorn"), "run.journal:9: "),
    ],
)
def test_a_journal_that_does_not_fit_is_refused_untouched(change, message):
    prepare(max_evaluations=5)
    centroid(*RUN)
    change()
    before = Path("run.journal").read_bytes()
    result = centroid(*RUN)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(message)
    assert Path("run.journal").read_bytes() == before


@pytest.mark.parametrize("name", ["formula", "python", "command"])
def test_stored_journals_of_format_1_still_answer(name):
    """Each holds a value that its model would not give. These files must never be regenerated."""
    stored = ROOT / "tests" / "journals"
    write("j", before := (stored / f"{name}.journal").read_bytes())
    result = centroid("run", stored / f"{name}.yaml", "--journal", "j", "--allow-code", "--format", "json")
    assert json.loads(result.stdout)["f"] == -123
    assert Path("j").read_bytes() == before


def test_two_runs_cannot_share_a_journal():
    prepare()
    process = paused_at(3, *RUN)
    second = centroid(*RUN)
    os.remove("pause")
    assert (second.exit_code, finish(process).returncode) == (2, 0)
    assert "another run" in second.stderr


def test_a_full_disk_leaves_a_journal_of_whole_lines():
    arguments = ["run", write("deck.yaml", TABLE_2), "--journal", "j"]
    result = run_process(
        *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    )
    assert result.returncode == 2
    assert Path("j").read_text().endswith("| |\n")
    assert centroid(*arguments).stdout == TABLE_2_LISTING


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("kind", ["python", "command"])
def test_a_signal_prints_the_best_point_and_leaves_no_child(number, kind):
    prepare()
    if kind == "command":
        script = "if [ -e calls ]; then sleep 99 & echo >>calls; wait; fi; echo >>calls; echo 0.08"
        write("deck.yaml", model_deck("command", ["sh", "-c", script]))
    write("kept.out", "old")
    process = paused_at(2, *RUN, "--format", "json", "-o", "kept.out")
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    result = finish(process)
    report = json.loads(result.stdout)
    assert (result.returncode, report["stop"], report["x"], report["failures"]) == (
        130,
        "interrupted",
        [0.5, 0.5],
        0,
    )
    assert Path("kept.out").read_text() == "old"
    assert len(children) == 2
    wait_for(lambda: not any(is_running(child.pid) for child in children))


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("whole_group", [True, False])
def test_an_interrupted_batch_keeps_what_it_finished_and_resumes(jobs, whole_group):
    prepare()
    write("a.yaml", TABLE_2)
    batch = ["batch", ".", "--out", "out", "--allow-code", "--journal", "journals", "--jobs", jobs]
    process = paused_at(9, *batch, start_new_session=True)
    wait_for(lambda: os.path.exists("out/a.out"))
    children = psutil.Process(process.pid).children(recursive=True)
    (os.killpg if whole_group else os.kill)(process.pid, signal.SIGINT)
    result = finish(process)
    assert result.returncode == 130
    assert [line.split()[0] for line in result.stdout.splitlines()[2:]] == ["a"]
    wait_for(lambda: not any(is_running(child.pid) for child in children))
    os.remove("pause")
    assert "1 of 2 runs were up to date" in centroid(*batch, "--resume").stderr
    assert len(lines_of("calls")) == 61
    assert Path("out/deck.out").read_text() == unbroken()


def test_a_signal_that_breaks_no_wait_is_seen_all_the_same():
    """So it goes with one that comes just before the wait. This one reaches the handler alone."""
    prepare()
    write("pause", "3")
    code = """
import _thread, os, threading, time
from centroid_cli.cli.main import main
def interrupt():
    while not os.path.exists("calls") or len(open("calls").readlines()) < 3:
        time.sleep(0.05)
    _thread.interrupt_main()
threading.Thread(target=interrupt, daemon=True).start()
main()
"""
    assert finish(subprocess.Popen([sys.executable, "-c", code, *RUN])).returncode == 130


def test_workers_end_when_their_batch_is_killed():
    prepare()
    write("a.yaml", TABLE_2)
    process = paused_at(3, "batch", ".", "--allow-code", "--jobs", 2)
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    finish(process)
    assert len(children) >= 4
    wait_for(lambda: not any(is_running(child.pid) for child in children))
