"""How a table is laid out, in the words of a deck's keys, and the errors of reading one."""

import json
from typing import NamedTuple

from centroid_cli.support.diagnostics import Diagnostic

NO_HEADER = 0
NO_DATES = "none"
SPACES = " "  # as a separator, any run of them

Note = tuple[int, Diagnostic]  # on a line, from 1


class Options(NamedTuple):
    """Lines count from 1. None leaves a matter to be found."""

    first: int | None = None
    last: int | None = None
    header: int | None = None
    skip: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None  # the order of day, month and year, such as dmy
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    has_comments: bool = True
    left_out: tuple[tuple[int, int], ...] = ()  # the first and last line of each break in the rows

    def as_keys(self) -> str:
        """As YAML for a deck."""
        ends = [self.first, *(end for low, high in self.left_out for end in (low - 1, high + 1)), self.last]
        spans = [f"{low or ''}..{high or ''}" for low, high in zip(ends[::2], ends[1::2], strict=True)]
        keys = {
            "sheet": self.sheet and json.dumps(self.sheet, ensure_ascii=False),
            "encoding": self.encoding,
            "separator": self.separator and json.dumps(self.separator),
            "header": "none" if self.header == NO_HEADER else self.header,
            "rows": any(ends) and (spans[0] if len(spans) == 1 else f"[{', '.join(spans)}]"),
            "skip": self.skip and json.dumps(self.skip, ensure_ascii=False),
            "comments": not self.has_comments and "false",
            "missing": self.missing and json.dumps(self.missing, ensure_ascii=False),
            "decimal": self.decimal and json.dumps(self.decimal),
            "dates": self.dates,
        }
        return ", ".join(f"{key}: {value}" for key, value in keys.items() if value)


class Pick(NamedTuple):
    """A column by its header or else, as for a number in quotes that is no header, by its number from 1."""

    name: str | None
    number: int | None = None


class TableError(Exception):
    """The message gives the cause, and the key that mends it."""

    def __init__(self, message: str, line: int = 1, column: str = "") -> None:
        super().__init__(message, line, column)
        self.message, self.line, self.column = message, line, column


class CellError(Exception):
    """A cell, by its row from 0, cannot be read. The message follows the cell's text."""

    def __init__(self, row: int, message: str, private: str = "") -> None:
        """`private` takes the message's place where nothing may be quoted from the file."""
        super().__init__(row, message)
        self.row, self.message, self.private = row, message, private or message
