"""Reads a problem's `data`: the rows of its files that are in use, whose columns become constants."""

import os
from array import array
from collections.abc import Callable, Container, Hashable, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, TypeVar

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.data_file import DataFile
from centroid_cli.deck.nodes import Block, Entry, Items, Node, listed
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import read_constants
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.reading import Reading, place_of
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.table.origin import Origin
from centroid_cli.table.table import Column

if TYPE_CHECKING:
    from centroid_cli.deck.cases import Given

T = TypeVar("T")

_FILE = "file"  # the column that numbers the files of a list


class _RowsDropped(Exception):
    """A column has gaps, so those that were read before it are too long."""


def find_data(checker: Checker, folder: str, node: Node) -> "Data | None":
    faults, files, is_list = checker.count, [], isinstance(node, Items)
    for item in listed(node):
        entries = checker.block(item, "data", keys.DATA) if isinstance(item, Block) else {}
        if isinstance(item, Block) and "file" not in entries:
            raise Invalid(item, "the file is missing; write {file: log.txt, columns: {t: 1, y: 2}}")
        named = entries["file"].value if entries else item
        is_list |= isinstance(named, Items)
        for each in listed(named):
            files.append(DataFile(checker, folder, each, entries))
    if not files:
        raise Invalid(node, "the list is empty; name a file")
    return Data(node, files, is_list) if checker.count == faults else None


