"""Finds the lines that are a table's rows, from its first on."""

import csv
import re
from array import array
from collections.abc import Sequence
from itertools import groupby, islice
from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import quoted
from centroid_cli.table.extent import A_COMMENT, NO_ROW, Extent
from centroid_cli.table.header import readings
from centroid_cli.table.lines import cells_of, rows_of
from centroid_cli.table.options import SPACES, Note, Options, TableError
from centroid_cli.table.shape import ROWS, RUN_TOGETHER, Kind, has_run_together

_NO_LETTERS = re.compile(r"[^a-df-zA-DF-Z]*")  # but for an exponent's
_BEGINS_A_NUMBER = frozenset("0123456789")
_SUMMARY = re.compile(
    r" *(?:(?:grand |sub-?)?totals?(?: .*)?|all|sum|summe|gesamt|mean|mittelwert|average"
    r"|avg|median|std\.? ?(?:dev)?\.?|stdev|sd|standard deviation|variance"
    r"|min|max|minimum|maximum|count) *(?:\(.*\))?:? *",
    re.IGNORECASE,
)


class Rows(NamedTuple):
    """All are lines, from 1. The `holes` are rows whose cells cannot be told apart, as one is missing."""

    lines: "array[int]"
    holes: frozenset[int]
    left_out: tuple[tuple[int, int], ...]  # the spans of totals between them
    notes: list[Note]


def find_rows(extent: Extent, options: Options, may_quote: bool) -> Rows:
    return _Finder(extent, options, may_quote).rows(extent.lines, extent.first)


