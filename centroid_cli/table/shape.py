"""Finds a table's separator and shape, and tells its rows from other lines."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from centroid_cli.table.cells import is_gap, is_value
from centroid_cli.table.lines import cells_of
from centroid_cli.table.options import SPACES, Options

DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_SAMPLE = 300  # lines from which the shape is told
_LEAST_ROWS = 3  # for lines of two numbers to count for more than many lines of one
_RULE = re.compile(r"[-=_+|: ]*(?:---|===)[-=_+|: ]*")  # as under a header
_ONLY_NUMBERS = re.compile(r"[-+.*0-9EeDd\s]+")
_TWO_NUMBERS = re.compile(r"\.[0-9]*(?:[EeDd][-+]?[0-9]+)?[-+]?[0-9]*\.|[0-9.]\*|\*-?[0-9.]|[0-9]-[0-9]*\.")
RUN_TOGETHER = "the numbers of this row run together; widen their fields, or leave the line out with rows"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")

_Pattern = tuple[int, frozenset[int]]  # of a line: its number of cells, and those that hold values


class Kind(Enum):
    """Of a line."""

    NOTHING = auto()  # empty, or a comment
    WHOLE = auto()  # a row with a value in each column of numbers
    GAPPED = auto()  # a row with gaps there
    WORDED = auto()  # It has a value in one of them, and a word in another.
    RAGGED = auto()  # It has values there, but another number of cells.
    TEXT = auto()


ROWS = (Kind.WHOLE, Kind.GAPPED)


class Shape(NamedTuple):
    """`numeric` has the columns that mostly hold values. `missing` are the deck's own words for a gap."""

    separator: str
    width: int
    numeric: frozenset[int]
    missing: tuple[str, ...] = ()
    has_comments: bool = True

    def is_comment(self, cells: Sequence[str]) -> bool:
        """A spreadsheet's #N/A is none, nor is a label such as #12 in a column of text."""
        first = cells[0].lstrip()
        if not (self.has_comments and first.startswith("#")):
            return False
        if _SPREADSHEET_ERROR.match(first) or first in self.missing:
            return False
        return 0 in self.numeric or len(cells) != self.width or not self.numeric <= values_in(cells)

    def is_a_numbered_row(self, cells: Sequence[str]) -> bool:
        """Whether a comment could as well be a row whose first cell is such as #12."""
        is_numbered = len(cells) == self.width and re.fullmatch("#[0-9]+", cells[0])
        return bool(is_numbered) and self.kind_of([cells[0][1:], *cells[1:]]) in ROWS

    def _is_a_rule(self, cells: Sequence[str]) -> bool:
        """Every cell is dashes. A row of gaps would still have its time, or its label."""
        return all(_RULE.fullmatch(cell) for cell in cells if cell.strip())

    def kind_of(self, cells: Sequence[str]) -> Kind:
        if not any(map(str.strip, cells)) or self.is_comment(cells) or self._is_a_rule(cells):
            return Kind.NOTHING
        if not self.has_comments:
            cells = [cells[0].lstrip(" #"), *cells[1:]]
        own = [cells[index].strip() if index < len(cells) else "" for index in self.numeric]
        values = sum(map(_is_value, own))
        has_words = not all(_is_value(cell) or is_gap(cell) or cell in self.missing for cell in own)
        if not values and (has_words or len(cells) != self.width):
            return Kind.TEXT
        if self.separator == SPACES:  # A remark at the end may have any number of words.
            is_ragged = len(cells) != self.width and (values < len(own) or values_in(cells) != self.numeric)
        else:
            is_ragged = any(map(str.strip, cells[self.width :]))
        if is_ragged:
            return Kind.RAGGED
        return Kind.WORDED if has_words else Kind.WHOLE if values == len(own) else Kind.GAPPED


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    """It may be one end of a vector in brackets."""
    return is_value(cell) or (" " not in cell and is_value(cell.strip("()[]")))


def has_run_together(line: str) -> bool:
    """Whether it is a row whose fixed fields touch, as in `1 4000.0016000.00`."""
    return bool(_ONLY_NUMBERS.fullmatch(line)) and any(
        _TWO_NUMBERS.search(cell) and not is_value(cell) for cell in line.split()
    )


def values_in(cells: Sequence[str]) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(cells) if _is_value(cell.strip()))


def find_shape(lines: Sequence[str], options: Options) -> Shape | None:
    """None if these lines are no table of numbers."""
    spread = (*lines[: len(lines) - 1 : max(len(lines) // _SAMPLE, 1)], *lines[-1:])
    sample = [line for line in spread if _may_be_a_row(line)]
    if len(sample) < _LEAST_ROWS < len(lines) // _SAMPLE:  # Most lines are empty.
        sample = [line for line in lines if _may_be_a_row(line)][:_SAMPLE]
    separator = options.separator or _separator(sample, options)
    rows = [cells_of(line, separator) for line in sample]
    if not (patterns := _patterns(rows)):
        return None
    width, numeric = _commonest(patterns)
    alike = Shape(separator, width, numeric, options.missing, options.has_comments)
    rows = [cells for cells in rows if alike.kind_of(cells) in (Kind.WHOLE, Kind.GAPPED)]
    counts = Counter(index for cells in rows for index in values_in(cells))
    numeric = frozenset(index for index, count in counts.items() if 2 * count > len(rows)) or numeric
    return alike._replace(numeric=numeric)


def _may_be_a_row(line: str) -> bool:
    return any(map(str.isdigit, line)) and not line.lstrip().startswith("# ")


def _patterns(rows: Sequence[Sequence[str]]) -> Counter[_Pattern]:
    """The last lines come first, and so win a tie against a title."""
    return Counter((len(cells), values) for cells in reversed(rows) if (values := values_in(cells)))


def _commonest(patterns: Counter[_Pattern]) -> _Pattern:
    return max(patterns, key=lambda pattern: _weight(pattern, patterns[pattern]))


def _weight(pattern: _Pattern, count: int) -> tuple[bool, int]:
    """A long list of settings, with a number in each, must not outweigh a short table."""
    return len(pattern[1]) > 1 and count >= _LEAST_ROWS, count * len(pattern[1])


def _separator(sample: Sequence[str], options: Options) -> str:
    """The one that parts most of the table's lines, and leaves the largest share of values."""
    has_commas = options.decimal != "," or any('"' in line for line in sample)
    rows = {each: [cells_of(line, each) for line in sample] for each in "\t;, |" if has_commas or each != ","}
    leaders = [
        (_weight(pattern, patterns[pattern]), each, pattern)
        for each, cells in rows.items()
        if (patterns := _patterns(cells))
        for pattern in [_commonest(patterns)]
    ]
    if not leaders:
        return "\t"
    _, parter, (width, _) = max(leaders, key=lambda leader: leader[0])
    table = [index for index, cells in enumerate(rows[parter]) if len(cells) == width]

    def score(separator: str) -> float:
        own = (rows[separator][index] for index in table)
        shares = sorted(
            count / sum(map(bool, cells)) for cells in own if len(cells) > 1 and (count := _count(cells))
        )
        if 2 * len(shares) < len(table):
            return 0.0
        share = shares[len(shares) // 2]
        return share if separator != SPACES or share == 1.0 else 1e-9  # Texts have spaces in them.

    return max(rows, key=score)


def _count(cells: Sequence[str]) -> int:
    """Here a vector in brackets is one text, which its spaces must not part."""
    return sum(map(is_value, cells))
