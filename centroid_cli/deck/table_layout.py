"""Finds the separator, the header and the first row of a table, as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from centroid_cli.support.numerals import parse_number

_SAMPLE = 200  # lines at each end from which the layout is told
_SPACES = " "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_MISSING = re.compile(r"n/?a|nan|null|none|[-?.*]+|#[A-Z/0]+[!?]?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_UNIT = re.compile(r"[(\[].*[)\]]")


class Layout(NamedTuple):
    """`first` is the index of the first line of data. `numeric` has the columns that mostly hold numbers."""

    separator: str
    header: list[str] | None
    first: int
    width: int
    numeric: frozenset[int]

    def is_comment(self, cells: Sequence[str]) -> bool:
        """A spreadsheet's #N/A is none, nor is a label such as #12 in a column of text."""
        first = cells[0].lstrip()
        if not first.startswith("#") or _SPREADSHEET_ERROR.match(first):
            return False
        return 0 in self.numeric or len(cells) != self.width or not self.numeric <= _numeric(cells)


def rows_of(lines: Iterable[str], separator: str) -> Any:
    if separator == _SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_layout(lines: Sequence[str]) -> Layout | None:
    """None if these lines are no table of numbers."""
    ends = [*lines[:_SAMPLE], *lines[max(_SAMPLE, len(lines) - _SAMPLE) :]]
    sample = [line for line in ends if line.strip(",; \t") and not line.lstrip().startswith("# ")]
    declared = _DECLARED.fullmatch(lines[0])
    layout = _with_separator(lines, sample, declared[1] if declared else _separator(sample))
    if layout and (layout.separator, layout.width, layout.header) == (",", 2, None) and not declared:
        alone = _with_separator(
            lines, sample, ";"
        )  # One column with decimal commas has a header of one cell.
        return alone if alone and alone.header and len(alone.header[0].split()) == 1 else layout
    return layout


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(rows_of([line], separator), [])]


def _numeric(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if _is_number(cell.strip())}


def _is_number(cell: str) -> bool:
    """With any marks in it. Whether they are unambiguous is for the reader of the column to say."""
    plain = cell.replace(",", "").replace(".", "") if "," in cell.strip(",") else cell
    return not _MISSING.fullmatch(cell) and parse_number(plain) is not None


def _separator(sample: Sequence[str]) -> str:
    """The one that parts most lines, and leaves the largest share of numbers."""

    def score(separator: str) -> float:
        rows = [_cells(line, separator) for line in sample]
        parted = [cells for cells in rows if len(cells) > 1 and _numeric(cells)]
        if 2 * len(parted) < sum(any(map(str.isdigit, line)) for line in sample) or not parted:
            return 0.0
        shares = sorted(len(_numeric(cells)) / sum(map(bool, cells)) for cells in parted)
        share = shares[len(shares) // 2]
        return share if separator != _SPACES or share == 1.0 else 1e-9  # Texts have spaces in them.

    return max(("\t", ";", ",", _SPACES), key=score)


def _with_separator(lines: Sequence[str], sample: Sequence[str], separator: str) -> Layout | None:
    rows = [cells for line in sample if _numeric(cells := _cells(line, separator))]
    if not rows:
        return None
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    counts = Counter(index for cells in rows for index in _numeric(cells))
    numeric = frozenset(index for index, count in counts.items() if 2 * count > len(rows) and index < width)
    layout = Layout(separator, None, 0, width, numeric)
    top = [_cells(line, separator) for line in islice(lines, _SAMPLE)]
    whole = (
        i
        for i, cells in enumerate(top)
        if numeric <= _numeric(cells) and not layout.is_comment(cells or [""])
    )
    if not numeric or (first := next(whole, None)) is None:
        return None
    # A row with a hole in it may come before the first whole one, and must not pass for a title.
    for index in reversed(range(first)):
        cells = top[index]
        if any(cells) and not layout.is_comment(cells):
            is_broken = _numeric(cells) & numeric or all(
                not cell or _MISSING.fullmatch(cell) for cell in cells
            )
            if not is_broken or (separator == _SPACES and len(cells) > width):
                break
            first = index
    header = next(_headers(layout, lines[:first]), None)
    if 2 * len(rows) < len(sample) - first:  # Most lines hold no number.
        return None
    return layout._replace(header=header, first=first)


def _headers(layout: Layout, above: Sequence[str]) -> Iterator[list[str]]:
    """The lines that name every column of numbers, nearest first. Those behind a # come last."""
    nearest_first = above[::-1]
    for line in sorted(nearest_first, key=lambda line: line.lstrip().startswith("#")):
        line = (
            line.lstrip(" #%")
            if line.lstrip().startswith(("#", "%")) and line[1:2] != layout.separator.strip()
            else line
        )
        readings = [_cells(line, layout.separator)]
        if layout.separator == _SPACES:  # A name may have a unit after it, or a single space in it.
            readings += [
                re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line),
                re.split(r"\s{2,}|\t", line.strip()),
            ]
        for cells in readings:
            names = [cells[index] if index < len(cells) else "" for index in layout.numeric]
            is_as_wide = len(cells) == layout.width or (
                layout.separator != _SPACES and len(cells) > max(layout.numeric)
            )
            is_named = sum(map(bool, names)) >= max(
                len(names) - 1, min(len(names), 2)
            )  # An index may have none.
            if (
                is_as_wide
                and is_named
                and not any(map(_UNIT.fullmatch, names))
                and not _DECLARED.fullmatch(line)
            ):
                yield cells
                break
