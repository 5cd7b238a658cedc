"""`--keep`: the private folder of the answer's evaluation."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from tempfile import TemporaryDirectory, mkdtemp

from centroid_cli.problem.external import ExternalModel, Workdir
from centroid_cli.problem.model import Model, Point, answer_of
from centroid_cli.solver.ledger import Ledger
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import is_below, require_writable, unwritable


def require_keepable(target: str, model: Model, written: Iterable[str | None]) -> None:
    """`written` are the run's other files."""
    if inside := next((file for file in written if file and is_below(file, target)), None):
        raise CentroidError(
            f"{inside}: the folder of --keep is for the model's files; name a file outside it"
        )
    if not (isinstance(model, ExternalModel) and model.workdir is Workdir.PRIVATE):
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

    def __init__(self, target: str, model: ExternalModel, stash: str) -> None:
        self._target, self._stash = target, stash
        self._folders: dict[Point, str] = {}
        self.model = replace(model, keep=self._take)

    def prune(self, ledger: Ledger) -> None:
        best = self._key(ledger)
        for x in [x for x in list(self._folders) if x != best and x in ledger.memory]:
            shutil.rmtree(self._folders.pop(x), ignore_errors=True)

    def deliver(self, ledger: Ledger, may_evaluate: bool) -> Iterator[str]:
        """It yields notes. An answer whose folder is gone, or was never here, is evaluated once more."""
        if (x := self._key(ledger)) and x not in self._folders and may_evaluate:
            with self.model.open() as evaluator:
                answer_of(evaluator, x)
        if x not in self._folders:
            yield f"there is no folder of the answer, so {self._target} gets none"
            return
        try:
            target = self._target
            if not _is_free(target):
                target = mkdtemp(prefix=f"{os.path.abspath(target)}-")
                yield f"{self._target} has files by now, so the answer's folder is {target}"
            shutil.copytree(
                os.path.join(self._folders[x], "model"), target, symlinks=True, dirs_exist_ok=True
            )
        except OSError as error:
            yield str(unwritable(self._target, error))

    @staticmethod
    def _key(ledger: Ledger) -> Point:
        """Of a random model, the last draw at the answer."""
        if (best := ledger.answer) is None or not ledger.draws:
            return best.x if best else ()
        return next(x for x, sample in reversed(ledger.memory.items()) if sample and sample.x == best.x)

    def _take(self, x: Point, folder: str) -> None:
        with suppress(OSError):
            place = mkdtemp(dir=self._stash)
            shutil.move(folder, os.path.join(place, "model"))
            self._folders[x] = place


@contextmanager
def open_keeper(target: str, model: ExternalModel) -> Iterator[Keeper]:
    with TemporaryDirectory(prefix="centroid-", ignore_cleanup_errors=True) as stash:
        yield Keeper(target, model, stash)
