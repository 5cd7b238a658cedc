"""Errors that are the user's to mend. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class CentroidError(Exception):
    """A bad deck, call or file."""


class Position(NamedTuple):
    """A line of a file. Line 0 stands for a source that has no lines, such as `--set`."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Fault(NamedTuple):
    """One thing wrong with a deck. The message gives the cause and the remedy."""

    position: Position
    key: str
    message: str
    quotes_nothing: bool = False  # of its file

    def __str__(self) -> str:
        return ": ".join(part for part in (str(self.position), self.key, self.message) if part)


class DeckError(CentroidError):
    """Everything that is wrong with one deck."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def missing_extra(feature: str, library: str, extra: str) -> CentroidError:
    return CentroidError(
        f"{feature} needs {library}, from the extra centroid-cli[{extra}]; "
        f"in a clone of centroid, run: pip install '.[{extra}]'"
    )


def out_of_memory(file: str) -> DeckError:
    remedy = "thin the data, shorten the outputs, or raise the limit on memory"
    return DeckError(Fault(Position(file), "", f"there is not enough memory for this; {remedy}"))


def quoted(text: str) -> str:
    """A user's text, short and escaped enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:80], by_folded, n=1, cutoff=0.5)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest one, or else the choice."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean {match}?"
    return "use one of " + ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
