"""Which column a name stands for."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from centroid_cli.support.errors import quoted, suggestion
from centroid_cli.table.header import Header, name_in, whole_name
from centroid_cli.table.options import Pick
from centroid_cli.table.table import Table


class _Match(NamedTuple):
    header: Header
    looseness: int  # of the spelling
    places: list[int]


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


def _named(table: Table, wanted: str) -> int:
    """In the line of names, or else in one beside it."""
    if found := [match for header in table.headers if (match := _match_in(header, wanted))]:
        return _the_one(wanted, found)
    if not table.header:
        remedy = "the table has no header, so give its number, or set header"
    elif table.may_quote:
        remedy = suggestion(wanted, (cell[:40] for cell in table.header))
    else:
        remedy = "the file is outside the deck's folder, so pass --allow-code to see its headers"
    raise NoSuchColumn(f"there is no column {quoted(wanted)}; {remedy}")


def _match_in(header: Header, wanted: str) -> _Match | None:
    """By a whole cell, or the name in it. The case counts only where it tells two apart."""
    spellings: tuple[Callable[[str], str], ...] = (
        str,
        name_in,
        whole_name,
        str.casefold,
        lambda text: name_in(text).casefold(),
    )
    for looseness, spelling in enumerate(spellings):
        is_fair = spelling is not name_in or name_in(wanted) == wanted
        if is_fair and spelling(wanted) and (places := _places(header, wanted, spelling)):
            return _Match(header, looseness, places)
    return None


def _places(header: Header, wanted: str, spelling: Callable[[str], str]) -> list[int]:
    """Brackets on both sides must agree: `v(out)` is not `v(in)`, nor is `L (m)` `L (mm)`."""

    def agrees(cell: str) -> bool:
        is_bare = any(name_in(text) == whole_name(text) for text in (cell, wanted))
        return is_bare or whole_name(cell).casefold() == whole_name(wanted).casefold()

    return [at for at, cell in enumerate(header.cells) if spelling(cell) == spelling(wanted) and agrees(cell)]


def _the_one(wanted: str, found: list[_Match]) -> int:
    header, looseness, indices = found[0]
    if len(indices) > 1:
        raise NoSuchColumn(
            f"two columns of the data are called {wanted[:60]}; pick one by its number with columns:"
        )
    for other, its_looseness, places in found[1:]:
        # Only the line next to the rows could be the header in place of this one.
        if other.line > header.line and its_looseness <= looseness and len(places) == 1 and places != indices:
            raise NoSuchColumn(
                f"{wanted[:60]} is column {indices[0] + 1} on line {header.line}, "
                f"and column {places[0] + 1} on line {other.line}; choose with header: {header.line}"
            )
    return indices[0]
