"""`centroid plot`"""

import os

import click

from centroid_cli.cli import options
from centroid_cli.cli.console import show
from centroid_cli.cli.solve_one import solve_one
from centroid_cli.deck.overrides import Override
from centroid_cli.report.listing import listing
from centroid_cli.solver.result import Stop
from centroid_cli.support.errors import missing_extra
from centroid_cli.support.files import write_atomically


@click.command()
@options.deck
@click.option("-o", "--output", metavar="FILE", required=True, help="The picture: a .png or .svg file.")
@options.overrides
@options.journal
@options.allow_code
def plot(path: str, output: str, overrides: list[Override], journal: str | None, allow_code: bool) -> None:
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
        from centroid_cli.report.plot import picture
    except ImportError:
        raise missing_extra("centroid plot", "Matplotlib", "plot") from None
    run = solve_one(path, overrides, allow_code, journal, output)
    if run.result.stop is Stop.INTERRUPTED:
        show(listing(run))
        raise KeyboardInterrupt
    write_atomically(output, picture(run, format))
