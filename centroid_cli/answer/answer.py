"""What is learnt of an answer after the search. Each part is worked out once, and only if it is asked for."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import cached_property
from math import isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

from centroid_cli.answer.constraints import Constraint, constraints_at
from centroid_cli.deck.loader import Deck
from centroid_cli.evaluation import Point, by_name
from centroid_cli.ledger.active_set import bound_axes
from centroid_cli.ledger.course import Course
from centroid_cli.ledger.events import Event, Improved
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.models.external import ExternalModel
from centroid_cli.models.outputs.named import EXTRACTS, NamedOutputs
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable

if TYPE_CHECKING:
    from centroid_cli.answer.edges import Edges


class Account(NamedTuple):
    """Of a front, it is about the knee, and `found_at` is the last gain."""

    constraints: list[Constraint]
    at_bounds: list[str]
    values: dict[str, Any]
    found_at: int | None
    minima: list[dict[str, Any]]
    no_effect: list[str]


def account_of(deck: Deck, review: Review, events: list[Event]) -> Account:
    from centroid_cli.answer.patterns import idle_variables  # NumPy

    problem, ledger, slopes = deck.problem, review.ledger, review.slopes
    if (best := ledger.answer) is None:
        return Account([], [], {}, None, [], [])
    sign = -1.0 if problem.maximize else 1.0
    at_bounds = bound_axes(problem.variables, best.x, slopes)
    jumps = review.edges.constraints if review.is_auto else ()
    if problem.objectives:
        names = [problem.names[axis] for axis in at_bounds]
        limits, gained_at = constraints_at(ledger, None, jumps), ledger.patience.gained_at
        return Account(limits, names, _values(problem, best), gained_at, [], idle_variables(ledger))
    gains = (event for event in events if isinstance(event, Improved) and event.feasible == best.feasible)
    return Account(
        constraints_at(ledger, slopes, jumps, is_strict=review.is_auto),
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


class Review:
    """Its imports wait, since a `paper` run needs no NumPy."""

    def __init__(self, course: Course, start: Point | None) -> None:
        self.ledger, self.findings, self.is_auto = course.ledger, course.findings, course.is_auto
        self.start, self._course = start, course

    @cached_property
    def slopes(self) -> Sensitivity | None:
        """At the answer. A model of the user's is never evaluated for this."""
        problem, best = self.ledger.problem, self.ledger.best
        if problem.objectives:
            return None
        if best and problem.is_fit:
            from centroid_cli.goals.fit.slopes import fit_slopes

            return fit_slopes(problem, best, self._course.slopes, not self.is_auto)
        if best is None or isinstance(problem.model, ExternalModel) or self.findings.is_noisy:
            return self._course.slopes
        from centroid_cli.answer.differences import formula_slopes

        with problem.model.open() as evaluator:
            return formula_slopes(problem, evaluator, best.x)

    @cached_property
    def edges(self) -> "Edges":
        """Only the points of `auto` can show them."""
        from centroid_cli.answer.edges import edges_at

        return edges_at(self.ledger, self.findings)

    @cached_property
    def minima(self) -> list[Sample]:
        """The answer, if it is feasible, and then the other local minima. A front has none."""
        best, model = self.ledger.best, self.ledger.problem.model
        if best is None or not best.feasible or self.ledger.problem.objectives:
            return []
        if not self.findings.ends:
            return [best]
        from centroid_cli.answer.minima import distinct_minima

        with nullcontext() if model.costly else model.open() as evaluator:
            return distinct_minima(self.ledger, self.findings.ends, self.start, evaluator)
