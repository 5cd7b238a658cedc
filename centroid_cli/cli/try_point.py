"""`centroid try`"""

import sys
import time
from collections.abc import Mapping
from dataclasses import replace

import click

from centroid_cli.answer.answer import named_values
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, warn
from centroid_cli.cli.solve_one import load_one
from centroid_cli.deck.overrides import Override
from centroid_cli.evaluation import Point, Values, response_at
from centroid_cli.goals.fit.answer import failing_rows
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.result import Stop
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.models.external import ExternalModel, remarks_of
from centroid_cli.problem.problem import SEED
from centroid_cli.search.driver import Driver
from centroid_cli.support.diagnostics import Code, Diagnostic

_QUICK_SECONDS = 2.0  # A model that takes less is run twice, to see whether it is random.


@click.command("try")
@options.deck
@options.overrides
@options.allow_code
def try_point(path: str, overrides: list[Override], allow_code: bool) -> None:
    """Evaluate XO alone, and show what goes in and comes out.

    \b
    Examples:
      centroid try filter.yaml --allow-code
      centroid try filter.yaml --allow-code --set 'XO=[4700, 1e-8]'
    """
    deck = load_one(path, overrides, allow_code)
    problem, model = deck.problem, deck.problem.model
    settings, ledger = deck.settings, Ledger(problem, deck.settings, lambda _: None)
    if isinstance(settings, PaperSettings):
        x = settings.start
    elif points := Driver(problem, settings, lambda _: None).ask():
        x = points[0]
    else:
        show("--- Failed\nno point was found that meets require\n")
        sys.exit(Exit.NO_FEASIBLE_POINT)
    variables = (*problem.variables, SEED)
    if problem.readings:
        show(["--- Data\n", *(f"{reading}\n  {reading.keys}\n" for reading in problem.readings)])
    _section("Point", {each.name: each.written(value) for each, value in zip(variables, x, strict=False)})
    with (replace(model, show=_file) if isinstance(model, ExternalModel) else model).open() as evaluator:
        started = time.monotonic()
        ledger.record(x, answer := response_at(evaluator, x))
        is_quick = time.monotonic() - started < _QUICK_SECONDS
    if is_quick and isinstance(model, ExternalModel) and not isinstance(answer, str):
        _try_again(path, model, x, answer)
    for remark in remarks_of(model).values():
        warn(remark)
    if not isinstance(answer, str):
        _section("Values", named_values(problem, x[: len(problem.names)], answer.outputs))
    if isinstance(answer, str) or (cause := ledger.result(Stop.COMPLETED).first_failure):
        show(f"--- Failed\n{answer if isinstance(answer, str) else cause}\n")
        for warning in failing_rows(ledger):
            warn(warning.at(path))
        sys.exit(Exit.NO_FEASIBLE_POINT)
    labels = problem.inequality_labels + problem.equality_labels
    margins = [*(-value for value in answer.inequalities), *(-abs(value) for value in answer.equalities)]
    names = [each.name for each in problem.objectives]
    _section("Objectives", dict(zip(names, answer.objectives, strict=True)))
    _section("Objective", {} if names else {"f": answer.objective})
    _section("Margins, below 0 if violated", {labels[index]: margins[index] for index in problem.order})


def _try_again(path: str, model: ExternalModel, x: Point, first: Values) -> None:
    """With the same seed, if it has one."""
    with model.open() as evaluator:
        second = response_at(evaluator, x)
    if repr(second) == repr(first):
        return
    outcome = (
        f"failed ({second})"
        if isinstance(second, str)
        else f"gave other values, with f = {second.objectives or second.objective!r}"
    )
    remedy = (
        "the model does not follow its seed, so listings will differ from run to run"
        if model.is_stochastic
        else "if the model is random, set stochastic: true under problem"
    )
    warn(Diagnostic(Code.NOT_REPEATABLE, f"a second run at this point {outcome}; {remedy}", path))


def _section(heading: str, values: Mapping[str, object]) -> None:
    if values:
        show([f"--- {heading}\n", *(f"{name}: {value}\n" for name, value in values.items())])


def _file(heading: str, content: bytes) -> None:
    show(f"--- {heading}\n{content.decode(errors='backslashreplace').rstrip()}\n")
