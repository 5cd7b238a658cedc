"""What Python functions and programs share: the folder that they run in, and their identity."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from tempfile import TemporaryDirectory
from typing import ClassVar

from centroid_cli.problem.children import Children, open_children
from centroid_cli.problem.failures import require_room, was_stopped
from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Values
from centroid_cli.problem.outputs import Outputs
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.support.files import unwritable

SHARING_REMEDY = (
    "to lift that, set workdir: private under problem, or workdir: shared if the model writes no file there"
)
_SIGNAL_SECONDS = 0.25  # A signal that ended the model may be on its way to us too.

Call = Callable[[Point, str], Values]  # evaluates a point in a folder


class Workdir(StrEnum):
    """Without either, a model runs in the deck's folder and must be alone there."""

    SHARED = "shared"
    PRIVATE = "private"


@dataclass(frozen=True, kw_only=True)
class ExternalModel:
    """A model that is the user's own code. `position` is where the deck names it.

    `files` pairs each name in a private folder with the file or folder that is copied there.
    """

    costly: ClassVar[bool] = True
    key: ClassVar[str]
    folder: str
    outputs: Outputs
    timeout: float | None
    position: Position
    workdir: Workdir | None = None
    files: tuple[tuple[str, str], ...] = ()

    def fault(self, message: str) -> Fault:
        return Fault(self.position, self.key, message)

    def timed_out(self) -> EvaluationError:
        return EvaluationError(f"timeout after {self.timeout:g} s")

    def describe(self, words: Sequence[str], files: Sequence[str]) -> str:
        """An identity that survives a move of the folder, but not an edit of the files."""
        digests = []
        for file in (*files, *(file for _, source in self.files for file in _files_in(source))):
            try:
                with open(file, "rb") as stream:
                    digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
            except OSError as error:
                raise DeckError(self.fault(f"{file} cannot be read: {error.strerror}")) from None
        words = [*words, *(f"file {name}" for name, _ in self.files)]
        return repr((self.key, list(words), [role.value for role in self.outputs.roles], digests))

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        with ExitStack() as stack:
            try:
                scratch = stack.enter_context(
                    TemporaryDirectory(prefix="centroid-", ignore_cleanup_errors=True)
                )
            except OSError as error:
                raise unwritable("the temporary folder", error) from None
            call = stack.enter_context(self.session(stack.enter_context(open_children()), scratch))
            yield partial(self._evaluate, call, scratch)

    def session(self, children: Children, scratch: str) -> AbstractContextManager[Call]:
        """`scratch` is a folder of the session's own."""
        raise NotImplementedError

    def _evaluate(self, call: Call, scratch: str, x: Point) -> Values:
        with self._folder_for_a_point(scratch) as folder:
            try:
                return call(x, folder)
            except EvaluationError as error:
                require_room(str(error), (scratch, folder))
                if was_stopped(str(error)):
                    time.sleep(_SIGNAL_SECONDS)
                raise

    @contextmanager
    def _folder_for_a_point(self, scratch: str) -> Iterator[str]:
        if self.workdir is not Workdir.PRIVATE:
            yield self.folder
            return
        with ExitStack() as stack:
            try:
                folder = stack.enter_context(TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True))
                for name, source in self.copies():
                    _copy(source, os.path.join(folder, name))
            except OSError as error:
                cause = f"{error.filename or scratch}: {error.strerror or error}"
                raise DeckError(self.fault(f"the model's folder cannot be prepared: {cause}")) from None
            yield folder

    def copies(self) -> Sequence[tuple[str, str]]:
        """What a private folder holds at first, like `files`."""
        return self.files


def _files_in(source: str) -> list[str]:
    if not os.path.isdir(source):
        return [source]
    walk = os.walk(source, followlinks=True)
    return sorted(
        os.path.join(at, name) for at, _, names in walk if "__pycache__" not in at for name in names
    )


def _copy(source: str, target: str) -> None:
    """Never a link, since the model may write to it."""
    os.makedirs(os.path.dirname(target), exist_ok=True)
    if os.path.isdir(source):
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)
