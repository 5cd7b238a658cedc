"""What is learnt of an answer after the search. Each part is worked out once, and only if it is asked for."""

from contextlib import nullcontext
from functools import cached_property
from typing import TYPE_CHECKING

from centroid_cli.problem.external import ExternalModel
from centroid_cli.problem.model import Point
from centroid_cli.solver.course import Course
from centroid_cli.solver.sample import Sample
from centroid_cli.solver.sensitivity import Sensitivity

if TYPE_CHECKING:
    from centroid_cli.solver.answer.edges import Edges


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
            from centroid_cli.run.fit_slopes import fit_slopes

            return fit_slopes(problem, best, self._course.slopes, not self.is_auto)
        if best is None or isinstance(problem.model, ExternalModel) or self.findings.is_noisy:
            return self._course.slopes
        from centroid_cli.run.formula_slopes import formula_slopes

        with problem.model.open() as evaluator:
            return formula_slopes(problem, evaluator, best.x)

    @cached_property
    def edges(self) -> "Edges":
        """Only the points of `auto` can show them."""
        from centroid_cli.solver.answer.edges import edges_at

        return edges_at(self.ledger, self.findings)

    @cached_property
    def minima(self) -> list[Sample]:
        """The answer, if it is feasible, and then the other local minima. A front has none."""
        best, model = self.ledger.best, self.ledger.problem.model
        if best is None or not best.feasible or self.ledger.problem.objectives:
            return []
        if not self.findings.ends:
            return [best]
        from centroid_cli.solver.answer.minima import distinct_minima

        with nullcontext() if model.costly else model.open() as evaluator:
            return distinct_minima(self.ledger, self.findings.ends, self.start, evaluator)
