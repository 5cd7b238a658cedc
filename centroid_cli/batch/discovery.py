"""Finds the files below a batch's paths."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from centroid_cli.deck.problem import DECK_SUFFIXES
from centroid_cli.support.files import unreadable


class DeckFile(NamedTuple):
    """`name` is the path from the folder that was given, without the suffix."""

    path: str
    name: str
    named: bool  # given by itself, not found in a folder


def find_decks(
    paths: Sequence[str], excluded: str | None = None, prefixes: Mapping[str, str] | None = None
) -> list[DeckFile]:
    """Each YAML file once, in the order of the paths and then of the names.

    `excluded` is the folder of listings, which may lie among the decks. `prefixes` has, for each path,
    what goes before the names of its decks.
    """
    found: dict[str, DeckFile] = {}
    for path in paths:
        prefix = prefixes[path] if prefixes else ""
        if os.path.isdir(path):
            files = [
                DeckFile(os.path.join(path, relative), prefix + deck_name(relative), False)
                for relative in files_below(path, DECK_SUFFIXES, excluded)
            ]
        else:
            files = [DeckFile(path, prefix + deck_name(os.path.basename(path)), True)]
        if len(paths) == 1:
            return files
        for file in files:
            found.setdefault(os.path.abspath(file.path), file)
    return list(found.values())


def files_below(root: str, suffixes: tuple[str, ...], excluded: str | None = None) -> Iterator[str]:
    """Relative paths, with /. Hidden files and folders are passed over, and links are followed."""

    def walk(folder: str, prefix: str, closed: set[str]) -> Iterator[str]:
        closed = closed | {os.path.realpath(folder)}  # so that a link to a parent ends
        try:
            with os.scandir(folder) as entries:
                listed = sorted((entry.name, entry.is_dir()) for entry in entries if entry.name[0] != ".")
        except OSError as error:
            raise unreadable(folder, error) from None
        for name, is_folder in listed:
            if not is_folder:
                if name.lower().endswith(suffixes):
                    yield prefix + name
            elif os.path.realpath(path := os.path.join(folder, name)) not in closed:
                yield from walk(path, f"{prefix}{name}/", closed)

    return walk(root, "", {os.path.realpath(excluded)} if excluded else set())


def deck_name(path: str) -> str:
    return os.path.splitext(path)[0] if path.lower().endswith(DECK_SUFFIXES) else path
