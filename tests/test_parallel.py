"""`parallel`, `run --jobs` and `run --scheduler`, on real processes and a real cluster."""

import json
import os
import signal
import sys

import psutil
import pytest
from helpers import centroid, finish, is_running, lines_of, model_deck, start, wait_for, write

# Points finish in random order. While `pause` exists, those after the first `pause` calls wait.
MODEL = """
import os, random, sys, time
def f(x):
    with open("calls", "a") as calls:
        print(os.getpid(), *x, file=calls)
    if os.path.exists("pause") and len(open("calls").readlines()) > 16:
        print(os.getpid(), file=open("paused", "a"))
        while os.path.exists("pause"):
            time.sleep(0.01)
    time.sleep(random.random() * 0.01)
    if x[0] > 1.2:
        os._exit(3)
    return (x[0] - 0.3) ** 2 + (x[1] - x[0]) ** 2
if __name__ == "__main__":
    print(f([float(word) for word in open(sys.argv[1]).read().split()]))
"""
KINDS = {"python": "model.py:f", "command": [sys.executable, "-S", "model.py"]}
RUN = ["run", "deck.yaml", "--allow-code"]


def prepare(kind="python", **keys):
    write("model.py", MODEL)
    write(
        "deck.yaml",
        model_deck(kind, KINDS[kind], **{"workdir": "shared", "parallel": 4, "max_evaluations": 42} | keys),
    )


def unbroken():
    listing = centroid(*RUN, "--jobs", 1).stdout
    os.remove("calls")
    return listing


def paused(*flags, count=4, **options):
    write("pause", "")
    process = start(*RUN, *flags, **options)
    wait_for(lambda: len(lines_of("paused")) == count)
    return process


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_bytes_for_any_jobs_within_an_exact_budget(kind):
    prepare(kind)
    expected = unbroken()
    assert "parallel\n" in expected and "exit status 3" in expected
    assert centroid(*RUN, "--jobs", 3).stdout == centroid(*RUN).stdout == expected
    assert len(lines_of("calls")) == 2 * 42


def test_jobs_caps_the_processes_and_a_python_model_stays_loaded():
    prepare(max_evaluations=4, XO=[0, 0])
    write("model.py", MODEL.replace("os._exit(3)", "pass"))
    centroid(*RUN, "--jobs", 2, "--set", "max_evaluations=40")
    assert len({line.split()[0] for line in lines_of("calls")}) == 2


def test_without_a_workdir_points_go_one_at_a_time_with_a_note():
    script = "mkdir busy && sleep 0.02 && rmdir busy && echo 1"
    write("deck.yaml", model_deck("command", ["sh", "-c", script], parallel=4, max_evaluations=8))
    result = centroid(*RUN)
    assert ("Failed" in result.stdout, result.stderr.count("go one at a time")) == (False, 1)


def test_a_timeout_costs_one_point():
    script = 'if [ "$(cat $0)" = "0.5 0.5" ]; then sleep 99; fi; echo 1'
    write(
        "deck.yaml",
        model_deck(
            "command", ["sh", "-c", script], parallel=4, max_evaluations=9, workdir="private", timeout=2
        ),
    )
    result = json.loads(centroid(*RUN, "--format", "json").stdout)
    assert (result["evaluations"], result["failures"]) == (9, 1)


@pytest.mark.parametrize("kind", KINDS)
def test_kill_9_repeats_only_the_points_under_way(kind):
    prepare(kind)
    expected = unbroken()
    process = paused("--journal", "j", "--jobs", 3, count=3, stderr=None)
    process.kill()
    os.remove("pause")
    finish(process)
    assert centroid(*RUN, "--journal", "j").stdout == expected
    assert len(lines_of("calls")) == 42 + 3


@pytest.mark.parametrize("kind", KINDS)
def test_an_interrupt_leaves_no_child(kind):
    prepare(kind)
    process = paused("--format", "json")
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    result = finish(process)
    assert (result.returncode, json.loads(result.stdout)["evaluations"]) == (130, 16)
    wait_for(lambda: not any(is_running(child.pid) for child in children))


def test_paper_refuses_it():
    result = centroid("run", write("deck.yaml", "{problem: branin, method: paper, parallel: 2}"))
    assert (result.exit_code, "only method auto" in result.stderr) == (2, True)


@pytest.mark.parametrize(("seeds", "jobs", "at_once"), [([1], 3, 3), ([1, 2], 4, 4), ([1, 2, 3], 2, 2)])
def test_a_batch_keeps_to_its_jobs(seeds, jobs, at_once):
    script = "touch on.$$; sleep 0.3; ls | grep -c ^on >>counts; rm on.$$; echo 1"
    deck = model_deck(
        "command",
        ["sh", "-c", script],
        workdir="shared",
        parallel=8,
        max_evaluations=4,
        sweep={"seed": seeds},
    )
    centroid("batch", write("deck.yaml", deck), "--allow-code", "--jobs", jobs)
    assert max(map(int, lines_of("counts"))) == at_once


def test_on_a_cluster_a_lost_worker_costs_one_point(cluster):
    prepare()
    expected = unbroken()
    process = paused("--scheduler", cluster.address, "--journal", "j", count=2)
    cluster.processes[1].kill()
    wait_for(lambda: sum(map(is_running, lines_of("paused"))) == 1)
    os.remove("pause")
    assert finish(process).stdout == expected
    assert len(lines_of("calls")) == 42 + 1
    wait_for(lambda: not any(is_running(line.split()[0]) for line in lines_of("calls")))


def test_on_a_cluster_an_interrupt_ends_the_models(cluster):
    prepare("command")
    process = paused("--scheduler", cluster.address, count=2)
    process.send_signal(signal.SIGINT)
    result = finish(process)
    assert (result.returncode, "interrupted" in result.stdout) == (130, True)
    wait_for(lambda: not any(map(is_running, lines_of("paused"))))
    assert all(worker.is_alive() for worker in cluster.processes)
