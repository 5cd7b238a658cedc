"""The names of a table's columns."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from centroid_cli.support.numerals import plain_symbols
from centroid_cli.table.lines import cells_of
from centroid_cli.table.options import SPACES
from centroid_cli.table.shape import DECLARED, Shape

_BRACKETED = re.compile(r"[(\[].*[)\]]")
_UNIT_AFTER = re.compile(r"\s*[(\[].*|\s+/.*|/[^/]*$")
_UNIT = (
    r"(?:[GMkhcdmuµμnpf]?(?:s|m|g|V|A|W|N|J|K|L|l|F|H|C|T|S|Hz|Pa|bar|mol|Ohm|Ω|eV|rad)|[°º]?[CF]|°|%|1|-+"
    r"|(?i:sec|second|min|h|hr|hour|day|volt|amp|ohm|deg|deg ?[CF]"
    r"|rpm|ppm|psi|dBm?|count|a\.?u\.?|Smp|Avg|TS|RN)s?)"
    r"(?:\^?-?[0-9²³])?"
)
_UNITS = re.compile(rf"|{_UNIT}(?:[/*. ]{_UNIT})*")
_MOST_LINES = 3  # of one header: names, units and one more


class Header(NamedTuple):
    line: int  # from 1
    cells: list[str]

    @property
    def has_units(self) -> bool:
        return all(map(_UNITS.fullmatch, self.cells))


def name_in(header: str) -> str:
    """`t (s)` is t, and `flow rate` is flow_rate."""
    return whole_name(_UNIT_AFTER.sub("", plain_symbols(header)))


def whole_name(header: str) -> str:
    """`Cl(f)` is Cl_f."""
    return re.sub(r"\W+", "_", plain_symbols(header).strip()).strip("_")


def find_headers(shape: Shape, above: Sequence[str]) -> list[Header]:
    """The line of names, and then the lines next to it that could name the columns too.

    The nearest to the data is taken, unless it has units. Lines behind a # come last.
    """
    indices = sorted(range(len(above) - 1, -1, -1), key=lambda index: above[index].lstrip().startswith("#"))
    fitting = (header for index in indices if (header := header_at(shape, above, index)))
    if (nearest := next(fitting, None) or _last_resort(shape, above)) is None:
        return []
    headers = [nearest]
    for index in range(nearest.line - 2, max(nearest.line - 1 - _MOST_LINES, -1), -1):
        if shape.width == 1 or not above[index].strip():
            break
        headers += filter(None, [header_at(shape, above, index)])
    names = next((header for header in headers if not header.has_units), headers[-1])
    return [names, *(header for header in headers if header is not names)]


def header_at(shape: Shape, lines: Sequence[str], index: int) -> Header | None:
    """That line, if it names every column of numbers."""
    for cells in () if DECLARED.fullmatch(lines[index]) else readings(shape, lines[index]):
        names = [cells[column] if column < len(cells) else "" for column in shape.numeric]
        is_as_wide = len(cells) == shape.width or (
            shape.separator != SPACES and len(cells) > max(shape.numeric)
        )
        is_named = sum(map(bool, names)) >= max(len(names) - 1, min(len(names), 2))  # An index may have none.
        is_a_rule = all(re.fullmatch("[-=_ ]*", name) for name in names)
        if is_as_wide and is_named and not (is_a_rule or any(map(_BRACKETED.fullmatch, names))):
            return Header(index + 1, cells)
    return None


def _last_resort(shape: Shape, above: Sequence[str]) -> Header | None:
    """R leaves out the name of its first column, which has the names or the numbers of the rows.

    pandas leaves it empty.
    """
    if not above or not above[-1].strip():
        return None
    cells = next(readings(shape, above[-1]))
    if len(cells) == shape.width == 2 and cells[1] and not cells[0]:
        return Header(len(above), cells)
    is_of_r = above[-1].startswith('"') or 0 not in shape.numeric
    return Header(len(above), ["", *cells]) if is_of_r and len(cells) == shape.width - 1 else None


def readings(shape: Shape, line: str) -> Iterator[list[str]]:
    if line.lstrip().startswith(("#", "%")) and line[1:2] != shape.separator.strip():
        line = line.lstrip(" #%")
    yield cells_of(line, shape.separator)
    if shape.separator == SPACES:  # A name may have a unit after it, or a single space in it.
        yield re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
        yield re.split(r"\s{2,}|\t", line.strip())
