"""The search for the greatest likelihood, and what is said of its answer."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.result import Result
from centroid_cli.goals.fit.answer import of_errors
from centroid_cli.goals.fit.ledger import FitLedger
from centroid_cli.goals.fit.slopes import with_named
from centroid_cli.goals.fit.standard_errors import Remark, with_errors
from centroid_cli.goals.fit.strategy import FitSearch
from centroid_cli.goals.goal import Goal
from centroid_cli.goals.likelihood.curvature import exact_curvature, measure_curvature
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.search.context import Steps
from centroid_cli.support.blas import one_thread
from centroid_cli.support.diagnostics import Code, Diagnostic


class LikelihoodSearch(FitSearch):
    own_stages = ()

    def _survey(self) -> Steps[None]:
        return measure_curvature(self.context)

    def _needs_a_survey(self) -> bool:
        return not self.context.ledger.problem.model.exact and super()._needs_a_survey()


class LikelihoodAnswer(Answer):
    ledger: FitLedger
    fields = Answer.fields | {"standard_errors", "error_remarks", "correlations", "value_errors"}
    _tells_of_faces = False  # The remarks do.

    @cached_property
    def result(self) -> Result:
        with one_thread:
            result = with_errors(self.outcome(), self.ledger, self.fitted, seeks_a_minimum=True)
        return replace(result, residual_deviation=None, degrees_of_freedom=None)

    @cached_property
    def fitted(self) -> Sensitivity | None:
        if (best := self.best) is None:
            return None
        with one_thread, np.errstate(all="ignore"):
            slopes = self.findings.survey
            if self.problem.model.exact:
                slopes = exact_curvature(
                    self.ledger, best, self.settlement.multipliers if self.settlement else ()
                )
            return slopes and with_named(slopes, self.problem, best)

    def _doubts(self, best: Sample) -> Iterator[Diagnostic]:
        yield from of_errors(self.ledger, self.result)
        if Remark.UNKNOWN in (self.result.error_remarks or ()):
            text = "no curvature shows that this is the greatest likelihood; raise max_evaluations"
            yield Diagnostic(Code.UNCHECKED_FIT, text)
        yield from super()._doubts(best)


LIKELIHOOD = Goal(
    FitLedger, LikelihoodAnswer, lambda ledger, settings: LikelihoodSearch(ledger, settings).rounds()
)
