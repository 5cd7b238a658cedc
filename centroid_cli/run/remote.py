"""Evaluates the points of a round on a Dask cluster."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from centroid_cli.evaluation import Key, Pool, Response
from centroid_cli.models.failures import WORKER_DIED
from centroid_cli.problem.model import Model
from centroid_cli.run.cluster import Cluster, TaskFailed, open_cluster
from centroid_cli.run.sessions import Sessions
from centroid_cli.support.diagnostics import Diagnostic, Tell
from centroid_cli.support.errors import CentroidError

_IDLE_SECONDS = 60.0  # after which a worker closes a model, in case its run was killed

# On a worker: each run's open models, so that a Python model is not imported for every point.
_open: dict[str, tuple[Sessions, threading.Timer]] = {}
_lock = threading.Lock()


@contextmanager
def on_cluster(model: Model, jobs: int, address: str, tell: Tell) -> Iterator[Pool]:
    run = uuid.uuid4().hex
    with open_cluster(address, tell) as cluster:
        try:
            yield lambda keys: _as_they_finish(cluster, run, model, keys, jobs)
        finally:
            cluster.on_every_worker(_close, run)


def _as_they_finish(
    cluster: Cluster, run: str, model: Model, keys: list[Key], jobs: int
) -> Iterator[tuple[Key, Response]]:
    waiting = iter(keys)
    sent: dict[Any, Key] = {}
    while True:
        sent |= {cluster.submit(_answer, run, model, key): key for key in islice(waiting, jobs - len(sent))}
        if not sent:
            return
        key = sent.pop(future := cluster.next_finished())
        try:
            response, remarks = cluster.result(future)
            for topic, remark in remarks.items():
                model.remarks.setdefault(topic, remark)
        except TaskFailed as error:
            if (response := str(error)) != WORKER_DIED:
                raise CentroidError(f"a point could not be evaluated: {error}") from None
        yield key, response


def _answer(run: str, model: Model, key: Key) -> tuple[Response, dict[str, Diagnostic]]:
    """With the remarks that this worker's copy of the model has made so far."""
    with _lock:
        sessions = _keep(run, _open[run][0] if run in _open else Sessions(model))
    try:
        return sessions.answer(key), dict(sessions.model.remarks)
    finally:
        with _lock:
            if run not in _open or _open[run][0] is sessions:
                _keep(run, sessions)
            else:
                sessions.close()


def _keep(run: str, sessions: Sessions) -> Sessions:
    """For another idle time from now."""
    if run in _open:
        _open[run][1].cancel()
    timer = threading.Timer(_IDLE_SECONDS, _close, (run,))
    timer.daemon = True
    timer.start()
    _open[run] = sessions, timer
    return sessions


def _close(run: str) -> None:
    with _lock:
        found = _open.pop(run, None)
    if found:
        found[1].cancel()
        found[0].close()
