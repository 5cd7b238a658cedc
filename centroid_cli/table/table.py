"""Reads a table strictly by its layout. Only the columns that are asked for have to hold numbers."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, zip_longest
from math import isfinite, nan
from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number
from centroid_cli.table import formats, times
from centroid_cli.table.cells import NOT_COMPUTED, could_be_thousands, is_gap, is_value, numbers, sure_marks
from centroid_cli.table.layout import Layout
from centroid_cli.table.lines import rows_of
from centroid_cli.table.options import NO_DATES, SPACES, CellError, Note, Options, TableError

_EVIDENCE = 1_000  # rows in which the other columns may show the decimal mark
_CELLS_IN_A_PART = 100_000
_BRACKETS = str.maketrans("()[]", "    ")
_NO_VALUE = (
    "the cell's formula has no stored value; open the workbook in a spreadsheet, recalculate it and save it"
)


class Column(NamedTuple):
    """NaN stands for a cell that is left out. Times are seconds since the `origin`."""

    numbers: "array[float]"
    origin: times.Moment | None = None
    gaps: tuple[int, ...] = ()  # the rows whose cells are among the `missing`

    def since(self, origin: times.Moment) -> "Column":
        shift = self.origin.since(origin) if self.origin else 0.0
        return Column(array("d", (each + shift for each in self.numbers)), origin, self.gaps)


class _Part(NamedTuple):
    """Some rows, with each column's cells in one text. A text for each would take ten times the memory."""

    rows: int
    columns: list[str]


