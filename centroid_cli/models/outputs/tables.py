"""The outputs that have any number of rows: tables, and labels that are read wherever they stand."""

from collections.abc import Callable
from typing import Any, NamedTuple

from centroid_cli.models.outputs.labels import Unreadable, all_numbers_after, texts_from
from centroid_cli.support.diagnostics import Diagnostic
from centroid_cli.table.names import NoSuchColumn, index_of
from centroid_cli.table.options import Options, Pick, TableError
from centroid_cli.table.origin import Origin
from centroid_cli.table.printed import labelled_table, whole_table

_FIRST_OPTIONS = 8  # that journals have always had in their hash
_SHOWN = 8  # numbers of a column

TellOnce = Callable[[str, Diagnostic], None]  # takes a topic and a note


class Read(NamedTuple):
    columns: list[Any]  # an array for each
    origin: Origin | None  # of the problem's times, so far
    summary: str


class Series(NamedTuple):
    name: str
    after: str
    file: str | None

    @property
    def names(self) -> list[str]:
        return [self.name]

    @property
    def description(self) -> str:
        return repr(self)

    def read(self, text: str, origin: Origin | None, _tell: TellOnce) -> Read:
        import numpy as np

        numbers = all_numbers_after(text, self.after)
        return Read([np.array(numbers)], origin, f"{len(numbers)} numbers: {_some(numbers)}")


class OutputTable(NamedTuple):
    name: str
    after: str | None
    file: str | None
    columns: tuple[tuple[str, Pick], ...]
    options: Options
    joins_all: bool = False  # the tables below every place of the label

    @property
    def names(self) -> list[str]:
        """Of its columns, in the formulas."""
        return [f"{self.name}.{column}" for column, _ in self.columns]

    @property
    def description(self) -> str:
        """Part of a journal's hash, so its recipe must not change. A newer key counts only if it is set."""
        keys = [
            f"{key}={value!r}"
            for at, (key, value) in enumerate(self.options._asdict().items())
            if at < _FIRST_OPTIONS or value != Options._field_defaults[key]
        ]
        return (
            f"OutputTable(name={self.name!r}, after={self.after!r}, file={self.file!r}, "
            f"columns={self.columns!r}, options=Options({', '.join(keys)}){', all' * self.joins_all})"
        )

    def read(self, text: str, origin: Origin | None, tell: TellOnce) -> Read:
        import numpy as np

        def note(diagnostic: Diagnostic) -> None:
            text = f"in the table {self.name}, {diagnostic.text}"
            tell(f"{diagnostic.code} of {self.name}", diagnostic._replace(text=text))

        try:
            if self.after:
                table = labelled_table(texts_from(text, self.after), self.options, self.joins_all, note)
            else:
                table = whole_table(text, self.options)
            columns = {
                f"{self.name}.{name}": table.column(index_of(table, pick)) for name, pick in self.columns
            }
        except TableError as error:
            place = ", ".join(filter(None, [f"table {self.name}", error.column]))
            raise Unreadable(f"{place}: {error.message}") from None
        except NoSuchColumn as error:
            names = {pick.name for _, pick in self.columns}
            if not table.header and names <= set(text.rstrip("-= \t\r\n").rpartition("\n")[2].split()):
                raise Unreadable(f"table {self.name}: there are no rows below its header") from None
            raise Unreadable(f"table {self.name}: {error}") from None
        for _, diagnostic in table.notes:
            note(diagnostic)
        for name, column in columns.items():
            if column.origin:
                origin = origin or Origin(name, column.origin)
                columns[name] = origin.applied_to(column, name, note)
        numbers = np.array([column.numbers for column in columns.values()])
        if not (is_kept := ~np.isnan(numbers).any(axis=0)).any():
            raise Unreadable(f"table {self.name}: every row has a missing value")
        kept = list(numbers[:, is_kept])
        keys = table.options._replace(first=None, last=None, header=None, left_out=()).as_keys()
        lines = (f"{name}: {_some(each.tolist())}" for name, each in zip(columns, kept, strict=True))
        return Read(kept, origin, "\n".join([f"{len(kept[0])} rows, with {keys}", *lines]))


def _some(numbers: list[float]) -> str:
    if len(numbers) <= _SHOWN:
        return " ".join(map(repr, numbers))
    return f"{_some(numbers[: _SHOWN // 2])} ... {_some(numbers[-_SHOWN // 2 :])}"
