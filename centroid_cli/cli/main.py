"""The `centroid` command."""

from typing import Any

import click

from centroid_cli import interrupts
from centroid_cli.cli.batch import batch
from centroid_cli.cli.check import check
from centroid_cli.cli.console import reported_errors
from centroid_cli.cli.decks import init, problems, validate
from centroid_cli.cli.paper import paper
from centroid_cli.cli.plot import plot
from centroid_cli.cli.run import run
from centroid_cli.version import __version__


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # Click would give an interrupt or a closed pipe status 1, which here means a difference.
        with reported_errors():
            return super().invoke(ctx)


@click.group(
    cls=_Group,
    commands=[run, batch, check, paper, plot, init, problems, validate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="centroid %(version)s")
def cli() -> None:
    """Minimize f(x) subject to g(x) <= 0 without derivatives, from YAML decks.

    \b
    Examples:
      centroid init deck.yaml                write a starter deck
      centroid run deck.yaml                 solve it
      centroid batch decks --out golden      solve a folder and keep the listings
      centroid check decks --golden golden   compare with them later

    \b
    Exit status: 0 done, 1 a difference was found, 2 a bad deck or call,
    3 no feasible point, 130 interrupted.
    """


def main() -> None:
    with reported_errors():
        interrupts.install()
        cli(prog_name="centroid")