class Table:
    """Any deck may name any file, so nothing is quoted from one until it has proved to be a table."""

    def __init__(self, lines: list[str], layout: Layout, may_quote: bool) -> None:
        self.may_quote, self._layout, self._given = may_quote, layout, layout.options
        self.headers, self.lines = layout.headers, layout.lines
        self.header = self.headers[0].cells if self.headers else None
        self._notes = list(layout.notes)
        self._parts = _parts(lines, layout)
        self._first_row = [each.strip() for at in range(layout.width) for each in self._first_cells(at, 1)]
        self._vectors_from = self._find_vectors()
        self._decimals: set[str | None] = set()  # of the columns that were read, with None for a mixed one
        self._orders: set[str] = set()

    @property
    def width(self) -> int:
        """Vectors in brackets at the end of a row count with each of their entries."""
        if self._vectors_from is None:
            return self._layout.width
        return self._vectors_from + len(_entries(self._first_row[self._vectors_from :]))

    @property
    def notes(self) -> list[Note]:
        """What was guessed so far."""
        return sorted(set(self._notes))

    @property
    def options(self) -> Options:
        """Those of the layout, and the format on which the columns that were read agree."""
        options = self._layout.options
        decimal, order = (
            next(iter(each)) if len(each) == 1 else None for each in (self._decimals, self._orders)
        )
        return options._replace(decimal=options.decimal or decimal, dates=options.dates or order)

    def column(self, index: int, is_wanted: Sequence[bool] | None = None) -> Column:
        """Rows that are not wanted may hold anything."""
        cells = self._cells(index)
        notes: list[Diagnostic] = []
        try:
            column = self._plain(cells) or self._read(
                index, [cell.strip() for cell in cells], is_wanted, notes
            )
        except CellError as error:
            raise TableError(
                self._complaint(cells, error), self.lines[error.row], self._label(index)
            ) from None
        label, last = self._label(index), self.lines[-1]
        self._notes += [(self.lines[0], note._replace(text=f"{label}: {note.text}")) for note in notes]
        if self._layout.is_end_guessed and (word := formats.find_total(column.numbers)):
            cause = f"{label} ends with the {word} of its other numbers"
            text = f"{cause}; if this row is a total, set rows: ..{last - 1}"
            self._notes.append((last, Diagnostic(Code.TOTALS, text)))
        return column

    def texts(self, index: int) -> list[str]:
        return [cell.strip() for cell in self._cells(index)]

    def _complaint(self, cells: list[str], error: CellError) -> str:
        if (cell := cells[error.row].strip()) == NOT_COMPUTED:
            return _NO_VALUE
        shown = quoted(cell) if self.may_quote and cell else "the cell"
        message = f"{shown} {error.message if self.may_quote else error.private}"
        if "missing" in message and _lacks_values(cells):
            return f"{shown} is no number, nor are most cells of its column; pick another, or set rows"
        return message

    def _find_vectors(self) -> int | None:
        row = self._first_row
        rest = row[max(self._layout.numeric) + 1 :]
        are_vectors = rest and all(re.fullmatch(r"[(\[][-+.0-9eE ()\[\]]+", cell) for cell in rest)
        return len(row) - len(rest) if are_vectors else None

    def _cells(self, index: int) -> list[str]:
        if (start := self._vectors_from) is None or index < start:
            return self._whole_cells(index)
        rows = zip(*map(self._whole_cells, range(start, self._layout.width)), strict=True)
        return [
            entries[index - start] if start + len(entries) == self.width else ""
            for entries in map(_entries, rows)
        ]

    def _whole_cells(self, index: int) -> list[str]:
        return [
            cell
            for rows, columns in self._parts
            for cell in (columns[index].split("\n") if index < len(columns) else [""] * rows)
        ]

    def _first_cells(self, index: int, count: int) -> list[str]:
        columns = self._parts[0].columns
        return columns[index].split("\n", count)[:count] if index < len(columns) else [""]

    def _plain(self, cells: list[str]) -> Column | None:
        """Most columns need no more than this."""
        with suppress(ValueError):
            found, text = array("d", map(float, cells)), "".join(cells)
            is_in_doubt = self._given.decimal == "," or (
                not self._given.decimal
                and ("," in self._marks or (self._layout.options.separator == ";" and "." not in self._marks))
                and could_be_thousands(cells)
            )
            may_be_dates = any(
                cell.strip().isdigit() and len(cell.strip()) >= 8 for cell in (cells[0], cells[-1])
            )
            if isfinite(sum(found)) and "_" not in text and not (is_in_doubt or may_be_dates):
                self._decimals |= {"."} & set(text[:_CELLS_IN_A_PART])
                return self._without_codes(found)
        return None

    def _without_codes(self, found: "array[float]", gaps: Sequence[int] = ()) -> Column:
        codes = {parse_number(text.replace(",", ".")) for text in self._given.missing} - {None}
        coded = [row for row, number in enumerate(found) if number in codes] if codes else []
        for row in coded:
            found[row] = nan
        return Column(found, None, (*gaps, *coded))

    def _read(
        self, index: int, cells: list[str], is_wanted: Sequence[bool] | None, notes: list[Diagnostic]
    ) -> Column:
        missing = {text.casefold() for text in self._given.missing}
        missing |= {NOT_COMPUTED.casefold()} if "#n/a" in missing else set()
        gaps = [row for row, cell in enumerate(cells) if cell.casefold() in missing] if missing else []
        texts: list[str | None] = list(cells)
        if index == 0 and not self._given.has_comments:
            texts = [re.sub("^#(?=[0-9])", "", cell) for cell in cells]
        for row in gaps:
            texts[row] = None
        texts = formats.with_dates_spelt_out(texts, self._given.dates, notes)
        has_date, has_clock = formats.find_kind(texts)
        for row, is_in in enumerate(is_wanted or ()):
            if not (is_in or times.is_time(texts[row] or "")):  # A time may still be the column's first.
                texts[row] = None
        if has_date or has_clock:
            order = None if self._given.dates == NO_DATES else self._given.dates
            if has_date:
                formats.note_times_beside(self._first_row, index, notes)
            elif (place := formats.find_dates(self._first_row, self._cells, index, order, notes)) is not None:
                texts = times.with_dates(texts, self._cells(place), order)
            order = order or formats.find_order(texts)
            self._orders |= {order} if order else set()
            return Column(*times.seconds(texts, order, notes), tuple(gaps))
        unit, separator = formats.find_unit(texts, notes), self._layout.options.separator or SPACES
        decimal = self._given.decimal or formats.find_decimal(texts, unit, self._marks, separator, notes)
        if decimal or any("," in text for text in filter(None, texts)):
            self._decimals.add(decimal)
        return self._without_codes(numbers(texts, decimal, unit), gaps)

    @cached_property
    def _marks(self) -> set[str]:
        columns = (self._first_cells(index, _EVIDENCE) for index in self._layout.numeric)
        return set().union(
            *(sure_marks(cells) for cells in columns if not any(map(times.is_time, cells[:1])))
        )

    def _label(self, index: int) -> str:
        is_named = self.may_quote and self.header and index < len(self.header)
        return f"column {index + 1}" + (
            f" ({quoted(self.header[index])})" if is_named and self.header else ""
        )


def _parts(lines: Sequence[str], layout: Layout) -> list[_Part]:
    texts = ("" if line in layout.holes else lines[line - 1] for line in layout.lines)
    reader = rows_of(texts, layout.options.separator or SPACES)

    def next_part() -> _Part:
        rows = list(islice(reader, 1 + _CELLS_IN_A_PART // layout.width))
        return _Part(len(rows), ["\n".join(each) for each in zip_longest(*rows, fillvalue="")])

    return list(iter(next_part, _Part(0, [])))


def _lacks_values(cells: Sequence[str]) -> bool:
    """Then it would be poor advice to drop the rows that have none."""
    sample = [cell.strip() for cell in cells[:: 1 + len(cells) // _EVIDENCE]]
    return 2 * sum(not (is_value(cell) or is_gap(cell)) for cell in sample) > len(sample) or all(
        map(is_gap, sample)
    )


def _entries(cells: Sequence[str]) -> list[str]:
    return " ".join(cells).translate(_BRACKETS).split()
