"""Runs jobs on a Dask cluster."""

import importlib
import itertools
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
    jobs: list[Job] = pickle.loads(pickled)
    if version != __version__:
        return [job.failed(f"a worker has centroid {__version__}; install {version} there") for job in jobs]
    return [execute(job) for job in jobs]


@dataclass(frozen=True)
class ClusterExecutor:
    """Dask itself hands the jobs of a lost worker to another."""

    address: str

    def run(self, jobs: Iterator[Job], deliver: Deliver) -> None:
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise missing_extra("--scheduler", "Dask", "cluster") from None
        with self._connect(distributed) as client:
            sent: dict[Any, list[Job]] = {}
            finished = distributed.as_completed()

            def submit(chunk: list[Job]) -> None:
                future = client.submit(_execute_chunk, pickle.dumps(chunk), __version__, pure=False)
                sent[future] = chunk
                finished.add(future)

            supply = chunks(jobs, _CHUNK)
            window = _CHUNKS_PER_THREAD * max(4, sum(client.nthreads().values()))
            while True:
                for chunk in itertools.islice(supply, max(0, window - len(sent))):
                    submit(chunk)
                if not sent:
                    return
                future = next(finished)
                chunk = sent.pop(future)
                try:
                    outcomes = future.result()
                except CancelledError:
                    raise CentroidError(
                        f"{self.address}: the scheduler is gone; restart it, then the batch"
                    ) from None
                except Exception as error:
                    if len(chunk) > 1:  # Find the job that is to blame.
                        for job in chunk:
                            submit([job])
                        continue
                    died = isinstance(error, distributed.KilledWorker)
                    outcomes = [
                        chunk[0].failed("its worker died" if died else f"the worker failed: {error!r}")
                    ]
                for outcome in outcomes:
                    deliver(outcome)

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