class Data:
    def __init__(self, node: Node, files: list[DataFile], is_list: bool) -> None:
        self.node, self._files, self._is_list = node, files, is_list
        self.paths = [file.path for file in files]
        self.version: Hashable = tuple(file.version for file in files)
        self._columns: dict[str, list[Column]] = {}  # of each file, with all its rows
        self._gaps: list[set[int]] = [set() for _ in files]
        self._is_wanted: list[list[bool] | None] = [None] * len(files)  # by `where`
        self._is_read = False
        self.origin: Origin | None = None
        self._notes: list[Diagnostic] = []

    def define(self, builder: FormulaBuilder) -> bool:
        """Each column is read when it is first used."""
        names = {name: yields for file in reversed(self._files) for name, yields in file.names.items()}
        if self._is_list:
            builder.add_column(_FILE, self._file_numbers)
            names.pop(_FILE, None)
        is_hidden = any(file.hides_names for file in self._files)
        for name, yields in names.items():
            builder.add_column(name, partial(self._numbers, name), is_hidden=is_hidden, yields=yields)
        return True

    def choose_rows(
        self,
        checker: Checker,
        entries: dict[str, Entry],
        case: "Given | None",
        rehearse: Callable[[], object],
    ) -> None:
        """Applies `where`, and then drops the gaps of the columns that `rehearse` is seen to use."""
        if "where" in entries:
            self._until_settled(
                lambda: checker.read(
                    "where", partial(self._apply, checker, entries, case), entries["where"].value
                )
            )
        if any(file.has_gaps for file in self._files):
            self._until_settled(rehearse)

    def readings(self) -> tuple[Reading, ...]:
        readings = []
        for number, file in enumerate(self._files if self._columns or self._is_read else ()):
            lines, kept, gaps = file.lines, self._kept(number, file.lines), len(self._gaps[number])
            header = file.table.headers[0].line if file.table.headers else None
            name = os.path.basename(file.path)
            readings.append(
                Reading(
                    name,
                    header,
                    lines[0],
                    lines[-1],
                    array("l", kept),
                    gaps,
                    len(lines) - len(kept) - gaps,
                    file.keys,
                )
            )
        return tuple(readings)

    def place_of(self, row: int) -> str:
        return place_of(self.readings(), row)

    def notes(self) -> tuple[Diagnostic, ...]:
        notes = []
        for file, gaps in zip(self._files, self._gaps, strict=True):
            notes += file.notes
            if gaps:
                text = f"{len(gaps)} row(s) with a missing value are dropped, from this one on"
                notes.append(
                    Diagnostic(Code.MISSING_VALUES, text).at(Position(file.path, file.lines[min(gaps)]))
                )
        for name in self._columns:
            units = {unit: file.path for file in self._files if (unit := file.unit_of(name))}
            if len(units) > 1:
                first, other, *_ = units.values()
                text = f"{name} has another unit than in {first}; convert it by the column file"
                notes.append(Diagnostic(Code.MIXED_UNITS, text, other))
        return (*notes, *(note.at(self.paths[0]) for note in self._notes))

    def guessed_code_pages(self) -> list[Fault]:
        """Beside a problem's errors, whose cause may be a header that was misread."""
        guesses = [file.code_page for file in self._files if file.code_page]
        return [Fault(Position(each.place, 1), "data", each.text, quotes_nothing=True) for each in guesses]

    def spare_column(self, used: Container[str]) -> tuple[str, bytes] | None:
        """The first that is not `used`, for the axis of a picture."""
        for name in self._files[0].names:
            if name not in used:
                with suppress(DeckError, FormulaError):
                    return name, self._stacked(self._read(name))
        return None

    def all_columns(self) -> tuple[dict[str, list[float]], dict[str, str]]:
        """With the fault of each that has no numbers. A gap in one that no formula uses is NaN."""
        columns, faults, self._is_read = {}, {}, True
        for name in dict.fromkeys(name for file in self._files for name in file.names):
            try:
                columns[name] = array("d", self._stacked(self._read(name))).tolist()
            except (DeckError, FormulaError) as error:
                faults[name] = str(error)
        return columns | ({_FILE: array("d", self._file_numbers()).tolist()} if self._is_list else {}), faults

    def _until_settled(self, action: Callable[[], object]) -> None:
        while True:
            with suppress(_RowsDropped):
                action()
                return

    def _apply(self, checker: Checker, entries: dict[str, Entry], case: "Given | None", node: Node) -> None:
        builder, scratch = FormulaBuilder(), checker.scratch()
        self.define(builder)
        if case:
            case.define(scratch, builder, node)
        for name in scratch.block(entries["variables"].value, "variables", None):
            builder.add_unavailable(name, f"{name} is a variable; the rows cannot depend on one")
        with suppress(DeckError):  # Their errors are told when they are read for the formulas.
            read_constants(scratch, builder, entries.get("constants"), are_lazy=True)
        truths = iter(builder.condition_by_row(values.text(node, "a condition")))
        self._is_wanted = [
            [row not in gaps and next(truths) for row in range(len(file.lines))]
            for file, gaps in zip(self._files, self._gaps, strict=True)
        ]
        if not any(any(each or ()) for each in self._is_wanted):
            raise Invalid(node, "no row meets this condition; widen it")

    def _numbers(self, name: str) -> bytes:
        if name not in self._columns:
            columns = self._columns[name] = self._read(name)
            count = sum(map(len, self._gaps))
            for gaps, column, is_wanted in zip(self._gaps, columns, self._is_wanted, strict=True):
                gaps.update(row for row in column.gaps if is_wanted is None or is_wanted[row])
            if sum(map(len, self._gaps)) > count:
                raise _RowsDropped
        if not (numbers := self._stacked(self._columns[name])):
            raise FormulaError("every row has a missing value; check missing, and the columns in use")
        if len(numbers) > 8 * (limits.DATA_ROWS + 1_000):
            raise FormulaError(f"the files are over the limit of {limits.DATA_ROWS:,} rows; thin the data")
        return numbers

    def _read(self, name: str) -> list[Column]:
        columns = [file.column(name, each) for file, each in zip(self._files, self._is_wanted, strict=True)]
        if len({column.origin is None for column in columns}) > 1:
            raise FormulaError(f"{name} has times in one file and numbers in another; pick other columns")
        if (first := columns[0].origin) is None:
            return columns
        for file, column in zip(self._files, columns, strict=True):
            if column.origin and not column.origin.is_comparable(first):
                text = f"{name} has dates or a time zone in only some of the files; write them alike"
                self._notes.append(Diagnostic(Code.TWO_ORIGINS, text, file.path))
        self.origin = self.origin or Origin(name, first)
        counts_from = self.origin.applied_to(columns[0], name, self._notes.append).origin or first
        return [column.since(counts_from) for column in columns]

    def _stacked(self, columns: list[Column]) -> bytes:
        return b"".join(array("d", self._kept(at, each.numbers)).tobytes() for at, each in enumerate(columns))

    def _file_numbers(self) -> bytes:
        counts = (len(self._kept(number, file.lines)) for number, file in enumerate(self._files))
        return b"".join(array("d", [number]).tobytes() * count for number, count in enumerate(counts, 1))

    def _kept(self, number: int, entries: Sequence[T]) -> Sequence[T]:
        gaps, is_wanted = self._gaps[number], self._is_wanted[number]
        if not gaps and is_wanted is None:
            return entries
        rows = range(len(entries))
        return list(
            compress(entries, (row not in gaps and (is_wanted is None or is_wanted[row]) for row in rows))
        )
