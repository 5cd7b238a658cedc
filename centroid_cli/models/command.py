"""A program as the model, by NOMAD's black-box protocol."""

import os
import re
import selectors
import shlex
import subprocess
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from math import inf
from typing import ClassVar

from centroid_cli.evaluation import EvaluationError, Key
from centroid_cli.models.children import Children, ended
from centroid_cli.models.external import PRINTED, Call, ExternalModel, Workdir
from centroid_cli.models.failures import require_uncut
from centroid_cli.models.templates import Filled, with_a_point
from centroid_cli.problem.model import Show
from centroid_cli.problem.variable import Variable
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Diagnostic
from centroid_cli.support.errors import DeckError
from centroid_cli.support.files import stays_inside, unwritable

SEED_FIELD = re.compile(r"\{\{ *seed *\}\}")
_POLL_SECONDS = 0.02
_SCRIPTS = (".py", ".sh", ".bash", ".pl", ".rb", ".js", ".r", ".jl", ".m", ".awk", ".lua", ".tcl", ".jar")


@dataclass(frozen=True, kw_only=True)
class CommandModel(ExternalModel):
    """`words` is the command as written, and `program` the file that its first word names."""

    key: ClassVar[str] = "command"
    variables: tuple[Variable, ...]
    program: str
    words: tuple[str, ...]

    @property
    def parts(self) -> tuple[Sequence[str], Sequence[str]]:
        """Covers the program, unless it is the system's, and scripts among the arguments.

        Other files are left out, since the program may write to them.
        """
        own = self.program.startswith(self.folder + os.sep) or self.words[0].startswith(".")
        return self.words, [self.program] * own + [path for _, path in self._scripts()]

    @property
    def writes_files(self) -> bool:
        return self.workdir is not Workdir.SHARED

    def copies(self) -> Sequence[tuple[str, str]]:
        return [*self.files, *((word, path) for word, path in self._scripts() if stays_inside(word))]

    def session(self, children: Children, scratch: str) -> AbstractContextManager[Call]:
        return nullcontext(_Session(children, os.path.join(scratch, "x.txt")).evaluate)

    def arguments(self) -> list[str]:
        """From a private folder, a script such as ../box.sh is out of reach of its relative path."""
        is_private = self.workdir is Workdir.PRIVATE
        moved = {word: path for word, path in self._scripts() if is_private and not stays_inside(word)}
        return [self.program, *(moved.get(word, word) for word in self.words[1:])]

    def _scripts(self) -> list[tuple[str, str]]:
        made = [template.name for template in self.templates.each] if self.templates else []
        named = [
            word
            for word in self.words[1:]
            if word.lower().endswith(_SCRIPTS) and os.path.normpath(word) not in made
        ]
        return [(word, path) for word in named if os.path.isfile(path := os.path.join(self.folder, word))]


class _Session:
    def __init__(self, children: Children, input_file: str) -> None:
        self._children = children
        self._input_file = input_file

    def evaluate(self, model: CommandModel, key: Key, folder: str, show: Show) -> list[float]:
        arguments = model.arguments()
        filled = model.templates.filled(key) if model.templates else Filled({}, None, {})
        arguments = [filled.arguments.get(place, word) for place, word in enumerate(arguments)]
        x, seed = key.x, key.seed
        if seed is not None:
            arguments[1:] = [SEED_FIELD.sub(str(seed), word) for word in arguments[1:]]
        if not model.templates:
            line = (
                " ".join(
                    map(
                        with_a_point,
                        map(Variable.written, model.variables, x[: len(x) - model.constant_count]),
                    )
                )
                + "\n"
            ).encode()
            show("Input, as the last argument", line)
            arguments.append(self._written(line))
        if filled.arguments:
            show("Command", os.fsencode(shlex.join([model.words[0], *arguments[1:]])))
        if filled.stdin is not None:
            show("Standard input", filled.stdin)
        printed, status = self._run(model, arguments, folder, filled.stdin)
        show(PRINTED, printed)
        if status:
            raise EvaluationError(ended(status))
        return model.outputs.read(_Printout(model, folder, printed, show), x)

    def _written(self, content: bytes) -> str:
        """The path of the session's one input file."""
        try:
            with open(self._input_file, "wb") as stream:
                stream.write(content)
        except OSError as error:
            raise unwritable(self._input_file, error) from None
        return self._input_file

    def _run(
        self, model: CommandModel, arguments: list[str], folder: str, stdin: bytes | None
    ) -> tuple[bytes, int]:
        """Standard input comes from a file, so that a program which does not read it all blocks nothing."""
        source = os.devnull if stdin is None else self._written(stdin)
        try:
            with (
                open(source, "rb") as stream,
                self._children.start(arguments, folder, stdin=stream, stdout=subprocess.PIPE) as child,
            ):
                printed = _output_of(child, model.timeout)
        except subprocess.TimeoutExpired:
            raise model.timed_out() from None
        except OSError as error:
            cause = f"the program cannot be started: {error.strerror}"
            raise DeckError(model.fault(f"{cause}; check {model.words[0]} and its #! line")) from None
        return printed, child.returncode


class _Printout:
    def __init__(self, model: CommandModel, folder: str, printed: bytes, show: Show) -> None:
        self._model, self._folder, self._printed, self._show = model, folder, printed, show

    def text_of(self, file: str | None, *, whole: bool = False) -> str:
        content = self._printed if file is None else _end_of(self._folder, file)
        if file:
            self._show(f"Output {file}", content)
        if whole and len(content) > limits.OUTPUT_BYTES:
            cause = f"it is over the limit of {limits.OUTPUT_BYTES:,} bytes"
            raise EvaluationError(f"unreadable {file or 'output'}: {cause}; let the program print less")
        return content.decode("utf-8-sig", errors="replace")

    def show(self, heading: str, content: bytes) -> None:
        self._show(heading, content)

    def tell(self, topic: str, remark: Diagnostic) -> None:
        self._model.tell(topic, remark)


def _end_of(folder: str, file: str) -> bytes:
    """One byte more than the limit shows that there was more."""
    try:
        require_uncut(path := os.path.join(folder, file))
        with open(path, "rb") as stream:
            stream.seek(max(0, stream.seek(0, os.SEEK_END) - limits.OUTPUT_BYTES - 1))
            return stream.read()
    except OSError:
        raise EvaluationError(f"the program wrote no {file}") from None


def _output_of(child: "subprocess.Popen[bytes]", timeout: float | None) -> bytes:
    """The end of what it prints until it exits. Its own children may hold the pipe open for longer.

    A pipe, unlike a file, cannot be cut short by a full disk.
    """
    assert child.stdout is not None
    deadline = inf if timeout is None else time.monotonic() + timeout
    printed, left = bytearray(), limits.OUTPUT_BYTES  # `left` may be read after the exit
    with child.stdout as pipe, selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while left > 0:
            has_ended = child.poll() is not None
            if not has_ended and time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(child.args, timeout or 0.0)
            if selector.select(0.0 if has_ended else _POLL_SECONDS):
                if not (data := os.read(pipe.fileno(), 65_536)):
                    break
                printed += data
                del printed[: -limits.OUTPUT_BYTES - 1]
                left -= len(data) * has_ended
            elif has_ended:
                break
    child.wait(None if timeout is None else max(deadline - time.monotonic(), 0.0))
    return bytes(printed)
