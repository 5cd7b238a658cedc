"""Runs jobs on a Dask cluster."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from centroid_cli.batch.job import Deliver, Job, Outcome, execute
from centroid_cli.batch.schedule import Schedule
from centroid_cli.run.cluster import Cluster, TaskFailed, open_cluster
from centroid_cli.support.diagnostics import Tell

_CHUNK = 16
_CHUNKS_PER_THREAD = 4


def _execute_chunk(jobs: list[Job]) -> list[Outcome]:
    return [execute(job) for job in jobs]


@dataclass(frozen=True)
class ClusterExecutor:
    address: str

    def run(self, jobs: Iterator[Job], deliver: Deliver, tell: Tell) -> None:
        schedule = Schedule(jobs, _CHUNK, tell)
        with open_cluster(self.address, tell) as cluster:
            for outcome in _outcomes(cluster, schedule):
                schedule.finished(outcome.number)
                deliver(outcome)


def _outcomes(cluster: Cluster, schedule: Schedule) -> Iterator[Outcome]:
    sent: dict[Any, list[Job]] = {}
    window = _CHUNKS_PER_THREAD * max(16, cluster.threads())
    while True:
        while len(sent) < window and (chunk := schedule.take()):
            sent[cluster.submit(_execute_chunk, chunk)] = chunk
        if not sent:
            return
        chunk = sent.pop(future := cluster.next_finished())
        try:
            yield from cluster.result(future)
        except TaskFailed as error:
            if len(chunk) == 1:
                yield chunk[0].failed(str(error))
            else:  # Find the job that is to blame.
                sent |= {cluster.submit(_execute_chunk, [job]): [job] for job in chunk}
