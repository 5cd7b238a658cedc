"""What is said of a fit: its standard errors, and the reasons to doubt it."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import floor, isfinite, log10, sqrt
from typing import ClassVar

import numpy as np

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.convergence import Convergence
from centroid_cli.answer.precision import Precision
from centroid_cli.answer.result import Result
from centroid_cli.answer.warnings import of_noise
from centroid_cli.evaluation import response_at
from centroid_cli.goals.fit.ledger import FitLedger
from centroid_cli.goals.fit.noisy_slopes import regressed_slopes
from centroid_cli.goals.fit.outliers import of_outliers, outliers
from centroid_cli.goals.fit.slopes import fit_slopes, with_named
from centroid_cli.goals.fit.standard_errors import Remark, with_errors
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import QUIET, Sensitivity
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.reading import place_of
from centroid_cli.support.blas import one_thread
from centroid_cli.support.diagnostics import Code, Diagnostic

_UNLIKELY = 5.0  # deviations of chi-squared above its mean
_FAR = 10.0  # ranges of a column, from which it lies far from 0
_POINTS = 5  # at which a row must fail to be named
_GAIN = 0.1  # of a residual's mean square. Less moves no variable by a third of its error.


class FitAnswer(Answer):
    ledger: FitLedger
    fields = Answer.fields | {
        "standard_errors",
        "error_remarks",
        "residual_deviation",
        "degrees_of_freedom",
        "correlations",
        "value_errors",
        "outliers",
    }
    _edges_sought = frozenset(("constraints", "of_failures"))  # The remarks tell of a jump in f.
    _tells_of_faces = False  # So they do of these.
    _seeks_a_minimum: ClassVar[bool] = True

    @cached_property
    def result(self) -> Result:
        result, best = self._with_errors(self.slopes), self.best
        with one_thread, np.errstate(all="ignore"):
            return replace(
                result,
                outliers=outliers(self.problem, best, self.slopes, result) if best and self.is_auto else [],
            )

    @cached_property
    def slopes(self) -> Sensitivity | None:
        """Where a model is too noisy for differences, a regression may still do."""
        if (best := self.best) is None:
            return None
        slopes = fit_slopes(self.problem, best, self.findings.slopes_at(best.x), not self.is_auto)
        is_noisy = self.findings.noise.is_there or self.findings.residual_noise > QUIET * sqrt(best.f)
        if self.problem.model.exact or not (
            is_noisy and self._seeks_a_minimum and self._lacks_errors(slopes)
        ):
            return slopes
        with one_thread, np.errstate(all="ignore"):
            other = regressed_slopes(self.ledger, best)
        return with_named(other, self.problem, best) if other and not self._lacks_errors(other) else slopes

    def _with_errors(self, slopes: Sensitivity | None) -> Result:
        with one_thread:
            return with_errors(self.outcome(), self.ledger, slopes, self.is_auto and self._seeks_a_minimum)

    def _lacks_errors(self, slopes: Sensitivity | None) -> bool:
        remarks = self._with_errors(slopes and slopes._replace(of_named=None)).error_remarks or ()
        return bool({Remark.ROUGH, Remark.NO_MINIMUM, Remark.UNKNOWN, Remark.NO_SLOPE} & set(remarks))

    @property
    def fitted(self) -> Sensitivity | None:
        return self.slopes

    @cached_property
    def no_effect(self) -> list[str]:
        """The remarks tell of these."""
        return []

    @cached_property
    def precision(self) -> Precision:
        """A model's fit is known to a tenth of its standard errors."""
        precision = super().precision
        if self.settlement or self.problem.model.exact or self.best is None:
            return precision
        pairs = zip(self.result.standard_errors or (), precision.variables, strict=True)
        errors = [other if error is None else max(0.05 * error, 1e-9 * other) for error, other in pairs]
        return precision._replace(variables=errors, values=[max(precision.values[0], 1e-4 * self.best.f)])

    def _doubts_without_a_point(self) -> Iterator[Diagnostic]:
        yield from super()._doubts_without_a_point()
        yield from failing_rows(self.ledger) if self.is_auto else ()

    def _doubts(self, best: Sample) -> Iterator[Diagnostic]:
        yield from of_errors(self.ledger, self.result) if self.is_auto else ()
        yield from of_outliers(self.problem, self.result.outliers or [])
        yield from super()._doubts(best)

    def _of_convergence(self, best: Sample) -> Iterator[Diagnostic]:
        return _FitConvergence(self.ledger, best, self.result).doubts()

    def _of_noise(self) -> Iterator[Diagnostic]:
        """A probe may take a narrow peak for noise. A survey knows better."""
        noise, survey = self.findings.noise, self.findings.survey
        is_quiet = survey and survey.accuracy and survey.accuracy.noise < QUIET
        is_small = (
            any(self.result.standard_errors or ()) and 0.0 < noise.of_f < _GAIN * self.ledger.mean_square
        )
        return of_noise(self.ledger, NoiseFound() if is_quiet or is_small else noise)


