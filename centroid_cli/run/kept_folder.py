"""`--keep`: the private folder of the answer's evaluation."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from uuid import uuid4

from centroid_cli.evaluation import Key, response_at
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.problem.model import Model
from centroid_cli.run.runner import Arrival
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import is_below, require_writable


def require_keepable(target: str, model: Model, written: Iterable[str | None]) -> None:
    """`written` are the run's other files."""
    if inside := next((file for file in written if file and is_below(file, target)), None):
        raise CentroidError(
            f"{inside}: the folder of --keep is for the model's files; name a file outside it"
        )
    if not model.runs_code or model.shared_folder:
        raise CentroidError(f"{target}: --keep needs a model with a folder of its own; set workdir: private")
    if not _is_free(target):
        raise CentroidError(f"{target}: --keep would overwrite what is there; name a new or empty folder")
    require_writable(os.path.join(target, "file"))


def _is_free(target: str) -> bool:
    with suppress(OSError):
        return not os.path.lexists(target) or not os.listdir(target)
    return False


class Keeper:
    """`model` leaves each point's folder here, until the point is known not to be the best."""

    def __init__(self, target: str, model: Model, stash: str) -> None:
        self._target, self._stash = target, stash
        self._folders: dict[Key, str] = {}
        self.holds_the_original = False  # of a folder whose copy has failed
        self.model = model.keeping(self._take)

    def see(self, arrival: Arrival) -> None:
        best, held = arrival.ledger.answer_key, arrival.ledger.findings.held
        for key in [key for key in list(self._folders) if key != best and arrival.ledger.knows(key)]:
            if not held.get(key.x):
                shutil.rmtree(self._folders.pop(key), ignore_errors=True)

    def deliver(self, ledger: Ledger, tell: Tell) -> None:
        """An answer without a folder here is evaluated once more, unless the run was interrupted."""
        if (key := ledger.answer_key) and not self._is_whole(key) and ledger.stop is not None:
            shutil.rmtree(self._folders.pop(key, ""), ignore_errors=True)
            with self.model.open() as evaluator:
                response_at(evaluator, key.x, key.seed)
        if key is None or not self._is_whole(key):
            tell(Diagnostic(Code.NOT_KEPT, f"there is no folder of the answer, so {self._target} gets none"))
            return
        source, target = os.path.join(self._folders[key], "model"), self._target
        self.holds_the_original = True
        try:
            if not _is_free(target):
                target = mkdtemp(prefix=f"{os.path.abspath(target)}-")
                tell(
                    Diagnostic(
                        Code.NOT_KEPT, f"{self._target} has files by now, so the answer's folder is {target}"
                    )
                )
            _copy_whole(source, target)
        except OSError as error:
            cause = error.strerror or error.args[0][0][2]  # copytree gathers the errors of the files.
            raise CentroidError(
                f"{target}: cannot be written: {cause}; the answer's folder stays as {source}"
            ) from None
        except KeyboardInterrupt:
            tell(
                Diagnostic(Code.NOT_KEPT, f"{target} gets no copy, and the answer's folder stays as {source}")
            )
            raise
        self.holds_the_original = False

    def _is_whole(self, key: Key) -> bool:
        """A journal may have answered some of its cases."""
        words = [each.word for each in self.model.cases] or [""]
        return key in self._folders and all(
            os.path.isdir(Path(self._folders[key], "model", each)) for each in words
        )

    def _take(self, key: Key, folder: str, case: str) -> None:
        with suppress(OSError):
            target = Path(
                self._folders.setdefault(key, os.path.join(self._stash, uuid4().hex)), "model", case
            )
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder, target)


def _copy_whole(source: str, target: str) -> None:
    """The target is new or empty, and stays so if the copy fails."""
    try:
        shutil.copytree(source, target, symlinks=True, dirs_exist_ok=True)
    except BaseException:
        with suppress(OSError):
            for path in (os.path.join(target, name) for name in os.listdir(source)):
                shutil.rmtree(path, ignore_errors=True)
                with suppress(OSError):
                    os.remove(path)
        raise


@contextmanager
def open_keeper(target: str, model: Model) -> Iterator[Keeper]:
    keeper = Keeper(target, model, stash := mkdtemp(prefix="centroid-"))
    try:
        yield keeper
    finally:
        if not keeper.holds_the_original:
            shutil.rmtree(stash, ignore_errors=True)