class _Finder:
    def __init__(self, extent: Extent, options: Options, may_quote: bool) -> None:
        self._shape, self._options, self._may_quote = extent.shape, options, may_quote
        self._header = extent.headers[0] if extent.headers else None
        self._lines = array("l")
        self._holes: set[int] = set()
        self._notes: list[Note] = []
        self._stranger = 0  # the first line since the last row that is none

    def rows(self, lines: Sequence[str], first: int) -> Rows:
        """`first` is the index of the first row."""
        shape, summaries, line = self._shape, [], first
        width, key = shape.width, min(shape.numeric)
        reader = rows_of(islice(lines, first, None), shape.separator)
        try:
            for cells in reader:
                line += 1
                if first + reader.line_num != line:  # A quote has swallowed lines, which may be rows.
                    raise csv.Error
                is_plain = len(cells) == width and cells[key].lstrip("-+.")[:1] in _BEGINS_A_NUMBER
                if (self._stranger or not is_plain or "#" in cells[0]) and not self._takes(
                    cells, lines, line
                ):
                    continue
                if not _NO_LETTERS.fullmatch(lines[line - 1]) and any(map(_SUMMARY.fullmatch, cells)):
                    summaries.append(len(self._lines))
                self._lines.append(line)
        except csv.Error:
            cause = "a quote is not closed, or a cell is too long; leave the line out with rows or skip"
            raise TableError(cause, line) from None
        self._look_below(lines)
        left_out = self._drop_summaries(summaries)
        return Rows(self._lines, frozenset(self._holes), left_out, self._notes)

    def _takes(self, cells: list[str], lines: Sequence[str], line: int) -> bool:
        kind = self._shape.kind_of(cells)
        if kind is Kind.NOTHING:
            if not self._stranger and self._is_another_header(lines, line):
                self._stranger = line
            elif not self._notes and self._shape.is_a_numbered_row(cells):
                self._notes.append((line, A_COMMENT))
            return False
        if kind is Kind.TEXT and self._header and self._repeats_the_header(lines, line):
            return False
        if kind in ROWS and self._stranger:
            raise self._interrupted(lines)
        is_next = not (self._stranger or (self._lines and self._lines[-1] < line - 1))
        if (
            is_next
            and kind not in ROWS
            and self._shape.separator == SPACES
            and has_run_together(lines[line - 1])
        ):
            raise TableError(RUN_TOGETHER, line)
        if kind in ROWS or (is_next and (kind is Kind.WORDED or self._has_a_bad_cell(cells, lines, line))):
            return True
        if kind is Kind.RAGGED and is_next and self._is_a_broken_row(cells):
            if (
                self._shape.separator == SPACES
                and len(cells) < self._shape.width
                and "" in self._shape.missing
            ):
                self._holes.add(line)
                return True
            remedy = (
                'for a hole, set missing: [""]' if len(cells) < self._shape.width else "check the decimals"
            )
            cause = f"the row has {len(cells)} cells, and the table {self._shape.width}"
            raise TableError(f"{cause}; {remedy}, or leave the line out with rows or skip", line)
        self._stranger = self._stranger or line
        return False

    def _has_a_bad_cell(self, cells: list[str], lines: Sequence[str], line: int) -> bool:
        """With one column of numbers, a word in it is all that such a row shows."""
        shape = self._shape
        is_as_wide = len(shape.numeric) == 1 and len(cells) == shape.width
        return is_as_wide and (shape.width > 1 or any(map(str.strip, lines[line : line + 1])))

    def _is_a_broken_row(self, cells: list[str]) -> bool:
        return self._shape.kind_of([*cells, *[""] * self._shape.width][: self._shape.width]) in ROWS

    def _repeats_the_header(self, lines: Sequence[str], line: int) -> bool:
        assert self._header is not None
        return lines[line - 1].split() in (
            each.split() for each in lines[self._header.line - 1 : self._lines[0] - 1]
        )

    def _is_another_header(self, lines: Sequence[str], line: int) -> bool:
        """A comment that names the columns otherwise, as between the blocks of a gnuplot file."""
        text, above = lines[line - 1].lstrip(), lines[line - 2].lstrip()
        if not (self._header and text.startswith("#") and above[:1] in ("", "#")):
            return False
        ours = self._header.cells
        return any(
            len(cells) == len(ours) and cells != ours and any(map(str.__eq__, cells, ours))
            for cells in islice(readings(self._shape, text), 1)
        )

    def _interrupted(self, lines: Sequence[str]) -> TableError:
        """The remedy keeps the longest block of rows, or all of them."""
        shape, blocks, is_open = (
            self._shape,
            [[self._lines[0], self._lines[-1]]] if self._lines else [],
            False,
        )
        for line in range(self._stranger + 1, len(lines) + 1):
            kind = shape.kind_of(cells_of(lines[line - 1], shape.separator))
            if kind in ROWS:
                blocks += [] if is_open else [[line, line]]
                blocks[-1][1], is_open = line, True
            elif kind is not Kind.NOTHING or self._is_another_header(lines, line):
                is_open = False
        first, last = max(blocks, key=lambda block: block[1] - block[0])
        word = re.split(r"[\s,;]", lines[self._stranger - 1].strip())[0][:30] if self._may_quote else "..."
        return TableError(
            f"this line is no row, and more rows follow; to join them, set skip: [{word!r}], "
            f"or choose one part, as with rows: {first}..{last}",
            self._stranger,
        )

    def _look_below(self, lines: Sequence[str]) -> None:
        below = enumerate(lines[self._stranger - 1 :] if self._stranger else (), self._stranger)
        separator = self._shape.separator
        kinds = (Kind.WORDED, Kind.RAGGED)
        if found := [line for line, text in below if self._shape.kind_of(cells_of(text, separator)) in kinds]:
            shown = quoted(lines[found[0] - 1].strip()) if self._may_quote else "this line"
            self._notes.append((found[0], NO_ROW._replace(text=NO_ROW.text.replace("this line", shown))))

    def _drop_summaries(self, rows: list[int]) -> tuple[tuple[int, int], ...]:
        """Rows such as Total and Mean, by their places. Where the deck gives the last row, they stay."""
        lines, count = self._lines, len(self._lines)
        is_tail = bool(rows) and rows[0] == count - len(rows) > 1
        if (
            not rows
            or not (is_tail or 4 * len(rows) <= count)
            or (self._options.last and rows[-1] == count - 1)
        ):
            return ()
        what = f"{len(rows)} rows of totals or means are" if len(rows) > 1 else "a row of totals or means is"
        text = f"{what} left out; to choose the lines yourself, set rows"
        self._notes.append((lines[rows[0]], Diagnostic(Code.TOTALS, text)))
        dropped = {lines[row] for row in rows}
        self._lines = array("l", (line for line in lines if line not in dropped))
        runs = (list(run) for is_dropped, run in groupby(lines, dropped.__contains__) if is_dropped)
        return tuple((run[0], run[-1]) for run in runs)
