"""Where in its text a table lies: its header and its first row."""

import re
from contextlib import suppress
from typing import NamedTuple

from centroid_cli.table.body import ROWS
from centroid_cli.table.cells import is_gap
from centroid_cli.table.header import Header, find_headers, header_at, readings
from centroid_cli.table.layout import (
    DECLARED,
    RUN_TOGETHER,
    Kind,
    Layout,
    find_layout,
    has_run_together,
    values_in,
)
from centroid_cli.table.lines import SPACES, cells_of
from centroid_cli.table.options import NO_HEADER, Options, TableError
from centroid_cli.table.times import kind_of

_PROSE = 200  # lines, in which a text with a stray number is still taken for no table
_LOOKED_AT = 20  # rows that show whether the first is like them
_NO_TABLE = "this is no table of numbers; if it holds one, give its lines, as in rows: 20..80"


class Extent(NamedTuple):
    """`lines` end with the table, and those to be skipped are empty. `first` is the first row's index."""

    lines: list[str]
    layout: Layout
    headers: list[Header]
    first: int
    notes: list[tuple[int, str]]

    @property
    def first_row(self) -> list[str]:
        cells = cells_of(self.lines[self.first], self.layout.separator)
        return cells + [""] * (self.layout.width - len(cells))


def find_extent(lines: list[str], options: Options, separator: str | None) -> Extent:
    for key, line in (("rows", options.first), ("header", options.header)):
        if line and line > len(lines):
            raise TableError(f"the file ends before line {line}; correct {key}")
    named = lines[options.header - 1] if options.header else ""
    lines = lines[: options.last]
    if options.skip:
        lines = ["" if line.lstrip(' \t"').startswith(options.skip) else line for line in lines]
    if declared := DECLARED.fullmatch(lines[0]):
        separator = declared[1]
    start = options.first - 1 if options.first else options.header or 0
    if options.header and start < options.header <= len(lines):
        lines[options.header - 1] = ""
    extent = _with_separator(lines, start, options, separator, named)
    if (extent.layout.separator, extent.layout.width, extent.headers) == (",", 2, []) and not separator:
        # One column with decimal commas has a header of one cell.
        with suppress(TableError):
            alone = _with_separator(lines, start, options, ";", named)
            is_named = alone.headers and len(alone.headers[0].cells[0].split()) == 1
            return alone if is_named and alone.first == extent.first else extent
    return extent


def _with_separator(
    lines: list[str], start: int, options: Options, separator: str | None, named: str
) -> Extent:
    if (layout := find_layout(lines[start:], options, separator)) is None:
        raise TableError(_NO_TABLE, start + 1)

    def kind_at(index: int) -> Kind:
        return layout.kind_of(cells_of(lines[index], layout.separator))

    whole = next((index for index in range(start, len(lines)) if kind_at(index) is Kind.WHOLE), None)
    if whole is None:
        raise TableError(_NO_TABLE, start + 1)
    # Rows with gaps or words may come before the first whole one, and must not pass for titles.
    first = top = whole
    for index in range(whole - 1, start - 1, -1):
        if (kind := kind_at(index)) is Kind.TEXT or (
            kind is Kind.RAGGED and not _is_short(lines[index], layout)
        ):
            break
        top = top if kind is Kind.NOTHING else index
        is_a_row = kind is Kind.GAPPED and len(cells_of(lines[index], layout.separator)) >= layout.width
        first = index if is_a_row and first == _next_filled(lines, index, layout) else first
    if top > start and layout.separator == SPACES and has_run_together(lines[top - 1]):
        raise TableError(RUN_TOGETHER, top)
    notes: list[tuple[int, str]] = []
    if options.header is None:
        headers = _headers(layout, lines[:top], lines[whole])
        if headers and (options.first or _is_just_above(lines, headers, top)):
            first = top
        elif top < first and (between := _headers(layout, _comments(lines, top, first), lines[whole])):
            headers = between
        elif top < first and not options.first:
            headers = _names_among_numbers(layout, lines, first, notes) or headers
    else:
        first, headers = top, [] if options.header == NO_HEADER else [_given(layout, named, options.header)]
    first = top if options.first else first
    extent = Extent(lines, _widened(layout, headers), headers, first, notes)
    _require_a_table(extent, options)
    if headers and options.header is None and _is_prose(lines[headers[0].line - 1]):
        notes.append((headers[0].line, "this comment is read as the names; to be sure, set header"))
    if first < whole and kind_at(first) is Kind.WORDED and not options.first:
        notes.append(
            (first + 1, "this line has a word among its numbers, and is read as a row; to be sure, set rows")
        )
    elif top < first and not notes and lines[first - 1].strip()[:1] not in ("", "#"):
        notes.append((first, "this line has numbers, but is read as no row; to be sure, set rows"))
    elif not headers and options.header is None and not options.first and _looks_like_names(extent):
        notes.append((first + 1, f"this line is read as a row; if it has the names, set header: {first + 1}"))
    return extent


