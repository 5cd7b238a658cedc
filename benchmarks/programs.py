"""Small programs of MINLPLib as decks, from the file that CENTROID_PROGRAMS names.

It maps each name to a `deck`, and to `expect` with the best known `f`.
"""

import os
from functools import cache
from typing import Any

import yaml


@cache
def programs() -> dict[str, Any]:
    """Empty without that file."""
    if not (path := os.environ.get("CENTROID_PROGRAMS")):
        return {}
    with open(path, "rb") as stream:
        return yaml.load(stream, yaml.CSafeLoader)
