"""What `run`, `study`, `plot` and `try` share: reading one deck and solving it."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

from centroid_cli.cli.console import Exit, show, warn, write_or_show
from centroid_cli.cli.progress import Progress
from centroid_cli.deck.loader import Deck, Report, load
from centroid_cli.deck.overrides import Override
from centroid_cli.deck.settings import Start
from centroid_cli.deck.source import Source, read_file, read_stream
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.record import record, to_json
from centroid_cli.run.pools import Workers
from centroid_cli.run.runner import JournalFile, Observer, Run, run_deck
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import CentroidError, missing_extra
from centroid_cli.support.files import is_part_of, require_writable


class Files(NamedTuple):
    """Those that the options of a run name. The caller writes the `output`."""

    output: str | None = None
    journal: JournalFile | None = None
    start_from: str | None = None
    points: str | None = None
    keep: str | None = None


@contextmanager
def solved(
    path: str,
    overrides: Sequence[Override],
    allow_code: bool,
    files: Files,
    workers: Workers,
    explains: bool = False,
    is_study: bool = False,
) -> Iterator[Run]:
    """The caller gives out the result within this block, so that no side file can cost it.

    Leaving the block ends the command, if the run was cut short or a side file is not whole.
    """
    deck = load_with_start(path, overrides, allow_code, files, workers, is_study)
    deck = replace(deck, report=Report.FULL) if explains else deck
    _require_safe(files, deck)
    with ExitStack() as stack:
        points = keeper = None
        if files.points:
            from centroid_cli.run.points import open_points

            points = stack.enter_context(open_points(files.points, deck.problem))
        if files.keep:
            from centroid_cli.run.kept_folder import open_keeper

            keeper = stack.enter_context(open_keeper(files.keep, deck.problem.model))
            if not workers.scheduler:
                deck = replace(deck, problem=replace(deck.problem, model=keeper.model))
        with Progress() as progress:
            observers: list[Observer] = [each.see for each in (points, keeper) if each]
            if watcher := progress.watcher(deck.settings.max_evaluations, deck.settings.max_seconds):
                observers.append(watcher)
            run = run_deck(
                deck,
                files.journal,
                workers,
                observers,
                lambda each: progress.warn(each.at(path)),
                progress.watch_gap,
            )
        if keeper:
            stack.callback(keeper.deliver, run.ledger, lambda each: warn(each.at(path)))
        if points:
            stack.callback(points.settle, run.ledger)
        yield run
    if run.error:
        raise run.error
    if run.result.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    if any(note.code is Code.NOT_WRITTEN for note in run.notes):
        sys.exit(Exit.BAD_INPUT)


def load_with_start(
    path: str,
    overrides: Sequence[Override],
    allow_code: bool,
    files: Files,
    workers: Workers,
    is_study: bool = False,
) -> Deck:
    """With the notes on the options among its own."""
    start = None
    notes: list[Diagnostic] = []

    def note(diagnostic: Diagnostic) -> None:
        notes.append(diagnostic)
        warn(diagnostic.at(path))

    if files.start_from:
        from centroid_cli.run.start_from import stored_start

        start = partial(stored_start, files.start_from, note)
    deck = _load_one(path, overrides, allow_code, start, is_study)
    if is_study:
        _require_a_surrogate(deck)
        # Its points do not depend on the rounds.
        deck = replace(
            deck,
            settings=replace(
                deck.settings, parallel=min(workers.jobs or deck.settings.parallel, limits.PARALLEL)
            ),
        )
    if (workers.jobs or 1) > 1 and deck.settings.parallel == 1 and not deck.problem.model.cases:
        text = (
            f"each round has one point, so --jobs gains nothing; method auto takes parallel: {workers.jobs}"
        )
        note(Diagnostic(Code.ONE_AT_A_TIME, text))
    started = [("--start-from", files.start_from)] if files.start_from else []
    return replace(deck, notes=(*deck.notes, *notes), texts=(*deck.texts, *started))


def give_out(run: Run, format: str, output: str | None, listing: Callable[[Run], str]) -> None:
    if format == "html" and run.result.stop is not Stop.INTERRUPTED:
        from centroid_cli.report.page import page

        text = page(run)
    else:
        text = to_json(record(run)) + "\n" if format == "json" else listing(run)
    # A part of a run must not replace a whole one in the output file.
    if output is None or run.result.stop is Stop.INTERRUPTED:
        show(text)
    else:
        write_or_show(output, text.encode(), text)


def _require_a_surrogate(deck: Deck) -> None:
    """Before any point is paid for."""
    if not (deck.problem.model.exact or find_spec("sklearn")):
        raise missing_extra("a study of a model", "scikit-learn", "study")


def _require_safe(files: Files, deck: Deck) -> None:
    """Before the run, so that none is wasted."""
    output, _, start_from, points, keep = files
    journal = files.journal.path if files.journal else None
    # A run's result may replace another, but a study's has no point to start from.
    is_replaceable = (start_from or "").lower().endswith(".json") and not deck.problem.study
    kept = [journal, None if is_replaceable else start_from]
    for flag, file, others in (("-o", output, kept), ("--points", points, [*kept, start_from, output])):
        if file is not None:
            if any(is_part_of(file, other) for other in (*deck.sources, *others) if other):
                what = "the deck or its journal, data, model or start" + ", or the result" * (flag != "-o")
                raise CentroidError(f"{file}: {flag} would overwrite {what}; name another file")
            require_writable(file)
    deck.problem.model.require_spared(filter(None, (start_from, points)))
    if keep:
        from centroid_cli.run.kept_folder import require_keepable

        require_keepable(keep, deck.problem.model, [output, points, journal])


def _load_one(
    path: str, overrides: Sequence[Override], allow_code: bool, start: Start | None, is_study: bool
) -> Deck:
    source = read_source(path)
    deck, *others = load(source, overrides, allow_code=allow_code, start=start, is_study=is_study)
    if others:
        key, value = deck.swept[0]
        remedy = f"use 'centroid batch', or fix each swept key as in --set '{key}={value}'"
        raise CentroidError(f"{path}: sweep: the deck has {len(others) + 1} runs; {remedy}")
    for note in deck.notes:
        warn(note)
    texts = [(os.path.basename(source.file), source.text)]
    if (problem := deck.sources[1]) != source.file and os.path.isfile(problem):
        texts.append((f"problem: {os.path.basename(problem)}", read_file(problem).text))
    if overrides:
        texts.append(("--set", "\n".join(each.written for each in overrides)))
    return replace(deck, texts=tuple(texts))


def read_source(path: str) -> Source:
    if path != "-":
        return read_file(path)
    if sys.stdin is None:
        raise CentroidError("<stdin>: standard input is closed; name a deck")
    return read_stream(sys.stdin.buffer, "<stdin>")
