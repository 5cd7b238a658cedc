"""A file of every evaluation, from which a run that is started again takes its answers."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import isfinite
from typing import BinaryIO

from centroid_cli.evaluation import NOT_FINITE, Key, Pool, Response, Responses, Values, response_at
from centroid_cli.models.failures import deserves_retry
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import Problem
from centroid_cli.run.journal_cases import CaseLines
from centroid_cli.run.journal_header import Header, fingerprint_without_origin
from centroid_cli.run.journal_lines import Format, Lines
from centroid_cli.support import interrupts
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import append_whole, lock

_SYNC_SECONDS = 1.0  # A plain write survives kill -9; syncing is for a power cut.


class Journal:
    """Answers the points that it has, and appends the others as they are evaluated."""

    def __init__(
        self, path: str, stream: BinaryIO, problem: Problem, retries_failed: bool, tell: Tell
    ) -> None:
        self._path = path
        self._stream = stream
        self._model, self._problem = problem.model, replace(problem, model=problem.model.raw)
        self._retries_failed, self._tell = retries_failed, tell
        self._is_whole = True  # whether every line could be written
        self._replayed_failures: list[str] = []
        self._known: dict[Key, Response] = {}
        self._failures: Counter[Key] = Counter()
        self._synced = time.monotonic()
        self._lines = self._read_header()
        self._read_points()

    def wrap(self, pool: Pool) -> Pool:
        def evaluate(keys: list[Key]) -> Iterator[tuple[Key, Response]]:
            new = [key for key in keys if key not in self._known]
            yield from [(key, self._replay(key)) for key in keys if key in self._known]
            for key, response in pool(new):
                self._record(key, response)
                yield key, response

        return evaluate

    def _replay(self, key: Key) -> Response:
        response = with_residuals(self._problem.model, key, self._known.pop(key))  # None is asked for twice.
        if self._model.runs_code and (cause := _failure_in(response)):
            self._replayed_failures.append(cause)
        return response

    def unused(self) -> Iterator[tuple[Key, Values]]:
        """The points with values that this run has not asked for. A single draw tells nothing."""
        stored = as_responses(self._model, (each for each in self._known.items() if each[0].seed is None))
        return ((key, each) for key, each in stored if not isinstance(each, str))

    def tell_of_failures(self) -> None:
        """A model's may have had a cause that has passed, and that cannot always be seen."""
        if causes := self._replayed_failures:
            text = (
                f"{len(causes)} failed point(s) were taken from the journal (first: {causes[0]}); "
                "if the cause has passed, add --retry-failed"
            )
            self._tell(Diagnostic(Code.FAILURES_FROM_JOURNAL, text))

    def _read_header(self) -> Format:
        ours = Header.of(self._problem)
        whole = ours.text.encode()
        self._stream.seek(0)
        beginning = self._stream.read(len(whole) + 1)
        if beginning != whole and whole.startswith(beginning):  # new, or killed at birth
            self._stream.truncate(0)
            try:
                self._append(ours.text)
            except OSError as error:
                raise _unusable(self._path, error) from None
        with self._from_the_start() as lines:
            theirs = Header.read(self._path, lines)
        if theirs.fingerprint != ours.fingerprint and theirs.fingerprint == fingerprint_without_origin(
            self._problem
        ):
            text = (
                "the release that wrote it counted the dates in a program's table from their own first row; "
                "if the program prints dates, name a new file, "
                f"or else change this line to '# problem {ours.fingerprint}'"
            )
            self._tell(Diagnostic(Code.OLD_JOURNAL, text, f"{self._path}:2"))
            theirs = theirs._replace(fingerprint=ours.fingerprint)
        theirs.require_fit(self._path, self._problem, ours)
        if cases := self._model.cases:
            return CaseLines(self._path, cases)
        return Lines(self._path, theirs, self._problem, ours.groups)

    def _read_points(self) -> None:
        """Check the whole file before changing any of it."""
        with self._from_the_start() as lines:
            for key, response in self._lines.points(lines):
                self._remember(key, response)
        if isinstance(self._lines, CaseLines):
            self._lines.require_any()
        with self._from_the_start() as lines:
            length = sum(len(line) for line in lines if line.endswith(b"\n"))
        if length < os.fstat(self._stream.fileno()).st_size:
            self._stream.truncate(length)

    def _from_the_start(self) -> BinaryIO:
        self._stream.seek(0)
        return open(self._stream.fileno(), "rb", closefd=False)

    def _remember(self, key: Key, response: Response) -> None:
        self._known[key] = response
        if self._retries_failed and _failure_in(response):
            del self._known[key]
        elif isinstance(response, str):
            self._failures[key] += 1
            if deserves_retry(response, self._failures[key], self._problem.model.timeout):
                del self._known[key]

    def _record(self, key: Key, response: Response) -> None:
        try:
            self._append(self._lines.write(key, response))
        except OSError as error:
            if self._is_whole:
                text = f"the journal cannot be written: {error.strerror}; the run goes on without it"
                self._tell(Diagnostic(Code.NOT_WRITTEN, text, self._path))
            self._is_whole = False

    def _append(self, text: str) -> None:
        with interrupts.held():
            append_whole(self._stream, text.encode(errors="replace"))
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._stream.fileno())
                self._synced = time.monotonic()


def with_residuals(model: Model, key: Key, response: Response) -> Response:
    """Those of formulas are not stored, since they are cheaper to compute again."""
    if isinstance(response, str) or not (model.exact and model.exact.has_residuals):
        return response
    with model.open() as evaluator:
        again = response_at(evaluator, *key)
    return response if isinstance(again, str) else response._replace(residuals=again.residuals)


def as_responses(model: Model, stored: Responses) -> Responses:
    """The whole points among a journal's lines. A model that joins them may need their residuals."""
    if model.cases or model is not model.raw:
        stored = ((key, with_residuals(model.raw, key, each)) for key, each in stored)
    return model.joined(stored)


def _failure_in(response: Response) -> str | None:
    """A formula that fails on a model's sound outputs is no failure of the model's."""
    if isinstance(response, str):
        return response
    numbers = (response.objective, *response.inequalities, *response.equalities, *response.objectives)
    has_sound_outputs = response.outputs and all(map(isfinite, response.outputs))
    return None if has_sound_outputs or all(map(isfinite, numbers)) else NOT_FINITE


@contextmanager
def open_journal(path: str, problem: Problem, retries_failed: bool, tell: Tell) -> Iterator[Journal]:
    if os.path.exists(path) and not os.path.isfile(path):
        raise CentroidError(f"{path}: a journal must be an ordinary file; name a new one")
    try:
        stream = open(path, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise _unusable(path, error) from None
    with stream:
        if not lock(stream):
            raise CentroidError(f"{path}: another run is writing this journal; wait for it to end")
        journal = Journal(path, stream, problem, retries_failed, tell)
        try:
            yield journal
        finally:
            with suppress(OSError):  # The lines are written, and the run's answer must not be lost.
                os.fsync(stream.fileno())


def _unusable(path: str, error: OSError) -> CentroidError:
    return CentroidError(f"{path}: the journal cannot be written: {error.strerror}")
