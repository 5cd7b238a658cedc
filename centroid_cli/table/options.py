"""What a deck may say of a table, where the file alone does not tell."""

from typing import NamedTuple

NO_HEADER = 0


class Options(NamedTuple):
    """Lines count from 1. None leaves a matter to the reader."""

    first: int | None = None
    last: int | None = None
    header: int | None = None
    skip: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None  # the order of day, month and year, such as dmy
    sheet: str | None = None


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
