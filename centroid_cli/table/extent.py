"""Where in its text a table lies: its header and its first row."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.table.cells import is_gap
from centroid_cli.table.header import Header, find_headers, header_at, readings
from centroid_cli.table.lines import cells_of
from centroid_cli.table.options import NO_HEADER, SPACES, Note, Options, TableError
from centroid_cli.table.shape import (
    DECLARED,
    ROWS,
    RUN_TOGETHER,
    Kind,
    Shape,
    find_shape,
    has_run_together,
    values_in,
)
from centroid_cli.table.times import kind_of

_PROSE = 200  # lines, in which a text with a stray number is still taken for no table
_LOOKED_AT = 20  # rows that show whether the first is like them
_NO_TABLE = "this is no table of numbers; if it holds one, give its lines, as in rows: 20..80"
NO_ROW = Diagnostic(Code.DOUBTFUL_ROW, "this line has numbers, but is read as no row; to be sure, set rows")
A_COMMENT = Diagnostic(
    Code.DOUBTFUL_ROW,
    "this line is taken for a comment, as it begins with #; if such lines are rows, set comments: false, "
    'or else skip: ["#"]',
)


class Extent(NamedTuple):
    """`lines` end with the table, and those to be skipped are empty. `first` is the first row's index."""

    lines: list[str]
    shape: Shape
    headers: list[Header]
    first: int
    notes: list[Note]

    @property
    def first_row(self) -> list[str]:
        cells = cells_of(self.lines[self.first], self.shape.separator)
        return cells + [""] * (self.shape.width - len(cells))


def find_extent(lines: list[str], options: Options) -> Extent:
    for key, line in (("rows", options.first), ("header", options.header)):
        if line and line > len(lines):
            raise TableError(f"the file ends before line {line}; correct {key}")
    named = lines[options.header - 1] if options.header else ""
    lines = lines[: options.last]
    if options.skip:
        lines = ["" if line.lstrip(' \t"').startswith(options.skip) else line for line in lines]
    for low, high in options.left_out:
        lines[low - 1 : high] = [""] * len(lines[low - 1 : high])
    if not options.separator and (declared := DECLARED.fullmatch(lines[0])):
        options = options._replace(separator=declared[1])
    start = options.first - 1 if options.first else options.header or 0
    if options.header and start < options.header <= len(lines):
        lines[options.header - 1] = ""
    extent = _from_line(lines, start, options, named)
    if (extent.shape.separator, extent.shape.width, extent.headers) == (",", 2, []) and not options.separator:
        # One column with decimal commas has a header of one cell.
        with suppress(TableError):
            alone = _from_line(lines, start, options._replace(separator=";"), named)
            is_named = alone.headers and len(alone.headers[0].cells[0].split()) == 1
            return alone if is_named and alone.first == extent.first else extent
    return extent


def _from_line(lines: list[str], start: int, options: Options, named: str) -> Extent:
    if (shape := find_shape(lines[start:], options)) is None:
        raise TableError(_NO_TABLE, start + 1)

    def kind_at(index: int) -> Kind:
        return shape.kind_of(cells_of(lines[index], shape.separator))

    wholes = (index for index in range(start, len(lines)) if kind_at(index) is Kind.WHOLE)
    if (whole := next(wholes, None)) is None:
        raise TableError(_NO_TABLE, start + 1)
    if not options.first:
        whole = _past_the_settings(shape, lines, whole, wholes)
    # Rows with gaps or words may come before the first whole one, and must not pass for titles.
    first = top = whole
    for index in range(whole - 1, start - 1, -1):
        if (kind := kind_at(index)) is Kind.TEXT or (
            kind is Kind.RAGGED and not _is_short(lines[index], shape)
        ):
            break
        top = top if kind is Kind.NOTHING else index
        is_a_row = kind is Kind.GAPPED and len(cells_of(lines[index], shape.separator)) >= shape.width
        first = index if is_a_row and first == _next_filled(lines, index, shape) else first
    if top > start and shape.separator == SPACES and has_run_together(lines[top - 1]):
        raise TableError(RUN_TOGETHER, top)
    notes: list[Note] = []
    if options.header is None:
        headers = _headers(shape, lines[:top], lines[whole])
        if headers and (options.first or _is_just_above(lines, headers, top)):
            first = top
        elif top < first and (between := _headers(shape, _comments(lines, top, first), lines[whole])):
            headers = between
        elif top < first and not options.first:
            headers = _names_among_numbers(shape, lines, first, notes) or headers
    else:
        first, headers = (
            top,
            [] if options.header == NO_HEADER else [_given(shape, named, options.header, lines[whole])],
        )
    first = top if options.first else first
    extent = Extent(lines, _widened(shape, headers), headers, first, notes)
    _require_a_table(extent, options)
    if headers and options.header is None and _is_prose(lines[headers[0].line - 1]):
        text = "this comment is read as the names; to be sure, set header"
        notes.append((headers[0].line, Diagnostic(Code.DOUBTFUL_HEADER, text)))
    if first < whole and kind_at(first) is Kind.WORDED and not options.first:
        text = "this line has a word among its numbers, and is read as a row; to be sure, set rows"
        notes.append((first + 1, Diagnostic(Code.DOUBTFUL_ROW, text)))
    elif top < first and not notes and lines[first - 1].strip()[:1] not in ("", "#"):
        notes.append((first, NO_ROW))
    elif not headers and options.header is None and not options.first and _looks_like_names(extent):
        text = f"this line is read as a row; if it has the names, set header: {first + 1}"
        notes.append((first + 1, Diagnostic(Code.DOUBTFUL_HEADER, text)))
    above = range(first - 1, start - 1, -1)
    if numbered := list(
        takewhile(lambda at: shape.is_a_numbered_row(cells_of(lines[at], shape.separator)), above)
    ):
        notes.append((numbered[-1] + 1, A_COMMENT))
    return extent


