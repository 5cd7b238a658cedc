"""A table in a text. Only the columns that are asked for have to hold numbers."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import isclose, isfinite, nan
from typing import NamedTuple

from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number
from centroid_cli.table import times
from centroid_cli.table.body import Body
from centroid_cli.table.cells import Numbers, could_be_thousands, is_gap, is_value, sure_marks
from centroid_cli.table.extent import Extent, find_extent
from centroid_cli.table.options import CellError, Options, TableError

_EVIDENCE = 1_000  # rows in which the other columns may show the decimal mark
_LEAST_TERMS = 3  # of a sum that is no coincidence
_BRACKETS = str.maketrans("()[]", "    ")


class Column(NamedTuple):
    """NaN stands for a cell that is left out. Times are seconds since the `origin`, which is the first."""

    numbers: "array[float]"
    origin: times.Moment | None = None
    gaps: tuple[int, ...] = ()  # the rows whose cells are among the `missing`


class Table:
    """Any deck may name any file, so nothing is quoted from one until it has proved to be a table."""

    def __init__(
        self, lines: list[str], options: Options, may_quote: bool, separator: str | None = None
    ) -> None:
        self.may_quote = may_quote
        self._options = options
        self._extent: Extent = find_extent(lines, options, separator)
        self.headers, self._layout = self._extent.headers, self._extent.layout
        self.header = self.headers[0].cells if self.headers else None
        self._notes = list(self._extent.notes)
        self.first_row, self.first_line = self._extent.first_row, self._extent.first + 1
        self._has_body = False
        self._vectors_from = self._find_vectors()

    @property
    def width(self) -> int:
        """Vectors in brackets at the end of a row count with each of their entries."""
        if self._vectors_from is None:
            return self._layout.width
        return self._vectors_from + len(_entries(self.first_row[self._vectors_from :]))

    @property
    def lines(self) -> "array[int]":
        """Of the rows, from 1."""
        return self._body.lines

    @property
    def notes(self) -> list[tuple[int, str]]:
        """What was guessed so far, each with its line."""
        return sorted({*self._notes, *(self._body.notes if self._has_body else ())})

    @property
    def numeric(self) -> list[int]:
        return sorted(self._layout.numeric)

    def column(self, index: int, is_wanted: Sequence[bool] | None = None) -> Column:
        """Rows that are not wanted may hold anything."""
        cells = self._cells(index)
        column = self._plain(cells)
        if column is None:
            notes: list[str] = []
            try:
                column = self._read(index, [cell.strip() for cell in cells], is_wanted, notes)
            except CellError as error:
                cell = cells[error.row].strip()
                shown = quoted(cell) if self.may_quote and cell else "the cell"
                message = f"{shown} {error.message if self.may_quote else error.private}"
                if "missing" in message and _lacks_values(cells):
                    message = (
                        f"{shown} is no number, nor are most cells of its column; pick another, or set rows"
                    )
                raise TableError(message, self.lines[error.row], self._label(index)) from None
            self._notes += [(self.lines[0], f"{self._label(index)}: {note}") for note in notes]
        self._look_for_a_total(index, column.numbers)
        return column

    @cached_property
    def _body(self) -> Body:
        body = Body(self._layout, self.headers[0] if self.headers else None, self._options, self.may_quote)
        body.read(self._extent.lines, self._extent.first)
        self._has_body = True
        return body

    def _find_vectors(self) -> int | None:
        row = self.first_row
        rest = row[max(self._layout.numeric) + 1 :]
        are_vectors = rest and all(re.fullmatch(r"[(\[][-+.0-9eE ()\[\]]+", cell) for cell in rest)
        return len(row) - len(rest) if are_vectors else None

    def _cells(self, index: int) -> list[str]:
        if (start := self._vectors_from) is None or index < start:
            return self._body.cells(index)
        rows = zip(*map(self._body.cells, range(start, self._layout.width)), strict=True)
        return [
            entries[index - start] if start + len(entries) == self.width else ""
            for entries in map(_entries, rows)
        ]

    def _plain(self, cells: list[str]) -> Column | None:
        """Most columns need no more than this."""
        with suppress(ValueError):
            numbers = array("d", map(float, cells))
            is_in_doubt = self._options.decimal == "," or (
                not self._options.decimal
                and ("," in self._marks or (self._layout.separator == ";" and "." not in self._marks))
                and could_be_thousands(cells)
            )
            if isfinite(sum(numbers)) and "_" not in "".join(cells) and not is_in_doubt:
                return self._without_codes(numbers)
        return None

    def _without_codes(self, numbers: "array[float]", gaps: Sequence[int] = ()) -> Column:
        codes = {parse_number(text.replace(",", ".")) for text in self._options.missing} - {None}
        coded = [row for row, number in enumerate(numbers) if number in codes] if codes else []
        for row in coded:
            numbers[row] = nan
        return Column(numbers, None, (*gaps, *coded))

    def _read(
        self, index: int, cells: list[str], is_wanted: Sequence[bool] | None, notes: list[str]
    ) -> Column:
        missing = {text.casefold() for text in self._options.missing}
        gaps = [row for row, cell in enumerate(cells) if cell.casefold() in missing] if missing else []
        texts: list[str | None] = list(cells)
        for row in gaps:
            texts[row] = None
        has_date, has_clock = times.kind_of(next((cell for cell in texts if cell and not is_gap(cell)), ""))
        for row, is_in in enumerate(is_wanted or ()):
            if not (is_in or times.is_time(cells[row])):  # A time may still be the column's first.
                texts[row] = None
        if not (has_date or has_clock):
            has_semicolons = self._layout.separator == ";"
            numbers = Numbers(self._marks, self._options.decimal, has_semicolons, notes).read(texts)
            return self._without_codes(numbers, gaps)
        days = [at for at, cell in enumerate(self.first_row) if times.kind_of(cell) == (True, False)]
        if not has_date and (index - 1 in days or len(days) == 1):
            dates = self._cells(place := index - 1 if index - 1 in days else days[0])
            texts = [text and f"{day.strip()} {text}" for day, text in zip(dates, texts, strict=True)]
            notes.append(f"its times are taken with the dates in column {place + 1}")
        moments = times.moments(texts, self._options.dates, notes)
        whole, fraction = origin = next(filter(None, moments), (0, 0.0))
        seconds = (nan if each is None else each[0] - whole + (each[1] - fraction) for each in moments)
        return Column(array("d", seconds), origin, tuple(gaps))

    @cached_property
    def _marks(self) -> set[str]:
        columns = (self._body.first_cells(index, _EVIDENCE) for index in self._layout.numeric)
        return set().union(
            *(sure_marks(cells) for cells in columns if not any(map(times.is_time, cells[:1])))
        )

    def _label(self, index: int) -> str:
        is_named = self.may_quote and self.header and index < len(self.header)
        return f"column {index + 1}" + (
            f" ({quoted(self.header[index])})" if is_named and self.header else ""
        )

    def _look_for_a_total(self, index: int, numbers: "array[float]") -> None:
        if len(numbers) <= _LEAST_TERMS or not numbers[-1] or self._options.last:
            return
        others = sum(numbers) - numbers[-1]
        for word, count in (("sum", 1), ("mean", len(numbers) - 1)):
            if isclose(others, count * numbers[-1]) and len(set(numbers[-99:]) - {0.0}) > _LEAST_TERMS:
                cause, last = (
                    f"{self._label(index)} ends with the {word} of its other numbers",
                    self.lines[-1],
                )
                self._notes.append((last, f"{cause}; if this row is a total, set rows: ..{last - 1}"))


def _lacks_values(cells: Sequence[str]) -> bool:
    """Then it would be poor advice to drop the rows that have none."""
    sample = [cell.strip() for cell in cells[:: 1 + len(cells) // _EVIDENCE]]
    return 2 * sum(not (is_value(cell) or is_gap(cell)) for cell in sample) > len(sample) or all(
        map(is_gap, sample)
    )


def _entries(cells: Sequence[str]) -> list[str]:
    return " ".join(cells).translate(_BRACKETS).split()