class _FitConvergence(Convergence):
    """It goes by the standard errors."""

    _ledger: FitLedger

    def _lies_in_a_bowl(self) -> bool:
        return super()._lies_in_a_bowl() or not any(self._result.error_remarks or [True])

    def _is_a_gain(self, fall: float) -> bool:
        survey = self._findings.survey
        if any(self._result.standard_errors or ()) or (survey and survey.holds_at(self._best.x)):
            return fall > _GAIN * self._ledger.mean_square
        return super()._is_a_gain(fall)

    def _no_minimum(self) -> Diagnostic | None:
        is_unknown = Remark.UNKNOWN in (self._result.error_remarks or ())
        if not (is_unknown and self._was_cut_short and self._best.feasible and self._ledger.evaluations > 1):
            return None
        text = f"the run ended before it could tell whether this fit is a minimum; raise {self._result.stop}"
        return Diagnostic(Code.UNCHECKED_FIT, text)


def of_errors(ledger: Ledger, result: Result) -> Iterator[Diagnostic]:
    problem, remarks, freedom = ledger.problem, result.error_remarks or [], result.degrees_of_freedom or 0
    if Remark.ROUNDING in remarks:
        yield Diagnostic(
            Code.LOST_IN_ROUNDING,
            f"double precision cannot tell the variables apart, so f may be no minimum; {_offset(problem)}",
        )
    if Remark.ROUGH in remarks:
        yield Diagnostic(
            Code.ROUGH_SLOPES,
            "the model's slopes are too rough for standard errors within 5%; let it print more digits",
        )
    if Remark.NO_MINIMUM in remarks:
        yield Diagnostic(
            Code.NO_MINIMUM,
            "the slopes say that f could fall; unless the answer is on a kink, raise max_evaluations",
        )
    squares = freedom * (result.residual_deviation or 0.0) ** 2
    if problem.has_sigma and freedom and squares > freedom + _UNLIKELY * sqrt(2 * freedom):
        yield Diagnostic(
            Code.ABOVE_SIGMA,
            f"the residuals are {result.residual_deviation:.2g} times sigma, "
            "so the model is wrong or the errors are too small",
        )
    model = problem.model.raw.exact
    idle = ledger.residual_count - freedom - len(problem.names)
    if result.standard_errors and freedom and idle > 0 and not (model and model.columns):
        yield Diagnostic(
            Code.IDLE_RESIDUALS,
            "some residuals are 0 whatever the variables, and do not count as freedom; leave them out",
        )


def failing_rows(ledger: Ledger) -> Iterator[Diagnostic]:
    """Of a run in which every point has failed."""
    for problem in [each.problem for each in ledger.problem.model.cases] or [ledger.problem]:
        yield from _failing_rows(ledger, problem)


def _failing_rows(ledger: Ledger, problem: Problem) -> Iterator[Diagnostic]:
    model = problem.model.raw.exact
    if not (model and model.row_spans):
        return
    evaluate, rows, count = model.routine.load(), None, len(model.columns[0]) // 8
    for x in list(ledger.memory)[:: max(ledger.evaluations // _POINTS, 1)]:
        if not isinstance(values := response_at(evaluate, x), str) and values.residuals is not None:
            residuals = values.residuals
            bad = {
                row
                for start in model.row_spans
                for row in range(count)
                if not isfinite(residuals[start + row])
            }
            rows = bad if rows is None else rows & bad
    if rows and len(rows) < count:
        others = f", as in {len(rows) - 1} more" if len(rows) > 1 else ""
        yield Diagnostic(
            Code.FAILING_ROWS,
            f"the residual at {place_of(problem.readings, min(rows))} "
            f"is infinite or not a number{others}; "
            "leave such rows out with where",
        )


def _offset(problem: Problem) -> str:
    formulas = problem.model.formulas
    for name, column in zip(formulas.column_names, formulas.columns, strict=True) if formulas else ():
        numbers = array("d", column)
        low, high = min(numbers), max(numbers)
        if 0.0 < _FAR * (high - low) < abs(low):
            middle = round(low / 2 + high / 2, -floor(log10(high - low)))
            return f"subtract an offset, as in ({name} {'-' if middle > 0 else '+'} {abs(middle):.15g})"
    return "if a predictor such as a date is far from 0, subtract an offset from it"
