"""A file of measured data. Only the columns that are asked for have to hold numbers."""

import csv
import os
import re
from array import array
from contextlib import suppress
from functools import cached_property
from itertools import islice, zip_longest
from math import isfinite
from typing import NamedTuple

from centroid_cli.deck.source import source_of
from centroid_cli.deck.table_layout import Layout, find_layout, rows_of
from centroid_cli.support import limits
from centroid_cli.support.errors import DeckError, Fault, Position, quoted
from centroid_cli.support.numerals import parse_number, plain_symbols

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods"), (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})")  # a decimal, or thousands
_MARKED = re.compile(r"[-+]?[0-9]*([.,])[0-9]+(?:[eEdD][-+]?[0-9]+)?")
_UNIT = re.compile(r"\s*[(\[].*|\s+/.*|/[^/]*$")
_CELLS_IN_A_PART = 100_000
_EVIDENCE = 1_000  # rows in which the other columns may show the decimal mark


def read_bytes(path: str) -> bytes:
    try:
        if (size := os.path.getsize(path)) > limits.DATA_BYTES:
            raise _fault(path, f"the file is over the limit of {limits.DATA_BYTES:,} bytes; thin the data")
        with open(path, "rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise _fault(path, f"cannot be read: {error.strerror}") from None


def name_in(header: str) -> str:
    """`t (s)` is t, and `flow rate` is flow_rate."""
    return re.sub(r"\W+", "_", _UNIT.sub("", plain_symbols(header)).strip()).strip("_")


class _Part(NamedTuple):
    """Some rows, with each column's cells in one text. A text for each would take ten times the memory."""

    rows: int
    columns: list[str]


def _packed(rows: list[list[str]]) -> _Part:
    return _Part(len(rows), ["\n".join(cells) for cells in zip_longest(*rows, fillvalue="")])


def _column_of(part: _Part, index: int) -> list[str]:
    return part.columns[index].split("\n") if index < len(part.columns) else [""] * part.rows


class Table:
    """Any deck may name any file, so nothing is quoted from one until it has proved to be a table."""

    def __init__(self, path: str, data: bytes, may_quote: bool) -> None:
        self.path = path
        self.may_quote = may_quote
        if path.lower().endswith(_WORKBOOKS[0]) or data.startswith(_WORKBOOKS[1]):
            raise _fault(path, "this is a workbook; save the sheet as CSV, and name that file")
        if max(data.count(b"\n"), data.count(b"\r")) > limits.DATA_ROWS + _EVIDENCE:
            raise _fault(path, f"the file is over the limit of {limits.DATA_ROWS:,} rows; thin the data")
        layout = None
        with suppress(DeckError, csv.Error):
            self._lines = source_of(data, path).text.split("\n")
            layout = find_layout(self._lines)
        if layout is None:
            raise _fault(
                path, "this is no table of numbers; save it as CSV, with a header and a row for each point"
            )
        self._layout: Layout = layout
        self.header, self.width = layout.header, layout.width

    def column(self, index: int) -> bytes:
        """Its numbers, as doubles."""
        cells = [cell for part in self._rows[0] for cell in _column_of(part, index)]
        with suppress(ValueError):  # Most columns are plain.
            numbers = array("d", map(float, cells))
            if isfinite(sum(numbers)) and "_" not in "".join(cells) and "," not in self._marks:
                return numbers.tobytes()
        marks = self._marks | set(map(_sure_mark, cells))
        return array(
            "d", (self._number(cell.strip(), marks, row, index) for row, cell in enumerate(cells))
        ).tobytes()

    @cached_property
    def _rows(self) -> tuple[list[_Part], "array[int]"]:
        """The rows of data, and the line of each."""
        layout, parts, rows, lines = self._layout, [], [], array("l")
        width = len(layout.header or ()) or layout.width
        reader = rows_of(islice(self._lines, layout.first, None), layout.separator)
        line = layout.first
        try:
            for cells in reader:
                line += 1
                if layout.first + reader.line_num != line:  # A quote has swallowed lines, which may be rows.
                    raise csv.Error
                if not (cells and (cells[0].strip() or "".join(cells).strip())) or (
                    "#" in cells[0] and layout.is_comment(cells)
                ):
                    continue
                if len(cells) != width and (layout.separator == " " or "".join(cells[width:]).strip()):
                    remedy = "fill its holes, and write decimals with a point"
                    raise _fault(
                        self.path, f"the row has {len(cells)} cells, and the table {width}; {remedy}", line
                    )
                rows.append(cells)
                lines.append(line)
                if len(rows) * width >= _CELLS_IN_A_PART:
                    parts.append(_packed(rows))
                    rows = []
        except csv.Error:
            raise _fault(
                self.path, "a quote is not closed on its line, or a cell is too long; mend it", line
            ) from None
        return [*parts, _packed(rows)] if rows else parts, lines

    @cached_property
    def _marks(self) -> set[str]:
        columns = (
            (cell for part in self._rows[0] for cell in _column_of(part, index))
            for index in self._layout.numeric
        )
        return {_sure_mark(cell) for column in columns for cell in islice(column, _EVIDENCE)}

    def _number(self, cell: str, marks: set[str], row: int, index: int) -> float:
        has_commas = "," in marks and "." not in marks
        shown = quoted(cell) if self.may_quote else "the cell"
        if _GROUPED.fullmatch(cell) and ("," in cell) != has_commas:
            decimal, whole = cell.replace(",", "."), re.sub("[.,]", "", cell)
            readings = f"{decimal} or {whole}" if self.may_quote else "a decimal or thousands"
            cause = f"{shown} could be {readings}; write the one that you mean"
        elif (
            value := parse_number(cell.replace(",", ".") if _MARKED.fullmatch(cell) else cell)
        ) is not None and isfinite(value):
            return value
        else:
            cause = f"{shown} is not a finite number" if cell else "the cell is empty"
            cause += "; correct it, or delete its row"
        name = (
            f" ({quoted(self.header[index])})"
            if self.may_quote and self.header and index < len(self.header)
            else ""
        )
        position = Position(self.path, self._rows[1][row])
        raise DeckError(
            Fault(position, f"column {index + 1}{name}", cause, quotes_nothing=not self.may_quote)
        )


def _sure_mark(cell: str) -> str:
    """The decimal mark of a number that cannot be read as thousands, and otherwise nothing."""
    match = _MARKED.fullmatch(cell := cell.strip())
    return match[1] if match and not _GROUPED.fullmatch(cell) else ""


def _fault(path: str, message: str, line: int = 1) -> DeckError:
    return DeckError(Fault(Position(path, line), "data", message, quotes_nothing=True))
