"""What Python functions and programs share: both run in child processes that must not outlive us."""

import hashlib
import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from centroid_cli import interrupts
from centroid_cli.errors import DeckError, Fault, Position
from centroid_cli.problem.model import EvaluationError
from centroid_cli.problem.outputs import Outputs


@dataclass(frozen=True)
class ExternalModel:
    """A model that is the user's own code. `position` is where the deck names it."""

    costly: ClassVar[bool] = True
    key: ClassVar[str]
    folder: str
    outputs: Outputs
    timeout: float | None
    position: Position

    def fault(self, message: str) -> Fault:
        return Fault(self.position, self.key, message)

    def timed_out(self) -> EvaluationError:
        return EvaluationError(f"timeout after {self.timeout:g} s")

    def describe(self, words: Sequence[str], files: Sequence[str]) -> str:
        """An identity that survives a move of the folder, but not an edit of the files."""
        digests = []
        for file in files:
            try:
                with open(file, "rb") as stream:
                    digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
            except OSError as error:
                raise DeckError(self.fault(f"{file} cannot be read: {error.strerror}")) from None
        return repr((self.key, list(words), [role.value for role in self.outputs.roles], digests))

    @contextmanager
    def process(self, arguments: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
        """A child in a process group of its own. Leaving ends the whole group."""
        child = None
        try:
            with interrupts.held():
                child = subprocess.Popen(
                    arguments, cwd=self.folder, stdin=subprocess.DEVNULL, start_new_session=True, **options
                )
            yield child
        finally:
            if child is not None:
                with interrupts.held():
                    with suppress(ProcessLookupError, PermissionError):
                        os.killpg(child.pid, signal.SIGKILL)
                    child.wait()


def ended(status: int) -> str:
    """How a process ended, from its `returncode`."""
    if status >= 0:
        return f"exit status {status}"
    try:
        return f"killed by signal {signal.Signals(-status).name}"
    except ValueError:
        return f"killed by signal {-status}"
