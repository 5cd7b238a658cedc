"""What Python functions and programs share: the folder that they run in, and their identity."""

import hashlib
import os
import shutil
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import partial
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, ClassVar, Self

from centroid_cli.evaluation import EvaluationError, Evaluator, Key, Point, Values, by_name
from centroid_cli.models.children import Children, open_children
from centroid_cli.models.failed_folder import PRINTED_FILE, save_failed_folder
from centroid_cli.models.failures import require_resources, require_room, was_stopped
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import Outputs
from centroid_cli.models.templates import Templates
from centroid_cli.problem.model import FormulaModel, Keep, Model, Named, Show
from centroid_cli.problem.requirements import Requirements
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.support.files import is_below, is_part_of, unwritable

if TYPE_CHECKING:
    from centroid_cli.table.origin import Origin

SHARING_REMEDY = (
    "to lift that, set workdir: private under problem, or workdir: shared if the model writes no file there"
)
PRINTED = "Standard output"
_FAILURE = "the first failure"
_describing = threading.Lock()
_SIGNAL_SECONDS = 0.25  # A signal that ended the model may be on its way to us too.

Call = Callable[[Any, Key, str, Show], Sequence[float]]  # gives a model's numbers for a point, in a folder


def _show_nothing(_heading: str, _content: bytes) -> None:
    pass


class Workdir(StrEnum):
    """Without either, a model runs in the deck's folder and must be alone there."""

    SHARED = "shared"
    PRIVATE = "private"


