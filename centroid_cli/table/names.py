"""Which column a name stands for."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from centroid_cli.support.errors import quoted, suggestion
from centroid_cli.support.numerals import parse_number
from centroid_cli.table.header import Header, name_in, whole_name
from centroid_cli.table.table import Table


class Pick(NamedTuple):
    """A column by its header or else, as for a number in quotes that is no header, by its number from 1."""

    name: str | None
    number: int | None = None


class NoSuchColumn(Exception):
    """The message gives the cause and the remedy."""


def offered_names(table: Table) -> dict[str, bool]:
    """Those that formulas may use, each with whether it yields to a name of the deck's own.

    Where a header has several lines, one may hold units, which a deck is free to use as names.
    """
    offered: dict[str, bool] = {}
    for header in table.headers:
        short = list(map(name_in, header.cells))
        offered |= {name: len(table.headers) > 1 for name in short if name not in offered}
        twins = (cell for cell, name in zip(header.cells, short, strict=True) if short.count(name) > 1)
        offered |= {name: True for name in map(whole_name, twins) if name not in offered}
    return offered


def index_of(table: Table, pick: Pick) -> int:
    if pick.number is None:
        return _named(table, pick.name or "")
    if pick.name:
        with suppress(NoSuchColumn):
            return _named(table, pick.name)
    if not 1 <= pick.number <= table.width:
        remedy = f"give one from 1 to {table.width}, or a header in quotes"
        raise NoSuchColumn(f"there is no column {pick.number}; {remedy}")
    return pick.number - 1


def with_names_in_its_first_row(table: Table, picks: list[Pick]) -> int | None:
    """The line that is a header though it holds numbers, since the deck names columns by them."""
    wanted = [pick for pick in picks if pick.name and parse_number(pick.name) is not None]
    if table.header or not wanted or not all(pick.name in table.first_row for pick in wanted):
        return None
    is_beyond = any(not 1 <= (pick.number or 0) <= table.width for pick in wanted)
    return table.first_line if is_beyond or len(table.numeric) < table.width else None


def _named(table: Table, wanted: str) -> int:
    """By its whole header, or the name in its header. The case counts only where it tells two apart."""
    spellings = (str, name_in, whole_name, str.casefold, lambda text: name_in(text).casefold())
    for spelling in spellings:
        matches = [(header, _places(header, wanted, spelling)) for header in table.headers]
        is_fair = spelling is not name_in or name_in(wanted) == wanted
        if is_fair and spelling(wanted) and (found := [pair for pair in matches if pair[1]]):
            return _the_one(wanted, found)
    if not table.header:
        remedy = "the table has no header, so give its number, or set header"
    elif table.may_quote:
        remedy = suggestion(wanted, (cell[:40] for cell in table.header))
    else:
        remedy = "the file is outside the deck's folder, so pass --allow-code to see its headers"
    raise NoSuchColumn(f"there is no column {quoted(wanted)}; {remedy}")


def _places(header: Header, wanted: str, spelling: Callable[[str], str]) -> list[int]:
    """Brackets on both sides must agree: `v(out)` is not `v(in)`, nor is `L (m)` `L (mm)`."""

    def agrees(cell: str) -> bool:
        is_bare = any(name_in(text) == whole_name(text) for text in (cell, wanted))
        return is_bare or whole_name(cell).casefold() == whole_name(wanted).casefold()

    return [at for at, cell in enumerate(header.cells) if spelling(cell) == spelling(wanted) and agrees(cell)]


def _the_one(wanted: str, found: list[tuple[Header, list[int]]]) -> int:
    header, indices = found[0]
    if len(indices) > 1:
        raise NoSuchColumn(
            f"two columns of the data are called {wanted[:60]}; pick one by its number with columns:"
        )
    for other, places in found[1:]:
        # Only the line next to the rows could be the header in place of this one.
        if other.line > header.line and len(places) == 1 and places != indices:
            raise NoSuchColumn(
                f"{wanted[:60]} is column {indices[0] + 1} on line {header.line}, "
                f"and column {places[0] + 1} on line {other.line}; choose with header: {header.line}"
            )
    return indices[0]
