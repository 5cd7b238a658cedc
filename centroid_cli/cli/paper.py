"""`centroid paper`"""

import os
import shlex
import sys
from pathlib import Path

import click

from centroid_cli.cli.console import Exit, show, tell
from centroid_cli.support import bundled
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import write_atomically


@click.command()
@click.option("--decks", metavar="DIR", help="Write the published decks to this folder instead.")
def paper(decks: str | None) -> None:
    """Compare the published runs with what the paper prints.

    \b
    Examples:
      centroid paper | tail -3
      centroid paper --decks published
    """
    if decks:
        _write_decks(decks)
        return
    from centroid_cli.published.comparison import comparison
    from centroid_cli.published.verdicts import compare

    printouts, runs = compare()
    show(comparison(printouts, runs))
    holds = all(printout.holds for printout in printouts) and all(run.holds for run in runs)
    sys.exit(Exit.DONE if holds else Exit.DIFFERENCE)


def _write_decks(folder: str) -> None:
    """None is written if one would replace a file that differs."""
    decks = {
        Path(folder, each.name): each.read_bytes() for each in sorted(bundled.PAPER_DECKS.glob("*.yaml"))
    }
    for path, content in decks.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise CentroidError(f"{path}: the file exists, and differs; name a new folder")
    for path, content in decks.items():
        write_atomically(str(path), content)
    example = shlex.quote(os.path.join(folder, "table2.yaml"))
    tell(f"Wrote {len(decks)} decks. Solve one with: centroid run {example}")
