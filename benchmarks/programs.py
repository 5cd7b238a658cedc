"""Small programs of MINLPLib as decks, from the file that CENTROID_PROGRAMS names.

It maps each name to a `deck`, and to `expect` with the best known `f`.
"""

import os
from functools import cache
from typing import Any

import yaml

from centroid_cli.deck.loader import Deck, load
from centroid_cli.deck.source import Source


@cache
def programs() -> dict[str, Any]:
    """Empty without that file."""
    if not (path := os.environ.get("CENTROID_PROGRAMS")):
        return {}
    with open(path, "rb") as stream:
        return yaml.load(stream, yaml.CSafeLoader)


def deck_of(name: str, **keys: object) -> Deck:
    """Of a program or a built-in problem."""
    deck = programs()[name]["deck"] if name in programs() else {"problem": name}
    return load(Source(name, yaml.safe_dump(deck | keys, sort_keys=False, width=10**6)))[0]
