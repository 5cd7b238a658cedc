"""A real Dask scheduler and workers on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """Its processes run in an empty folder, where the decks' paths mean nothing."""

    def __init__(self):
        self.processes = []
        self.address = None

    def launch(self, *arguments, prelude="pass"):
        code = f"import sys; {prelude}; from dask.__main__ import main; main()"
        command = [sys.executable, "-c", code, *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=".elsewhere", stderr=subprocess.DEVNULL))

    def add_workers(self, count, threads=1, prelude="pass"):
        from distributed import Client

        for _ in range(count):
            flags = ["--nthreads", str(threads), "--no-nanny", "--local-directory", "."]
            self.launch("worker", self.address, *flags, prelude=prelude)
        with Client(self.address) as client:
            client.wait_for_workers(sum(worker.poll() is None for worker in self.processes[1:]), timeout=60)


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
            process.wait()
