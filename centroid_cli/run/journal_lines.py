"""A journal's line for a point: groups of numbers parted by |, in the order that its header names."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable, Iterator, Sequence
from math import nan

from centroid_cli.evaluation import EvaluationError, Key, Point, Response, Values
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import sum_of_squares
from centroid_cli.problem.problem import Problem
from centroid_cli.run.journal_header import Header, Names, lacking, outputs_of, point_columns
from centroid_cli.support.errors import CentroidError

_FAILED = "failed: "
_ROWS = "# rows "  # begins a line with the cells of the tables of the point above

Order = list[int] | None  # the journal's column for each of the deck's names; None where they are the same


class Format(ABC):
    def points(self, lines: Iterable[bytes]) -> Iterator[tuple[Key, Response]]:
        """Of a whole file. A bad line of a table's rows is passed over: only the search's path needs them."""
        last = None
        for number, line in enumerate(lines, 1):
            if not line.endswith(b"\n"):
                break  # torn by a kill
            if line.startswith(_ROWS.encode()):
                last = last and (last[0], self.with_rows(*last, line))
            elif line.strip():
                yield from filter(None, [last])
                last = self.read(line, number)
        yield from filter(None, [last])

    @abstractmethod
    def read(self, line: bytes, number: int) -> tuple[Key, Response] | None:
        """None for a line that has no point of the deck's."""

    @abstractmethod
    def write(self, key: Key, response: Response) -> str: ...

    @abstractmethod
    def with_rows(self, key: Key, response: Response, line: bytes) -> Response: ...


class Lines(Format):
    """Converts between the journal's order of the columns and the deck's.

    `wanted` has the deck's names for each group. One that the journal lacks is read as NaN. Without
    `wanted`, the numbers after the point are taken as they stand.
    """

    def __init__(self, path: str, header: Header, problem: Problem, wanted: Sequence[Names] = ()) -> None:
        self._path, self._header, self._outputs = path, header, outputs_of(problem)
        # Variables that were renamed in a journal without names for its values can only go by their order.
        names, self._size = point_columns(problem), len(problem.names)
        variables = names if lacking(names, header.variables) else header.variables
        self._axes, self._width = _order(names, variables), len(variables)
        # The choices, by their column. A line holds their words, so that the deck may gain or lose some.
        columns = self._axes or range(self._width)
        self._choices = {at: each for at, each in zip(columns, problem.variables, strict=False) if each.words}
        groups = header.groups or (() if header.has_outputs else wanted)
        count = 1 if header.has_outputs else 3
        self._orders = list(map(_order, wanted, groups)) or [None] * count
        self._sizes: list[int | None] = list(map(len, groups)) or [None] * count
        if header.has_residuals:
            self._sizes[0] = None

    def read(self, line: bytes, number: int) -> tuple[Key, Response] | None:
        if line.startswith(b"#"):
            return None
        try:
            point, _, response = line.decode().rstrip("\r\n").partition(" | ")
            if self._choices:
                words = enumerate(point.split())
                point = " ".join(
                    str(self._choices[at].value_of(word)) if at in self._choices else word
                    for at, word in words
                )
            numbers = tuple(_picked(point, self._width, self._axes))
            key = Key(numbers[: self._size], *map(int, numbers[self._size :]))
            return key, response.removeprefix(_FAILED) if response.startswith(_FAILED) else self._values(
                key.x, response
            )
        except EvaluationError:
            cause = "the deck lists another number of outputs than this line has; name another file"
        except (ValueError, OverflowError):
            cause = "this line of the journal is damaged; delete it, and its point is evaluated again"
        raise CentroidError(f"{self._path}:{number}: {cause}")

    def _values(self, x: Point, text: str) -> Values:
        groups = [_picked(*each) for each in zip(text.split("|"), self._sizes, self._orders, strict=True)]
        if self._header.has_outputs and self._outputs:
            return self._outputs.values(x, groups[0])
        first, inequalities, equalities = groups
        if self._header.has_residuals and first:
            return Values(sum_of_squares(first), inequalities, equalities, first)
        if self._header.has_several_objectives:
            return Values(first[0], inequalities, equalities, objectives=first)
        (objective,) = first
        return Values(objective, inequalities, equalities)

    def write(self, key: Key, response: Response) -> str:
        words = _placed(key.numbers, self._axes)
        for at, each in self._choices.items():
            words[at] = each.written(float(words[at]))
        if key.seed is not None:
            words[-1] = words[-1].removesuffix(".0")
        if isinstance(response, str):
            return f"{' '.join(words)} | {_FAILED}{response}\n"
        first = (
            (response.residuals or ())
            if self._header.has_residuals
            else response.objectives or [response.objective]
        )
        count = self._outputs.count if isinstance(self._outputs, NamedOutputs) else len(response.outputs)
        groups = (
            [response.outputs[:count]]
            if self._header.has_outputs
            else [first, response.inequalities, response.equalities]
        )
        for numbers, order in zip(groups, self._orders, strict=True):
            words += ["|", *_placed(numbers, order)]
        cells = response.outputs[count:] if self._header.has_outputs else ()
        return " ".join(words) + "\n" + (_ROWS + " ".join(_placed(cells, None)) + "\n" if cells else "")

    def with_rows(self, key: Key, response: Response, line: bytes) -> Response:
        if isinstance(response, str) or not isinstance(self._outputs, NamedOutputs):
            return response
        try:
            cells = _picked(line.decode().removeprefix(_ROWS), None, None)
        except ValueError:
            return response
        is_bare = len(response.outputs) == self._outputs.count
        return response._replace(outputs=array("d", (*response.outputs, *cells))) if is_bare else response


def _order(wanted: Names, found: Names) -> Order:
    columns = {name: column for column, name in enumerate(found)}
    return None if wanted == found else [columns.get(name, -1) for name in wanted]


def _picked(text: str, count: int | None, order: Order) -> Sequence[float]:
    numbers = tuple(map(float, text.split()))
    if count is not None and len(numbers) != count:
        raise ValueError
    return numbers if order is None else [numbers[column] if column >= 0 else nan for column in order]


def _placed(numbers: Sequence[float], order: Order) -> list[str]:
    if order is not None:
        numbers = [number for _, number in sorted(zip(order, numbers, strict=True))]
    return [repr(float(number)) for number in numbers]
