"""Reads the keys that say how a table is to be read."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, Text, listed
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import named_entries
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.support.numerals import parse_number
from centroid_cli.table.header import name_in
from centroid_cli.table.options import NO_DATES, NO_HEADER, SPACES, Options, Pick
from centroid_cli.table.times import ORDERS

_ROWS = re.compile(r"([0-9]{0,9}) *\.\. *([0-9]{0,9})")


def read_options(checker: Checker, entries: dict[str, Entry]) -> Options:
    readers: dict[str, Callable[[Node], Any]] = {
        "rows": _rows,
        "header": _header,
        "skip": _beginnings,
        "missing": _words,
        "decimal": _decimal,
        "dates": partial(values.choice, known=(*ORDERS, NO_DATES)),
        "sheet": values.text,
        "separator": _separator,
        "encoding": _encoding,
        "comments": values.truth,
    }
    given = {
        key: checker.read(key, read, entries[key].value) for key, read in readers.items() if key in entries
    }
    first, last, left_out = given.pop("rows", None) or (None, None, ())
    given |= {"has_comments": given.pop("comments", None), "left_out": left_out}
    return Options(first, last, **{key: value for key, value in given.items() if value is not None})


def read_picks(checker: Checker, entry: Entry) -> dict[str, tuple[Node, Pick]]:
    """`columns`, by their names in the formulas. In a list, those are their headers too."""
    if not isinstance(node := entry.value, Block):
        items = checker.read("columns", values.entries, node) or []
        texts = [(checker.read("columns", values.text, item) or "", item) for item in items]
        pairs = [Entry(Text(item.file, item.line, name_in(text)), item) for text, item in texts]
        entry = entry._replace(value=Block(node.file, node.line, pairs))
    named = named_entries(checker, FormulaBuilder(), entry)
    return {name: (each, pick) for name, each in named if (pick := checker.read(name, _pick, each))}


def _pick(node: Node) -> Pick:
    """One entry of `columns`."""
    wanted = values.text(node, "a header or a column's number")
    number = parse_number(wanted)
    is_number = number is not None and wanted[-1] not in "fFnNyY"  # inf and nan are fair names
    if is_number and isinstance(node, Text) and not node.is_quoted:
        return Pick(None, values.whole_number(node))
    return Pick(wanted, int(number) if is_number and number and number.is_integer() else None)


def _rows(node: Node) -> tuple[int | None, int | None, tuple[tuple[int, int], ...]]:
    """The first line, the last, and the breaks between several spans."""
    spans = list(map(_span, node.items if isinstance(node, Items) and node.items else [node]))
    breaks = []
    for (_, end), (start, _) in pairwise(spans):
        if not (end and start and end < start):
            raise Invalid(node, "these lines overlap; write them in order, as in [2..9, 12..20]")
        breaks += [(end + 1, start - 1)] * (end + 1 < start)
    return spans[0][0], spans[-1][1], tuple(breaks)


def _span(node: Node) -> tuple[int | None, int | None]:
    if not (isinstance(node, Text) and (match := _ROWS.fullmatch(node.text.strip()))):
        raise Invalid(node, "these are no lines; write the first and the last, as in 12..80, 12.. or ..80")
    first, last = (int(end) if end else None for end in match.groups())
    if first == 0 or last == 0 or (first and last and first > last):
        raise Invalid(node, "no line lies in this range; count the lines from 1")
    return first, last


def _header(node: Node) -> int:
    if (text := values.text(node, "a line's number, or none")).lower() in ("none", "no", "false"):
        return NO_HEADER
    if not (text.isascii() and text.isdigit() and int(text[:10])):
        raise Invalid(node, "give the number of the line with the names, from 1, or none")
    return int(text[:10])


def _words(node: Node) -> tuple[str, ...]:
    items = listed(node)
    return tuple(item.text.strip() if isinstance(item, Text) else values.text(item) for item in items)


def _beginnings(node: Node) -> tuple[str, ...]:
    if "" in (words := _words(node)):
        raise Invalid(node, 'every line begins with nothing; give a text, in quotes if it is such as "#"')
    return words


def _decimal(node: Node) -> str:
    if not isinstance(node, Text) or node.text not in (",", "."):
        raise Invalid(node, 'give the decimal mark in quotes, as "," or "."')
    return node.text


def _separator(node: Node) -> str:
    text = node.text if isinstance(node, Text) else ""
    text = {"tab": "\t", "\\t": "\t", "space": SPACES, "spaces": SPACES}.get(text.lower(), text)
    if len(text) != 1 or text.isalnum() or text in '".+-\r\n\0':
        raise Invalid(node, 'give one sign in quotes, such as ";" or ",", or the word tab or spaces')
    return text


def _encoding(node: Node) -> str:
    name = values.text(node, "an encoding, such as cp1251")
    try:
        b"  ".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise Invalid(node, "there is no such encoding; give one such as cp1251, latin-1 or utf-16") from None
    return name
