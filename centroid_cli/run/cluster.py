"""A connection to a Dask cluster, whose troubles come out as plain errors."""

import importlib
import logging
import pickle
import pkgutil
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from centroid_cli.models.failures import WORKER_DIED
from centroid_cli.support import interrupts
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import CentroidError, missing_extra
from centroid_cli.version import __version__

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 120.0  # without any worker, after which we give up
_POLL_SECONDS = 1.0
_WATCH_SECONDS = 0.1
_SAME_EVERYWHERE = "install the same centroid, with its cluster extra, on every machine"


class TaskFailed(Exception):
    """The task's worker died, or could not run it."""


@dataclass(frozen=True)
class _Call:
    """Unpickling it makes the call.

    So the task that Dask sees is `pickle.loads` on bytes. It spares Dask a search through every deck,
    needs no centroid on the scheduler, and is a mere error on a worker that has none.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return _checked_call, (__version__, pickle.dumps((self.function, self.arguments)))


def _checked_call(version: str, pickled: bytes) -> Any:
    if version != __version__:
        raise RuntimeError(f"it has centroid {__version__}; install {version} there")
    function, arguments = pickle.loads(pickled)
    with _ended_with_its_task():
        return function(*arguments)


@contextmanager
def _ended_with_its_task() -> Iterator[None]:
    """Dask cannot stop a task's thread. So its models are ended when it is cancelled or its worker closes."""
    distributed = importlib.import_module("distributed")
    worker, switch, is_over = distributed.get_worker(), interrupts.Switch(), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]

    def watch() -> None:
        while not is_over.wait(_WATCH_SECONDS):
            if task.state == "cancelled" or worker.status.name in ("closing", "closed"):
                switch.pull()

    threading.Thread(target=watch, daemon=True).start()
    token = interrupts.switch.set(switch)
    try:
        yield
    except KeyboardInterrupt:
        raise distributed.Reschedule from None
    finally:
        interrupts.switch.reset(token)
        is_over.set()


class Cluster:
    """Dask itself hands the tasks of a lost worker to another."""

    def __init__(self, address: str, distributed: Any, client: Any, tell: Tell) -> None:
        self._address = address
        self._distributed = distributed
        self._client = client
        self._tell = tell
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._idle_since: float | None = None

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        future = self._client.submit(pickle.loads, pickle.dumps(_Call(function, arguments)), pure=False)
        future.add_done_callback(self._done.put)
        return future

    def next_finished(self) -> Any:
        while True:
            with suppress(Empty):
                return self._done.get(timeout=_POLL_SECONDS)
            self._watch_workers("all workers are lost")

    def result(self, future: Any) -> Any:
        if future.status != "error":
            return future.result()
        if isinstance(error := future.exception(), self._distributed.KilledWorker):
            raise TaskFailed(WORKER_DIED)
        if isinstance(error, CentroidError):
            raise error
        self.check_versions()  # of a worker that joined late
        raise TaskFailed(f"its worker failed: {error}")

    def on_every_worker(self, function: Callable[..., None], *arguments: Any) -> None:
        """For cleaning up, so a failure is no error."""
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(function, *arguments, on_error="ignore")

    def wait_for_a_worker(self) -> None:
        while not self._watch_workers("the scheduler has no workers"):
            time.sleep(0.1)

    def check_versions(self) -> None:
        versions = self._client.get_versions()
        machines = {f"the worker {name}": found for name, found in versions["workers"].items()}
        for machine, found in {"the scheduler": versions["scheduler"], **machines}.items():
            for package in ("dask", "distributed"):
                self._require(
                    machine, package, found["packages"].get(package), versions["client"]["packages"][package]
                )
        imported = self._client.run(pkgutil.resolve_name, "centroid_cli:__version__", on_error="return")
        for name, found in imported.items():
            if not isinstance(found, OSError):  # which is a worker that was lost just now
                self._require(f"the worker {name}", "centroid", found, __version__)

    def _require(self, machine: str, package: str, theirs: object, ours: str) -> None:
        if theirs != ours:
            has = f"{package} {theirs}" if isinstance(theirs, str) else f"no {package}"
            raise CentroidError(
                f"{self._address}: {machine} has {has}, and this machine has {ours}; {_SAME_EVERYWHERE}"
            )

    def _watch_workers(self, trouble: str) -> bool:
        """Whether there are any."""
        if self._client.status != "running":
            raise CancelledError
        if self.threads():
            self._idle_since = None
            return True
        if self._idle_since is None:
            self._idle_since = time.monotonic()
            text = f"{trouble}; waiting {WORKER_SECONDS:g} s for one"
            self._tell(Diagnostic(Code.NO_WORKERS, text, self._address))
        elif time.monotonic() - self._idle_since > WORKER_SECONDS:
            raise CentroidError(f"{self._address}: {trouble}; start some, then run again")
        return False


@contextmanager
def open_cluster(address: str, tell: Tell) -> Iterator[Cluster]:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise missing_extra("--scheduler", "Dask", "cluster") from None
    # Dask logs tracebacks of the failures that it mends itself, or that are reported here in a line.
    logging.disable()
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, LookupError, AssertionError) as error:
        remedy = f"give the address of a running one with Dask {distributed.__version__}, as tcp://host:port"
        raise CentroidError(f"{address}: no scheduler answers ({error}); {remedy}") from None
    with client:
        cluster = Cluster(address, distributed, client, tell)
        try:
            cluster.wait_for_a_worker()
            cluster.check_versions()
            yield cluster
        except (CentroidError, BrokenPipeError):
            raise
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            remedy = "restart it, then run again (with --resume or --journal)"
            raise CentroidError(f"{address}: the scheduler is gone; {remedy}") from None
