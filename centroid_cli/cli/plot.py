"""`centroid plot`"""

import os

import click

from centroid_cli.cli import options
from centroid_cli.cli.console import show, write_or_show
from centroid_cli.cli.solve_one import Files, solved
from centroid_cli.deck.overrides import Override
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.listing import listing
from centroid_cli.run.pools import Workers
from centroid_cli.support.errors import missing_extra


@click.command()
@options.deck
@click.option("-o", "--output", metavar="FILE", required=True, help="The picture: a .png or .svg file.")
@options.overrides
@options.journal
@options.retry_failed
@options.allow_code
def plot(
    path: str,
    output: str,
    overrides: list[Override],
    journal: str | None,
    retry_failed: bool,
    allow_code: bool,
) -> None:
    """Solve one deck and draw the run.

    \b
    Examples:
      centroid plot configs/paper/table2.yaml -o table2.png
      centroid plot slow.yaml --allow-code --journal slow.journal -o slow.svg
    """
    format = os.path.splitext(output)[1].lower().removeprefix(".")
    if format not in ("png", "svg"):
        raise click.BadParameter(f"{output} must end in .png or .svg", param_hint="-o")
    try:
        from centroid_cli.report.plots.picture import picture
    except ImportError:
        raise missing_extra("centroid plot", "Matplotlib", "plot") from None
    files = Files(output, options.journal_file(journal, retry_failed))
    with solved(path, overrides, allow_code, files, Workers()) as run:
        if run.result.stop is Stop.INTERRUPTED:
            show(listing(run))
        else:
            write_or_show(output, picture(run, format), listing(run))
