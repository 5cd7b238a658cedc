"""Pairs a golden file that has lost its deck with a run that has none."""

import re
from difflib import SequenceMatcher
from functools import partial
from itertools import islice

from centroid_cli.check.stored import has_a_front, parameters_in, read_answer

_MOST = 2000  # listings that are kept
_CANDIDATES = 20
_ALIKE = 0.6  # of two names


class Renames:
    def __init__(self) -> None:
        self._missing: dict[tuple[str, ...], dict[str, str]] = {}  # listings by their kind, then by name
        self._count = 0

    def see_missing(self, name: str, listing: str) -> None:
        self._count += 1
        if self._count <= _MOST:
            self._missing.setdefault(_kind(listing), {})[name] = listing

    def successor(self, name: str, golden: str, is_alone: bool) -> tuple[str, str] | None:
        """A name and its listing. They have the same variables, and the same listing, title or nearly name.

        That is not asked of the only orphan, if only one golden file is missing.
        """
        alike = self._missing.get(_kind(golden), {})
        title = parameters_in(golden).get("Title")
        found = [each for each, listing in alike.items() if listing == golden]
        found = found or [
            each for each, listing in alike.items() if title and listing.startswith(f"Title {title}\n")
        ]
        if not found:
            is_sure = is_alone and self._count == 1
            found = [each for each in islice(alike, _CANDIDATES) if is_sure or _likeness(name, each) > _ALIKE]
        if not found:
            return None
        new = max(found[:_CANDIDATES], key=partial(_likeness, name))
        return new, alike.pop(new)


def _likeness(name: str, other: str) -> float:
    return SequenceMatcher(None, name, other).ratio()


def _kind(listing: str) -> tuple[str, ...]:
    if has_a_front(listing):
        return tuple(re.findall(r"^M(?:in|ax)imize .*", listing, re.MULTILINE))
    return tuple(answer.x) if (answer := read_answer(listing)) else ()
