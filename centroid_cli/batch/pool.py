"""Worker processes, each on a pipe of its own.

The standard pools cannot tell which job killed a worker, and one death fails or hangs all the
others. Here a worker answers its jobs in order, so the first unanswered one is to blame.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from centroid_cli import interrupts
from centroid_cli.batch.job import Deliver, Job, chunks, execute
from centroid_cli.problem.external import ended

_CHUNK = 32
_EXIT_SECONDS = 5.0  # for a worker to end its model's processes


def _stop_with_parent() -> None:
    """After kill -9 of the batch, a worker must not go on with a long run and keep its journal locked."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _serve(connection: Connection, inherited: Sequence[Connection]) -> None:
    for other in inherited:
        other.close()  # Otherwise no worker would see the end of its pipe when the batch is killed.
    with suppress(KeyboardInterrupt, EOFError, OSError):
        interrupts.install()
        threading.Thread(target=_stop_with_parent, daemon=True).start()
        while True:
            for job in connection.recv():
                connection.send(execute(job))


class _Worker:
    def __init__(self, others: Sequence[Connection]) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        self.jobs: deque[Job] = deque()
        self.process = multiprocessing.Process(target=_serve, args=(theirs, [self.connection, *others]))
        self.process.start()
        theirs.close()


class ProcessPool:
    """An Executor for one batch. Workers start as there is work for them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._waiting: deque[list[Job]] = deque()

    def run(self, jobs: Iterator[Job], deliver: Deliver) -> None:
        supply = chunks(jobs, _CHUNK)
        try:
            while True:
                self._hand_out(supply)
                busy = [worker for worker in self._workers if worker.jobs]
                if not busy:
                    return
                ready = wait([worker.connection for worker in busy])
                for worker in busy:
                    if worker.connection in ready:
                        self._collect(worker, deliver)
        finally:
            with interrupts.held():
                self._end_workers()

    def _hand_out(self, supply: Iterator[list[Job]]) -> None:
        """Only an idle worker is written to, so neither side can block the other. One chunk is kept ready."""
        while True:
            if not self._waiting:
                if (chunk := next(supply, None)) is None:
                    return
                self._waiting.append(chunk)
            worker = next((worker for worker in self._workers if not worker.jobs), None)
            if worker is None:
                if len(self._workers) == self._size:
                    return
                with interrupts.held():
                    worker = _Worker([other.connection for other in self._workers])
                    self._workers.append(worker)
            try:
                worker.connection.send(self._waiting[0])
            except OSError:
                self._bury(worker)  # It died while idle, through no job's fault.
            else:
                worker.jobs.extend(self._waiting.popleft())

    def _collect(self, worker: _Worker, deliver: Deliver) -> None:
        try:
            outcome = worker.connection.recv()
        except (EOFError, OSError):
            outcome = worker.jobs.popleft().failed(f"its worker died: {ended(self._bury(worker))}")
            if worker.jobs:
                self._waiting.appendleft(list(worker.jobs))
        else:
            worker.jobs.popleft()
        deliver(outcome)

    def _bury(self, worker: _Worker) -> int:
        self._workers.remove(worker)
        worker.connection.close()
        worker.process.join()
        return worker.process.exitcode or 0

    def _end_workers(self) -> None:
        for worker in self._workers:
            worker.connection.close()
            if worker.jobs:
                worker.process.terminate()
        deadline = time.monotonic() + _EXIT_SECONDS
        for worker in self._workers:
            worker.process.join(max(0.0, deadline - time.monotonic()))
            worker.process.kill()
            worker.process.join()
