"""YAML as a tree of texts with positions.

PyYAML only parses here. Its own typing would read 020 as 16 and 1e4 as text, and its composer
would let a repeated key win and follow any depth of nesting.
"""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from centroid_cli.deck.source import Source
from centroid_cli.support import limits
from centroid_cli.support.errors import DeckError, Fault, Position

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ENDS = yaml.SequenceEndEvent, yaml.MappingEndEvent
_HARMLESS_TAGS = {"!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))}
_TOO_DEEP = f"the deck nests deeper than the limit of {limits.NESTING}; flatten it"
_BAD_ESCAPE = "not valid YAML (an escape names no character); correct it, or use single quotes"
_SURROGATE = re.compile("[\ud800-\udfff]")
_TAB_INDENT = re.compile(r" *(?:- *)?\t\s*[^#\s]")


@dataclass(slots=True)
class Node:
    file: str
    line: int
    aliased: bool = field(default=False, kw_only=True)  # some alias refers to it

    @property
    def position(self) -> Position:
        return Position(self.file, self.line)

    def content(self) -> Hashable:
        """Equal for nodes that say the same, wherever they stand."""
        raise NotImplementedError


@dataclass(slots=True)
class Text(Node):
    text: str
    gap: int = 0  # inside [ ], the distance from the previous item on the same line
    is_quoted: bool = False

    def content(self) -> Hashable:
        return self.text, self.gap, self.is_quoted


@dataclass(slots=True)
class Items(Node):
    items: list[Node]

    def content(self) -> Hashable:
        return "items", *[item.content() for item in self.items]


class Entry(NamedTuple):
    key: Text
    value: Node
    origin: int = 0  # 0 if written in the block itself, else which merged block it came from


@dataclass(slots=True)
class Block(Node):
    """A mapping, with repeated keys kept."""

    entries: list[Entry]

    def content(self) -> Hashable:
        return "block", *[(key.text, value.content(), origin) for key, value, origin in self.entries]


def parse(source: Source, *, numbered: bool = True) -> Node:
    """The one document of the source. An empty one is an empty Text."""
    loader = _LOADER(source.text)
    try:
        return _Composer(iter(loader.get_event, None), source.file, numbered).document()
    except yaml.YAMLError as error:
        raise DeckError(*_syntax_faults(error, source, numbered)) from None
    except (ValueError, OverflowError):  # PyYAML's own scanner does not check the range of an escape.
        line = loader.get_mark().line + 1 if numbered else 0
        raise DeckError(Fault(Position(source.file, line), "", _BAD_ESCAPE)) from None
    finally:
        loader.dispose()


class _Composer:
    def __init__(self, events: Iterator[Any], file: str, numbered: bool) -> None:
        self._events = events
        self._file = file
        self._numbered = numbered
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._size = 0
        self._merges = 0

    def document(self) -> Node:
        documents = [
            node
            for event in self._events
            if isinstance(event, yaml.NodeEvent)
            if not (isinstance(node := self._node(event, 0), Text) and not node.text)
        ]
        if len(documents) > 1:
            raise self._error(documents[1].line, "a second YAML document begins; give each deck its own file")
        return documents[0] if documents else Text(self._file, int(self._numbered), "")

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1 if self._numbered else 0
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event.anchor, line, depth)
        if event.tag is not None and event.tag not in _HARMLESS_TAGS:
            raise self._error(line, "decks have no YAML tags; remove it, or quote a value that begins with !")
        size = self._size
        node: Node
        if kind is yaml.ScalarEvent:
            if not event.value.isascii() and _SURROGATE.search(event.value):
                raise self._error(line, _BAD_ESCAPE)
            self._grow(line, 1 + len(event.value) // 8, depth)
            node = Text(self._file, line, event.value, 0, bool(event.style))
        else:
            self._grow(line, 1, depth + 1)
            children = self._children(depth + 1)
            is_list = kind is yaml.SequenceStartEvent
            node = Items(self._file, line, children) if is_list else self._block(line, children)
        if event.anchor is not None:
            self._anchors[event.anchor] = node, self._size - size, _height(node)
        return node

    def _children(self, depth: int) -> list[Node]:
        children = []
        end = None
        for event in self._events:
            if type(event) in _ENDS:
                break
            start = event.start_mark
            is_plain = (
                type(event) is yaml.ScalarEvent and event.tag is event.anchor is None and not event.style
            )
            if (
                is_plain
                and len(text := event.value) < 8
                and text.isascii()
                and self._size < limits.YAML_VALUES
            ):
                self._size += 1  # Most nodes are short words and numbers, which need no other check.
                child: Node = Text(self._file, start.line + 1 if self._numbered else 0, text)
            else:
                child = self._node(event, depth)
            if end is not None and start.line == end.line and type(child) is Text:
                child.gap = start.column - end.column
            children.append(child)
            end = event.end_mark
        return children

    def _block(self, line: int, children: list[Node]) -> Block:
        written, merged = [], []
        for key, value in zip(children[0::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                raise self._error(key.line, "a key must be a name; check the brackets and colons")
            if key.text != "<<":
                written.append(Entry(key, value))
                continue
            for block in listed(value):
                if not isinstance(block, Block):
                    raise self._error(key.line, "<< merges blocks only; write it as <<: *name")
                origins: dict[int, int] = {}
                for entry in block.entries:
                    if entry.origin not in origins:
                        self._merges += 1
                        origins[entry.origin] = self._merges
                    merged.append(entry._replace(origin=origins[entry.origin]))
        return Block(self._file, line, written + merged)

    def _alias(self, anchor: str, line: int, depth: int) -> Node:
        if anchor not in self._anchors:
            raise self._error(
                line, f"*{anchor[:40]} refers to nothing complete; define &{anchor[:40]} above it"
            )
        node, size, height = self._anchors[anchor]
        self._grow(line, size, depth + height)
        node.aliased = True
        return node

    def _grow(self, line: int, size: int, depth: int) -> None:
        self._size += size
        if self._size > limits.YAML_VALUES:
            limit = f"{limits.YAML_VALUES:,} values"
            raise self._error(
                line, f"with aliases expanded, the deck is over the limit of {limit}; shorten it"
            )
        if depth > limits.NESTING:
            raise self._error(line, _TOO_DEEP)

    def _error(self, line: int, message: str) -> DeckError:
        return DeckError(Fault(Position(self._file, line), "", message))


def _height(node: Node) -> int:
    if isinstance(node, Block):
        return 1 + max((_height(entry.value) for entry in node.entries), default=0)
    return 1 + max(map(_height, node.items), default=0) if isinstance(node, Items) else 0


def _syntax_faults(error: yaml.YAMLError, source: Source, numbered: bool) -> list[Fault]:
    lines = source.text.split("\n")

    def fault(index: int, message: str) -> Fault:
        key = re.match(r"\s*([\w .]{1,40}):", lines[index])
        return Fault(
            Position(source.file, index + 1 if numbered else 0), key[1].strip() if key else "", message
        )

    mark, opening = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    index = min(mark.line, len(lines) - 1) if mark else 0
    tabbed = [number for number, line in enumerate(lines) if _TAB_INDENT.match(line)]
    if index in tabbed:
        return [fault(number, "a tab indents this line; use spaces") for number in tabbed[: limits.FAULTS]]
    context = getattr(error, "context", None) or ""
    if "nesting" in str(error):  # Newer releases of the parser have a limit too, and look ahead.
        return [fault(index, _TOO_DEEP)]
    if "flow" in context or "quoted" in context:
        begun = f" opened on line {opening.line + 1}" if opening and numbered else ""
        remedy = f"close the bracket or quote{begun}; inside [ ] or {{ }}, quote a formula that has brackets"
    elif lines[index].startswith("```"):
        remedy = "remove the ``` lines, which belong to Markdown"
    elif "simple key" in context and opening:
        index, remedy = opening.line, "write 'key: value', with a space after the colon"
    else:
        remedy = "check the indentation, and quote a value that holds ': ' or begins with a bracket or symbol"
    return [fault(index, f"not valid YAML ({getattr(error, 'problem', None) or 'unreadable'}); {remedy}")]


def listed(node: Node) -> list[Node]:
    """One item may stand for a list of one."""
    return node.items if isinstance(node, Items) else [node]
