"""Collects a deck's faults, so that one reading reports them all."""

import os
from collections.abc import Callable, Hashable
from typing import TypeVar

from centroid_cli.deck import keys
from centroid_cli.deck.nodes import Block, Entry, Node, Text
from centroid_cli.deck.values import Invalid, is_empty, is_null
from centroid_cli.formula.names import AlreadyReported
from centroid_cli.formula.program import TooLarge
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.support import bundled, limits
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault
from centroid_cli.support.files import is_below

T = TypeVar("T")

_WITHHELD = (
    "this line has an error, which is not quoted from a file outside the deck's folder; "
    "if you trust the deck, pass --allow-code to see it"
)


class Checker:
    """Reads blocks and values, and notes what is wrong in place of stopping there."""

    def __init__(self, untrusted: str | None = None) -> None:
        """A deck may name any file. The errors of an `untrusted` one quote none from outside its folder."""
        self._untrusted = untrusted
        self.count = 0  # of the faults, with their repeats: the runs of a sweep repeat those that they share
        self.notes: list[Diagnostic] = []
        self.bad_problems: dict[Hashable, int | None] = {}  # by content, each with its number of variables
        self._faults: dict[Fault, None] = {}

    def scratch(self) -> "Checker":
        """For a trial reading, whose faults do not count."""
        return Checker(self._untrusted)

    @property
    def faults(self) -> list[Fault]:
        return list(self._faults)

    def fault(self, node: Node, key: str, message: str) -> None:
        shown = key if len(key) <= 60 and key.isprintable() else ascii(key[:60])
        self.add(Fault(node.position, shown, message))

    def note(self, node: Node, code: Code, text: str) -> None:
        self.notes.append(Diagnostic(code, text).at(node.position))

    def add(self, fault: Fault) -> None:
        self.count += 1
        if not (fault.quotes_nothing or self.may_quote(fault.position.file)):
            fault = Fault(fault.position, keys.canonical(fault.key, "problem") or "", _WITHHELD)
        if len(self._faults) == limits.FAULTS and fault not in self._faults:
            raise DeckError(
                *self._faults, Fault(fault.position, "", "too many errors; mend these to see the rest")
            )
        self._faults[fault] = None

    def may_quote(self, file: str) -> bool:
        """A source such as `--set` is no file."""
        if self._untrusted in (None, file) or not os.path.exists(file):
            return True
        folders = os.path.dirname(self._untrusted or ""), bundled.PROBLEMS
        return any(is_below(file, folder) for folder in folders)

    def finish(self) -> None:
        """Raise the faults, each once and in the order of their lines."""
        if self._faults:
            raise DeckError(*sorted(self._faults, key=lambda fault: fault.position))

    def read(self, key: str, convert: Callable[[Node], T], node: Node) -> T | None:
        """`convert(node)`, or None after noting why not."""
        try:
            return convert(node)
        except Invalid as error:
            self.fault(error.node, key, error.message)
        except FormulaError as error:
            for message in error.args:
                self.fault(node, key, message)
            if isinstance(error, TooLarge):
                self.finish()
        except AlreadyReported:
            pass
        except DeckError as error:
            for fault in error.faults:
                self.add(fault)
        return None

    def block(self, node: Node | None, key: str, schema: str | None) -> dict[str, Entry]:
        """A block's entries under their canonical keys. Without a schema, any key is allowed."""
        if node is None or is_empty(node):
            return {}
        if not isinstance(node, Block):
            self.fault(
                node, key, "this must be a block; write 'key: value' lines, with a space after the colon"
            )
            return {}
        found: dict[str, Entry] = {}
        for index, entry in enumerate(node.entries):
            written = entry.key.text
            name = keys.canonical(written, schema) if schema else written
            if index and written[:1].isdigit() and is_empty(entry.value):
                self._split_decimal(node.entries[index - 1], written)
            elif name is None:
                # A key that only holds an anchor for later use is no slip.
                if schema and not (schema == keys.TOP and entry.value.aliased and not keys.home(written)):
                    self.fault(entry.key, written, keys.complaint(written, schema))
            elif name not in found:
                found[name] = entry
            elif found[name].origin == entry.origin:
                first = found[name].key.line
                self.fault(entry.key, written, f"duplicate key, first given on line {first}; remove one")
        has_default = keys.HAVE_DEFAULTS if schema else ()
        return {
            name: each for name, each in found.items() if not (name in has_default and is_null(each.value))
        }

    def _split_decimal(self, previous: Entry, fraction: str) -> None:
        """YAML reads {CS: 1,6} as CS: 1 and a key 6."""
        whole = previous.value.text[:40] if isinstance(previous.value, Text) else ""
        message = (
            f"a decimal comma or a stray comma splits this value; write {whole}.{fraction[:40]} or quote it"
        )
        self.fault(previous.value, previous.key.text, message)
