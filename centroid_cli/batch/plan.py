"""Turns deck files into jobs."""

import os
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from centroid_cli.batch.discovery import DeckFile
from centroid_cli.batch.job import Deliver, Job, failure
from centroid_cli.deck.loader import NotADeck, load
from centroid_cli.deck.overrides import Override
from centroid_cli.deck.source import read_file
from centroid_cli.deck.sweep import run_suffix
from centroid_cli.run.runner import JournalFile
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError


@dataclass
class Plan:
    """Reads the decks one at a time, so a batch of any size holds only the jobs under way."""

    files: Sequence[DeckFile]
    overrides: Sequence[Override] = ()
    allow_code: bool = False
    journals: JournalFile | None = None  # whose path is their folder
    golden_of: Callable[[str], str | None] = lambda _: None  # by a run's name
    compare: str = "bytes"  # where a deck does not say
    owners: dict[str, str] = field(default_factory=dict, init=False)  # the file behind each run's name
    unread: set[str] = field(default_factory=set, init=False)  # the names of bad decks
    runs: int = field(default=0, init=False)
    _folded: dict[str, str] = field(default_factory=dict, init=False)  # the names that folding changes
    _files_read: int = field(default=0, init=False)

    @property
    def expected_runs(self) -> int:
        """Sweeps and problem files that have not been read yet count as one run."""
        return self.runs + len(self.files) - self._files_read

    def jobs(self, deliver: Deliver) -> Iterator[Job]:
        """A bad deck yields no job. Its failure goes straight to `deliver`."""
        for file in self.files:
            self._files_read += 1
            try:
                decks = load(read_file(file.path), self.overrides, allow_code=self.allow_code)
            except DeckError as error:
                if not isinstance(error, NotADeck) or (file.named and len(self.files) == 1):
                    self.unread.add(file.name)
                    self.runs += 1
                    deliver(failure(self.runs - 1, file.name, str(error)))
                continue
            first, self.runs = self.runs, self.runs + len(decks)
            for number, deck in enumerate(decks, first):
                name = file.name + run_suffix(deck.swept) if deck.swept else file.name
                answers = (deck.compare or self.compare) == "answers"
                golden = self.golden_of(name) if answers or deck.settings.prove else None
                job = Job(number, name, file.path, deck, self._journal_of(name), golden, answers)
                if (owner := self.owners.setdefault(name, file.path)) is file.path:
                    yield job
                else:
                    remedy = "rename one, or give their common folder"
                    deliver(job.failed(f"its listing would be {name}.out, like that of {owner}; {remedy}"))

    def clash_of(self, name: str) -> Diagnostic | None:
        """With an earlier run, whose file would be the same one on macOS or Windows."""
        folded = unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())
        other = self._folded.get(folded, name) if folded == name else self._folded.setdefault(folded, name)
        if other == name and folded != name and folded in self.owners:
            other = folded
        if other == name:
            return None
        text = (
            f"its listing's name differs from {other}.out only in letter case or Unicode form, "
            "so macOS and Windows take the two for one file; rename one"
        )
        return Diagnostic(Code.NAME_CLASH, text, name)

    def _journal_of(self, name: str) -> JournalFile | None:
        if self.journals is None:
            return None
        return self.journals._replace(
            path=os.path.abspath(os.path.join(self.journals.path, name + ".journal"))
        )
