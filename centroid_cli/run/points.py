"""`--points`: a CSV file with a row for each evaluation."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from typing import BinaryIO

from centroid_cli.evaluation import NOT_FINITE, Key, Response
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.run.runner import Arrival
from centroid_cli.support import interrupts
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import (
    append_whole,
    is_plain_file,
    lock,
    make_folder_for,
    require_replaceable,
    unwritable,
    write_atomically,
)
from centroid_cli.support.spreadsheets import csv_line

# The columns that the header of every release has
_HEADER = re.compile(rb"(?:^|,)feasible_?,(?:.*,)?failure_?(?:,|\r?$)")


class Points:
    """A row is written when its point finishes, so `feasible` goes by the tolerances of that time.

    Scripts depend on the order of the columns: add new ones at the end.
    """

    def __init__(self, path: str, stream: BinaryIO, problem: Problem) -> None:
        self._path, self._stream, self._problem = path, stream, problem
        shapes = problem.model.shapes
        objectives = [each.name for each in problem.objectives]
        self._values = [name for name, size in shapes if size is None and name not in objectives]
        self._vectors = {name: size for name, size in shapes if size}
        self._verdicts: dict[Key, bool] = {}
        self._has_begun = self._has_failed = False
        own = {*problem.names, *self._values}
        heights = [name + "_" * (name in own) for name in objectives or ["f"]]
        seed, feasible, failure, violation = (
            name + "_" * (name in own or name in heights)
            for name in ("seed", "feasible", "failure", "violation")
        )
        labels = problem.labels
        self._header = [
            *(*problem.names, *[seed] * problem.is_stochastic, *heights, feasible, *self._values, failure),
            violation,
            *(f"margin({labels[index]})" for index in problem.order),
            *(f"{name}[{at + 1}]" for name, size in self._vectors.items() for at in range(size)),
        ]
        self._verdict_column = self._header.index(feasible)

    def see(self, arrival: Arrival) -> None:
        """After a row that cannot be written, no other is, so that the file has no gap."""
        if self._has_failed:
            return
        row = self._row(arrival.key, arrival.response, arrival.ledger)
        try:
            with interrupts.held():
                self._begin()
                append_whole(self._stream, csv_line(row).encode(errors="replace"))
        except OSError as error:
            self._has_failed = True
            text = f"cannot be written: {error.strerror}; it ends before point {len(self._verdicts)}"
            arrival.tell(Diagnostic(Code.NOT_WRITTEN, text, self._path))

    def _begin(self) -> None:
        """A run that never comes to a point leaves the last one's file as it is."""
        if not self._has_begun:
            self._has_begun = True
            if is_plain_file(self._path):
                self._stream.truncate(0)
            append_whole(self._stream, csv_line(self._header).encode(errors="replace"))

    def _row(self, key: Key, response: Response, ledger: Ledger) -> list[object]:
        problem, x = self._problem, key.x
        values = {} if isinstance(response, str) else problem.model.named_values(x, response.outputs)
        if not isinstance(response, str):
            excesses = [*response.inequalities, *map(abs, response.equalities)]
            if not all(map(isfinite, (response.objective, *response.objectives, *excesses))):
                response = NOT_FINITE
        f: Sequence[float | None]
        misses: Sequence[float | None]
        if isinstance(response, str):
            f, failure, self._verdicts[key] = [None] * (len(problem.objectives) or 1), response, False
            misses = [None] * (1 + len(problem.order))
        else:
            bounds = zip(problem.lower, x, problem.upper, strict=True)
            outside = max(0.0, *(max(low - at, at - high) for low, at, high in bounds))
            f, failure = response.objectives or [response.objective], None
            self._verdicts[key] = not outside and all(map(ledger.allows, range(len(excesses)), excesses))
            misses = [max([outside, *excesses]), *(0.0 - excesses[index] for index in problem.order)]
        vectors = [values.get(name, [None] * count) for name, count in self._vectors.items()]
        return [
            *(*map(Variable.written, problem.variables, x), *map(int, key.numbers[len(x) :])),
            *(*f, _word(self._verdicts[key]), *map(values.get, self._values), failure, *misses),
            *(entry for vector in vectors if isinstance(vector, list) for entry in vector),
        ]

    def settle(self, ledger: Ledger) -> None:
        """The tolerances follow the sizes of the constraints, and so may have changed since."""
        self._begin()
        samples = map(ledger.sample_of, self._verdicts)
        verdicts = [
            each.feasible if each else was for each, was in zip(samples, self._verdicts.values(), strict=True)
        ]
        if verdicts == list(self._verdicts.values()) or not is_plain_file(self._path):
            return
        with open(self._path, newline="", encoding="utf-8") as stream:
            header, *rows = csv.reader(stream)
        if len(rows) == len(verdicts):
            for row, is_feasible in zip(rows, verdicts, strict=True):
                row[self._verdict_column] = _word(is_feasible)
            lines = (csv_line(row, is_guarded=True).encode() for row in (header, *rows))
            write_atomically(self._path, lines)


def _word(is_feasible: bool) -> str:
    return "true" if is_feasible else "false"


@contextmanager
def open_points(path: str, problem: Problem) -> Iterator[Points]:
    require_replaceable(path, lambda text: bool(_HEADER.search(text.partition(b"\n")[0])), "file of points")
    try:
        make_folder_for(path)
        stream = open(path, "ab", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise unwritable(path, error) from None
    with stream:
        if is_plain_file(path) and not lock(stream):
            raise CentroidError(f"{path}: another run is writing these points; name another file")
        yield Points(path, stream, problem)
