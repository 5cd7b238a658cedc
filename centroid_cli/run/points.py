"""`--points`: a CSV file with a row for each evaluation."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from typing import BinaryIO

from centroid_cli.problem.model import Answer, Point, Problem
from centroid_cli.problem.named_outputs import NamedOutputs, formulas_of
from centroid_cli.problem.variable import Variable
from centroid_cli.run.account import named_values
from centroid_cli.run.journal_header import outputs_of
from centroid_cli.solver.ledger import NOT_FINITE, Ledger
from centroid_cli.support import interrupts
from centroid_cli.support.files import is_plain_file, make_folder_for, unwritable, write_atomically
from centroid_cli.support.spreadsheets import csv_line


class Points:
    """A row is written when its point finishes, so `feasible` goes by the tolerances of that time."""

    def __init__(self, path: str, stream: BinaryIO, problem: Problem) -> None:
        self._path, self._stream, self._problem = path, stream, problem
        outputs, formulas = outputs_of(problem), formulas_of(problem)
        shapes = [
            *(outputs.shapes if isinstance(outputs, NamedOutputs) else ()),
            *(formulas.lets if formulas else ()),
        ]
        objectives = [each.name for each in problem.objectives]
        self._values = [name for name, size in shapes if size is None and name not in objectives]
        self._verdicts: dict[Point, bool] = {}
        own = {*problem.names, *self._values}
        heights = [name + "_" * (name in own) for name in objectives or ["f"]]
        seed, feasible, failure = (
            name + "_" * (name in own or name in heights) for name in ("seed", "feasible", "failure")
        )
        self._append(
            [*problem.names, *[seed] * problem.is_stochastic, *heights, feasible, *self._values, failure]
        )

    def add(self, x: Point, answer: Answer, ledger: Ledger) -> None:
        problem, size = self._problem, len(self._problem.names)
        point = [*map(Variable.written, problem.variables, x), *map(int, x[size:])]
        values = {} if isinstance(answer, str) else named_values(problem, x[:size], answer.outputs)
        if not isinstance(answer, str):
            excesses = [*answer.inequalities, *map(abs, answer.equalities)]
            answer = (
                answer
                if all(map(isfinite, (answer.objective, *answer.objectives, *excesses)))
                else NOT_FINITE
            )
        f: Sequence[float | None]
        if isinstance(answer, str):
            f, failure, self._verdicts[x] = [None] * (len(problem.objectives) or 1), answer, False
        else:
            is_inside = all(
                low <= at <= high for low, at, high in zip(problem.lower, x, problem.upper, strict=False)
            )
            f, failure = answer.objectives or [answer.objective], None
            self._verdicts[x] = is_inside and all(map(ledger.allows, range(len(excesses)), excesses))
        self._append([*point, *f, _word(self._verdicts[x]), *map(values.get, self._values), failure])

    def settle(self, ledger: Ledger) -> None:
        """The tolerances follow the sizes of the constraints, and so may have changed since."""
        samples = (ledger.memory.get(x) for x in self._verdicts)
        verdicts = [
            each.feasible if each else was for each, was in zip(samples, self._verdicts.values(), strict=True)
        ]
        if verdicts == list(self._verdicts.values()) or not is_plain_file(self._path):
            return
        with open(self._path, newline="", encoding="utf-8") as stream:
            header, *rows = csv.reader(stream)
        if len(rows) == len(verdicts):
            for row, is_feasible in zip(rows, verdicts, strict=True):
                row[-2 - len(self._values)] = _word(is_feasible)
            lines = (csv_line(row, is_guarded=True).encode() for row in (header, *rows))
            write_atomically(self._path, lines)

    def _append(self, row: list[object]) -> None:
        with interrupts.held():
            try:
                self._stream.write(csv_line(row).encode(errors="replace"))
            except OSError as error:
                raise unwritable(self._path, error) from None


def _word(is_feasible: bool) -> str:
    return "true" if is_feasible else "false"


@contextmanager
def open_points(path: str, problem: Problem) -> Iterator[Points]:
    try:
        make_folder_for(path)
        stream = open(path, "wb", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise unwritable(path, error) from None
    with stream:
        yield Points(path, stream, problem)
