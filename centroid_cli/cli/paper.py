"""`centroid paper`"""

import sys

import click

from centroid_cli.cli.console import Exit, show


@click.command()
def paper() -> None:
    """Compare the published runs with what the paper prints.

    \b
    Example:
      centroid paper | tail -3
    """
    from centroid_cli.published.comparison import comparison
    from centroid_cli.published.verdicts import compare

    printouts, runs = compare()
    show(comparison(printouts, runs))
    holds = all(printout.holds for printout in printouts) and all(run.holds for run in runs)
    sys.exit(Exit.DONE if holds else Exit.DIFFERENCE)
