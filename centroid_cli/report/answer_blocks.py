"""The rows of a listing or a page that tell the answer, and give its account."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, repeat
from math import inf, nan
from typing import Any

from centroid_cli.answer.precision import Precision
from centroid_cli.answer.result import Result, Status
from centroid_cli.deck.loader import Deck, Report
from centroid_cli.ledger.proof import Claim
from centroid_cli.ledger.settings import PAPER_EVALUATIONS, PaperSettings
from centroid_cli.ledger.settlement import NoPrice, Price
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.digits import (
    fitted_field,
    last_digits,
    strong_correlations,
    supported,
    variable_field,
)
from centroid_cli.report.fortran import PER_LINE, Blocks, Row, e_field, escaped, padding, plain_ascii, right
from centroid_cli.run.runner import Run

_MOST_VALUES = 48  # of a vector that is listed whole
_OF_AN_ERROR = 5e-3  # share to which a model's standard error or correlation is printed


def point_fields(deck: Deck, x: Sequence[Any], steps: Sequence[float] = ()) -> list[str]:
    if isinstance(deck.settings, PaperSettings):
        return list(map(e_field, x))
    variables = deck.problem.variables
    values = (
        each.value_of(value) if isinstance(value, str) else float(value)
        for each, value in zip(variables, x, strict=True)
    )
    return list(map(variable_field, variables, values, steps or repeat(inf)))


class AnswerBlocks:
    """With `report: answer`, they leave out the path of the search, and the digits that are not sure."""

    def __init__(self, run: Run) -> None:
        self._run, self._deck, self._is_auto = run, run.deck, run.answer.is_auto
        self._has_path = run.deck.report is not Report.ANSWER
        # A proof does not depend on the path, so its listing has no counts.
        self._has_counts = self._has_path and run.result.stop is not Stop.PROVED
        self._answer = run.answer if self._has_path else run.answer.repeatable()
        self._precision = Precision() if self._has_path else run.answer.precision
        self._rough = 0.0 if self._has_path or run.deck.problem.model.exact else _OF_AN_ERROR

    def result(self) -> Blocks:
        return {"Answer": self._outcome(), "Proof": self._proof(), "Cases": self._cases()}

    def account(self) -> Blocks:
        where = " at the knee" * bool(self._answer.result.front)
        return {
            "Run": self._origin(),
            f"Constraints{where}": self._constraints(),
            f"Variables{where}": self._variables(),
            f"Values{where}": self._values(),
            "Other minima": self._minima(),
            "Warnings": self._warnings(),
        }

    def _outcome(self) -> Iterator[Row]:
        result = self._answer.result
        yield Row("Status", f"  {result.status}")
        if self._has_path or result.stop is Stop.INTERRUPTED:
            is_capped = result.stop is Stop.MAX_EVALUATIONS and result.evaluations == PAPER_EVALUATIONS
            hint = " (the default cap: is the problem unbounded, or DELTP tiny?)"
            yield Row("Stop", f"  {result.stop}{hint * (is_capped and not self._is_auto)}")
        if result.objectives and result.violation is not None:
            from centroid_cli.report.front_table import front_rows  # NumPy

            yield from front_rows(self._answer, self._has_path)
        elif result.x is not None and result.f is not None:
            yield from self._point(result, result.x, result.f)
        if result.violation is not None:
            yield Row("Violation", self._amount(result.violation))
        for label, amount in result.violated.items():
            yield Row("Violated", self._amount(amount), f"  {label}")
        if self._has_counts:
            yield Row("Evaluations", f"  {result.evaluations}")
        if result.failures and (self._has_counts or result.x is None):
            tally = result.failures if self._has_counts else "all"
            yield Row("Failed", f"  {tally} (first: {result.first_failure or ''})")

    def _cases(self) -> Iterator[Row]:
        """With the constraints that each governs."""
        answer, problem = self._answer, self._deck.problem
        if not (cases := answer.cases):
            return
        names = [each.name for each in problem.objectives] or ["f"]
        has_weights = any(each["weight"] != 1.0 for each in cases)
        places = count(sum(size or 1 for _, size in problem.model.shapes) - len(cases) * len(names))
        width = max(len(escaped(each["name"])) for each in cases)
        yield Row(
            "Cases".ljust(2 + width),
            *(right(f" {name}") for name in names + ["weight"] * has_weights),
            is_heading=True,
        )
        for case in cases:
            heights = case["f"] if problem.objectives else [case["f"]]
            fields = [self._number(each, self._precision.named, next(places)) for each in heights]
            fields += [e_field(case["weight"])] * has_weights
            governed = ", ".join(
                each.label for each in answer.governing if each.varies and each.case == case["name"]
            )
            yield Row(
                f"  {case['name']}{padding(case['name'], width)}",
                *fields,
                f"  governs {governed}" * bool(governed),
            )

    def _proof(self) -> Iterator[Row]:
        if not (proof := self._answer.proof):
            return
        result = self._answer.result
        yield Row("Proof", f"  {proof.claim}")
        if proof.claim is Claim.OPEN:
            yield Row("Bound", "  none" if proof.bound is None else e_field(proof.bound))
            if proof.bound is not None and result.f is not None and result.status is Status.FEASIBLE:
                yield Row("Gap", e_field(abs(result.f - proof.bound)))
        for label in self._answer.conflict:
            yield Row("Conflict", f"  {label}")

    def _point(self, result: Result, x: list[Any], f: float) -> Iterator[Row]:
        precision = self._precision
        yield Row("f", self._number(f, precision.values, 0), *self._error_of_a_mean(result.f_error))
        for axis, field in enumerate(point_fields(self._deck, x, self._steps)):
            if (error := precision.error(precision.variables, axis, 0.0)) and not isinstance(x[axis], str):
                field = supported(field, x[axis], error)
            cells = [field]
            if result.standard_errors is not None and result.error_remarks is not None:
                known, remark = result.standard_errors[axis], result.error_remarks[axis]
                cells += ["", f"  ({remark})"] if known is None else ["  +/-", self._roughly(known)]
            yield Row(self._deck.problem.names[axis], *cells)
        if result.degrees_of_freedom is not None:
            yield Row("Deviation", self._roughly(result.residual_deviation))
            yield Row("Freedom", f"  {result.degrees_of_freedom}")

    def _origin(self) -> Iterator[Row]:
        answer = self._answer
        for reading in self._deck.problem.readings if self._is_auto else ():
            yield Row("Data", f"  {plain_ascii(str(reading))}")
        if self._has_counts:
            yield Row("Found at", f"  {answer.found_at or 'never'}")
        if answer.result.front:
            yield Row("At the knee", is_heading=True)

    def _variables(self) -> Iterator[Row]:
        answer, run = self._answer, self._run
        for name in answer.at_bounds:
            price = None if self._has_path or answer.result.front else answer.bound_prices[name]
            told = [] if price in (None, NoPrice.ON_A_GRID) else ["  price undefined", f"  ({price})"]
            told = ["  price ", self._price(price).strip()] if isinstance(price, Price) else told
            yield Row("On a bound", f"  {name}", *told)
        for name in answer.no_effect if self._is_auto and self._has_counts else ():
            yield Row("No effect", f"  {name}")
        for value, one, other in strong_correlations(run) if self._is_auto else ():
            yield Row("Correlation", self._roughly(value), f"  {one} {other}")

    def _minima(self) -> Iterator[Row]:
        answer, run = self._answer, self._run
        if others := answer.minima[1:] if self._has_counts else []:
            yield Row("Other minima", right("f"), right("x"), is_heading=True)
        for each in others:
            yield from _wrapped(
                "", [e_field(run.ledger.sign * each.f), *point_fields(self._deck, each.x, self._steps)]
            )

    def _warnings(self) -> Iterator[Row]:
        run = self._run
        for warning in (*run.answer.warnings, *(() if self._has_path else run.answer.notes)):
            yield Row("Warning", f"  {warning.text}")

    def _constraints(self) -> Iterator[Row]:
        answer = self._answer
        if not answer.constraints:
            return
        gaps = [" " * len(each) for each in self._error_of_a_mean(None)]
        yield Row("Constraints", right("margin"), *gaps, right("price"), is_heading=True)
        for (index, _, price, case, varies), each in zip(answer.governing, answer.constraints, strict=True):
            state = "violated" if each.margin < 0.0 else "active" if each.active else "slack"
            margin = (
                self._number(each.margin, self._precision.values, 1 + index) if each.margin else e_field(0.0)
            )
            fields = margin, *self._error_of_a_mean(each.error), self._price(price)
            remarks = [
                f"case {case}" if case and varies else None,
                None if self._has_path else each.remark,
            ]
            remark = f"  ({'; '.join(filter(None, remarks))})" if any(remarks) else ""
            yield Row(f"  {state}", *fields, f"  {each.name}{remark}")

    def _values(self) -> Iterator[Row]:
        errors, places = self._answer.result.value_errors or {}, count()
        lets = self._single_lets
        if self._answer.values:
            yield Row("Values", is_heading=True)
        width = max(map(len, self._answer.values), default=0) if self._deck.problem.model.cases else 0
        for name, value in self._answer.values.items():
            label = f"  {name:{width}}"
            numbers = [
                nan if each is None else each for each in (value if isinstance(value, list) else [value])
            ]
            fields = [self._number(each, self._precision.named, next(places)) for each in numbers]
            known = [pair for pair in zip(numbers, fields, strict=True) if pair[0] == pair[0]]
            if (
                self._is_auto
                and name in lets
                and (error := errors.get(name)) is not None
                and value is not None
            ):
                field = supported(fitted_field(value, 0.1 * error), value, 0.05 * error * bool(self._rough))
                yield Row(label, field, "  +/-", self._roughly(error))
            elif self._is_auto and len(numbers) > _MOST_VALUES and known:
                low, high = (field.strip() for _, field in (min(known), max(known)))
                yield Row(label, f"  {len(numbers)} numbers, from ", low, " to ", high)
            else:
                yield from _wrapped(label, fields, 2 + width)

    @property
    def _single_lets(self) -> set[str]:
        """The lines of the other values are a format, which has no place for an error."""
        model = self._deck.problem.model
        shapes = model.shapes if model.cases or not model.formulas else model.formulas.lets
        return {name for name, size in shapes if size is None}

    @cached_property
    def _steps(self) -> list[float]:
        return last_digits(self._run) if self._is_auto else []

    def _number(self, value: float, errors: Sequence[float], place: int) -> str:
        return supported(e_field(value), value, self._precision.error(errors, place, value))

    def _amount(self, violation: float) -> str:
        return self._number(violation, (), 0)

    def _roughly(self, value: float | None) -> str:
        return e_field(nan) if value is None else supported(e_field(value), value, self._rough * abs(value))

    def _price(self, price: Price | NoPrice) -> str:
        if not isinstance(price, Price):
            return e_field(nan)
        return supported(
            e_field(price.value), price.value, price.error * bool(price.value) * (not self._has_path)
        )

    def _error_of_a_mean(self, error: float | None) -> list[str]:
        return ["  +/-", self._roughly(error)] if "f_error" in self._answer.fields else []


def _wrapped(label: str, fields: Sequence[str], indent: int = 0) -> Iterator[Row]:
    for first in range(0, len(fields), PER_LINE):
        yield Row(" " * indent if first else label, *fields[first : first + PER_LINE])
