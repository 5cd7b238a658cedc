"""What `run`, `plot` and `try` share: reading one deck and solving it."""

import sys
from collections.abc import Sequence
from functools import partial

from centroid_cli.cli.console import tell
from centroid_cli.cli.progress import Progress
from centroid_cli.deck.loader import Deck, load
from centroid_cli.deck.overrides import Override
from centroid_cli.deck.settings import Start
from centroid_cli.deck.source import Source, read_file, read_stream
from centroid_cli.problem.external import ExternalModel
from centroid_cli.run.onlookers import Extras
from centroid_cli.run.pools import Workers
from centroid_cli.run.runner import Run, run_deck
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import is_part_of, require_writable


def solve_one(
    path: str,
    overrides: Sequence[Override],
    allow_code: bool,
    journal: str | None,
    output: str | None,
    start_from: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    extras: Extras | None = None,
) -> Run:
    """`output` is the file that the caller will write. It is checked first, so that no run is wasted."""
    start, kept = None, [journal]
    if start_from:
        from centroid_cli.run.start_from import stored_start

        start = partial(stored_start, start_from, tell)
        kept += [] if start_from.lower().endswith(".json") else [start_from]  # A result may replace a result.
    deck = load_one(path, overrides, allow_code, start)
    if isinstance(deck.problem.model, ExternalModel) and start_from:
        deck.problem.model.require_spared([start_from])
    points, keep = extras or Extras()
    for flag, file, others in (("-o", output, kept), ("--points", points, [*kept, start_from, output])):
        if file is not None:
            if any(is_part_of(file, other) for other in (*deck.sources, *others) if other):
                what = "the deck or its journal, data or model" + ", or the result" * (flag != "-o")
                raise CentroidError(f"{file}: {flag} would overwrite {what}; name another file")
            require_writable(file)
    if isinstance(deck.problem.model, ExternalModel) and points:
        deck.problem.model.require_spared([points])
    if keep:
        from centroid_cli.run.kept_folder import require_keepable

        require_keepable(keep, deck.problem.model, [output, points, journal])
    if (jobs or 1) > 1 and deck.settings.parallel == 1:
        tell(f"{path}: each round has one point, so --jobs gains nothing; method auto takes parallel: {jobs}")
    with Progress() as progress:
        run = run_deck(
            deck,
            journal,
            progress.watcher(deck.settings.max_evaluations, deck.settings.max_seconds),
            Workers(jobs, scheduler, progress.tell),
            extras,
        )
    for warning in (*run.warnings, *run.notes):
        tell(f"{path}: {warning}")
    return run


def load_one(path: str, overrides: Sequence[Override], allow_code: bool, start: Start | None = None) -> Deck:
    deck, *others = load(read_source(path), overrides, allow_code=allow_code, start=start)
    if others:
        key, value = deck.swept[0]
        remedy = f"use 'centroid batch', or fix each swept key as in --set '{key}={value}'"
        raise CentroidError(f"{path}: sweep: the deck has {len(others) + 1} runs; {remedy}")
    for note in deck.notes:
        tell(note)
    return deck


def read_source(path: str) -> Source:
    if path != "-":
        return read_file(path)
    if sys.stdin is None:
        raise CentroidError("<stdin>: standard input is closed; name a deck")
    return read_stream(sys.stdin.buffer, "<stdin>")
