"""Reads a problem's `data`, whose columns become constants."""

import hashlib
import os
from functools import partial
from typing import NamedTuple

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Node
from centroid_cli.deck.table import Table, name_in, read_bytes
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import named_entries
from centroid_cli.problem.formula.model import FormulaBuilder
from centroid_cli.problem.formula.tokens import KEYWORDS, NAME, FormulaError
from centroid_cli.support.errors import quoted, suggestion
from centroid_cli.support.numerals import parse_number


class Data(NamedTuple):
    node: Node
    path: str
    content: bytes
    columns: Entry | None

    @property
    def version(self) -> tuple[str, bytes]:
        """For a cache. Errors name the path, so it counts too."""
        return self.path, hashlib.sha256(self.content).digest()


def find_data(checker: Checker, folder: str, node: Node) -> Data:
    columns = None
    if isinstance(node, Block):
        entries = checker.block(node, "data", keys.DATA)
        if "file" not in entries:
            raise Invalid(node, "the file is missing; write {file: log.txt, columns: {t: 1, y: 2}}")
        node, columns = entries["file"].value, entries.get("columns")
    name = values.text(node, "the path of a CSV file").replace("\\", "/")
    path = values.existing_file(node, name, folder)
    shown = path if os.path.isabs(name) else os.path.relpath(path)
    return Data(node, shown, read_bytes(shown), columns)


def define_columns(checker: Checker, builder: FormulaBuilder, data: Data, _node: Node) -> bool:
    """Those that `columns` names or, without it, all with a header. Each is read when first used."""
    table = Table(data.path, data.content, checker.may_quote(data.path))
    if data.columns:
        for name, node in named_entries(checker, builder, data.columns):
            if (index := checker.read(name, partial(_index, table), node)) is None:
                builder.add_broken(name)
            else:
                builder.add_column(name, partial(table.column, index))
        return True
    if table.header is None:
        raise Invalid(data.node, "the table has no header; write data: {file: ..., columns: {t: 1, y: 2}}")
    names = [name_in(cell) for cell in table.header]
    for index, name in enumerate(names):
        if NAME.fullmatch(name) and name.lower() not in KEYWORDS:
            read = partial(table.column, index) if names.count(name) == 1 else partial(_twice, name)
            builder.add_column(name, read, is_hidden=not table.may_quote)
    return True


def _twice(name: str) -> bytes:
    raise FormulaError(f"two columns of the data are called {name}; pick one by its number with columns:")


def _index(table: Table, node: Node) -> int:
    """By its number from 1, its whole header, or the name in its header."""
    wanted, header = values.text(node, "a header or a column's number"), table.header or []
    if parse_number(wanted) is not None:
        if not 1 <= (number := values.whole_number(node)) <= table.width:
            raise Invalid(node, f"there is no column {number}; give one from 1 to {table.width}")
        return number - 1
    for spelling in (str, str.casefold, lambda text: name_in(text).casefold()):
        found = [index for index, cell in enumerate(header) if spelling(cell) == spelling(wanted)]
        if len(found) > 1:
            raise Invalid(node, f"{len(found)} columns are called {quoted(wanted)}; give the number of one")
        if found:
            return found[0]
    if not header:
        remedy = "with no header, give its number"
    elif table.may_quote:
        remedy = suggestion(wanted, (cell[:40] for cell in header))
    else:
        remedy = "the file is outside the deck's folder, so pass --allow-code to see its headers"
    raise Invalid(node, f"there is no column {quoted(wanted)}; {remedy}")
