"""Finds where a table lies in its text. What the deck has said is kept, and the rest is guessed here."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from centroid_cli.support.numerals import parse_number
from centroid_cli.table.extent import Extent, find_extent
from centroid_cli.table.header import Header
from centroid_cli.table.options import NO_HEADER, Note, Options, Pick
from centroid_cli.table.rows import find_rows


class Layout(NamedTuple):
    """With its `options` as keys, a deck reads the same rows with no guess. The rest follows from them.

    `headers` has the line of names first, and then those beside it that could name the columns too.
    """

    options: Options
    headers: list[Header]
    width: int
    numeric: list[int]  # the columns that mostly hold values
    lines: "array[int]"  # of the rows, from 1
    holes: frozenset[int]  # the lines of rows that count as missing altogether
    is_end_guessed: bool
    notes: list[Note]


def find_layout(lines: list[str], given: Options, may_quote: bool, picks: Sequence[Pick] = ()) -> Layout:
    extent = find_extent(lines, given)
    if given.header is None and _has_names_in_its_first_row(extent, picks):
        extent = find_extent(lines, given._replace(header=extent.first + 1))
    rows, shape = find_rows(extent, given, may_quote), extent.shape
    first, last = rows.lines[0], rows.lines[-1]
    options = given._replace(
        separator=shape.separator,
        header=extent.headers[0].line if extent.headers else NO_HEADER,
        first=first,
        last=last,
        left_out=tuple(sorted(span for span in (*given.left_out, *rows.left_out) if first < span[0] < last)),
    )
    notes = extent.notes + rows.notes
    return Layout(
        options,
        extent.headers,
        shape.width,
        sorted(shape.numeric),
        rows.lines,
        rows.holes,
        not given.last,
        notes,
    )


def _has_names_in_its_first_row(extent: Extent, picks: Sequence[Pick]) -> bool:
    """A line of numbers is the header if the deck names columns by them."""
    wanted = [pick for pick in picks if pick.name and parse_number(pick.name) is not None]
    if extent.headers or not wanted or not all(pick.name in extent.first_row for pick in wanted):
        return False
    width = extent.shape.width
    return len(extent.shape.numeric) < width or any(not 1 <= (pick.number or 0) <= width for pick in wanted)
