"""A file of every evaluation, from which a run that is started again takes its answers.

Format 1 holds the values, and format 2 the model's own outputs. docs/models.md describes them, and every
later release must read both.
"""

import hashlib
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from centroid_cli.problem.external import ExternalModel
from centroid_cli.problem.failures import deserves_retry
from centroid_cli.problem.formula.model import FormulaModel
from centroid_cli.problem.model import Answer, EvaluationError, Point, Pool, Problem, Values, answer_of
from centroid_cli.problem.named_outputs import NamedOutputs
from centroid_cli.problem.outputs import Outputs
from centroid_cli.support import interrupts
from centroid_cli.support.errors import CentroidError

_MAGIC = "# centroid journal, format "
_FORMATS = ("1", "2")
_VALUES = "objective | inequalities | equalities"
_FAILED = "failed: "
_SYNC_SECONDS = 1.0  # A plain write survives kill -9; syncing is for a power cut.


class Journal:
    """Answers the points that it has, and appends the others as they are evaluated."""

    def __init__(self, path: str, stream: BinaryIO, problem: Problem) -> None:
        self._path = path
        self._stream = stream
        self._problem = problem
        self._outputs = _journaled_outputs(problem)
        self._known: dict[Point, Answer] = {}
        self._failures: Counter[Point] = Counter()
        self._synced = time.monotonic()
        self._read()

    def wrap(self, pool: Pool) -> Pool:
        def evaluate(points: list[Point]) -> Iterator[tuple[Point, Answer]]:
            new = [x for x in points if x not in self._known]
            yield from [(x, self._replay(x)) for x in points if x in self._known]  # None is asked for twice.
            for x, answer in pool(new):
                self._append(_line(x, answer, bool(self._outputs)))
                yield x, answer

        return evaluate

    def _replay(self, x: Point) -> Answer:
        """The residuals of formulas are not stored, since they are cheaper to compute again."""
        answer, model = self._known.pop(x), self._problem.model
        if isinstance(answer, str) or not (isinstance(model, FormulaModel) and model.has_residuals):
            return answer
        with model.open() as evaluator:
            again = answer_of(evaluator, x)
        return answer if isinstance(again, str) else answer._replace(residuals=again.residuals)

    def unused(self) -> Iterator[tuple[Point, Values]]:
        """The points with values that this run has not asked for."""
        return ((x, answer) for x, answer in self._known.items() if not isinstance(answer, str))

    def _header(self) -> list[str]:
        return [
            f"{_MAGIC}{2 if self._outputs else 1}\n",
            f"# problem {_fingerprint(self._problem)}\n",
            f"# {' '.join(self._problem.names)} | {'outputs' if self._outputs else _VALUES}\n",
        ]

    def _read(self) -> None:
        """Check the whole file before changing any of it."""
        header = self._header()
        whole_header = "".join(header).encode()
        self._stream.seek(0)
        beginning = self._stream.read(len(whole_header) + 1)
        if beginning != whole_header and whole_header.startswith(beginning):  # new, or killed at birth
            self._stream.truncate(0)
            self._append("".join(header))
            return
        self._check_header(beginning.decode(errors="replace").splitlines(), header)
        self._stream.seek(0)
        length = 0
        with open(self._stream.fileno(), "rb", closefd=False) as lines:
            for number, line in enumerate(lines, 1):
                if not line.endswith(b"\n"):
                    break  # torn by a kill
                if line.strip() and not line.startswith(b"#"):
                    self._remember(line, number)
                length += len(line)
        if length < os.fstat(self._stream.fileno()).st_size:
            self._stream.truncate(length)

    def _check_header(self, found: list[str], header: list[str]) -> None:
        first, second = (*found, "", "")[:2]
        _check_format(self._path, first)
        if second != header[1].strip():
            raise CentroidError(
                f"{self._path}:2: the journal is of another problem, or the model has changed; name a new "
                f"file or, if the stored values still hold, change this line to '{header[1].strip()}'"
            )

    def _remember(self, line: bytes, number: int) -> None:
        x, answer = _parse_line(line, self._problem, f"{self._path}:{number}")
        self._known[x] = answer
        if isinstance(answer, str):
            self._failures[x] += 1
            if deserves_retry(answer, self._failures[x], getattr(self._problem.model, "timeout", None)):
                del self._known[x]

    def _append(self, text: str) -> None:
        data = text.encode(errors="replace")
        with interrupts.held():
            written = 0
            try:
                while written < len(data):
                    written += self._stream.write(data[written:])
                if time.monotonic() - self._synced > _SYNC_SECONDS:
                    os.fsync(self._stream.fileno())
                    self._synced = time.monotonic()
            except OSError as error:
                with suppress(OSError):
                    self._stream.truncate(self._stream.seek(0, os.SEEK_END) - written)
                raise _unusable(self._path, error) from None


