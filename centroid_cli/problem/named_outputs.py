"""A model's outputs by name, and the formulas that make the objective and the constraints of them."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from centroid_cli.problem.formula.loading import load
from centroid_cli.problem.formula.model import Extractor, FormulaModel
from centroid_cli.problem.labels import Unreadable, numbers_after
from centroid_cli.problem.model import EvaluationError, Point, Problem, Remark, Values, answer_of, by_name
from centroid_cli.problem.printout import read_values

if TYPE_CHECKING:
    from centroid_cli.problem.output_table import OutputTable

EXTRACTS = "(tables)"  # their name in a journal


class Output(NamedTuple):
    """Without `after`, it is among the values that the printout or the `file` ends with."""

    name: str
    size: int | None = None
    after: str | None = None
    file: str | None = None


@dataclass(frozen=True)
class NamedOutputs:
    each: tuple[Output, ...]
    formulas: FormulaModel
    tables: "tuple[OutputTable, ...]" = ()
    extractor: Extractor | None = None  # The numbers that it takes from the tables follow the others.

    @property
    def description(self) -> list[str]:
        """Part of a journal's hash. The formulas are not, so that they may change."""
        return [repr(tuple(output)) for output in self.each]

    @property
    def description_by_name(self) -> list[str]:
        """The same for any order of the outputs that have a label."""
        return [
            repr(tuple(output))
            for output in sorted(self.each, key=lambda output: output.name if output.after else "")
        ] + ([repr(self.tables), self.extractor.identity] if self.extractor else [])

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        extracts = [(EXTRACTS, self.extractor.size)] if self.extractor and self.extractor.size else []
        return [*((output.name, output.size) for output in self.each), *extracts]

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self._sources)))

    @property
    def _sources(self) -> list[str | None]:
        return [*(output.file for output in self.each), *(table.file for table in self.tables)]

    def read(self, text_of: Callable[[str | None], str], x: Point, tell: Remark) -> list[float]:
        """`text_of` gives a file's content, or for None what the program printed."""
        found: dict[str, float | list[float]] = {}
        columns: dict[str, list[Any]] = {}
        for file in dict.fromkeys(self._sources):
            text, here = text_of(file), [output for output in self.each if output.file == file]
            if plain := [(output.name, output.size) for output in here if not output.after]:
                count = sum(size or 1 for _, size in plain)
                if (numbers := read_values(text, [True] * count, x)) is None:
                    raise EvaluationError(
                        f"unreadable {file or 'output'}: expected one line of {count} number(s)"
                    )
                found |= by_name(plain, numbers)
            try:
                for name, size, after, _ in here:
                    if after:
                        found[name] = numbers_after(text, after, size or 1, partial(tell, f"output {name}"))
                columns |= {table.name: table.read(text, tell) for table in self.tables if table.file == file}
            except Unreadable as error:
                raise EvaluationError(f"unreadable {file or 'output'}: {error}") from None
        values = (found[output.name] for output in self.each)
        numbers = [number for value in values for number in (value if isinstance(value, list) else [value])]
        if self.extractor:
            inputs = (*x, *numbers, *(column for table in self.tables for column in columns[table.name]))
            numbers += load(self.extractor.source, self.formulas.columns)(inputs).tolist()
        return numbers

    def values(self, x: Point, numbers: Sequence[float]) -> Values:
        """Where a formula fails, the outputs are still worth their place in a journal."""
        if len(numbers) != (count := sum(size or 1 for _, size in self.shapes)):
            raise EvaluationError(f"the model gave {len(numbers)} value(s), and outputs lists {count}")
        numbers = tuple(map(float, numbers))
        values = answer_of(load(self.formulas.source, self.formulas.columns), (*x, *numbers))
        outputs = array("d", numbers)  # a quarter of the memory
        return Values(nan, outputs=outputs) if isinstance(values, str) else values._replace(outputs=outputs)


def formulas_of(problem: Problem) -> FormulaModel | None:
    """Its own, or those on its model's outputs."""
    if isinstance(problem.model, FormulaModel):
        return problem.model
    outputs = getattr(problem.model, "outputs", None)
    return outputs.formulas if isinstance(outputs, NamedOutputs) else None
