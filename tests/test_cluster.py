"""`--scheduler`, against a real scheduler and two workers on loopback."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client
from helpers import TABLE_2, centroid, finish, run_process, start, tree, wait_for, write, write_starts

from centroid_cli.batch import cluster as executor

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster():
    """The address and the processes. They run in an empty folder, where the decks' paths mean nothing."""
    os.mkdir("elsewhere")
    processes = []

    def launch(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL))

    try:
        launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        described = Path("elsewhere/scheduler.json")
        wait_for(lambda: described.exists() and described.read_text().rstrip().endswith("\n}"))
        address = json.loads(described.read_text())["address"]
        for _ in range(2):
            launch("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_output_equals_a_local_runs_though_a_worker_is_killed(cluster):
    address, (_, victim, _) = cluster
    write_starts("d", 800)
    write("d/a.yaml", "{problem: p.yaml, sweep: {seed: [1, 2]}}"), write("d/bad.yaml", "problem: nope")
    write("d/p.yaml", "variables: {x: [0, 3]}\nminimize: sin(9*x)*x")
    process = start("batch", "d", "--out", "remote", "--scheduler", address)
    wait_for(lambda: os.path.exists("remote/deck0030.out"))
    victim.kill()
    assert len(os.listdir("remote")) < 800
    remote, local = finish(process), run_process("batch", "d", "--out", "local")
    assert (remote.stdout, remote.stderr, remote.returncode) == (local.stdout, local.stderr, 2)
    assert tree("remote") == tree("local")
    assert (
        run_process("check", "d", "--golden", "local", "--scheduler", address).stdout
        == "802 passed, 1 in error\n"
    )


def test_losing_the_scheduler_is_a_clear_error(cluster):
    address, (scheduler, *_) = cluster
    write_starts("d", 800)
    process = start("batch", "d", "--out", "out", "--scheduler", address)
    wait_for(lambda: os.path.exists("out/deck0030.out"))
    scheduler.kill()
    result = finish(process)
    assert result.returncode == 2
    assert f"{address}: the scheduler is gone" in result.stderr


def test_an_address_where_nothing_listens(monkeypatch):
    monkeypatch.setattr(executor, "_CONNECT_SECONDS", 0.5)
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
