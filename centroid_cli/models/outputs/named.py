"""A model's outputs by name, and the formulas that make the objective and the constraints of them."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from centroid_cli.evaluation import EvaluationError, Point, Values, by_name, response_at
from centroid_cli.models.outputs.labels import Unreadable, all_numbers_after, numbers_after
from centroid_cli.models.outputs.printout import Printout, read_values
from centroid_cli.problem.model import Extractor, FormulaModel
from centroid_cli.support.diagnostics import Diagnostic

if TYPE_CHECKING:
    from centroid_cli.models.outputs.tables import OutputTable, Series
    from centroid_cli.table.origin import Origin

EXTRACTS = "(tables)"  # their name in a journal
_MOST_CELLS = 400  # of the tables, up to which the search gets them all


class Output(NamedTuple):
    """Without `after`, it is among the values that the printout or the `file` ends with."""

    name: str
    size: int | None = None
    after: str | None = None
    file: str | None = None
    is_each: bool = False  # whether its numbers are one at each place of the label

    @property
    def description(self) -> str:
        return repr(self[:4]) + ", all" * self.is_each

    def numbers_in(self, text: str, printout: Printout) -> list[float]:
        """Of one that has a label."""

        def tell(note: Diagnostic) -> None:
            printout.tell(f"{note.code} of {self.name}", note)

        if not self.is_each:
            return numbers_after(text, self.after or "", self.size or 1, tell)
        if len(numbers := all_numbers_after(text, self.after or "")) != self.size:
            raise Unreadable(f"{self.after!r} stands in {len(numbers)} place(s), and size is {self.size}")
        return numbers


@dataclass(frozen=True)
class NamedOutputs:
    each: tuple[Output, ...]
    formulas: FormulaModel
    tables: "tuple[OutputTable | Series, ...]" = ()
    extractor: Extractor | None = None  # The numbers that it takes from the tables follow the others.
    origin: "Origin | None" = None  # of the times in the data, from which those of the tables count too

    @property
    def description(self) -> list[str]:
        """Part of a journal's hash. The formulas are not, so that they may change."""
        return [output.description for output in self.each]

    @property
    def description_by_name(self) -> list[str]:
        """The same for any order of the outputs that have a label."""
        in_order = sorted(self.each, key=lambda output: output.name if output.after else "")
        words = [output.description for output in in_order]
        if self.extractor:
            tables = ", ".join(table.description for table in self.tables) + "," * (len(self.tables) == 1)
            words += [f"({tables})", self.extractor.identity]
        return words + ([repr(tuple(self.origin.moment))] if self.origin else [])

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        extracts = [(EXTRACTS, self.extractor.size)] if self.extractor and self.extractor.size else []
        return [*((output.name, output.size) for output in self.each), *extracts]

    @property
    def has_tables(self) -> bool:
        return any(hasattr(table, "columns") for table in self.tables)

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self._sources)))

    @property
    def _sources(self) -> list[str | None]:
        return [*(output.file for output in self.each), *(table.file for table in self.tables)]

    def read(self, printout: Printout, x: Point) -> list[float]:
        found: dict[str, float | list[float]] = {}
        columns: dict[str, list[Any]] = {}
        origin = self.origin
        for file in dict.fromkeys(self._sources):
            here = [output for output in self.each if output.file == file]
            tables = [table for table in self.tables if table.file == file]
            text = printout.text_of(file, whole=bool(tables) or any(output.is_each for output in here))
            if plain := [(output.name, output.size) for output in here if not output.after]:
                count = sum(size or 1 for _, size in plain)
                if (numbers := read_values(text, [True] * count, x)) is None:
                    raise EvaluationError(
                        f"unreadable {file or 'output'}: expected one line of {count} number(s)"
                    )
                found |= by_name(plain, numbers)
            try:
                found |= {output.name: output.numbers_in(text, printout) for output in here if output.after}
                for table in tables:
                    columns[table.name], origin, summary = table.read(text, origin, printout.tell)
                    printout.show(f"Read as {table.name}", summary.encode())
            except Unreadable as error:
                raise EvaluationError(f"unreadable {file or 'output'}: {error}") from None
        values = (found[output.name] for output in self.each)
        numbers = [number for value in values for number in (value if isinstance(value, list) else [value])]
        if self.extractor and self.extractor.size:
            each = [column for table in self.tables for column in columns[table.name]]
            numbers += self.extractor.routine.load()((*x, *numbers, *each)).tolist()
            if sum(map(len, each)) <= _MOST_CELLS and not self.formulas.has_residuals:
                numbers += [float(number) for column in each for number in (len(column), *column)]
        return numbers

    def extracting(
        self, changes: Mapping[str, Any]
    ) -> Callable[[Sequence[float], Sequence[float]], Sequence[float]]:
        """Gives a point's numbers with the extracts made again from the cells, if those are among them."""
        if not (extractor := self.extractor):
            return lambda _, numbers: numbers
        import numpy as np

        extract, first = extractor.routine.load(changes), self.count - extractor.size

        def extracted(x: Sequence[float], numbers: Sequence[float]) -> Sequence[float]:
            own, columns = numbers[:first], list(map(np.array, self._columns(numbers)))
            return [*own, *extract((*x, *own, *columns)).tolist()] if columns else numbers

        return extracted

    def aligned(self, numbers: Sequence[float], others: Sequence[float]) -> Sequence[float]:
        """With each column stretched to the length that it has among the `others`. Empty if it cannot be."""
        ours, theirs = self._columns(numbers), self._columns(others)
        if list(map(len, ours)) == list(map(len, theirs)):
            return numbers
        if len(ours) != len(theirs) or not all(ours):
            return ()
        import numpy as np

        stretched = list(numbers[: self.count])
        for own, length in zip(ours, map(len, theirs), strict=True):
            stretched += [length, *np.interp(np.linspace(0, len(own) - 1, length), range(len(own)), own)]
        return stretched

    def _columns(self, numbers: Sequence[float]) -> list[Sequence[float]]:
        columns, start = [], self.count
        while start < len(numbers) and 0 <= numbers[start] < len(numbers):
            columns.append(numbers[start + 1 : (start := start + 1 + round(numbers[start]))])
        return columns

    @cached_property
    def count(self) -> int:
        """Of the numbers that have `shapes`. The cells of small tables follow, each column's length first."""
        return sum(size or 1 for _, size in self.shapes)

    def values(self, x: Point, numbers: Sequence[float]) -> Values:
        """Where a formula fails, the outputs are still worth their place in a journal."""
        if len(numbers) < self.count or (len(numbers) > self.count and not self.extractor):
            raise EvaluationError(f"the model gave {len(numbers)} value(s), and outputs lists {self.count}")
        numbers = tuple(map(float, numbers))
        values = response_at(self.formulas.routine.load(), (*x, *numbers))
        outputs = array("d", numbers)  # a quarter of the memory
        return Values(nan, outputs=outputs) if isinstance(values, str) else values._replace(outputs=outputs)
