"""`centroid try`"""

import sys
import time
from collections.abc import Mapping

import click

from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, warn
from centroid_cli.cli.solve_one import Files, load_with_start
from centroid_cli.deck.overrides import Override
from centroid_cli.evaluation import Key, Values, response_at
from centroid_cli.goals.fit.answer import failing_rows
from centroid_cli.goals.kinds import new_driver
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import SEED, Problem
from centroid_cli.run.pools import Workers
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import CentroidError, quoted, suggestion

_QUICK_SECONDS = 2.0  # A model that takes less is run twice, to see whether it is random.


@click.command("try")
@options.deck
@click.option("--case", metavar="NAME", help="Evaluate only this case.")
@options.start_from
@options.overrides
@options.allow_code
def try_point(
    path: str, case: str | None, start_from: str | None, overrides: list[Override], allow_code: bool
) -> None:
    """Evaluate XO alone, and show what goes in and comes out.

    \b
    Examples:
      centroid try filter.yaml --allow-code
      centroid try filter.yaml --allow-code --set 'XO=[4700, 1e-8]'
      centroid try filter.yaml --allow-code --start-from filter.journal
    """
    deck = load_with_start(path, overrides, allow_code, Files(start_from=start_from), Workers())
    problem, settings = deck.problem if case is None else _of_a_case(path, deck.problem, case), deck.settings
    model, ledger = problem.model, Ledger(problem, settings)
    if isinstance(settings, PaperSettings):
        key = Key(settings.start)
    elif keys := new_driver(deck.problem, settings).ask():
        key = keys[0]
    else:
        show("--- Failed\nno point was found that meets require\n")
        sys.exit(Exit.NO_FEASIBLE_POINT)
    variables = (*problem.variables, SEED)
    if problem.readings:
        show(["--- Data\n", *(f"{reading}\n  {reading.keys}\n" for reading in problem.readings)])
    _section(
        "Point", {each.name: each.written(value) for each, value in zip(variables, key.numbers, strict=False)}
    )
    with model.showing(_file).open() as evaluator:
        started = time.monotonic()
        ledger.take(key, response := response_at(evaluator, key.x, key.seed))
        is_quick = time.monotonic() - started < _QUICK_SECONDS
    if is_quick and model.runs_code and not isinstance(response, str):
        _try_again(path, model, key, response)
    for remark in model.remarks.values():
        warn(remark)
    if not isinstance(response, str):
        _section("Values", model.named_values(key.x, response.outputs))
    if isinstance(response, str) or (cause := ledger.first_failure):
        show(f"--- Failed\n{response if isinstance(response, str) else cause}\n")
        for warning in failing_rows(ledger):
            warn(warning.at(path))
        sys.exit(Exit.NO_FEASIBLE_POINT)
    labels = problem.labels
    margins = [*(-value for value in response.inequalities), *(-abs(value) for value in response.equalities)]
    names = [each.name for each in problem.objectives]
    _section("Objectives", dict(zip(names, response.objectives, strict=True)))
    _section("Objective", {} if names else {"f": response.objective})
    _section("Margins, below 0 if violated", {labels[index]: margins[index] for index in problem.order})


def _of_a_case(path: str, problem: Problem, name: str) -> Problem:
    if name not in (cases := {each.name: each.problem for each in problem.model.cases}):
        remedy = suggestion(name, cases) if cases else "the deck has none"
        raise CentroidError(f"{path}: there is no case {quoted(name)}; {remedy}")
    return cases[name]


def _try_again(path: str, model: Model, key: Key, first: Values) -> None:
    """With the same seed, if it has one."""
    with model.open() as evaluator:
        second = response_at(evaluator, key.x, key.seed)
    if repr(second) == repr(first):
        return
    outcome = (
        f"failed ({second})"
        if isinstance(second, str)
        else f"gave other values, with f = {second.objectives or second.objective!r}"
    )
    remedy = (
        "the model does not follow its seed, so listings will differ from run to run"
        if key.seed is not None
        else "if the model is random, set stochastic: true under problem"
    )
    warn(Diagnostic(Code.NOT_REPEATABLE, f"a second run at this point {outcome}; {remedy}", path))


def _section(heading: str, values: Mapping[str, object]) -> None:
    if values:
        show([f"--- {heading}\n", *(f"{name}: {value}\n" for name, value in values.items())])


def _file(heading: str, content: bytes) -> None:
    show(f"--- {heading}\n{content.decode(errors='backslashreplace').rstrip()}\n")
