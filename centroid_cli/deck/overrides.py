"""Puts another value at a dotted key, for `--set` and for the runs of a sweep."""

from collections.abc import Sequence
from typing import NamedTuple

from centroid_cli.deck import keys
from centroid_cli.deck.nodes import Block, Entry, Node, Text, parse
from centroid_cli.deck.problem import problem_block
from centroid_cli.deck.source import Source, clean
from centroid_cli.deck.values import Invalid, is_empty
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, Position

Path = tuple[str, ...]


class Override(NamedTuple):
    path: Path
    key: Text
    value: Node
    written: str = ""  # as it was typed


def key_path(key: Text) -> Path:
    """`centroid.cs` and a bare `CS` both give ("centroid", "CS"). Unknown keys are left to the reader."""
    parts = [part.strip() for part in key.text.split(".", 5)]
    if (block := keys.home(parts[0])) and block != keys.TOP:
        parts.insert(0, block)
    parts[0] = keys.canonical(parts[0], keys.TOP) or parts[0]
    if len(parts) > 1 and parts[0] in keys.KEYS:
        parts[1] = keys.canonical(parts[1], parts[0]) or parts[1]
    return tuple(parts)


def parse_assignment(assignment: str) -> Override:
    """One `--set KEY=VALUE`, whose value is YAML."""
    name, equals, written = clean(assignment, "--set").partition("=")
    if not equals or not name.strip():
        message = "this is no assignment; write KEY=VALUE, as in centroid.CS=1.2"
        raise DeckError(Fault(Position("--set"), assignment[:60], message))
    key = Text("--set", 0, name)
    path = key_path(key)
    if path == ("title",):
        return Override(path, key, Text("--set", 0, written), assignment)
    return Override(path, key, parse(Source(f"--set {name.strip()}", written), numbered=False), assignment)


def apply(root: Node, override: Override, folder: str, notes: list[Diagnostic]) -> Node:
    """A copy of the deck with the override in place. `folder` is the deck's."""

    def put(node: Node | None, path: Sequence[str], parent: str) -> Node:
        if not path:
            return override.value
        if node is None or is_empty(node):
            node = Block(override.key.file, override.key.line, [])
        elif parent == "problem":
            node = problem_block(node, folder)
        if not isinstance(node, Block):
            raise Invalid(
                override.key, f"{parent} is not a block, so it has no {path[0]}; set {parent} whole"
            )
        spelling = str if parent in keys.NAMED_BLOCKS else keys.fold
        entries = list(node.entries)
        for index, entry in enumerate(entries):
            if spelling(entry.key.text) == spelling(path[0]):
                entries[index] = entry._replace(value=put(entry.value, path[1:], path[0]))
                break
        else:
            if parent == "constants":
                raise Invalid(override.key, f"the problem has no constant {path[0]}; define it there first")
            key = Text(override.key.file, override.key.line, path[0])
            entries.append(Entry(key, put(None, path[1:], path[0])))
        return Block(node.file, node.line, entries)

    _check_own_name(root, override, folder, notes)
    return put(root, override.path, "the deck")


def _check_own_name(root: Node, override: Override, folder: str, notes: list[Diagnostic]) -> None:
    """A bare key is one of ours, but the user may have meant a name of their problem's."""
    name = override.key.text.strip().removeprefix("problem.")
    if "." in name or (problem := keys.child(root, "problem")) is None:
        return
    try:
        problem = problem_block(problem, folder)
    except (Invalid, DeckError):
        return  # The reader reports it.
    for block in keys.NAMED_BLOCKS:
        names = keys.child(problem, block)
        if not isinstance(names, Block) or all(entry.key.text != name for entry in names.entries):
            continue
        own, home = f"problem.{block}.{name}", keys.home(name)
        if home is None:
            raise Invalid(override.key, f"this is a name of the problem's own; write {own}")
        method = keys.child(root, "method")
        is_paper = (
            method.text.lower() == "paper"
            if isinstance(method, Text)
            else any(keys.child(root, each) for each in ("centroid", "romo"))
        )
        ours = ".".join(override.path)
        if home in ("centroid", "romo") and not is_paper:
            raise Invalid(override.key, f"this could be {ours} or {own}; write the one that you mean")
        text = f"{name} is taken as {ours}; for the problem's own, write {own}"
        notes.append(Diagnostic(Code.AMBIGUOUS_KEY, text).at(override.key.position))