@contextmanager
def open_journal(path: str, problem: Problem) -> Iterator[Journal]:
    if os.path.exists(path) and not os.path.isfile(path):
        raise CentroidError(f"{path}: a journal must be an ordinary file; name a new one")
    try:
        stream = open(path, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise _unusable(path, error) from None
    with stream:
        _lock(stream, path)
        journal = Journal(path, stream, problem)
        try:
            yield journal
        finally:
            with suppress(OSError):  # The lines are written, and the run's answer must not be lost.
                os.fsync(stream.fileno())


def is_journal(beginning: bytes) -> bool:
    return beginning.startswith(_MAGIC.encode())


def stored_points(path: str, problem: Problem) -> Iterator[tuple[Point, Values]]:
    """The points with values, even if the bounds or the model have changed since. The file stays as it is."""
    with open(path, "rb") as lines:
        _check_format(path, next(lines, b"").decode(errors="replace").strip())
        _, columns = next(lines, b""), next(lines, b"")
        if columns.partition(b"|")[0].decode(errors="replace").split()[1:] != list(problem.names):
            raise CentroidError(f"{path}:3: the journal has other variables than the deck; name another file")
        for number, line in enumerate(lines, 4):
            if line.endswith(b"\n") and line.strip() and not line.startswith(b"#"):
                x, answer = _parse_line(line, problem, f"{path}:{number}")
                if not isinstance(answer, str):
                    yield x, answer


def _journaled_outputs(problem: Problem) -> Outputs | NamedOutputs | None:
    model = problem.model
    return model.outputs if isinstance(model, ExternalModel) and model.outputs.are_journaled else None


def _fingerprint(problem: Problem) -> str:
    """Named outputs depend on the point and the model alone, whatever the bounds and the formulas."""
    if not isinstance(_journaled_outputs(problem), NamedOutputs):
        return problem.fingerprint
    return hashlib.sha256(repr((problem.names, problem.model.identity)).encode()).hexdigest()[:32]


def _check_format(path: str, first: str) -> None:
    if not first.startswith(_MAGIC):
        raise CentroidError(f"{path}:1: this is not a journal; name a new file")
    if first.removeprefix(_MAGIC) not in _FORMATS:
        raise CentroidError(f"{path}:1: the journal has a newer format; upgrade centroid")


def _parse_line(line: bytes, problem: Problem, place: str) -> tuple[Point, Answer]:
    try:
        point, _, answer = line.decode().rstrip("\r\n").partition(" | ")
        x = _numbers(point, len(problem.names))
        if answer.startswith(_FAILED):
            return x, answer.removeprefix(_FAILED)
        if outputs := _journaled_outputs(problem):
            return x, outputs.values(x, tuple(map(float, answer.split())))
        objective, inequalities, equalities = answer.split("|")
        return x, Values(
            float(objective),
            _numbers(inequalities, len(problem.inequality_labels)),
            _numbers(equalities, len(problem.equality_labels)),
        )
    except (ValueError, EvaluationError):
        message = "this line of the journal is damaged; delete it, and its point is evaluated again"
        raise CentroidError(f"{place}: {message}") from None


def _lock(stream: BinaryIO, path: str) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CentroidError(f"{path}: another run is writing this journal; wait for it to end") from None
        except OSError:
            pass  # Some network file systems have no locks.


def _line(x: Point, answer: Answer, of_outputs: bool) -> str:
    if isinstance(answer, str):
        return f"{' '.join(map(repr, x))} | {_FAILED}{answer}\n"
    objective, inequalities, equalities = answer[:3]
    values = ([objective], "|", inequalities, "|", equalities)
    parts = (x, "|", *([map(float, answer.outputs)] if of_outputs else values))
    return " ".join(str(word) for part in parts for word in part) + "\n"


def _numbers(text: str, count: int) -> Point:
    numbers = tuple(map(float, text.split()))
    if len(numbers) != count:
        raise ValueError
    return numbers


def _unusable(path: str, error: OSError) -> CentroidError:
    return CentroidError(f"{path}: the journal cannot be written: {error.strerror}")
