"""One file of a problem's `data`."""

import hashlib
import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Entry, Node
from centroid_cli.deck.table_options import read_options, read_picks
from centroid_cli.deck.values import Invalid
from centroid_cli.formula.tokens import KEYWORDS, NAME, FormulaError
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, Position
from centroid_cli.support.text import UnknownEncoding, decode, plain_text
from centroid_cli.table.header import name_in, whole_name
from centroid_cli.table.layout import find_layout
from centroid_cli.table.lines import lines_of
from centroid_cli.table.names import NoSuchColumn, index_of, offered_names
from centroid_cli.table.options import Options, Pick, TableError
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
        self.code_page: Diagnostic | None = None  # the note, once one has been guessed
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
            lines, options = (self._sheet if is_workbook(content) else self._text)(content, options)
            self._require_few(len(lines))
            picks = [pick for _, pick in (self._picks or {}).values()]
            return Table(lines, find_layout(lines, options, self._may_quote, picks), self._may_quote)

    @property
    def notes(self) -> list[Diagnostic]:
        found = [note.at(Position(self.path, line)) for line, note in self.table.notes]
        return [self.code_page, *found] if self.code_page else found

    @property
    def keys(self) -> str:
        """Those with which it is read as it was, but with no guess."""
        options = self.table.options
        if options.sheet:  # Its name is the file's own text.
            options = options._replace(separator=None, sheet=options.sheet if self._may_quote else None)
        return options.as_keys()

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
        return self.table.lines

    def column(self, name: str, is_wanted: Sequence[bool] | None) -> Column:
        try:
            with self._faults():
                return self.table.column(self._index(name), is_wanted)
        except NoSuchColumn as error:
            raise FormulaError(f"in {self.path}, {error}") from None

    def texts(self, name: str) -> list[str]:
        if not self._may_quote:
            raise Invalid(
                self.node, "this file is outside the deck's folder; if you trust the deck, pass --allow-code"
            )
        return self.table.texts(self._index(name))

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

    def _sheet(self, content: bytes, options: Options) -> tuple[list[str], Options]:
        if options.separator or options.encoding:
            raise TableError("this is a workbook; remove separator and encoding")
        sheet, lines = sheet_lines(content, options.sheet, self._may_quote)
        return lines, options._replace(sheet=sheet, separator="\t")

    def _text(self, content: bytes, options: Options) -> tuple[list[str], Options]:
        if options.sheet:
            raise TableError("this is no workbook; remove sheet")
        self._require_few(max(content.count(b"\n"), content.count(b"\r")))
        try:
            text, encoding, is_guessed = decode(content, options.encoding)
        except UnknownEncoding:
            if options.encoding:
                raise TableError(f"the file cannot be read as {options.encoding}; correct encoding") from None
            raise TableError(
                "this is no table of numbers, or its encoding is unknown; set encoding"
            ) from None
        if is_guessed:
            remedy = f"confirm with encoding: {encoding}, or set another"
            note = f"not UTF-8, so read as code page {encoding}; {remedy}"
            self.code_page = Diagnostic(Code.CODE_PAGE, note, self.path)
        return lines_of(plain_text(text)), options._replace(encoding=encoding)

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
