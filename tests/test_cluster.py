"""`--scheduler`, against a real scheduler and two workers on loopback."""

import json
import os
import signal
import socket
import sys
import threading

import pytest
from helpers import (
    TABLE_2,
    centroid,
    finish,
    is_running,
    lines_of,
    model_deck,
    start,
    tree,
    wait_for,
    write,
    write_starts,
)

from centroid_cli.run import cluster as dask_cluster


def held_batch(cluster, *flags):
    """It is under way, and the model of one deck waits for the file `go`. Returns that deck's worker too."""
    script = "echo $PPID >>../workers; until [ -e ../go ]; do sleep 0.02; done; echo 1"
    write("d/held.yaml", model_deck("command", ["sh", "-c", script], max_evaluations=1))
    process = start("batch", "d", "--allow-code", "--scheduler", cluster.address, *flags)
    wait_for(lambda: lines_of("workers"))
    return process, next(each for each in cluster.processes if str(each.pid) in lines_of("workers"))


def test_the_output_equals_a_local_runs_though_a_worker_is_killed(cluster):
    write_starts("d", 30)
    write("d/a.yaml", "{problem: p.yaml, sweep: {seed: [1, 2]}, max_evaluations: 99}")
    write("d/bad.yaml", "problem: nope")
    write("d/p.yaml", "variables: {x: [0, 3]}\nminimize: sin(9*x)*x")
    process, worker = held_batch(cluster, "--out", "remote")
    worker.kill()
    wait_for(lambda: len(lines_of("workers")) == 2)
    write("go", "")
    remote, local = finish(process), centroid("batch", "d", "--allow-code", "--out", "local")
    assert (remote.stdout, remote.stderr, remote.returncode) == (local.stdout, local.stderr, 2)
    assert tree("remote") == tree("local")
    checked = centroid("check", "d", "--allow-code", "--golden", "local", "--scheduler", cluster.address)
    assert checked.stdout == "33 passed, 1 in error\n"


def test_losing_the_scheduler_is_a_clear_error(cluster):
    process, _ = held_batch(cluster)
    cluster.processes[0].kill()
    result = finish(process)
    assert result.returncode == 2
    assert f"{cluster.address}: the scheduler is gone" in result.stderr


def test_an_address_where_nothing_listens(monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        result = centroid(
            "batch", write("a.yaml", TABLE_2), "--scheduler", f"127.0.0.1:{reserved.getsockname()[1]}"
        )
    assert (result.exit_code, "no scheduler answers" in result.stderr) == (2, True)


def test_without_dask_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = centroid("batch", write("a.yaml", TABLE_2), "--scheduler", "127.0.0.1:1")
    assert (result.exit_code, "pip install '.[cluster]'" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("prelude", "message"),
    [
        ("sys.modules['centroid_cli'] = None", "has no centroid"),
        ("import centroid_cli; centroid_cli.__version__ = '0.9'", "has centroid 0.9"),
        ("sys.path.insert(0, '../old')", "has dask 2024.1.0"),
    ],
)
@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_a_worker_with_other_versions_is_named_and_left_alive(empty_cluster, prelude, message):
    write("old/dask-2024.1.0.dist-info/METADATA", "Name: dask\nVersion: 2024.1.0\n")
    empty_cluster.add_workers(1, prelude=prelude)
    result = centroid("batch", write("a.yaml", TABLE_2), "--scheduler", empty_cluster.address)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "the worker tcp://127.0.0.1:" in result.stderr and message in result.stderr
    assert empty_cluster.processes[1].is_alive()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_worker_ends_its_model_and_the_batch_gives_up(empty_cluster, monkeypatch, number):
    def stop_the_worker():
        wait_for(lambda: lines_of("pid"))
        os.kill(empty_cluster.processes[1].pid, number)

    monkeypatch.setattr(dask_cluster, "WORKER_SECONDS", 0.5)
    empty_cluster.add_workers(1)
    write("a.yaml", model_deck("command", ["sh", "-c", "sleep 999 & sleep 0.5; echo $! >pid; wait"]))
    threading.Thread(target=stop_the_worker).start()
    result = centroid("batch", "a.yaml", "--allow-code", "--scheduler", empty_cluster.address)
    assert result.exit_code == 2
    assert "all workers are lost; waiting 0.5 s" in result.stderr
    wait_for(lambda: not is_running(*lines_of("pid")))


def test_runs_that_share_a_folder_take_turns(cluster):
    script = "mkdir busy && sleep 0.05 && rmdir busy && echo 1"
    write("a.yaml", model_deck("command", ["sh", "-c", script], max_evaluations=4, sweep={"seed": [1, 2, 3]}))
    result = centroid("batch", "a.yaml", "--allow-code", "--scheduler", cluster.address, "--format", "json")
    assert [row["failures"] for row in json.loads(result.stdout)] == [0, 0, 0]
    assert result.stderr.count("go one at a time") == 1
