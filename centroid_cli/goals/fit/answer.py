"""Reasons to doubt a fit, as warnings."""

from array import array
from collections.abc import Iterator
from math import floor, isfinite, log10, sqrt

from centroid_cli.evaluation import response_at
from centroid_cli.formula.loading import load
from centroid_cli.goals.fit.standard_errors import Remark
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.result import Result
from centroid_cli.models.outputs.named import formulas_of
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.reading import place_of
from centroid_cli.support.diagnostics import Code, Diagnostic

_UNLIKELY = 5.0  # deviations of chi-squared above its mean
_FAR = 10.0  # ranges of a column, from which it lies far from 0
_POINTS = 5  # at which a row must fail to be named


def fit_doubts(ledger: Ledger, result: Result) -> Iterator[Diagnostic]:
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
    if problem.has_sigma and freedom and (result.f or 0.0) > freedom + _UNLIKELY * sqrt(2 * freedom):
        yield (
            Diagnostic(
                Code.ABOVE_SIGMA,
                f"the residuals are {result.residual_deviation:.2g} times sigma, "
                "so the model is wrong or the errors are too small",
            )
        )
    model = problem.model
    idle = ledger.residual_count - freedom - len(problem.names)
    if (
        result.standard_errors
        and freedom
        and idle > 0
        and not (isinstance(model, FormulaModel) and model.columns)
    ):
        yield Diagnostic(
            Code.IDLE_RESIDUALS, "some residuals are 0 whatever the variables, and do not count as freedom"
        )


def failing_rows(ledger: Ledger) -> Iterator[Diagnostic]:
    """Of a run in which every point has failed."""
    problem, model = ledger.problem, ledger.problem.model
    if not (isinstance(model, FormulaModel) and model.row_spans):
        return
    evaluate, rows, count = load(model.source, model.columns), None, len(model.columns[0]) // 8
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
        yield (
            Diagnostic(
                Code.FAILING_ROWS,
                f"the residual at {place_of(problem.readings, min(rows))} "
                f"is infinite or not a number{others}; "
                "leave such rows out with where",
            )
        )


def _offset(problem: Problem) -> str:
    formulas = formulas_of(problem)
    for name, column in zip(formulas.column_names, formulas.columns, strict=True) if formulas else ():
        numbers = array("d", column)
        low, high = min(numbers), max(numbers)
        if 0.0 < _FAR * (high - low) < abs(low):
            middle = round(low / 2 + high / 2, -floor(log10(high - low)))
            return f"subtract an offset, as in ({name} {'-' if middle > 0 else '+'} {abs(middle):.15g})"
    return "if a predictor such as a date is far from 0, subtract an offset from it"
