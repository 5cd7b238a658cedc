"""`centroid run`"""

import sys

import click

from centroid_cli.answer.result import Status
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, write_or_show
from centroid_cli.cli.solve_one import Files, solved
from centroid_cli.deck.overrides import Override, parse_assignment
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.listing import listing
from centroid_cli.report.record import record, to_json
from centroid_cli.run.pools import Workers


@click.command()
@options.deck
@click.option("--format", type=click.Choice(["listing", "json"]), default="listing", show_default=True)
@click.option("-o", "--output", metavar="FILE", help="Write to this file, not to standard output.")
@click.option("--trace", is_flag=True, help="List each improvement of an auto run.")
@click.option("--explain", is_flag=True, help="Add margins, prices, named values and other minima.")
@click.option("--prove", is_flag=True, help="Prove the global optimum of formulas, or that there is none.")
@options.start_from
@click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=1),
    metavar="N",
    help="Points evaluated at once.  [default: the deck's parallel]",
)
@click.option("--points", metavar="FILE", help="Write each evaluation as a row of this CSV file.")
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
        text = to_json(record(finished)) + "\n" if format == "json" else listing(finished, trace=trace)
        # A part of a run must not replace a whole one in the output file.
        if output is None or finished.result.stop is Stop.INTERRUPTED:
            show(text)
        else:
            write_or_show(output, text.encode("ascii"), text)
    sys.exit(Exit.DONE if finished.result.status is Status.FEASIBLE else Exit.NO_FEASIBLE_POINT)
