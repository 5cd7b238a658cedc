"""A real Dask scheduler and workers on loopback."""

import json
import multiprocessing
import os
import time
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Dask takes seconds to import. So its processes are forked from one that has it, and has no centroid.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["numpy", "distributed.cli.dask_scheduler", "distributed.cli.dask_worker"])


def serve(role, arguments, prelude):
    os.chdir(".elsewhere")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    exec(f"import sys; {prelude}", {})
    import_module(f"distributed.cli.dask_{role}").main([*arguments, *LOOPBACK])


class Cluster:
    """Its processes run in an empty folder, where the decks' paths mean nothing."""

    def __init__(self):
        self.processes = []
        self.address = None

    def launch(self, role, *arguments, prelude="pass"):
        self.processes.append(FORKS.Process(target=serve, args=(role, arguments, prelude)))
        with patch("tempfile.tempdir", "/tmp"):  # The path of a socket must be short.
            self.processes[-1].start()

    def add_workers(self, count, threads=1, prelude="pass"):
        from distributed import Client

        for _ in range(count):
            flags = ["--nthreads", str(threads), "--no-nanny", "--local-directory", "."]
            self.launch("worker", self.address, *flags, prelude=prelude)
        with Client(self.address) as client:
            client.wait_for_workers(sum(worker.is_alive() for worker in self.processes[1:]), timeout=60)


@contextmanager
def loopback_cluster():
    os.mkdir(".elsewhere")
    cluster = Cluster()
    try:
        cluster.launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        described, deadline = Path(".elsewhere/scheduler.json"), time.monotonic() + 60
        while not (described.exists() and described.read_text().rstrip().endswith("\n}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.01)
        cluster.address = json.loads(described.read_text())["address"]
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.join()
