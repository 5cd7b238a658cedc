"""Arguments and options that several commands share."""

import click

from centroid_cli.deck.overrides import Override, parse_assignment
from centroid_cli.run.runner import JournalFile


def _overrides(
    _context: click.Context, _option: click.Parameter, assignments: tuple[str, ...]
) -> list[Override]:
    return [parse_assignment(assignment) for assignment in assignments]


deck = click.argument("path", metavar="DECK")
paths = click.argument("paths", metavar="PATH...", nargs=-1, required=True)
overrides = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_overrides,
    help="Override a value of the deck, as in centroid.CS=1.2. May be repeated.",
)
allow_code = click.option(
    "--allow-code",
    is_flag=True,
    envvar="CENTROID_ALLOW_CODE",
    show_envvar=True,
    help="Let python: and command: problems run their code.",
)
start_from = click.option(
    "--start-from", metavar="FILE", help="Take XO from the best point of a journal or a JSON result."
)
journal = click.option(
    "--journal", metavar="FILE", help="Record each evaluation here, and reuse those already recorded."
)
journals = click.option(
    "--journal", "journals", metavar="DIR", help="Keep a journal for each run in this folder."
)
jobs = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=1),
    metavar="N",
    help="Worker processes.  [default: the usable cores]",
)
output = click.option("-o", "--output", metavar="FILE", help="Write to this file, not to standard output.")
format = click.option(
    "--format", type=click.Choice(["listing", "json", "html"]), default="listing", show_default=True
)
points = click.option("--points", metavar="FILE", help="Write each evaluation as a row of this CSV file.")
points_at_once = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=1),
    metavar="N",
    help="Points evaluated at once.  [default: the deck's parallel]",
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler, which you trust."
)
retry_failed = click.option(
    "--retry-failed", is_flag=True, help="Evaluate again the points that the journal has as failed."
)


def journal_file(path: str | None, retries_failed: bool) -> JournalFile | None:
    if retries_failed and not path:
        raise click.UsageError("--retry-failed needs --journal, which has the failed points")
    return JournalFile(path, retries_failed) if path else None
