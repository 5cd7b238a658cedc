"""The account of an answer: what holds it, when it was found, and what else was seen."""

from collections.abc import Sequence
from math import isfinite
from typing import Any, NamedTuple

from centroid_cli.deck.loader import Deck
from centroid_cli.problem.external import ExternalModel
from centroid_cli.problem.formula.model import FormulaModel
from centroid_cli.problem.model import Problem, by_name
from centroid_cli.problem.named_outputs import EXTRACTS, NamedOutputs
from centroid_cli.problem.variable import Variable
from centroid_cli.run.review import Review
from centroid_cli.solver.answer.binding import bound_axes
from centroid_cli.solver.answer.limits import Limit, limits_of
from centroid_cli.solver.events import Event, Improved
from centroid_cli.solver.sample import Sample


class Account(NamedTuple):
    """Of a front, it is about the knee, and `found_at` is the last gain."""

    constraints: list[Limit]
    at_bounds: list[str]
    values: dict[str, Any]
    found_at: int | None
    minima: list[dict[str, Any]]
    no_effect: list[str]


def account_of(deck: Deck, review: Review, events: list[Event]) -> Account:
    from centroid_cli.solver.answer.no_effect import idle_variables  # NumPy

    problem, ledger, slopes = deck.problem, review.ledger, review.slopes
    if (best := ledger.answer) is None:
        return Account([], [], {}, None, [], [])
    sign = -1.0 if problem.maximize else 1.0
    at_bounds = bound_axes(problem.variables, best.x, slopes)
    jumps = review.edges.constraints if review.is_auto else ()
    if problem.objectives:
        names = [problem.names[axis] for axis in at_bounds]
        limits, gained_at = limits_of(ledger, None, jumps), ledger.patience.gained_at
        return Account(limits, names, _values(problem, best), gained_at, [], idle_variables(ledger))
    gains = (event for event in events if isinstance(event, Improved) and event.feasible == best.feasible)
    return Account(
        limits_of(ledger, slopes, jumps, is_strict=review.is_auto),
        [problem.names[axis] for axis in at_bounds],
        _values(problem, best),
        next((gain.evaluations for gain in gains if f"{gain.f:z.5e}" == f"{sign * best.f:z.5e}"), None),
        [
            {"x": list(map(Variable.written, problem.variables, sample.x)), "f": sign * sample.f}
            for sample in review.minima
        ],
        [] if problem.is_stochastic or problem.is_fit else idle_variables(ledger),
    )


def named_values(
    problem: Problem, x: tuple[float, ...], outputs: Sequence[float]
) -> dict[str, float | list[float]]:
    """The named outputs and the `let` values."""
    model = problem.model
    if isinstance(model, ExternalModel) and isinstance(model.outputs, NamedOutputs):
        given = by_name(model.outputs.shapes, outputs)
        given.pop(EXTRACTS, None)
        return given | model.outputs.formulas.let_values((*x, *outputs))
    return model.let_values(x) if isinstance(model, FormulaModel) else {}


def _values(problem: Problem, best: Sample) -> dict[str, Any]:
    def finite(value: float) -> float | None:
        return value if isfinite(value) else None

    values = named_values(problem, best.x, best.outputs).items()
    return {
        name: list(map(finite, value)) if isinstance(value, list) else finite(value) for name, value in values
    }
