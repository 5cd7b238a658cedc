"""`centroid init`, `problems` and `validate`: help with writing decks."""

import os
import sys

import click

from centroid_cli.batch.discovery import DeckFile, find_decks
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, tell, warn
from centroid_cli.cli.solve_one import read_source
from centroid_cli.deck.loader import NotADeck, load, load_problem
from centroid_cli.deck.overrides import Override
from centroid_cli.deck.source import read_file
from centroid_cli.deck.starter import starter_deck
from centroid_cli.support import bundled
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import CentroidError, DeckError
from centroid_cli.support.files import write_atomically


@click.command()
@click.argument("file", required=False)
@click.option("--method", type=click.Choice(["auto", "paper"]), default="auto", show_default=True)
def init(file: str | None, method: str) -> None:
    """Print a commented starter deck, or write it to a new FILE.

    \b
    Examples:
      centroid init deck.yaml
      centroid init --method paper | centroid run -
    """
    if file in (None, "-"):
        show(starter_deck(method))
    elif os.path.lexists(file):
        raise CentroidError(f"{file}: the file exists; name a new one")
    else:
        write_atomically(file, starter_deck(method).encode("ascii"))
        tell(f"Wrote {file}. Solve it with: centroid run {file}")


@click.command()
@click.argument("name", required=False, type=click.Choice(bundled.problem_names()), metavar="[NAME]")
def problems(name: str | None) -> None:
    """List the built-in problems, or print the definition of one.

    \b
    Examples:
      centroid problems
      centroid problems shekel5
    """
    if name:
        return show((bundled.PROBLEMS / f"{name}.yaml").read_text(encoding="utf-8"))
    from tabulate import tabulate

    rows = []
    for each in bundled.problem_names():
        title, problem = load_problem(read_file(str(bundled.PROBLEMS / f"{each}.yaml")))
        rows.append([each, len(problem.names), len(problem.labels), title])
    return show(tabulate(rows, ["name", "variables", "constraints", "title"]) + "\n")


@click.command()
@options.paths
@options.overrides
@options.allow_code
def validate(paths: tuple[str, ...], overrides: list[Override], allow_code: bool) -> None:
    """Report the errors of decks and problem files, without solving.

    With --allow-code, a Python model is imported too. No program is ever run.

    \b
    Examples:
      centroid validate decks
      centroid validate deck.yaml --set centroid.ICVL=3
    """
    files = find_decks(paths)
    if not files:
        raise CentroidError(f"{', '.join(paths)}: no decks found; a deck is a .yaml or .yml file")
    invalid = 0
    for file in files:
        try:
            _validate(file, overrides, allow_code)
        except DeckError as error:
            tell(str(error))
            invalid += 1
    show(f"{len(files) - invalid} valid, {invalid} invalid\n")
    sys.exit(Exit.BAD_INPUT if invalid else Exit.DONE)


def _validate(file: DeckFile, overrides: list[Override], allow_code: bool) -> None:
    source = read_source(file.path)
    try:
        decks = load(source, overrides, allow_code=allow_code, only_checks=True)
    except NotADeck:
        load_problem(source, allow_code)
        return
    for note in decks[0].notes:
        warn(note)
    for model in dict.fromkeys(deck.problem.model for deck in decks):
        if model.runs_code and not allow_code:
            warn(Diagnostic(Code.NOT_LOADED, "not loaded; running this deck needs --allow-code", model.place))
        else:
            with model.open():
                pass
