"""A Python function as the model.

It runs in a process of its own, python_host.py. So its prints, imports, crashes and hangs reach
neither the solver nor the next deck.
"""

import ast
import json
import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from math import inf
from typing import Any, ClassVar
from warnings import catch_warnings

from centroid_cli.evaluation import EvaluationError, Key
from centroid_cli.models.children import Children, ended
from centroid_cli.models.external import Call, ExternalModel, Workdir
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import BOOLEAN_CONSTRAINT, has_booleans
from centroid_cli.problem.model import Show
from centroid_cli.problem.variable import Variable
from centroid_cli.support.errors import DeckError
from centroid_cli.support.interrupts import WAKE_SECONDS

_HOST = os.path.join(os.path.dirname(__file__), "python_host.py")
_EXIT_SECONDS = 5.0  # for the model to flush its files at the end of a run


@dataclass(frozen=True, kw_only=True)
class PythonModel(ExternalModel):
    key: ClassVar[str] = "python"
    file: str
    function: str
    variables: tuple[Variable, ...]
    # For its parameter `case`, as JSON: the values by name, and why any other name has none.
    case: str | None = field(default=None, repr=False)

    @property
    def parts(self) -> tuple[Sequence[str], Sequence[str]]:
        return [self.function, *filter(None, [self.case])], [self.file]

    @contextmanager
    def session(self, children: Children, scratch: str) -> Iterator[Call]:
        with ExitStack() as stack:
            session = _Session(self, children, stack)
            session.load()
            yield session.evaluate
            session.finish()


def may_take_a_case(file: str, function: str) -> bool | None:
    """Without running the file. None if it has no plain definition of the function."""
    with (
        suppress(OSError, SyntaxError, ValueError, RecursionError),
        open(file, "rb") as stream,
        catch_warnings(action="ignore"),
    ):
        for node in reversed(ast.parse(stream.read()).body):
            if isinstance(node, ast.FunctionDef) and node.name == function:
                plain, keywords = (
                    node.args.args,
                    zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True),
                )
                needed = plain[not node.args.posonlyargs : len(plain) - len(node.args.defaults)]
                return any(
                    each.arg == "case"
                    for each in (*needed, *(each for each, default in keywords if not default))
                )
    return None


class _Session:
    """Our end of the two pipes to the host. `stack` holds the host and the pipes."""

    def __init__(self, model: PythonModel, children: Children, stack: ExitStack) -> None:
        self._children = children
        self._model = model
        self._stack = stack
        self._host: subprocess.Popen[bytes] | None = None
        self._loaded = False
        self._cases: dict[str | None, int] = {}  # that the loaded model has, each with its number
        self._busy = False
        self._unread = b""

    def load(self) -> None:
        if self._host is None:
            self._start_host()
        try:
            self._ask("load" if self._model.case is None else "load for cases", timeout=None)
        except EvaluationError as error:
            model = self._model
            name = f"{os.path.basename(model.file)}:{model.function}"
            raise DeckError(model.fault(f"{name} cannot be loaded: {error}; mend the model")) from None
        self._loaded, self._cases = True, {}

    def evaluate(self, model: PythonModel, key: Key, folder: str, _show: Show) -> list[float]:
        if not self._loaded:
            self.load()
        outputs = model.outputs
        shapes = outputs.shapes if isinstance(outputs, NamedOutputs) else None
        x, seed = key.x, key.seed
        given = [
            each.written(value) if each.words else value
            for each, value in zip(model.variables, x, strict=True)
        ]
        count = len(x) - model.constant_count
        varied = {each.name: value for each, value in zip(model.variables[count:], x[count:], strict=True)}
        new = None if model.case in self._cases else model.case
        case = self._cases.setdefault(model.case, len(self._cases))
        numbers: list[float] = self._ask(
            (
                given[:count],
                seed,
                folder if model.workdir is Workdir.PRIVATE else None,
                shapes,
                case,
                new,
                varied,
            ),
            model.timeout,
        )
        if not shapes and has_booleans(numbers):
            values = outputs.values(x, numbers)
            if has_booleans((*values.inequalities, *values.equalities)):
                raise DeckError(model.fault(BOOLEAN_CONSTRAINT))
        return numbers

    def finish(self) -> None:
        """Let an idle model exit in its own way. After an interrupt it may be busy, and is not waited for."""
        if self._host is not None and not self._busy:
            self._requests.close()
            with suppress(subprocess.TimeoutExpired):
                self._host.wait(_EXIT_SECONDS)

    def _start_host(self) -> None:
        stack, model = self._stack, self._model
        (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
        self._requests = stack.enter_context(open(requests, "wb", buffering=0))  # noqa: SIM115
        self._replies = stack.enter_context(open(replies, "rb", buffering=0))  # noqa: SIM115
        theirs = (their_requests, their_replies)
        arguments = [sys.executable, "-BPu", _HOST, model.file, model.function, *map(str, theirs)]
        try:
            self._host = stack.enter_context(
                self._children.start(arguments, model.folder, stdout=2, pass_fds=theirs)
            )
        finally:
            for descriptor in theirs:
                os.close(descriptor)

    def _end_host(self) -> None:
        self._stack.close()
        self._host, self._loaded, self._unread = None, False, b""

    def _ask(self, request: object, timeout: float | None) -> Any:
        self._busy = True
        try:
            self._requests.write(json.dumps(request).encode() + b"\n")
            kind, content = json.loads(self._read_line(timeout))
        except TimeoutError:
            self._end_host()
            raise self._model.timed_out() from None
        except (OSError, ValueError):
            self._end_host()
            raise EvaluationError("the model crashed") from None
        self._busy = False
        if kind == "ended":
            self._loaded = False
            raise EvaluationError(f"the model crashed: {ended(content)}")
        if kind == "failed":
            raise EvaluationError(content)
        return content

    def _read_line(self, timeout: float | None) -> bytes:
        deadline, poll = inf if timeout is None else time.monotonic() + timeout, select.poll()
        poll.register(self._replies, select.POLLIN)
        while b"\n" not in self._unread:
            while not poll.poll(1000 * min(max(deadline - time.monotonic(), 0.0), WAKE_SECONDS)):
                if time.monotonic() >= deadline:
                    raise TimeoutError
            if not (received := self._replies.read(65_536)):
                raise BrokenPipeError
            self._unread += received
        line, _, self._unread = self._unread.partition(b"\n")
        return line
