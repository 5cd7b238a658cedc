"""A table among the other things that a program prints."""

import re
from collections.abc import Sequence
from itertools import islice

from centroid_cli.table.cells import is_value
from centroid_cli.table.layout import has_run_together
from centroid_cli.table.lines import SPACES, lines_of
from centroid_cli.table.options import Options, TableError
from centroid_cli.table.table import Table

_CELL = re.compile(r"[^\s,;|]+")
# FORTRAN's fields, where a sign fills the gap
_TOUCHING = re.compile(r"(?<=[0-9][EeDd][-+][0-9]{2})(?=-[0-9.])")
_MESSAGE = re.compile(r"\W*(?:warning|error|note|info)\b", re.IGNORECASE)


def printed_table(text: str, options: Options, has_label: bool) -> Table:
    """With a label, the text begins with the label's line, which may hold the names but is no row."""
    lines = lines_of(_TOUCHING.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n")))
    start = (options.first or 1) - 1 + has_label
    first = next((at for at in range(start, len(lines)) if _is_a_row(lines[at], options)), None)
    if first is None:
        raise TableError("there are no rows")
    if has_label and not options.last:
        lines = lines[: _end(lines, first, options)]
    if has_label:
        options = options._replace(
            first=first + 1,
            last=options.last and options.last + 1,
            header=options.header and options.header + 1,
        )
    # Rows with tabs may stand under a header with spaces. Only holes and phrases need the tabs.
    row = lines[first].strip()
    is_spaced = not re.search("[,;|]", row) and ("\t" not in row or len(row.split("\t")) == len(row.split()))
    return Table(lines, options, may_quote=True, separator=SPACES if is_spaced else None)


def _is_a_row(line: str, options: Options) -> bool:
    """It may have words, but no more than numbers, and it sets nothing."""
    cells = _CELL.findall(line)
    is_skipped = line.lstrip().startswith((*options.skip, "#"))
    count = sum(map(is_value, cells))
    has_numbers = (count > 0 and 2 * count >= len(cells) - 1) or has_run_together(line)
    return has_numbers and not (is_skipped or "=" in line)


def _end(lines: Sequence[str], first: int, options: Options) -> int:
    """At the first text after an empty line, unless it repeats the heading of a page or is a message."""
    heading = {line.strip() for line in lines[:first]}
    for at in range(first + 1, len(lines)):
        is_text = not lines[at - 1].strip() and (text := lines[at].strip()) and text not in heading
        if is_text and not (text.startswith(options.skip) or _is_a_row(lines[at], options)):
            below = next(filter(str.strip, islice(lines, at + 1, None)), "")
            if not (_MESSAGE.match(text) and _is_a_row(below, options)):
                return at
    return len(lines)
