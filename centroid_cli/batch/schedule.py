"""Which jobs may start now. A model that has not been declared safe must be alone in its folder."""

import os
from collections import Counter, deque
from collections.abc import Iterator

from centroid_cli.batch.job import Job
from centroid_cli.models.external import SHARING_REMEDY
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell

_MOST_HELD = 1_000  # jobs that wait for their folder, so that a long batch is not read all at once


class Schedule:
    """Hands out jobs in chunks. Call `finished` for each job, which may free others."""

    def __init__(self, jobs: Iterator[Job], most: int, tell: Tell) -> None:
        self._supply = chunks(jobs, most)
        self._tell: Tell | None = tell
        self._held: dict[str, deque[Job]] = {}
        self._running: Counter[str] = Counter()
        self._claimed: set[str] = set()  # the folders in which a model is running alone
        self._folders: dict[int, str] = {}  # of the jobs under way

    def take(self) -> list[Job] | None:
        """None while nothing can start. With no job under way, that is the end."""
        for folder, queue in self._held.items():
            if self._enter(queue[0], folder):
                job = queue.popleft()
                if not queue:
                    del self._held[folder]
                return [job]
        while sum(map(len, self._held.values())) < _MOST_HELD and (chunk := next(self._supply, None)):
            job, model = chunk[0], chunk[0].deck.problem.model
            if model.shared_folder is None:
                return chunk
            folder = os.path.realpath(model.shared_folder)
            if folder not in self._held and self._enter(job, folder):
                return chunk
            self._held.setdefault(folder, deque()).append(job)
            if self._tell:
                text = f"runs whose models share a folder go one at a time; {SHARING_REMEDY}"
                self._tell(Diagnostic(Code.ONE_AT_A_TIME, text, job.path))
                self._tell = None
        return None

    def finished(self, number: int) -> None:
        if (folder := self._folders.pop(number, None)) is not None:
            self._running[folder] -= 1
            self._claimed.discard(folder)

    def _enter(self, job: Job, folder: str) -> bool:
        is_alone = job.deck.problem.model.must_be_alone
        if folder in self._claimed or (is_alone and self._running[folder]):
            return False
        self._running[folder] += 1
        self._folders[job.number] = folder
        if is_alone:
            self._claimed.add(folder)
        return True


def chunks(jobs: Iterator[Job], most: int) -> Iterator[list[Job]]:
    """Light jobs travel together. Chunks start small, so that a short batch is still spread out."""
    chunk: list[Job] = []
    for count, job in enumerate(jobs):
        if job.is_light:
            chunk.append(job)
        if chunk and (not job.is_light or len(chunk) >= min(most, 1 + count // 8)):
            yield chunk
            chunk = []
        if not job.is_light:
            yield [job]
    if chunk:
        yield chunk
