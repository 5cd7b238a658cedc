"""`centroid run`"""

import sys
from functools import partial

import click

from centroid_cli.answer.result import Status
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit
from centroid_cli.cli.solve_one import Files, give_out, solved
from centroid_cli.deck.overrides import Override, parse_assignment
from centroid_cli.report.listing import listing
from centroid_cli.run.pools import Workers


@click.command()
@options.deck
@options.format
@options.output
@click.option("--trace", is_flag=True, help="List each improvement of an auto run.")
@click.option("--explain", is_flag=True, help="Add margins, prices, named values and other minima.")
@click.option("--prove", is_flag=True, help="Prove the global optimum of formulas, or that there is none.")
@options.start_from
@options.points_at_once
@options.points
@click.option("--keep", metavar="DIR", help="Copy the model's private folder at the answer to this new one.")
@options.scheduler
@options.overrides
@options.journal
@options.retry_failed
@options.allow_code
def run(
    path: str,
    format: str,
    output: str | None,
    trace: bool,
    explain: bool,
    prove: bool,
    start_from: str | None,
    jobs: int | None,
    points: str | None,
    keep: str | None,
    scheduler: str | None,
    overrides: list[Override],
    journal: str | None,
    retry_failed: bool,
    allow_code: bool,
) -> None:
    """Solve one deck. A DECK of - is standard input.

    \b
    Examples:
      centroid run configs/paper/table2.yaml
      centroid run deck.yaml --set centroid.CS=1.2 --format json
      centroid run slow.yaml --allow-code --journal slow.journal
      centroid run slow.yaml --allow-code --set parallel=8 --jobs 4
    """
    output = None if output == "-" else output
    overrides += [parse_assignment("prove=true")] * prove
    files = Files(output, options.journal_file(journal, retry_failed), start_from, points, keep)
    with solved(path, overrides, allow_code, files, Workers(jobs, scheduler), explain) as finished:
        give_out(finished, format, output, partial(listing, trace=trace))
    sys.exit(Exit.DONE if finished.result.status is Status.FEASIBLE else Exit.NO_FEASIBLE_POINT)
