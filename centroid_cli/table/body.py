"""The rows of a table: where they begin and end, and which lines among them are none."""

import csv
import re
from array import array
from collections.abc import Sequence
from itertools import compress, islice, zip_longest
from typing import NamedTuple

from centroid_cli.table.header import Header, readings
from centroid_cli.table.layout import RUN_TOGETHER, Kind, Layout, has_run_together
from centroid_cli.table.lines import SPACES, cells_of, rows_of
from centroid_cli.table.options import Options, TableError

ROWS = (Kind.WHOLE, Kind.GAPPED)
_CELLS_IN_A_PART = 100_000
_BEGINS_A_NUMBER = frozenset("0123456789")
_SUMMARY = re.compile(
    r"^ *(?:(?:grand |sub-?)?totals?(?: .*)?|all|sum|summe|gesamt|mean|mittelwert|average"
    r"|avg|median|std\.? ?(?:dev)?\.?|stdev|sd|standard deviation|variance"
    r"|min|max|minimum|maximum|count) *(?:\(.*\))?:? *$",
    re.IGNORECASE | re.MULTILINE,
)


class _Part(NamedTuple):
    """Some rows, with each column's cells in one text. A text for each would take ten times the memory."""

    rows: int
    columns: list[str]


class Body:
    """`lines` has the line of each row. `notes` pairs a line with what was decided there."""

    def __init__(self, layout: Layout, header: Header | None, options: Options, may_quote: bool) -> None:
        self.lines = array("l")
        self.notes: list[tuple[int, str]] = []
        self._layout, self._header, self._options, self._may_quote = layout, header, options, may_quote
        self._parts: list[_Part] = []
        self._is_kept: list[bool] | None = None
        self._stranger = 0  # the first line since the last row that is none

    def read(self, lines: Sequence[str], first: int) -> None:
        """`first` is the index of the first row."""
        layout, rows, line = self._layout, [], first
        width, key = layout.width, min(layout.numeric)
        reader = rows_of(islice(lines, first, None), layout.separator)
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
                rows.append(cells)
                self.lines.append(line)
                if len(rows) * width >= _CELLS_IN_A_PART:
                    self._pack(rows)
        except csv.Error:
            cause = "a quote is not closed, or a cell is too long; leave the line out with rows or skip"
            raise TableError(cause, line) from None
        self._pack(rows)
        self._look_below(lines)
        self._drop_summaries()

    def cells(self, index: int) -> list[str]:
        cells = [
            cell
            for rows, columns in self._parts
            for cell in (columns[index].split("\n") if index < len(columns) else [""] * rows)
        ]
        return cells if self._is_kept is None else list(compress(cells, self._is_kept))

    def first_cells(self, index: int, count: int) -> list[str]:
        columns = self._parts[0].columns if self._parts else []
        return columns[index].split("\n", count)[:count] if index < len(columns) else []

    def _pack(self, rows: list[list[str]]) -> None:
        if rows:
            self._parts.append(
                _Part(len(rows), ["\n".join(each) for each in zip_longest(*rows, fillvalue="")])
            )
            rows.clear()

    def _takes(self, cells: list[str], lines: Sequence[str], line: int) -> bool:
        kind = self._layout.kind_of(cells)
        if kind is Kind.NOTHING:
            if not self._stranger and self._is_another_header(lines, line):
                self._stranger = line
            elif len(cells) == self._layout.width and re.fullmatch("#[0-9]+", cells[0]) and not self.notes:
                self.notes.append((line, "this line is taken for a comment, as are all that begin with #"))
            return False
        if kind is Kind.TEXT and self._header and self._repeats_the_header(lines, line):
            return False
        if kind in ROWS and self._stranger:
            raise self._interrupted(lines)
        is_next = not (self._stranger or (self.lines and self.lines[-1] < line - 1))
        if (
            is_next
            and kind not in ROWS
            and self._layout.separator == SPACES
            and has_run_together(lines[line - 1])
        ):
            raise TableError(RUN_TOGETHER, line)
        if kind in ROWS or (is_next and (kind is Kind.WORDED or self._has_a_bad_cell(cells, lines, line))):
            return True
        if kind is Kind.RAGGED and is_next and self._is_a_broken_row(cells):
            if (
                self._layout.separator == SPACES
                and len(cells) < self._layout.width
                and "" in self._layout.missing
            ):
                cells[:] = [""]
                return True
            remedy = (
                'for a hole, set missing: [""]' if len(cells) < self._layout.width else "check the decimals"
            )
            cause = f"the row has {len(cells)} cells, and the table {self._layout.width}"
            raise TableError(f"{cause}; {remedy}, or leave the line out with rows or skip", line)
        self._stranger = self._stranger or line
        return False

    def _has_a_bad_cell(self, cells: list[str], lines: Sequence[str], line: int) -> bool:
        """With one column of numbers, a word in it is all that such a row shows."""
        layout = self._layout
        is_as_wide = len(layout.numeric) == 1 and len(cells) == layout.width
        return is_as_wide and (layout.width > 1 or any(map(str.strip, lines[line : line + 1])))

    def _is_a_broken_row(self, cells: list[str]) -> bool:
        return self._layout.kind_of([*cells, *[""] * self._layout.width][: self._layout.width]) in ROWS

    def _repeats_the_header(self, lines: Sequence[str], line: int) -> bool:
        assert self._header is not None
        return lines[line - 1].split() in (
            each.split() for each in lines[self._header.line - 1 : self.lines[0] - 1]
        )

    def _is_another_header(self, lines: Sequence[str], line: int) -> bool:
        """A comment that names the columns otherwise, as between the blocks of a gnuplot file."""
        text, above = lines[line - 1].lstrip(), lines[line - 2].lstrip()
        if not (self._header and text.startswith("#") and above[:1] in ("", "#")):
            return False
        ours = self._header.cells
        return any(
            len(cells) == len(ours) and cells != ours and any(map(str.__eq__, cells, ours))
            for cells in islice(readings(self._layout, text), 1)
        )

    def _interrupted(self, lines: Sequence[str]) -> TableError:
        """The remedy keeps the longest block of rows, or all of them."""
        layout, blocks, is_open = self._layout, [[self.lines[0], self.lines[-1]]] if self.lines else [], False
        for line in range(self._stranger + 1, len(lines) + 1):
            kind = layout.kind_of(cells_of(lines[line - 1], layout.separator))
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
        separator = self._layout.separator
        kinds = (Kind.WORDED, Kind.RAGGED)
        if found := [
            line for line, text in below if self._layout.kind_of(cells_of(text, separator)) in kinds
        ]:
            self.notes.append(
                (found[0], "this line has numbers, but is read as no row; to be sure, set rows")
            )

    def _drop_summaries(self) -> None:
        """Rows such as Total and Mean. Where the deck gives the last row, they stay."""
        rows: set[int] = set()
        start = 0
        for count, columns in self._parts:
            for text in columns:
                # Most columns are numbers, and this is the quickest way to see that.
                if text.encode().translate(None, b"0123456789+-.,eE:\n "):
                    at = row = 0
                    for match in _SUMMARY.finditer(text):
                        row, at = row + text.count("\n", at, match.start()), match.start()
                        rows.add(start + row)
            start += count
        is_tail = bool(rows) and min(rows) == start - len(rows) > 1
        if (
            not rows
            or not (is_tail or 4 * len(rows) <= start)
            or (self._options.last and max(rows) == start - 1)
        ):
            return
        what = f"{len(rows)} rows of totals or means are" if len(rows) > 1 else "a row of totals or means is"
        self.notes.append((self.lines[min(rows)], f"{what} left out; to choose the lines yourself, set rows"))
        self._is_kept = [row not in rows for row in range(start)]
        self.lines = array("l", compress(self.lines, self._is_kept))
