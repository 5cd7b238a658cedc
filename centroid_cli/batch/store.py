"""The folder of `batch --out`: the listings, and an index of what each was made from."""

import hashlib
import json
import marshal
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from centroid_cli.batch.job import Job, Outcome
from centroid_cli.check.stored import has_a_listings_lines
from centroid_cli.ledger.stopping import Stop
from centroid_cli.problem.model import Model
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import CentroidError, DeckError
from centroid_cli.support.files import lock, require_replaceable, unwritable, write_atomically
from centroid_cli.version import __version__

# One JSON array a line: name, hash of the inputs, hash of the listing, summary record. It is only a
# cache: a line that is missing, damaged or from another release means that its run is made again.
# Its folder tells Git to ignore it.
INDEX_NAME = os.path.join(".centroid-cache", "index")


class ListingStore:
    """Each listing is written as its run ends, so an interrupt loses only the runs under way."""

    def __init__(self, folder: str, index: BinaryIO) -> None:
        self._folder = folder
        self._index = index
        self._inputs: dict[int, str] = {}  # of the jobs under way
        self._edits: dict[int, tuple[Model, list[int] | None]] = {}  # of their models' files
        self._places: dict[str, tuple[int, int]] = {}  # the offset and length of each name's last line
        self._seen = 0  # bytes of the index, from its start, that `_places` stands for
        self._read_on()
        if self._seen < os.fstat(index.fileno()).st_size:  # A kill has torn the last line.
            with suppress(OSError):
                index.write(b"\n")

    def _read_on(self) -> None:
        self._index.seek(self._seen)
        with open(self._index.fileno(), "rb", closefd=False) as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    with suppress(ValueError, LookupError, TypeError):
                        self._places[str(json.loads(line)[0])] = self._seen, len(line)
                    self._seen += len(line)

    def expect(self, job: Job) -> None:
        """Call it before the run, since a model's file may be edited while it goes on."""
        deck = job.deck
        model = deck.problem.model
        self._edits[job.number] = model, model.edit_times()
        with suppress(DeckError):  # A model that cannot be read is never up to date.
            problem = deck.problem
            labels = (problem.inequality_labels, problem.equality_labels)
            formulas = model.formulas if model.runs_code else None
            scales = tuple(variable.is_log for variable in problem.variables)
            inputs = (
                __version__,
                deck.title,
                problem.fingerprint,
                problem.bound_weight,
                labels,
                model.timeout,
                scales,
                formulas and formulas.identity,
                deck.report.value,
                tuple(map(str, problem.readings)),
                tuple(note.text for note in deck.notes),
                tuple(map(tuple, deck.problem.objectives)),
                deck.problem.is_stochastic,
                deck.problem.requirements and deck.problem.requirements.labels,
            )
            self._inputs[job.number] = _digest(_canonical((*inputs, *vars(deck.settings).values())))

    def finished(self, job: Job) -> Outcome | None:
        """The outcome of an earlier batch, if the inputs and the listing are still the same."""
        with suppress(OSError, ValueError, KeyError):
            _, inputs, listing, record = json.loads(self._line(job.name))
            if inputs == self._inputs[job.number] and _would_repeat(record, job):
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
            # Where another batch has written meanwhile, the lines are read at the end.
            if self._index.write(line) == len(line) and self._index.tell() == self._seen + len(line):
                self._places[outcome.name] = self._seen, len(line)
                self._seen += len(line)

    def sorted_lines(self) -> Iterator[bytes]:
        """The index without superseded lines, in an order that does not depend on the workers."""
        self._read_on()
        return map(self._line, sorted(self._places))

    def _line(self, name: str) -> bytes:
        offset, length = self._places[name]
        self._index.seek(offset)
        return self._index.read(length)


@contextmanager
def open_store(folder: str) -> Iterator[ListingStore]:
    """Several batches may share the folder. Each appends to the index, and the last to end tidies it."""
    path = os.path.join(folder, INDEX_NAME)
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(os.path.join(os.path.dirname(path), ".gitignore"), "w", encoding="ascii") as stream:
            stream.write("*\n")
        with suppress(FileNotFoundError):
            os.remove(os.path.join(folder, ".centroid-index"))  # that of release 1.2.0 or before
        index = _shared(path)
    except OSError as error:
        raise unwritable(folder, error) from None
    with index:
        store = ListingStore(folder, index)
        yield store
        with suppress(OSError, CentroidError):  # It serves as it is.
            if lock(index) and _is_at(index, path):
                write_atomically(path, store.sorted_lines())


def _shared(path: str) -> BinaryIO:
    while True:
        index = open(path, "a+b", buffering=0)  # noqa: SIM115
        lock(index, is_shared=True)
        if _is_at(index, path):
            return index
        index.close()  # Another batch has just replaced it.


def _is_at(stream: BinaryIO, path: str) -> bool:
    return os.path.samestat(os.fstat(stream.fileno()), os.stat(path))


def _would_repeat(record: dict[str, Any], job: Job) -> bool:
    """Whether a run would end as the stored one did, which no clock and no passing trouble has shaped."""
    is_killed = any(each["code"] == Code.MODEL_KILLED for each in record["diagnostics"])
    is_retried = job.journal and job.journal.retries_failed and record["failures"]
    return not (record["stop"] == Stop.MAX_SECONDS or "error" in record or is_killed or is_retried)


def _canonical(inputs: tuple[Any, ...]) -> bytes:
    """Faster than repr. Version 2 has no back-references, so equal values give equal bytes."""
    return marshal.dumps(inputs, 2)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def listing_path(folder: str, name: str) -> str:
    """Where `--out` and `--golden` keep a run's listing."""
    return os.path.join(folder, name + ".out")


def write_listing(path: str, listing: bytes) -> None:
    """Data files and programs' outputs end in .out too, and must not be lost."""
    write_atomically(path, listing, lambda old: require_replaceable(old, has_a_listings_lines, "listing"))
