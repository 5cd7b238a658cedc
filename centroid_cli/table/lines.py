"""From a text to lines, and from a line to its cells."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from centroid_cli.table.options import SPACES

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_OPENS = re.compile(r'(?:^|([,;\t])) *"(?:[^"]|"")*$')
_LONGEST_CELL = 50  # lines


def lines_of(text: str) -> list[str]:
    """A quoted cell with line breaks moves up into its first line, so that all lines keep their numbers."""
    lines = _CONTROL.sub("", text).split("\n")
    for index, line in enumerate(lines if '"' in text else ()):
        if line.count('"') % 2 and _OPENS.search(line):
            below = lines[index + 1 : index + _LONGEST_CELL]
            count = next((at + 1 for at, other in enumerate(below) if other.count('"') % 2), 0)
            if count and _are_one_row([line, *below[:count]]):
                lines[index : index + count + 1] = [" ".join([line, *below[:count]]), *[""] * count]
    return lines


def _are_one_row(lines: list[str]) -> bool:
    """A stray quote must not swallow lines that are rows of their own."""
    joined = " ".join(lines)
    separator = max("\t;,", key=lambda each: len(cells_of(joined, each)))
    gaps = len(cells_of(joined, separator)) - 1
    counts = [
        count for line in lines if any(map(str.isdigit, line)) and (count := line.count(separator)) >= gaps
    ]
    return len(set(counts)) == len(counts)


def rows_of(lines: Iterable[str], separator: str) -> Any:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(rows_of([line], separator), [])]
    except csv.Error:  # A cell is too long.
        return []
