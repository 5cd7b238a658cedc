"""Reads the table of `cases`, from the deck or from a file, as the entries of each case."""

from math import isnan
from typing import NamedTuple

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.data_file import DataFile
from centroid_cli.deck.key_table import names_in
from centroid_cli.deck.nodes import Block, Entry, Node, Text
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import is_a_name
from centroid_cli.formula.tokens import NAME
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number
from centroid_cli.table.cells import is_value

_NAME_COLUMNS = ("case", "name")


class Row(NamedTuple):
    name: Text
    keys: dict[str, Entry]  # our own
    constants: dict[str, Entry]


class CaseTable(NamedTuple):
    rows: list[Row]
    words: dict[str, tuple[str, ...]]  # the constants that are words, each with all of them
    paths: list[str]  # of its file, if it has one


def read_table(checker: Checker, folder: str, defaults: dict[str, Entry], node: Node) -> CaseTable:
    """`defaults` are the problem's constants."""
    file = keys.child(node, "file")
    if isinstance(node, Text) or isinstance(file, Text):
        entries = checker.block(node, "cases", keys.DATA) if file else {}
        source = DataFile(checker, folder, file or node, entries)
        if "rows" not in entries:
            _require_every_row(source, "header" in entries)
        rows, words = _of_a_file(source)
        checker.notes += source.notes
        paths = [source.path]
    elif isinstance(node, Block) and node.entries:
        named = checker.block(node, "cases", None)
        rows = [_row(key, checker.block(value, name, None)) for name, (key, value, _) in named.items()]
        words, paths = _words(checker, rows, defaults), []
    else:
        raise Invalid(node, "give each case a name and its constants, as in cold: {T: -40}, or name a file")
    _require_clear_names(checker, rows, defaults)
    texts = {name: [own[name] for row in rows if name in (own := defaults | row.constants)] for name in words}
    sorted_words = {name: tuple(sorted({values.text(each.value) for each in texts[name]})) for name in words}
    return CaseTable(rows, sorted_words, paths)


def _row(name: Text, entries: dict[str, Entry], with_units: frozenset[str] = frozenset()) -> Row:
    """A weight with a unit is a physical one."""
    ours = {key for key in entries if key.lower() in names_in("case") and key not in with_units}
    constants = {key: each for key, each in entries.items() if key not in ours}
    return Row(name, {key.lower(): entries[key] for key in ours}, constants)


def _require_clear_names(checker: Checker, rows: list[Row], defaults: dict[str, Entry]) -> None:
    """A default must not stand in for what a case was meant to give."""
    alike = {name.lower(): name for name in defaults}
    for name, entry in {name: each for row in reversed(rows) for name, each in row.constants.items()}.items():
        if is_a_name(checker, entry) and name not in defaults and (default := alike.get(name.lower())):
            checker.fault(
                entry.key, name, f"this could be the constant {default}; spell them alike, or rename one"
            )
    for name, entry in {name: each for row in reversed(rows) for name, each in row.keys.items()}.items():
        if name in alike:
            checker.fault(entry.key, name, "this is a key of a case, and a constant too; rename the constant")


def _words(checker: Checker, rows: list[Row], defaults: dict[str, Entry]) -> list[str]:
    """`2*pi` and the name of a constant are none."""
    names = dict.fromkeys(name for row in rows for name in row.constants)
    known = {name.lower() for name in (*names, *defaults, "pi", "e", "case")}

    def is_word(node: Node) -> bool:
        text = node.text.strip() if isinstance(node, Text) else ""
        if not text or parse_number(text.split()[0].replace(",", ".")) is not None:
            return False
        return not (set(text) & set("()[]*^") or known.issuperset(NAME.findall(text.lower())))

    words = []
    for name in names:
        nodes = [own[name].value for row in rows if name in (own := defaults | row.constants)]
        if word := next(filter(is_word, nodes), None):
            if not all(map(is_word, nodes)):
                cause = f"{quoted(values.text(word))} is a word, and other cases have a number here"
                checker.fault(word, name, f"{cause}; write them alike")
            words.append(name)
    return words


def _require_every_row(file: DataFile, has_header: bool) -> None:
    """A row that is left out would be a condition that the design need not meet."""
    headers = file.table.headers
    lines = [max(each.line for each in headers)] if len(headers) > 1 and not has_header else []
    lines += [line for line, note in file.table.notes if note.code in (Code.TOTALS, Code.DOUBTFUL_ROW)]
    if lines:
        cause = "this line may be a case, or a heading or a total"
        raise Invalid(
            Text(file.path, lines[0], ""), f"{cause}; correct it, or set rows, as in {{file: ..., rows: 2..}}"
        )


def _of_a_file(file: DataFile) -> tuple[list[Row], list[str]]:
    """With the columns of words. Dates are words too, since each file counts its times from its own first."""
    cells, words = {name: file.texts(name) for name in file.names}, []
    label = next((name for name in cells if name.lower() in _NAME_COLUMNS), None)
    names = cells.pop(label) if label else [str(number + 1) for number in range(len(file.lines))]
    for name, texts in cells.items():
        if any(map(is_value, texts)) and (column := file.column(name, None)).origin is None:
            cells[name] = ["" if isnan(each) else repr(each) for each in column.numbers]
        else:
            words.append(name)
    if not label and (first := next(iter(cells), "")) in words and len(set(cells[first])) == len(names):
        names = cells[first]
    rows, with_units = [], frozenset(filter(file.unit_of, cells))
    for place, line in enumerate(file.lines):
        for name, texts in {label or "name": names, **cells}.items():
            if not texts[place]:
                raise Invalid(Text(file.path, line, ""), f"the cell of {quoted(name)} is empty; fill it in")
        entries = {
            name: Entry(Text(file.path, line, name), Text(file.path, line, texts[place]))
            for name, texts in cells.items()
        }
        rows.append(_row(Text(file.path, line, names[place]), entries, with_units))
    return rows, [name for name in words if name in rows[0].constants]