def _past_the_settings(shape: Shape, lines: list[str], first: int, others: Iterator[int]) -> int:
    """A logger may give a setting for each channel, above the header, with a name where rows have none."""
    below = first
    while 0 not in shape.numeric and cells_of(lines[below], shape.separator)[0]:
        if (below := next(others, first)) == first or below > first + _PROSE:
            return first
    names = lines[below - 1]
    is_text = shape.kind_of(cells_of(names, shape.separator)) is Kind.TEXT
    return below if is_text and header_at(shape, lines, below - 1) and names not in lines[:first] else first


def _is_prose(line: str) -> bool:
    return bool(re.match(r"\s*#.* (?:of|from|against|versus|vs\.?|and|the|for|with|by) ", line))


def _is_short(line: str, shape: Shape) -> bool:
    cells = cells_of(line, shape.separator)
    return len(cells) < shape.width and len(values_in(cells)) == len(cells)


def _next_filled(lines: list[str], index: int, shape: Shape) -> int:
    below = range(index + 1, len(lines))
    return next(at for at in below if shape.kind_of(cells_of(lines[at], shape.separator)) is not Kind.NOTHING)


def _headers(shape: Shape, above: list[str], row: str) -> list[Header]:
    headers = find_headers(shape, above)
    if headers or not _has_a_parted_time(shape, row):
        return headers
    return find_headers(shape._replace(numeric=shape.numeric - {0}), above)


def _has_a_parted_time(shape: Shape, row: str) -> bool:
    """Where spaces part a date from its time, the two may have one name."""
    cells = cells_of(row, shape.separator)
    return shape.separator == SPACES and list(map(kind_of, cells[:2])) == [(True, False), (False, True)]


def _comments(lines: list[str], start: int, end: int) -> list[str]:
    """The lines up to `end`, with all blank but the comments from `start` on."""
    return [
        line if index >= start and line.lstrip().startswith("#") else ""
        for index, line in enumerate(lines[:end])
    ]


def _is_just_above(lines: list[str], headers: list[Header], top: int) -> bool:
    """With no more between than a row of units, or empty lines."""
    return sum(bool(line.strip()) for line in lines[max(each.line for each in headers) : top]) <= 1


def _names_among_numbers(shape: Shape, lines: list[str], first: int, notes: list[Note]) -> list[Header]:
    """As in `Wavelength,25,37`."""
    index = next(index for index in range(first - 1, -1, -1) if lines[index].strip())
    is_worded = shape.kind_of(cells_of(lines[index], shape.separator)) is Kind.WORDED
    if not is_worded or index < first - 2 or (header := header_at(shape, lines, index)) is None:
        return []
    text = f"this line is read as the names; if it is a row, set rows: {index + 1}.."
    notes.append((index + 1, Diagnostic(Code.DOUBTFUL_HEADER, text)))
    return [header]


def _given(shape: Shape, text: str, line: int, row: str) -> Header:
    found = list(readings(shape, text))
    cells = next((cells for cells in found if len(cells) == shape.width), found[0])
    is_first_unnamed = text.startswith('"') or 0 not in shape.numeric or _has_a_parted_time(shape, row)
    if len(cells) == shape.width - 1 and is_first_unnamed:
        cells = ["", *cells]
    if len(cells) != shape.width and (shape.separator == SPACES or not any(cells)):
        cause = f"this line has {len(cells)} names for {shape.width} columns"
        raise TableError(f"{cause}; correct header, or pick the columns by number", line)
    return Header(line, cells)


def _widened(shape: Shape, headers: list[Header]) -> Shape:
    """Most rows may lack the last cells."""
    is_wider = headers and shape.separator != SPACES and len(headers[0].cells) > shape.width
    return shape._replace(width=len(headers[0].cells)) if is_wider else shape


def _require_a_table(extent: Extent, options: Options) -> None:
    """A text with a number here and there is none."""
    shape, lines = extent.shape, extent.lines[extent.first : extent.first + _PROSE]
    kinds = [shape.kind_of(cells_of(line, shape.separator)) for line in lines]
    rows = sum(kind in ROWS for kind in kinds)
    if rows < 3 and rows < kinds.count(Kind.TEXT) and not (options.first or options.last):
        raise TableError(_NO_TABLE)


def _looks_like_names(extent: Extent) -> bool:
    """Whole numbers, such as years or temperatures, above columns whose other numbers have fractions."""
    shape, first = extent.shape, extent.first
    top, *rows = (cells_of(line, shape.separator) for line in extent.lines[first : first + _LOOKED_AT])
    rows = [cells for cells in rows if len(cells) == len(top)]
    cells = [top[index] for index in shape.numeric if index < len(top)]
    has_fractions = [
        index for index in shape.numeric if index < len(top) and not any(row[index].isdigit() for row in rows)
    ]
    is_whole = all(cell.isdigit() or is_gap(cell) for cell in cells) and set(cells) != {"0"}
    return len(rows) > 1 and is_whole and bool(has_fractions)
