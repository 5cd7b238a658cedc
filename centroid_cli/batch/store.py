"""The folder of `batch --out`: the listings, and an index of what each was made from."""

import hashlib
import json
import marshal
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from centroid_cli.batch.discovery import listing_path, write_listing
from centroid_cli.batch.job import Job, Outcome
from centroid_cli.problem.external import ExternalModel
from centroid_cli.solver.result import Stop
from centroid_cli.support.errors import DeckError
from centroid_cli.support.files import unwritable, write_atomically
from centroid_cli.version import __version__

# One JSON array a line: name, hash of the inputs, hash of the listing, summary record. It is only a
# cache: a line that is missing, damaged or from another release means that its run is made again.
INDEX_NAME = ".centroid-index"


class ListingStore:
    """Each listing is written as its run ends, so an interrupt loses only the runs under way."""

    def __init__(self, folder: str, index: BinaryIO) -> None:
        self._folder = folder
        self._index = index
        self._inputs: dict[int, str] = {}  # of the jobs under way
        self._edits: dict[int, tuple[ExternalModel, list[int] | None]] = {}  # of their models' files
        self._places: dict[str, tuple[int, int]] = {}  # the offset and length of each name's last line
        offset = index.seek(0)
        with open(index.fileno(), "rb", closefd=False) as lines:
            for line in lines:
                if not line.endswith(b"\n"):
                    index.truncate(offset)
                    break
                with suppress(ValueError, LookupError, TypeError):
                    self._places[str(json.loads(line)[0])] = offset, len(line)
                offset += len(line)

    def expect(self, job: Job) -> None:
        """Call it before the run, since a model's file may be edited while it goes on."""
        deck = job.deck
        if isinstance(model := deck.problem.model, ExternalModel):
            self._edits[job.number] = model, model.edit_times()
        with suppress(DeckError):  # A model that cannot be read is never up to date.
            problem = deck.problem
            labels = (problem.inequality_labels, problem.equality_labels)
            formulas = getattr(getattr(problem.model, "outputs", None), "formulas", None)
            scales = tuple(variable.is_log for variable in problem.variables)
            timeout = getattr(problem.model, "timeout", None)
            inputs = (
                __version__,
                deck.title,
                problem.fingerprint,
                problem.bound_weight,
                labels,
                timeout,
                scales,
                formulas and formulas.identity,
                deck.explains,
                tuple(map(tuple, deck.problem.objectives)),
                deck.problem.is_stochastic,
                deck.problem.requirements and deck.problem.requirements.labels,
            )
            self._inputs[job.number] = _digest(_canonical((*inputs, *vars(deck.settings).values())))

    def finished(self, job: Job) -> Outcome | None:
        """The outcome of an earlier batch, if the inputs and the listing are still the same."""
        with suppress(OSError, ValueError, KeyError):
            _, inputs, listing, record = json.loads(self._line(job.name))
            if inputs == self._inputs[job.number] and record["stop"] != Stop.MAX_SECONDS:
                with open(listing_path(self._folder, job.name), "rb") as stream:
                    if _digest(stream.read()) == listing:
                        return Outcome(job.number, job.name, record)
        return None

    def save(self, outcome: Outcome) -> None:
        inputs = self._inputs.pop(outcome.number, None)
        model, times = self._edits.pop(outcome.number, (None, None))
        if outcome.listing is None:
            return
        if model and model.edit_times() != times:  # The listing may be that of either version.
            inputs = None
        write_listing(listing_path(self._folder, outcome.name), outcome.listing)
        line = json.dumps([outcome.name, inputs, _digest(outcome.listing), outcome.record]).encode() + b"\n"
        with suppress(OSError):  # The listing is safe, and without its line it is only made again.
            if self._index.write(line) == len(line):
                self._places[outcome.name] = self._index.tell() - len(line), len(line)

    def sorted_lines(self) -> Iterator[bytes]:
        """The index without superseded lines, in an order that does not depend on the workers."""
        return map(self._line, sorted(self._places))

    def _line(self, name: str) -> bytes:
        offset, length = self._places[name]
        self._index.seek(offset)
        return self._index.read(length)


@contextmanager
def open_store(folder: str) -> Iterator[ListingStore]:
    path = os.path.join(folder, INDEX_NAME)
    try:
        os.makedirs(folder, exist_ok=True)
        index = open(path, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise unwritable(folder, error) from None
    with index:
        store = ListingStore(folder, index)
        yield store
        write_atomically(path, store.sorted_lines())


def _canonical(inputs: tuple[Any, ...]) -> bytes:
    """Faster than repr. Version 2 has no back-references, so equal values give equal bytes."""
    return marshal.dumps(inputs, 2)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
