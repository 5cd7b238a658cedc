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
    if output is not None:
        if any(is_part_of(output, other) for other in (*deck.sources, *kept) if other):
            raise CentroidError(
                f"{output}: -o would overwrite the deck or its journal, data or model; name another file"
            )
        require_writable(output)
    if (jobs or 1) > 1 and deck.settings.parallel == 1:
        tell(f"{path}: each round has one point, so --jobs gains nothing; method auto takes parallel: {jobs}")
    with Progress() as progress:
        run = run_deck(
            deck,
            journal,
            progress.watcher(deck.settings.max_evaluations),
            Workers(jobs, scheduler, progress.tell),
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