def _is_prose(line: str) -> bool:
    return bool(re.match(r"\s*#.* (?:of|from|against|versus|vs\.?|and|the|for|with|by) ", line))


def _is_short(line: str, layout: Layout) -> bool:
    cells = cells_of(line, layout.separator)
    return len(cells) < layout.width and len(values_in(cells)) == len(cells)


def _next_filled(lines: list[str], index: int, layout: Layout) -> int:
    below = range(index + 1, len(lines))
    return next(
        at for at in below if layout.kind_of(cells_of(lines[at], layout.separator)) is not Kind.NOTHING
    )


def _headers(layout: Layout, above: list[str], row: str) -> list[Header]:
    """Where spaces part a date from its time, the two may have one name."""
    cells, headers = cells_of(row, layout.separator), find_headers(layout, above)
    if (
        headers
        or layout.separator != SPACES
        or list(map(kind_of, cells[:2])) != [(True, False), (False, True)]
    ):
        return headers
    return find_headers(layout._replace(numeric=layout.numeric - {0}), above)


def _comments(lines: list[str], start: int, end: int) -> list[str]:
    """The lines up to `end`, with all blank but the comments from `start` on."""
    return [
        line if index >= start and line.lstrip().startswith("#") else ""
        for index, line in enumerate(lines[:end])
    ]


def _is_just_above(lines: list[str], headers: list[Header], top: int) -> bool:
    """With no more between than a row of units, or empty lines."""
    return sum(bool(line.strip()) for line in lines[max(each.line for each in headers) : top]) <= 1


def _names_among_numbers(
    layout: Layout, lines: list[str], first: int, notes: list[tuple[int, str]]
) -> list[Header]:
    """As in `Wavelength,25,37`."""
    index = next(index for index in range(first - 1, -1, -1) if lines[index].strip())
    is_worded = layout.kind_of(cells_of(lines[index], layout.separator)) is Kind.WORDED
    if not is_worded or index < first - 2 or (header := header_at(layout, lines, index)) is None:
        return []
    notes.append((index + 1, f"this line is read as the names; if it is a row, set rows: {index + 1}.."))
    return [header]


def _given(layout: Layout, text: str, line: int) -> Header:
    found = list(readings(layout, text))
    cells = next((cells for cells in found if len(cells) == layout.width), found[0])
    if len(cells) == layout.width - 1 and (text.startswith('"') or 0 not in layout.numeric):
        cells = ["", *cells]
    if len(cells) != layout.width and (layout.separator == SPACES or not any(cells)):
        cause = f"this line has {len(cells)} names for {layout.width} columns"
        raise TableError(f"{cause}; correct header, or pick the columns by number", line)
    return Header(line, cells)


def _widened(layout: Layout, headers: list[Header]) -> Layout:
    """Most rows may lack the last cells."""
    is_wider = headers and layout.separator != SPACES and len(headers[0].cells) > layout.width
    return layout._replace(width=len(headers[0].cells)) if is_wider else layout


def _require_a_table(extent: Extent, options: Options) -> None:
    """A text with a number here and there is none."""
    layout, lines = extent.layout, extent.lines[extent.first : extent.first + _PROSE]
    kinds = [layout.kind_of(cells_of(line, layout.separator)) for line in lines]
    rows = sum(kind in ROWS for kind in kinds)
    if rows < 3 and rows < kinds.count(Kind.TEXT) and not (options.first or options.last):
        raise TableError(_NO_TABLE)


def _looks_like_names(extent: Extent) -> bool:
    """Whole numbers, such as years or temperatures, above columns whose other numbers have fractions."""
    layout, first = extent.layout, extent.first
    top, *rows = (cells_of(line, layout.separator) for line in extent.lines[first : first + _LOOKED_AT])
    rows = [cells for cells in rows if len(cells) == len(top)]
    cells = [top[index] for index in layout.numeric if index < len(top)]
    has_fractions = [
        index
        for index in layout.numeric
        if index < len(top) and not any(row[index].isdigit() for row in rows)
    ]
    is_whole = all(cell.isdigit() or is_gap(cell) for cell in cells) and set(cells) != {"0"}
    return len(rows) > 1 and is_whole and bool(has_fractions)
