"""Reads the table of `cases`, from the deck or from a file, as the entries of each case."""

from math import isnan
from typing import NamedTuple

from centroid_cli.deck import keys
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.data_file import DataFile
from centroid_cli.deck.key_table import names_in
from centroid_cli.deck.nodes import Block, Entry, Node, Text
from centroid_cli.deck.values import Invalid
from centroid_cli.support.errors import quoted
from centroid_cli.table.cells import is_value

_NAME_COLUMNS = ("case", "name")


class Row(NamedTuple):
    name: Text
    entries: dict[str, Entry]  # Our own keys are in their canonical spelling.


def read_rows(checker: Checker, folder: str, node: Node) -> tuple[list[Row], list[str]]:
    """With the path of their file, if they have one."""
    file = keys.child(node, "file")
    if isinstance(node, Text) or isinstance(file, Text):
        entries = checker.block(node, "cases", keys.DATA) if file else {}
        table = DataFile(checker, folder, file or node, entries)
        if len(headers := table.table.headers) > 1 and not entries.keys() & {"rows", "header"}:
            cause = "this line has no numbers where the cases below have some"
            raise Invalid(
                Text(table.path, max(each.line for each in headers), ""), f"{cause}; correct it, or set rows"
            )
        rows = _of_a_file(table)
        checker.notes += table.notes
        return rows, [table.path]
    if not (isinstance(node, Block) and node.entries):
        raise Invalid(node, "give each case a name and its constants, as in cold: {T: -40}, or name a file")
    named = checker.block(node, "cases", None)
    return [_row(key, checker.block(value, name, None)) for name, (key, value, _) in named.items()], []


def _row(name: Text, entries: dict[str, Entry]) -> Row:
    return Row(
        name, {key.lower() if key.lower() in names_in("case") else key: each for key, each in entries.items()}
    )


def _of_a_file(file: DataFile) -> list[Row]:
    """The names are in the column `case` or `name`, or else in a first column of words."""
    cells = {name: file.texts(name) for name in file.names}
    label = next((name for name in cells if name.lower() in _NAME_COLUMNS), None)
    names = cells.pop(label) if label else [str(number + 1) for number in range(len(file.lines))]
    for name, texts in cells.items():
        if any(map(is_value, texts)):
            cells[name] = ["" if isnan(each) else repr(each) for each in file.column(name, None).numbers]
    first = next(iter(cells.values()), [])
    if not (label or any(map(is_value, first))) and len(set(first)) == len(names):
        names = first
    rows = []
    for place, line in enumerate(file.lines):
        entries = {}
        for name, texts in {"name": names, **cells}.items():
            if not texts[place]:
                raise Invalid(Text(file.path, line, ""), f"the cell of {quoted(name)} is empty; fill it in")
            entries[name] = Entry(Text(file.path, line, name), Text(file.path, line, texts[place]))
        rows.append(_row(Text(file.path, line, names[place]), {name: entries[name] for name in cells}))
    return rows
