"""What Python functions and programs share: the folder that they run in, and their identity."""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from tempfile import TemporaryDirectory, mkdtemp
from typing import ClassVar

from centroid_cli.problem.children import Children, open_children
from centroid_cli.problem.failures import require_room, was_stopped
from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Values
from centroid_cli.problem.named_outputs import NamedOutputs
from centroid_cli.problem.outputs import Outputs
from centroid_cli.problem.templates import Templates
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.support.files import stays_inside, unwritable

SHARING_REMEDY = (
    "to lift that, set workdir: private under problem, or workdir: shared if the model writes no file there"
)
PRINTED = "Standard output"
_SIGNAL_SECONDS = 0.25  # A signal that ended the model may be on its way to us too.

Call = Callable[[Point, str, "Show"], Sequence[float]]  # gives the model's numbers for a point, in a folder
Show = Callable[[str, bytes], None]  # takes a heading, and what went in or came out


def _show_nothing(_heading: str, _content: bytes) -> None:
    pass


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
    outputs: Outputs | NamedOutputs
    timeout: float | None
    position: Position
    workdir: Workdir | None = None
    files: tuple[tuple[str, str], ...] = ()
    templates: Templates | None = None
    show: Show = field(default=_show_nothing, compare=False)
    # Filled once a failure has been described on standard error, which is done once in a run.
    described: dict[str, object] = field(default_factory=dict, compare=False)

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
        words += [self.templates.identity] if self.templates else []
        return repr((self.key, list(words), self.outputs.description, digests))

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
        shown: dict[str, bytes] = {}

        def show(heading: str, content: bytes) -> None:
            shown[heading] = content
            self.show(heading, content)

        with self._folder_for_a_point(scratch) as folder:
            try:
                self._prepare(folder, x, show)
                return self.outputs.values(x, call(x, folder, show))
            except EvaluationError as error:
                require_room(str(error), (scratch, folder))
                if was_stopped(str(error)):
                    time.sleep(_SIGNAL_SECONDS)
                self._describe_first(str(error), folder, shown.get(PRINTED, b""))
                raise

    def _prepare(self, folder: str, x: Point, show: Show) -> None:
        """Write the input files, and remove the output files so that none is stale."""
        inputs = dict(self.templates.filled(x)) if self.templates else {}
        for name in (*self.outputs.files, *inputs):
            path = os.path.join(folder, name)
            if not stays_inside(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))):
                raise DeckError(
                    self.fault(f"a link takes {name} out of the model's folder; use workdir: private")
                )
            try:
                with suppress(FileNotFoundError):
                    os.remove(path)
                os.makedirs(os.path.dirname(path), exist_ok=True)
                if name in inputs:
                    with open(path, "wb") as stream:
                        stream.write(inputs[name])
                    show(f"Input {name}", inputs[name])
            except OSError as error:
                raise unwritable(path, error) from None

    def _describe_first(self, cause: str, folder: str, printed: bytes) -> None:
        is_private, mine = self.workdir is Workdir.PRIVATE, object()
        if (
            not (is_private or cause.startswith("unreadable"))
            or self.described.setdefault("by", mine) is not mine
        ):
            return
        if is_private:
            with suppress(OSError):
                kept = os.path.join(mkdtemp(prefix="centroid-failed-"), "model")
                shutil.move(folder, kept)
                with open(os.path.join(kept, "centroid-stdout.txt"), "wb") as stream:
                    stream.write(printed)
                print(self.fault(f"a point failed ({cause}); its folder is kept as {kept}"), file=sys.stderr)
        else:
            print(
                self.fault(f"the program printed {printed.decode(errors='replace')[-200:]!r}"),
                file=sys.stderr,
            )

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
