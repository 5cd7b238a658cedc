"""What was read from a file of data."""

from collections.abc import Sequence
from typing import NamedTuple


class Reading(NamedTuple):
    """`name` has no folder in it, since it goes into listings. `lines` has the line of each row in use."""

    name: str
    header: int | None
    first: int
    last: int
    lines: Sequence[int]
    missing: int  # rows that were dropped for a gap
    unwanted: int  # rows that `where` left out
    keys: str  # that give the layout which was found

    def __str__(self) -> str:
        header = f"header on line {self.header}" if self.header else "no header"
        causes = [
            f"{count} {cause}"
            for count, cause in ((self.missing, "as missing"), (self.unwanted, "by where"))
            if count
        ]
        dropped = f"{self.missing + self.unwanted} dropped" + (f" ({', '.join(causes)})" if causes else "")
        lines = f"data on lines {self.first}..{self.last}"
        return f"{self.name}: {header}, {lines}, {len(self.lines)} rows kept, {dropped}"


def place_of(readings: Sequence[Reading], row: int) -> str:
    """The file and the line of a row, counted from 0 through all the files."""
    for reading in readings:
        if row < len(reading.lines):
            return f"{reading.name}:{reading.lines[row]}"
        row -= len(reading.lines)
    return "the data"
