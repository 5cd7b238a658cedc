"""One file of a problem's `data`."""

import hashlib
import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Entry, Node
from centroid_cli.deck.table_keys import read_options, read_picks
from centroid_cli.deck.values import Invalid
from centroid_cli.problem.formula.tokens import KEYWORDS, NAME, FormulaError
from centroid_cli.support import limits
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.support.text import UnknownEncoding, decode, plain_text
from centroid_cli.table.header import name_in, whole_name
from centroid_cli.table.lines import lines_of
from centroid_cli.table.names import NoSuchColumn, Pick, index_of, offered_names, with_names_in_its_first_row
from centroid_cli.table.options import TableError
from centroid_cli.table.table import Column, Table
from centroid_cli.table.workbook import is_workbook, sheet_lines

_OTHER_LINES = 1_000  # that a file may have beside its rows


class DataFile:
    """The table is looked for only when it is needed, since a batch's decks may share one problem."""

    def __init__(self, checker: Checker, folder: str, node: Node, entries: dict[str, Entry]) -> None:
        name = values.text(node, "the path of a CSV file").replace("\\", "/")
        path = values.existing_file(node, name, folder)
        self.node, self.path = node, path if os.path.isabs(name) else os.path.relpath(path)
        self._may_quote = checker.may_quote(self.path)
        self._options = read_options(checker, entries)
        self._content = self._read_bytes()
        self._picks = read_picks(checker, entries["columns"]) if "columns" in entries else None

    @property
    def version(self) -> Hashable:
        """For a cache. Errors name the path, so it counts too."""
        return self.path, hashlib.sha256(self._content).digest()

    @cached_property
    def table(self) -> Table:
        content, options, self._content = self._content, self._options, b""
        with self._faults():
            if is_workbook(content):
                lines, separator = sheet_lines(content, options.sheet, self._may_quote), "\t"
            elif options.sheet:
                raise TableError("this is no workbook; remove sheet")
            else:
                self._require_few(max(content.count(b"\n"), content.count(b"\r")))
                lines, separator = lines_of(self._text(content)), None
            self._require_few(len(lines))
            table = Table(lines, options, self._may_quote, separator)
            picks = [pick for _, pick in (self._picks or {}).values()]
            if options.header is None and (line := with_names_in_its_first_row(table, picks)):
                return Table(lines, options._replace(header=line), self._may_quote, separator)
            return table

    @cached_property
    def names(self) -> dict[str, bool]:
        """Of its columns, each with whether it yields to a name of the deck's own."""
        if self._picks is not None:
            for name, (node, _) in self._picks.items():
                try:
                    self._index(name)
                except NoSuchColumn as error:
                    raise DeckError(Fault(node.position, name, str(error))) from None
            return dict.fromkeys(self._picks, False)
        if self.table.header is None:
            remedy = "write data: {file: ..., columns: {t: 1, y: 2}}, or give its line with header"
            raise Invalid(self.node, f"the table has no header; {remedy}")
        offered = offered_names(self.table).items()
        return {
            name: yields for name, yields in offered if NAME.fullmatch(name) and name.lower() not in KEYWORDS
        }

    @property
    def hides_names(self) -> bool:
        return self._picks is None and not self._may_quote

    @property
    def has_gaps(self) -> bool:
        """Whether a column may drop rows."""
        return bool(self._options.missing)

    @property
    def lines(self) -> Sequence[int]:
        with self._faults():
            return self.table.lines

    def column(self, name: str, is_wanted: Sequence[bool] | None) -> Column:
        try:
            with self._faults():
                return self.table.column(self._index(name), is_wanted)
        except NoSuchColumn as error:
            raise FormulaError(f"in {self.path}, {error}") from None

    def unit_of(self, name: str) -> str:
        """What its header has beyond the name."""
        header, index = self.table.header or [], self._index(name)
        return whole_name(header[index]).removeprefix(name_in(header[index])) if index < len(header) else ""

    def _index(self, name: str) -> int:
        if self._picks is None:
            return index_of(self.table, Pick(name))
        if name not in self._picks:
            raise NoSuchColumn(f"there is no column {name}; add it to columns")
        return index_of(self.table, self._picks[name][1])

    def _text(self, content: bytes) -> str:
        try:
            return plain_text(decode(content).text)
        except UnknownEncoding:
            raise TableError(
                "this is no table of numbers, or its encoding is unknown; save it as UTF-8"
            ) from None

    def _require_few(self, lines: int) -> None:
        if lines > limits.DATA_ROWS + _OTHER_LINES:
            raise TableError(f"the file is over the limit of {limits.DATA_ROWS:,} rows; thin the data")

    def _read_bytes(self) -> bytes:
        with self._faults():
            try:
                if (size := os.path.getsize(self.path)) > limits.DATA_BYTES:
                    raise TableError(
                        f"the file is over the limit of {limits.DATA_BYTES:,} bytes; thin the data"
                    )
                with open(self.path, "rb") as stream:
                    return stream.read(size)
            except OSError as error:
                raise TableError(f"cannot be read: {error.strerror}") from None

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except TableError as error:
            fault = Fault(
                Position(self.path, error.line), error.column or "data", error.message, quotes_nothing=True
            )
            raise DeckError(fault) from None
