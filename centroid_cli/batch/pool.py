"""Worker processes, each on a pipe of its own.

The standard pools cannot tell which job killed a worker, and one death fails or hangs all the
others. Here a worker answers its chunks in order, and the jobs of a lost chunk are tried one by one.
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
from queue import SimpleQueue

from centroid_cli.batch.job import Deliver, Job, Outcome, execute
from centroid_cli.batch.schedule import Schedule
from centroid_cli.models.children import ended
from centroid_cli.support import interrupts
from centroid_cli.support.diagnostics import Tell

_CHUNK = 32
_LIGHT_CHUNKS_AHEAD = 3  # for each worker, so that it has work while the batch reads and writes
_EXIT_SECONDS = 5.0  # for a worker to end its model's processes


def _serve(connection: Connection, inherited: Sequence[Connection]) -> None:
    for other in inherited:
        other.close()  # Otherwise no worker would see the end of its pipe.
    inbox: SimpleQueue[list[Job]] = SimpleQueue()
    with suppress(KeyboardInterrupt, OSError):
        interrupts.install()
        threading.Thread(target=_receive, args=(connection, inbox), daemon=True).start()
        while True:
            connection.send([execute(job) for job in inbox.get()])
    os._exit(0)  # at once, before a second signal can print a traceback


def _receive(connection: Connection, inbox: "SimpleQueue[list[Job]]") -> None:
    """Always reading, so that the batch never blocks. When the batch ends or is killed, the worker stops."""
    with suppress(EOFError, OSError):
        while True:
            inbox.put(connection.recv())
    # A signal to the process could be taken by this thread, and leave the main one waiting for its model.
    if hasattr(signal, "pthread_kill") and (main := threading.main_thread().ident):
        signal.pthread_kill(main, signal.SIGTERM)
    else:
        os.kill(os.getpid(), signal.SIGTERM)


class _Worker:
    def __init__(self, others: Sequence[Connection]) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        self.chunks: deque[list[Job]] = deque()
        self.process = multiprocessing.Process(target=_serve, args=(theirs, [self.connection, *others]))
        self.process.start()
        theirs.close()

    def can_queue(self, chunk: list[Job]) -> bool:
        """A long job must neither wait behind others nor hold them up."""
        return len(self.chunks) < _LIGHT_CHUNKS_AHEAD and chunk[0].is_light and self.chunks[0][0].is_light


class ProcessPool:
    """An Executor for one batch. Workers start as there is work for them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._waiting: deque[list[Job]] = deque()

    def run(self, jobs: Iterator[Job], deliver: Deliver, tell: Tell) -> None:
        schedule = Schedule(jobs, _CHUNK, tell)
        try:
            while True:
                self._hand_out(schedule)
                busy = {worker.connection: worker for worker in self._workers if worker.chunks}
                if not busy:
                    return
                ready = wait(list(busy), interrupts.WAKE_SECONDS)
                for connection, worker in busy.items():
                    for outcome in self._collect(worker) if connection in ready else ():
                        schedule.finished(outcome.number)
                        deliver(outcome)
        finally:
            with interrupts.held():
                self._end_workers()

    def _hand_out(self, schedule: Schedule) -> None:
        while chunk := self._waiting.popleft() if self._waiting else schedule.take():
            if (worker := self._worker_for(chunk)) is None:
                self._waiting.appendleft(chunk)
                return
            worker.chunks.append(chunk)
            with suppress(OSError):  # A dead worker shows when it is read.
                worker.connection.send(chunk)

    def _worker_for(self, chunk: list[Job]) -> _Worker | None:
        for worker in self._workers:
            if not worker.chunks:
                if worker.process.is_alive():
                    return worker
                self._bury(worker)  # It died while idle, through no job's fault.
                return self._worker_for(chunk)
        if len(self._workers) < self._size:
            with interrupts.held():
                self._workers.append(_Worker([other.connection for other in self._workers]))
            return self._workers[-1]
        willing = [worker for worker in self._workers if worker.can_queue(chunk)]
        return min(willing, key=lambda worker: len(worker.chunks), default=None)

    def _collect(self, worker: _Worker) -> list[Outcome]:
        jobs = worker.chunks.popleft()
        try:
            outcomes: list[Outcome] = worker.connection.recv()
        except (EOFError, OSError):
            status = self._bury(worker)
            self._waiting.extend(worker.chunks)
            if len(jobs) == 1:
                return [jobs[0].failed(f"its worker died: {ended(status)}")]
            self._waiting.extend([job] for job in jobs)
            return []
        return outcomes

    def _bury(self, worker: _Worker) -> int:
        self._workers.remove(worker)
        worker.connection.close()
        worker.process.join()
        return worker.process.exitcode or 0

    def _end_workers(self) -> None:
        for worker in self._workers:
            worker.connection.close()
        deadline = time.monotonic() + _EXIT_SECONDS
        for worker in self._workers:
            worker.process.join(max(0.0, deadline - time.monotonic()))
            worker.process.kill()
            worker.process.join()
