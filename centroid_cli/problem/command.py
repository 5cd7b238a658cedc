"""A program as the model, by NOMAD's black-box protocol."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import nan
from typing import IO, ClassVar

from centroid_cli.errors import DeckError
from centroid_cli.files import unwritable
from centroid_cli.numerals import parse_number
from centroid_cli.problem.external import ExternalModel, ended
from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Values
from centroid_cli.problem.outputs import Role

_OUTPUT_BYTES = 1_000_000  # read from the end of what a program prints
_SCRIPTS = (".py", ".sh", ".bash", ".pl", ".rb", ".js", ".r", ".jl", ".m", ".awk", ".lua", ".tcl", ".jar")


@dataclass(frozen=True)
class CommandModel(ExternalModel):
    """`words` is the command as written, and `program` the file that its first word names."""

    key: ClassVar[str] = "command"
    program: str
    words: tuple[str, ...]

    @property
    def identity(self) -> str:
        """Covers the program, unless it is the system's, and scripts among the arguments.

        Other files are left out, since the program may write to them.
        """
        own = self.program.startswith(self.folder + os.sep) or self.words[0].startswith(".")
        scripts = [
            os.path.join(self.folder, word) for word in self.words[1:] if word.lower().endswith(_SCRIPTS)
        ]
        return self.describe(self.words, [self.program] * own + list(filter(os.path.isfile, scripts)))

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        with tempfile.TemporaryDirectory(prefix="centroid-", ignore_cleanup_errors=True) as scratch:
            yield _Session(self, os.path.join(scratch, "x.txt")).evaluate


class _Session:
    def __init__(self, model: CommandModel, point_file: str) -> None:
        self._model = model
        self._point_file = point_file
        self._has_started = False
        self._has_complained = False

    def evaluate(self, x: Point) -> Values:
        with ExitStack() as stack:
            try:
                with open(self._point_file, "w", encoding="ascii") as stream:
                    stream.write(" ".join(map(repr, x)) + "\n")
                # A file, not a pipe, which a child left in the background would hold open.
                output = stack.enter_context(tempfile.TemporaryFile())
            except OSError as error:
                raise unwritable(self._point_file, error) from None
            self._run(output)
            output.seek(max(0, output.seek(0, os.SEEK_END) - _OUTPUT_BYTES))
            return self._read(output.read().decode("utf-8-sig", errors="replace"))

    def _run(self, output: IO[bytes]) -> None:
        model = self._model
        try:
            with model.process([model.program, *model.words[1:], self._point_file], stdout=output) as child:
                self._has_started = True
                status = child.wait(model.timeout)
        except subprocess.TimeoutExpired:
            raise model.timed_out() from None
        except OSError as error:
            cause = f"the program cannot be started: {error.strerror}"
            if self._has_started:
                raise EvaluationError(cause) from None
            raise DeckError(model.fault(f"{cause}; check {model.words[0]} and its #! line")) from None
        if status:
            raise EvaluationError(ended(status))

    def _read(self, printed: str) -> Values:
        """The whole output, as FORTRAN may wrap it, or else its only line that fits."""
        numbers = self._numbers(printed)
        if numbers is None:
            fitting = [found for line in printed.splitlines() if (found := self._numbers(line))]
            if len(fitting) != 1:
                if not self._has_complained:
                    self._has_complained = True
                    print(self._model.fault(f"the program printed {printed[-200:]!r}"), file=sys.stderr)
                count = len(self._model.outputs.roles)
                raise EvaluationError(f"unreadable output: expected one line of {count} number(s)")
            numbers = fitting[0]
        return self._model.outputs.split(numbers)

    def _numbers(self, text: str) -> list[float] | None:
        words, roles = text.split(), self._model.outputs.roles
        if len(words) != len(roles):
            return None
        parsed = [
            nan if role is Role.IGNORE else parse_number(word)
            for word, role in zip(words, roles, strict=True)
        ]
        numbers = [number for number in parsed if number is not None]
        return numbers if len(numbers) == len(roles) else None
