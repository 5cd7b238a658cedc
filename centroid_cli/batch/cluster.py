"""Runs jobs on a Dask cluster."""

import importlib
import itertools
import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from centroid_cli.batch.job import Deliver, Job, Outcome, chunks, execute
from centroid_cli.errors import CentroidError, missing_extra
from centroid_cli.version import __version__

_CHUNK = 16
_CHUNKS_PER_THREAD = 4
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120


def _execute_chunk(pickled: bytes, version: str) -> list[Outcome]:
    """The jobs come as bytes, which spares Dask a search for futures through every field of every deck."""
    if version != __version__:
        raise RuntimeError(f"it has centroid {__version__}; install {version} there")
    return [execute(job) for job in pickle.loads(pickled)]


@dataclass(frozen=True)
class ClusterExecutor:
    """Dask itself hands the jobs of a lost worker to another."""

    address: str

    def run(self, jobs: Iterator[Job], deliver: Deliver) -> None:
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise missing_extra("--scheduler", "Dask", "cluster") from None
        # Dask logs tracebacks of the failures that it mends itself, or that are reported here in a line.
        logging.disable()
        with self._connect(distributed) as client:
            try:
                _run_on(client, distributed, chunks(jobs, _CHUNK), deliver)
            except Exception as error:
                if client.status == "running" and not isinstance(error, CancelledError):
                    raise
                message = "the scheduler is gone; restart it, then the batch (with --resume)"
                raise CentroidError(f"{self.address}: {message}") from None

    def _connect(self, distributed: Any) -> Any:
        try:
            client = distributed.Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            remedy = "give the address of a running one, as tcp://host:port"
            raise CentroidError(f"{self.address}: no scheduler answers ({error}); {remedy}") from None
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            client.close()
            raise CentroidError(f"{self.address}: the scheduler has no workers; start some") from None
        return client


def _run_on(client: Any, distributed: Any, supply: Iterator[list[Job]], deliver: Deliver) -> None:
    sent: dict[Any, list[Job]] = {}
    finished = distributed.as_completed(loop=client.loop)
    window = _CHUNKS_PER_THREAD * max(16, sum(client.nthreads().values()))

    def submit(chunk: list[Job]) -> None:
        future = client.submit(_execute_chunk, pickle.dumps(chunk), __version__, pure=False)
        sent[future] = chunk
        finished.add(future)

    while True:
        for chunk in itertools.islice(supply, max(0, window - len(sent))):
            submit(chunk)
        if not sent:
            return
        chunk = sent.pop(future := next(finished))
        if future.status != "error":
            try:
                outcomes = future.result()
            except OSError:  # The connection broke before the client noticed.
                raise CancelledError from None
            for outcome in outcomes:
                deliver(outcome)
        elif len(chunk) > 1:  # Find the job that is to blame.
            for job in chunk:
                submit([job])
        elif isinstance(error := future.exception(), distributed.KilledWorker):
            deliver(chunk[0].failed("its worker died"))
        else:
            deliver(chunk[0].failed(f"its worker failed: {error}"))