@dataclass(frozen=True, kw_only=True)
class ExternalModel(Model):
    """A model that is the user's own code. `position` is where the deck names it.

    `files` pairs each name in a private folder with the file or folder that is copied there.
    """

    runs_code = True
    key: ClassVar[str]
    folder: str
    outputs: Outputs | NamedOutputs
    timeout: float | None
    position: Position
    workdir: Workdir | None = None
    files: tuple[tuple[str, str], ...] = ()
    templates: Templates | None = None
    requirements: Requirements | None = None
    constant_count: int = 0  # of the variables, at their end
    show: Show = field(default=_show_nothing, compare=False)
    keep: Keep | None = field(default=None, compare=False)
    # What the user should hear of the evaluations, by topic. Whoever runs the model passes it on.
    remarks: dict[str, Diagnostic] = field(default_factory=dict, compare=False)

    def fault(self, message: str) -> Fault:
        return Fault(self.position, self.key, message)

    @property
    def place(self) -> str:
        return f"{self.position}: {self.key}"

    def tell(self, topic: str, remark: Diagnostic) -> None:
        self.remarks.setdefault(topic, remark.at(self.place))

    @property
    def formulas(self) -> FormulaModel | None:
        return self.outputs.formulas if isinstance(self.outputs, NamedOutputs) else None

    @property
    def _own_shapes(self) -> list[tuple[str, int | None]]:
        own = self.outputs.each if isinstance(self.outputs, NamedOutputs) else ()
        return [(output.name, output.size) for output in own]

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        return [*self._own_shapes, *super().shapes]

    def named_values(self, x: Point, outputs: Sequence[float]) -> Named:
        return by_name(self._own_shapes, outputs) | super().named_values(x, outputs)

    def named_slopes(self, x: Point, outputs: Sequence[float], dx: Point, rates: Sequence[float]) -> Named:
        return by_name(self._own_shapes, rates) | super().named_slopes(x, outputs, dx, rates)

    def composed(self, changes: Mapping[str, Any]) -> Callable[[Sequence[float], Sequence[float]], Values]:
        assert isinstance(self.outputs, NamedOutputs)
        evaluate, extract = super().composed(changes), self.outputs.extracting(changes)
        return lambda x, outputs: evaluate(x, extract(x, outputs))

    def aligned(self, outputs: Sequence[float], others: Sequence[float]) -> Sequence[float]:
        return self.outputs.aligned(outputs, others) if isinstance(self.outputs, NamedOutputs) else outputs

    def counting_from(self, origin: "Origin") -> Self:
        if isinstance(self.outputs, NamedOutputs) and self.outputs.has_tables:
            return replace(self, outputs=replace(self.outputs, origin=origin))
        return self

    @property
    def shared_folder(self) -> str | None:
        return None if self.workdir is Workdir.PRIVATE else self.folder

    @property
    def must_be_alone(self) -> bool:
        return self.workdir is None

    def showing(self, show: Show) -> Self:
        return replace(self, show=show)

    def keeping(self, keep: Keep) -> Self:
        return replace(self, keep=keep)

    def with_constants(self, count: int) -> Self:
        return replace(self, constant_count=count)

    def require_trusted(self) -> None:
        remedy = "if you trust it, pass --allow-code or set CENTROID_ALLOW_CODE=1"
        raise DeckError(self.fault(f"this runs the deck's own code; {remedy}"))

    def timed_out(self) -> EvaluationError:
        return EvaluationError(f"timeout after {self.timeout:g} s")

    @property
    def parts(self) -> tuple[Sequence[str], Sequence[str]]:
        """The words that name the model, and the files that it is."""
        raise NotImplementedError

    @property
    def identity(self) -> str:
        """It survives a move of the folder, but not an edit or a new name of the files."""
        inner_names = [
            os.path.relpath(file, source) for _, source in self.files for file in _files_in(source)
        ]
        return repr((self._described(self.outputs.description_by_name), inner_names))

    def differs_from(self, other: "ExternalModel") -> bool:
        """In what the same code is given."""
        ours, theirs = (
            (each.parts[0], each.files, each.templates and each.templates.identity) for each in (self, other)
        )
        return ours != theirs

    @property
    def early_identity(self) -> str:
        """That of journal formats 1 and 2. It sees the outputs' order, and no names within folders."""
        return self._described(self.outputs.description)

    def _described(self, outputs: list[str]) -> str:
        digests = []
        for file in self._each_file():
            try:
                with open(file, "rb") as stream:
                    digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
            except OSError as error:
                raise DeckError(self.fault(f"{file} cannot be read: {error.strerror}")) from None
        words = [*self.parts[0], *(f"file {name}" for name, _ in self.files)]
        words += [self.templates.identity] if self.templates else []
        return repr((self.key, words, outputs, digests))

    def _each_file(self) -> list[str]:
        return [*self.parts[1], *(file for _, source in self.files for file in _files_in(source))]

    def edit_times(self) -> list[int] | None:
        """Of its files. They show an edit even if it was undone. None if a file has gone."""
        try:
            return [os.stat(file).st_ctime_ns for file in self._each_file()]
        except OSError:
            return None

    @property
    def sources(self) -> list[str]:
        """The user's files that it is made of."""
        return [*self.parts[1], *(source for _, source in self.files)]

    @property
    def writes_files(self) -> bool:
        """Whether its result may have passed through a file in its folder."""
        return self.workdir is Workdir.PRIVATE

    def require_spared(self, paths: Iterable[str]) -> None:
        """Refuse to run in the deck's folder if the points would replace one of the user's files there."""
        if self.workdir is Workdir.PRIVATE:
            return
        paths, templates = list(paths), self.templates.each if self.templates else ()
        for name in (*self.outputs.files, *(template.name for template in templates)):
            if any(is_part_of(os.path.join(self.folder, name), path) for path in paths):
                raise DeckError(
                    self.fault(f"each point would overwrite {name}; rename it, or use workdir: private")
                )

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        with self.open_together([self]) as (evaluator,):
            yield evaluator

    @contextmanager
    def open_together(self, models: Sequence[Self]) -> Iterator[list[Evaluator]]:
        with ExitStack() as stack:
            try:
                scratch = stack.enter_context(
                    TemporaryDirectory(prefix="centroid-", ignore_cleanup_errors=True)
                )
            except OSError as error:
                raise unwritable("the temporary folder", error) from None
            call = stack.enter_context(self.session(stack.enter_context(open_children()), scratch))
            yield [partial(each._evaluate, call, scratch) for each in models]

    def session(self, children: Children, scratch: str) -> AbstractContextManager[Call]:
        """`scratch` is a folder of the session's own."""
        raise NotImplementedError

    def _evaluate(self, call: Call, scratch: str, x: Point, seed: int | None = None) -> Values:
        key = Key(x, seed)
        if self.requirements and not self.requirements.checker().allows(x):
            raise EvaluationError("the point breaks a require")  # Only a check asks for such a point.
        shown: dict[str, bytes] = {}

        def show(heading: str, content: bytes) -> None:
            shown[heading] = content
            self.show(heading, content)

        with self._folder_for_a_point(scratch) as folder:
            try:
                self._prepare(folder, key, show)
                values = self.outputs.values(x, call(self, key, folder, show))
            except EvaluationError as error:
                require_resources(error)
                require_room((scratch, folder), str(error))
                if was_stopped(str(error)):
                    time.sleep(_SIGNAL_SECONDS)
                self._describe_first(str(error), key.numbers, folder, shown.get(PRINTED, b""))
                raise
            if self.writes_files:
                require_room([folder])
            if self.keep:
                with suppress(OSError), open(os.path.join(folder, PRINTED_FILE), "xb") as stream:
                    stream.write(shown.get(PRINTED, b""))
                self.keep(key, folder, "")
            return values

    def _prepare(self, folder: str, key: Key, show: Show) -> None:
        """Write the input files, and remove the output files so that none is stale."""
        inputs = self.templates.filled(key).files if self.templates else {}
        for name in (*self.outputs.files, *inputs):
            path = os.path.join(folder, name)
            if not is_below(path, folder):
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

    def _describe_first(self, cause: str, x: Point, folder: str, printed: bytes) -> None:
        with _describing:
            if _FAILURE in self.remarks:
                return
            if self.workdir is Workdir.PRIVATE:
                with suppress(OSError):
                    machine, kept = os.uname().nodename, save_failed_folder(folder, x, printed)
                    aside = f"on {machine}, a point failed ({cause}); its folder is kept as {kept}"
                    self.tell(
                        _FAILURE,
                        Diagnostic(
                            Code.FAILED_POINT,
                            "the folder of the first point that failed is kept",
                            aside=aside,
                        ),
                    )
            elif cause.startswith("unreadable"):
                aside = f"the program printed {printed.decode(errors='replace')[-200:]!r}"
                self.tell(
                    _FAILURE, Diagnostic(Code.FAILED_POINT, "a point's output is unreadable", aside=aside)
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
