"""Compares listings with golden files."""

import codecs
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from centroid_cli.batch.job import Outcome
from centroid_cli.batch.layout import Layout, possible_decks
from centroid_cli.batch.plan import Plan
from centroid_cli.batch.renames import Renames
from centroid_cli.batch.store import listing_path, write_listing
from centroid_cli.check.stored import is_listing, without_additions
from centroid_cli.check.texts import Tolerance, excesses, unified_diff
from centroid_cli.deck.sweep import RUN_MARK
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import unreadable

_MANY_ORPHANS, _MOST_ORPHANED = 10, 0.8  # count and share of the files, from which a slip is likelier
_BEGINNING_BYTES = 65_536
_DISTANCES_SHOWN = 20


class State(StrEnum):
    """The values are words of the closing line of counts."""

    PASSED = "passed"
    DIFFERENT = "different"
    MISSING = "missing"
    ORPHANED = "orphaned"
    UNCLEAR = "unclear"  # The golden file may be another deck's.
    ERROR = "in error"
    UPDATED = "updated"
    REMOVED = "removed"


class Finding(NamedTuple):
    name: str
    state: State
    message: str = ""
    details: str = ""
    is_final: bool = False  # whether no flag of the same command would accept it


@dataclass(frozen=True)
class GoldenFolder:
    """Without a tolerance, bytes are compared. `update` stores what fails, and `prune` deletes orphans."""

    folder: str
    layout: Layout
    tolerance: Tolerance | None = None
    update: bool = False
    prune: bool = False
    out: str | None = None  # the folder for the listings that fail
    renames: Renames = field(default_factory=Renames)

    def check(self, outcome: Outcome) -> Finding:
        if outcome.listing is None or outcome.error:
            return Finding(outcome.name, State.ERROR, outcome.error or "")
        path = listing_path(self.folder, outcome.name)
        try:
            finding = self._compare(outcome, path, outcome.listing)
            self._pass_on(finding, outcome.listing)
            if finding.state is not State.PASSED and (other := self.layout.doubt):
                doubt = f"cannot tell whether {self.folder} mirrors these decks or those in {other}"
                message = f"{finding.message}, and centroid {doubt}; name the folder of the decks with --root"
                return finding._replace(state=State.UNCLEAR, message=message)
            if finding.state is State.PASSED or not self.update:
                return finding
            write_listing(path, outcome.listing)
        except CentroidError as error:
            return Finding(outcome.name, State.ERROR, str(error))
        return Finding(outcome.name, State.UPDATED, f"{path}: updated")

    def _pass_on(self, finding: Finding, listing: bytes) -> None:
        if finding.state is State.MISSING:
            self.renames.see_missing(finding.name, listing.decode())
        if self.out and finding.state is not State.PASSED:
            write_listing(listing_path(self.out, finding.name), listing)
        elif self.out:  # One from an earlier check must not pass for a failure of this one.
            with suppress(OSError):
                if is_listing(_stored(path := listing_path(self.out, finding.name), _BEGINNING_BYTES)):
                    os.remove(path)

    def text_of(self, name: str) -> str | None:
        """What is wrong with the file shows when its run is checked."""
        with suppress(OSError):
            return _stored(listing_path(self.folder, name)).decode(errors="replace")
        return None

    def orphans(self, plan: Plan) -> Iterator[Finding]:
        """The listings that no deck accounts for. Call it after the runs. Other files are not ours."""
        checked, in_reach = {file.name for file in plan.files}, self.layout.runs_in_reach()
        names = [name for name in in_reach if self._is_unaccounted(name, plan, checked)]
        strangers = {name for name in names if checked.isdisjoint(possible_decks(name))}
        is_most = len(strangers) >= max(_MANY_ORPHANS, _MOST_ORPHANED * len(in_reach))
        for name in names:
            path = listing_path(self.folder, name)
            if name in strangers and (owner := self.layout.possible_owner(name)):
                remedy = "check that deck too, or name the folder of the decks with --root"
                yield Finding(name, State.UNCLEAR, f"{path}: cannot tell whether this is {owner}'s; {remedy}")
            elif name in strangers and not self.layout.is_in_a_checked_folder(name):
                remedy = "to prune it, check its folder and not single decks"
                yield Finding(
                    name,
                    State.ORPHANED,
                    f"{path}: this golden file has no deck here; {remedy}",
                    is_final=True,
                )
            elif name in strangers and is_most and not self.layout.is_given:
                doubt = f"nearly all of {self.folder} has no deck here, so it may be another folder's"
                yield Finding(
                    name, State.UNCLEAR, f"{path}: {doubt}; if it is not, name this one with --root"
                )
            elif self.prune:
                os.remove(path)
                yield Finding(name, State.REMOVED, f"{path}: removed")
            else:
                yield self._orphan(name, path, is_alone=len(names) == 1)

    def _orphan(self, name: str, path: str, is_alone: bool) -> Finding:
        message, golden = f"{path}: this golden file has no deck", self.text_of(name) or ""
        if (found := self.renames.successor(name, golden, is_alone)) is None:
            return Finding(name, State.ORPHANED, message)
        new, listing = found
        diff = unified_diff(golden.splitlines(keepends=True), listing.splitlines(keepends=True), path, new)
        how = "the same listing" if golden == listing else "this difference"
        return Finding(
            name, State.ORPHANED, f"{message}; it seems renamed to {new}, with {how}", "".join(diff)
        )

    def _is_unaccounted(self, name: str, plan: Plan, checked: set[str]) -> bool:
        if name in plan.owners or self.layout.is_of_an_unchecked_deck(name):
            return False
        decks = set(possible_decks(name))
        # --set takes a key out of a sweep, and so out of the names of its runs.
        is_unswept = any(f"{RUN_MARK}{'.'.join(override.path)}=" in name for override in plan.overrides)
        if decks & plan.unread or (decks & checked and is_unswept):
            return False
        with suppress(OSError):
            return is_listing(_stored(listing_path(self.folder, name), _BEGINNING_BYTES))
        return False

    def _compare(self, outcome: Outcome, path: str, listing: bytes) -> Finding:
        name, verdict = outcome.name, outcome.verdict
        try:
            stored = _stored(path)
        except FileNotFoundError:
            return Finding(name, State.MISSING, f"{path}: the golden file is missing")
        except OSError as error:
            raise unreadable(path, error) from None
        if stored == listing:
            return Finding(name, State.PASSED)
        golden, computed = (
            text.decode(errors="replace").splitlines(keepends=True) for text in (stored, listing)
        )
        if verdict and not verdict.changes:
            return Finding(name, State.PASSED, verdict.note and f"{path}: passes at {verdict.note}")
        if verdict:
            changes = "".join(f"{path}: {change}\n" for change in verdict.changes)
            return Finding(name, State.DIFFERENT, f"{path}: the answer differs", changes)
        details = []
        if self.tolerance is not None and outcome.compare is None:
            if without_additions("".join(golden)) == "".join(golden):
                computed = without_additions("".join(computed)).splitlines(keepends=True)
            details = [f"{path}:{line}\n" for line in excesses(golden, computed, self.tolerance)]
            if not details:
                return Finding(name, State.PASSED)
            if len(details) > _DISTANCES_SHOWN:
                details[_DISTANCES_SHOWN:] = [f"... and {len(details) - _DISTANCES_SHOWN} more\n"]
        details += unified_diff(golden, computed, path, name)
        return Finding(name, State.DIFFERENT, f"{path}: the listing differs", "".join(details))


def _stored(path: str, most: int = -1) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(most).replace(b"\r\n", b"\n").removeprefix(codecs.BOM_UTF8)
