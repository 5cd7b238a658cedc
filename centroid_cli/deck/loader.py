"""From a source to the checked runs that it describes."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Node, parse
from centroid_cli.deck.overrides import Override, apply
from centroid_cli.deck.problem import problem_block, read_problem
from centroid_cli.deck.settings import SettingsReader, Start
from centroid_cli.deck.source import Source
from centroid_cli.deck.study import read_study, with_an_objective
from centroid_cli.deck.sweep import Swept, combinations
from centroid_cli.ledger.settings import PROOF_SECONDS, AutoSettings, PaperSettings
from centroid_cli.problem.problem import Problem
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, out_of_memory


class NotADeck(DeckError):
    """The file is a problem, for decks to name."""


class Report(StrEnum):
    SHORT = "short"
    FULL = "full"  # with the account of the answer
    ANSWER = "answer"  # the same, less all that depends on the path of the search


@dataclass(frozen=True)
class Deck:
    """One run, with every default filled in. `notes` are remarks for standard error."""

    title: str
    problem: Problem
    settings: PaperSettings | AutoSettings
    swept: Swept = ()
    notes: tuple[Diagnostic, ...] = ()
    report: Report = Report.SHORT
    sources: tuple[str, ...] = ()  # its own file, then the others that it is made of
    compare: str | None = None
    texts: tuple[tuple[str, str], ...] = ()  # what it was made from, each with a name, for a page

    @property
    def explains(self) -> bool:
        return self.report is not Report.SHORT


def load(
    source: Source,
    overrides: Sequence[Override] = (),
    *,
    allow_code: bool = False,
    only_checks: bool = False,
    start: Start | None = None,
    is_study: bool = False,
) -> list[Deck]:
    """The source's one run, or those of its sweep. Raises DeckError with all that is wrong.

    Loading runs nothing. So a caller that `only_checks` gets a deck with a model without `allow_code`.
    """
    try:
        return _runs(source, overrides, allow_code, only_checks, start, is_study)
    except MemoryError:
        raise out_of_memory(source.file) from None


def _runs(
    source: Source,
    overrides: Sequence[Override],
    allow_code: bool,
    only_checks: bool,
    start: Start | None,
    is_study: bool,
) -> list[Deck]:
    root = _deck_block(parse(source))
    folder = os.path.dirname(source.file)
    checker = Checker(None if allow_code else source.file)
    sweep = next((value for key, value, _ in root.entries if keys.fold(key.text) == "sweep"), None)
    decks = []
    for swept, choices in combinations(checker, sweep, {override.path for override in overrides}):
        checker.notes = list(source.notes)
        node: Node = root
        for override in (*choices, *overrides):
            node = (
                checker.read(
                    override.key.text,
                    partial(apply, override=override, folder=folder, notes=checker.notes),
                    node,
                )
                or node
            )
        if deck := _read_run(checker, node, folder, swept, allow_code or only_checks, start, is_study):
            decks.append(deck)
    checker.finish()
    return decks


def load_problem(source: Source, allow_code: bool = False) -> tuple[str, Problem]:
    """The title and the problem of a file for which `load` raises NotADeck."""
    root, checker = parse(source), Checker(None if allow_code else source.file)
    assert isinstance(root, Block)
    problem, _ = read_problem(checker, root, os.path.dirname(source.file))
    title = _read_title(checker, checker.block(root, "problem", "problem"))
    checker.finish()
    assert problem is not None
    return title, problem


def _deck_block(root: Node) -> Block:
    if not isinstance(root, Block):
        found = "is empty" if values.is_empty(root) else "holds no 'key: value' lines"
        raise DeckError(
            Fault(root.position, "", f"the deck {found}; 'centroid init' prints one to start from")
        )
    homes = {keys.fold(key.text): keys.home(key.text) for key, _, _ in root.entries}
    if "variables" in homes and all(
        key == "title" or home in ("problem", None) for key, home in homes.items()
    ):
        message = "this is a problem, not a deck; indent it under problem:, or name this file there"
        raise NotADeck(Fault(root.position, "problem", message))
    return root


def _read_run(
    checker: Checker,
    root: Node,
    folder: str,
    swept: Swept,
    allow_code: bool,
    start: Start | None,
    is_study: bool,
) -> Deck | None:
    faults = checker.count
    top = checker.block(root, "", keys.TOP)
    title = _read_title(checker, top)
    report = Report(_read_word(checker, top, "report", ("full", "short", "answer")) or Report.SHORT)
    compare = _read_word(checker, top, "compare", ("bytes", "answers"))
    proves = not is_study and "prove" in top and checker.read("prove", values.truth, top["prove"].value)
    problem, size, block = None, None, None
    if "problem" not in top:
        checker.fault(root, "problem", "the deck has none; add a built-in name, a path or a block")
    elif block := checker.read("problem", partial(problem_block, folder=folder), top["problem"].value):
        block = with_an_objective(block) if is_study else block
        problem, size = read_problem(checker, block, folder)
    reader = SettingsReader(checker, top, size, problem, is_study)
    if problem is None or block is None:
        return None
    sources = (root.file, block.file, *problem.sources)
    checker.read("problem", lambda _: problem.model.require_spared(sources), block)
    if not is_study:
        reader.check_variables(problem, top["problem"].key)
    if start and checker.count == faults:
        reader.take_start(start, problem)
    elif not start and not (is_study and keys.child(block, "scatter") is None):
        reader.check_start(problem, top["problem"].key)
    if not allow_code:
        checker.read("problem", lambda _: problem.model.require_trusted(), block)
    if report is Report.ANSWER and reader.method == "paper":
        checker.fault(
            top["report"].value,
            "report",
            "the answer of method paper is its path's; use full, or set method: auto",
        )
    if proves and checker.count == faults:
        from centroid_cli.deck.proof import check_proof

        check_proof(checker, top["prove"].key, problem, block, reader.method)
    if checker.count > faults:
        return None
    settings = reader.settings(problem)
    if proves and isinstance(settings, AutoSettings):
        settings = replace(settings, prove=True, max_seconds=settings.max_seconds or PROOF_SECONDS)
    if is_study:
        if (studied := read_study(checker, block, folder, problem, settings.start)) is None:
            return None
        own = reader.settings(studied[0])
        assert isinstance(own, AutoSettings)
        own = replace(own, start=studied[1], target=None, patience=None)
        return Deck(title, studied[0], own, swept, tuple(checker.notes), report, sources, compare)
    if settings.start and problem.requirements and not problem.requirements.checker().allows(settings.start):
        text = "XO breaks a require, so the run starts beside it, where all are met"
        checker.notes.append(Diagnostic(Code.START_MOVED, text, root.file))
    return Deck(title, problem, settings, swept, tuple(checker.notes), report, sources, compare)


def _read_word(checker: Checker, top: dict[str, Entry], key: str, known: tuple[str, ...]) -> str | None:
    if key not in top:
        return None
    return checker.read(key, partial(values.choice, known=known), top[key].value)


def _read_title(checker: Checker, entries: dict[str, Entry]) -> str:
    if "title" not in entries or values.is_empty(node := entries["title"].value):
        return ""
    text = unicodedata.normalize("NFC", checker.read("title", values.text, node) or "")
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
