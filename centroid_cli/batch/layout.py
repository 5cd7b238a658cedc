"""Which folder of decks a golden folder mirrors, when only a part of that tree is checked.

Nothing in a golden folder records it. So it is the folder, at or above the given one, under which the
most golden files have a deck.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from centroid_cli.batch.discovery import DeckFile, deck_name, files_below, find_decks
from centroid_cli.deck.sweep import RUN_MARK
from centroid_cli.support.errors import CentroidError


def possible_decks(run: str) -> Iterator[str]:
    """A run of a sweep is named deck@key=value, and a deck's own name may have an @ too."""
    return accumulate(run.split(RUN_MARK), lambda head, part: head + RUN_MARK + part)


class Layout:
    """`files` are the decks to check, under the names that they have in the golden folder.

    `doubt` is another folder that the golden files fit as well. A `root` that is given settles it.
    """

    def __init__(self, paths: Sequence[str], golden: str, root: str | None = None) -> None:
        self._golden = golden
        self.is_given = root is not None
        self._listed: dict[Path, dict[str, str]] = {}
        self._explained: dict[Path, set[str]] = {}
        self._stored: dict[str, list[str]] = {}  # the runs, by the first part of their path
        for relative in files_below(golden, (".out",)) if os.path.isdir(golden) else ():
            run = relative.removesuffix(".out")
            self._stored.setdefault(run.partition("/")[0] if "/" in run else "", []).append(run)
        folders = {path: _folder_of(path) for path in paths}
        self._roots = {
            folder: _given_root(root, path) if root else max(_upward(folder), key=self._score)
            for folder, path in {folder: path for path, folder in folders.items()}.items()
        }
        prefixes = {
            path: "".join(f"{part}/" for part in folder.relative_to(self._roots[folder]).parts)
            for path, folder in folders.items()
        }
        self._prefixes = tuple(set(prefixes.values()))
        self._folder_prefixes = tuple({prefix for path, prefix in prefixes.items() if os.path.isdir(path)})
        self.files: list[DeckFile] = find_decks(paths, golden, prefixes)
        self._checked = {os.path.abspath(file.path) for file in self.files}
        self.doubt = None if root else next(self._rival_roots(), None)

    def runs_in_reach(self) -> list[str]:
        """The stored runs of the folders that are checked."""
        return sorted(run for runs in self._stored.values() for run in runs if run.startswith(self._prefixes))

    def is_in_a_checked_folder(self, run: str) -> bool:
        """And not merely beside a deck that was named."""
        return run.startswith(self._folder_prefixes)

    def is_of_an_unchecked_deck(self, run: str) -> bool:
        return any(self._unchecked_deck(root, run) for root in set(self._roots.values()))

    def possible_owner(self, run: str) -> str | None:
        """A deck of this name in a folder nearby, which may have been checked with these ones before."""
        if self.is_given:
            return None
        owners = (self._unchecked_deck(other, run) for other in self._nearby)
        return next((os.path.relpath(owner) for owner in owners if owner), None)

    @cached_property
    def _nearby(self) -> list[Path]:
        """The folders above the checked ones, and those beside and just below the roots."""
        roots = set(self._roots.values())
        parents = {Path(os.path.abspath(self._golden)).parent, *roots}
        parents.update(root.parent for root in roots - {Path.cwd()})  # Beyond it lie other projects.
        beside = (Path(path) for parent in parents for path in self._entries(parent).values())
        above = (place for folder in self._roots for place in _upward(folder))
        return sorted({*above, *filter(os.path.isdir, beside)})

    def _rival_roots(self) -> Iterator[str]:
        """A folder above needs only to draw level. One beside must do better, since copies are common."""
        for folder, root in self._roots.items():
            own = self._runs_under(root)
            for other in self._nearby if own else ():
                is_level = other in folder.parents and self._score(other) == len(own)
                if other != root and (is_level or self._score(other) > len(own)):
                    contested = own & self._runs_under(other)
                    if any(self._unchecked_deck(other, run) for run in contested):
                        yield os.path.relpath(other)

    def _score(self, root: Path) -> int:
        return len(self._runs_under(root))

    def _runs_under(self, root: Path) -> set[str]:
        """The stored runs that would have a deck, if the golden folder mirrored `root`."""
        if root not in self._explained:
            entries = self._entries(root) if self._stored else {}
            heads = ["", *(head for head in self._stored if f"{head}/" in entries)] if entries else []
            self._explained[root] = {
                run for head in heads for run in self._stored.get(head, ()) if any(self._decks(root, run))
            }
        return self._explained[root]

    def _unchecked_deck(self, root: Path, run: str) -> str | None:
        return next((path for path in self._decks(root, run) if path not in self._checked), None)

    def _decks(self, root: Path, run: str) -> Iterator[str]:
        folder, _, name = run.rpartition("/")
        entries = self._entries(root / folder if folder else root)
        return (entries[deck] for deck in possible_decks(name) if deck in entries)

    def _entries(self, folder: Path) -> dict[str, str]:
        """The paths of the decks by their names, and of the folders by their names with a slash."""
        if folder not in self._listed:
            found = self._listed[folder] = {}
            with suppress(OSError), os.scandir(folder) as entries:
                for entry in entries:
                    if entry.is_dir():
                        found[f"{entry.name}/"] = entry.path
                    elif (name := deck_name(entry.name)) != entry.name:
                        found[name] = entry.path
        return self._listed[folder]


def _folder_of(path: str) -> Path:
    whole = Path(os.path.abspath(path))
    return whole if whole.is_dir() else whole.parent


def _upward(folder: Path) -> list[Path]:
    return [folder, *folder.parents]


def _given_root(root: str, path: str) -> Path:
    if (whole := Path(os.path.abspath(root))) not in _upward(_folder_of(path)):
        raise CentroidError(f"{path}: this is not below {root}; give --root the folder that holds the decks")
    return whole
