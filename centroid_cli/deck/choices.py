"""Reads a variable's `choices`: words, perhaps each with its own numbers."""

import re
from collections.abc import Callable

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Node
from centroid_cli.deck.values import Invalid
from centroid_cli.formula.tokens import NAME
from centroid_cli.problem.variable import Choices
from centroid_cli.support.errors import quoted

_WORD = re.compile(r"[^\s|#\"'][^\s|\"']{0,99}")  # Journals and point files part their entries by spaces.

Properties = dict[str, list[float]]  # by name, for each of the sorted words


def read_choices(checker: Checker, node: Node, number: Callable[[Node], float]) -> tuple[Choices, Properties]:
    pairs: list[tuple[Node, Node | None]]
    if isinstance(node, Block):
        pairs = [(entry.key, entry.value) for entry in node.entries]
    else:
        pairs = [(item, None) for item in values.entries(node)]
    given: dict[str, dict[str, float]] = {}
    for key, block in pairs:
        if not (_WORD.fullmatch(word := values.text(key, "a word")) and word.isprintable()):
            raise Invalid(
                key, f"{quoted(word)} cannot be a choice; write it without spaces, quotes, | or a leading #"
            )
        if word in given:
            raise Invalid(key, f"{word} is listed twice; remove one")
        given[word] = {name: number(entry.value) for name, entry in checker.block(block, word, None).items()}
        if odd := given[word].keys() ^ next(iter(given.values())).keys():
            raise Invalid(key, f"only some of the choices have {min(odd)[:60]}; give it for all")
        if bad := next((name for name in given[word] if not NAME.fullmatch(name)), None):
            raise Invalid(key, f"{quoted(bad)} cannot be a name; use letters, digits and _")
    if not given:
        raise Invalid(node, "there are none; list some words, as in [steel, brass]")
    grid = Choices.of(list(given))
    return grid, {name: [given[word][name] for word in grid.words] for name in given[grid.words[0]]}
