"""From nodes to numbers, vectors and words. The schema says which is wanted, never the spelling."""

import os
import re
from collections.abc import Callable, Sequence
from math import isfinite

from centroid_cli.deck.nodes import Block, Items, Node, Text
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number, plain_symbols

_SEPARATOR = re.compile(r",?\s+")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eEdD][-+]?[0-9]+)?")
_GROUPED_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}(?: [0-9]{3})* 0[0-9]{2}(?: [0-9]{3})*(?:\.[0-9]+)?")


class Invalid(Exception):
    """A value is wrong. The message gives the cause and the remedy."""

    def __init__(self, node: Node, message: str) -> None:
        self.node = node
        self.message = message


def is_empty(node: Node) -> bool:
    return is_null(node) or (isinstance(node, Text) and not node.text)


def is_null(node: Node) -> bool:
    """A value that is left out on purpose. One that is merely blank may be a slip."""
    return isinstance(node, Text) and node.text in ("~", "null")


def text(node: Node, wanted: str = "text") -> str:
    if not isinstance(node, Text):
        found = "a block" if isinstance(node, Block) else "a list"
        raise Invalid(
            node, f"this is {found}; give {wanted}, in quotes if it has ': ' or begins with a bracket"
        )
    if not node.text.strip():
        raise Invalid(node, f"there is no value; give {wanted}, or remove the key")
    return node.text.strip()


def choice(node: Node, known: Sequence[str]) -> str:
    """One of a few words, in any case."""
    shown = known[:2] if "yes" in known else known
    offer = f"{', '.join(shown[:-1])} or {shown[-1]}"
    word = text(node, offer)
    if word.lower() not in known:
        raise Invalid(node, f"unknown value {quoted(word)}; use {offer}")
    return word.lower()


def truth(node: Node) -> bool:
    return choice(node, ("true", "false", "yes", "no")) in ("true", "yes")


def number(node: Node, *, infinite: bool = False) -> float:
    value = parse_number(node.text.strip()) if type(node) is Text else None
    if value is None:
        written = text(node, "a number")
        reject_decimal_comma(node, written)
        raise Invalid(node, f"{quoted(written)} is not a number; write one such as 20, 0.5 or 1e4")
    if not isfinite(value) and not (infinite and value == value):
        raise Invalid(node, f"{quoted(text(node))} is not finite; give a finite number")
    return value + 0.0  # without a negative zero


def positive(node: Node) -> float:
    return require_positive(node, number(node))


def require_positive(node: Node, value: float) -> float:
    if value <= 0:
        raise Invalid(node, f"{value:g} is not positive; give a value above 0")
    return value


def whole_number(node: Node) -> int:
    value = number(node)
    if not value.is_integer():
        raise Invalid(node, f"{value!r} has a fraction; give a whole number")
    return int(value)


def numbers(node: Node) -> tuple[float, ...]:
    """A list, or numbers separated by spaces."""
    return tuple([number(word) for item in entries(node) for word in words(item)])


def entries(node: Node) -> list[Node]:
    """The items of a list, or the words of a text."""
    if not isinstance(node, Items):
        return words(node)
    _reject_split_decimals(node.items)
    return node.items


def words(node: Node) -> list[Node]:
    if type(node) is Text and parse_number(node.text) is not None:
        return [node]
    written = text(node, "numbers")
    parts = _SEPARATOR.split(written)
    if len(parts) == 1:
        return [node]
    if _GROUPED_THOUSANDS.fullmatch(written):
        raise Invalid(node, f"{quoted(written)} may be one number or several; drop the spaces, or use [a, b]")
    return [Text(node.file, node.line, part) for part in parts]


def reject_decimal_comma(node: Node, written: str) -> None:
    if _DECIMAL_COMMA.fullmatch(plain_symbols(written)):
        remedy = f"write {written[:40].replace(',', '.')} for a decimal, and no separator in thousands"
        raise Invalid(node, f"{quoted(written)} has a decimal comma; {remedy}")


def wrong_length(node: Node, found: int, wanted: str) -> Invalid:
    tight = isinstance(node, Items) and any(isinstance(item, Text) and item.gap == 1 for item in node.items)
    hint = " (a decimal comma splits a number in two: write a point)" if tight else ""
    return Invalid(node, f"the list has {found} value{'s' * (found != 1)}; give {wanted}{hint}")


def _reject_split_decimals(items: list[Node]) -> None:
    """YAML reads [0,5, 1,5] as four numbers. Commas both with and without a space give it away."""
    texts = [item for item in items if isinstance(item, Text)]
    gaps = [item.gap for item in texts] + [0]
    if 1 in gaps and max(gaps) > 1:
        for i in range(1, len(texts)):
            if gaps[i] == 1 and gaps[i - 1] != 1 and gaps[i + 1] != 1:
                reject_decimal_comma(texts[i], f"{texts[i - 1].text},{texts[i].text}")


def find_file(
    node: Node, name: str, folder: str, exists: Callable[[str], bool] = os.path.isfile
) -> str | None:
    """A file beside the problem file that names it, or else in the deck's folder."""
    paths = (os.path.join(place, name) for place in (os.path.dirname(node.file) or folder, folder))
    return next((os.path.abspath(path) for path in paths if exists(path)), None)


def existing_file(node: Node, name: str, folder: str, exists: Callable[[str], bool] = os.path.isfile) -> str:
    if (path := find_file(node, name, folder, exists)) is None:
        raise Invalid(node, f"there is no file {quoted(name)}; give its path from the deck's folder")
    return path
