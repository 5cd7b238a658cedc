"""`centroid study`"""

import sys

import click

from centroid_cli.cli import options
from centroid_cli.cli.console import Exit
from centroid_cli.cli.solve_one import Files, give_out, solved
from centroid_cli.deck.overrides import Override
from centroid_cli.report.study_listing import study_listing
from centroid_cli.run.pools import Workers


@click.command()
@options.deck
@options.format
@options.output
@options.start_from
@options.points_at_once
@options.points
@options.scheduler
@options.overrides
@options.journal
@options.retry_failed
@options.allow_code
def study(
    path: str,
    format: str,
    output: str | None,
    start_from: str | None,
    jobs: int | None,
    points: str | None,
    scheduler: str | None,
    overrides: list[Override],
    journal: str | None,
    retry_failed: bool,
    allow_code: bool,
) -> None:
    """Tell which inputs matter, and how many parts will work as built.

    \b
    Examples:
      centroid study deck.yaml
      centroid study deck.yaml --start-from result.json --set 'problem.scatter={R: 2%}'
    """
    output = None if output == "-" else output
    files = Files(output, options.journal_file(journal, retry_failed), start_from, points)
    with solved(path, overrides, allow_code, files, Workers(jobs, scheduler), is_study=True) as finished:
        give_out(finished, format, output, study_listing)
    sys.exit(Exit.DONE if finished.ledger.samples else Exit.NO_FEASIBLE_POINT)
