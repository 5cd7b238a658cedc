"""The one record of a run's answer, for listings, JSON, the Python functions and `check`."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from math import inf, isfinite
from typing import TYPE_CHECKING, Any, ClassVar, Self

from centroid_cli.answer import warnings
from centroid_cli.answer.by_case import Governing, case_records, governing, objective_count
from centroid_cli.answer.convergence import Convergence
from centroid_cli.answer.precision import Precision
from centroid_cli.answer.result import Constraint, Result, Status
from centroid_cli.answer.settling import settled
from centroid_cli.evaluation import by_name
from centroid_cli.ledger.active_set import active_constraints, bound_axes
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.ledger.stopping import Stop
from centroid_cli.problem.model import Named
from centroid_cli.problem.variable import Variable
from centroid_cli.support.diagnostics import Code, Diagnostic

if TYPE_CHECKING:
    from centroid_cli.answer.edges import Edges


class Answer:
    """All that is said of a ledger's best point. A goal adds to it in a subclass.

    Each part is worked out once, and only if it is asked for. So its imports wait too, and a plain `paper`
    run needs no NumPy. No part evaluates a model of the user's.
    """

    # Of the result, those that its JSON has
    fields: ClassVar[frozenset[str]] = frozenset(
        ("status", "stop", "x", "f", "violation", "evaluations", "failures", "first_failure", "violated")
    )

    def __init__(self, ledger: Ledger, settlement: Settlement | None = None) -> None:
        self.settlement = settlement
        self.notes: list[Diagnostic] = []
        self.ledger, self.problem, self.findings = ledger, ledger.problem, ledger.findings
        self.best, self.proof = ledger.answer, ledger.findings.proof
        self.is_auto = not isinstance(ledger.settings, PaperSettings)

    def settled(self) -> Self:
        """The answer that is given out."""
        return settled(self)

    def ending_at(self, settlement: Settlement) -> Self:
        return type(self)(self.ledger.ending_at(settlement.sample), settlement)

    def outcome(self) -> Result:
        """The part of the result that takes no analysis. Before the end of a run, it is `interrupted`."""
        ledger, best, (centroid, lowest) = self.ledger, self.best, self.findings.last_points
        return Result(
            status=Status.UNDEFINED
            if best is None
            else Status.FEASIBLE
            if best.feasible
            else Status.INFEASIBLE,
            stop=ledger.stop or Stop.INTERRUPTED,
            x=self._written(best) if best else None,
            f=ledger.sign * best.f if best else None,
            violation=best.violation if best else None,
            evaluations=ledger.evaluations,
            failures=ledger.failures,
            first_failure=ledger.first_failure,
            violated=self._violated(best) if best and not best.feasible else {},
            XE=list(centroid) if centroid else None,
            XH=list(lowest) if lowest else None,
        )

    @cached_property
    def result(self) -> Result:
        return self.outcome()

    def for_python(self) -> Result:
        texts, fields = [each.text for each in self.warnings], [each.fields() for each in self.warnings]
        return replace(self.result, warnings=texts, diagnostics=fields)

    def for_json(self, *, explains: bool) -> dict[str, Any]:
        """Scripts depend on the fields: add, but never rename or remove."""
        result, names = self.result, self.fields if self.is_auto else self.fields | {"XE", "XH"}
        record = {name: value for name, value in vars(result).items() if name in names}
        record |= {"status": result.status.value, "stop": result.stop.value} | self._more_json()
        if self.proof:
            record |= {"proof": self.proof.claim.value, "bound": self.proof.bound, "conflict": self.conflict}
        if self.problem.model.cases:
            record["cases"] = self.cases
        if explains:
            record["constraints"] = [each.fields(has_error="f_error" in names) for each in self.constraints]
            record |= {"at_bounds": self.at_bounds, "values": self.values, "found_at": self.found_at}
            record["minima"] = [
                {"x": self._written(each), "f": self.ledger.sign * each.f} for each in self.minima
            ]
            record["no_effect"] = self.no_effect
            prices = self.bound_prices.items()
            record["bound_prices"] = {
                name: each.value if isinstance(each, Price) else None for name, each in prices
            }
        return record

    @property
    def conflict(self) -> list[str]:
        """Constraints that are proved not to hold together."""
        return [self.problem.labels[number] for number in self.proof.conflict] if self.proof else []

    def unpriced(self) -> Iterator[Diagnostic]:
        """For `report: full`, whose lines have no place for the reasons."""
        reasons = {each.remark: each.name for each in reversed(self.constraints) if each.remark}
        for reason, name in (
            reasons.items()
            if self.is_auto and self.best and self.best.feasible and not self.best.objectives
            else ()
        ):
            yield Diagnostic(Code.NO_PRICE, f"{name} has no price, as {reason}")

    def repeatable(self) -> Self:
        """For `report: answer`, without what depends on the path of the search."""
        return self

    @cached_property
    def precision(self) -> Precision:
        if self.settlement:
            return Precision.of(self.settlement)
        if self.best is None or self.problem.model.exact:
            return Precision()
        return Precision.of_a_search(self.ledger, self.best, self.at_bounds)

    def hurry(self) -> None:
        """After an interrupt, there is time neither for new slopes nor for warnings."""
        self.slopes, self.warnings = self.findings.slopes_at(self.best.x) if self.best else None, ()

    @cached_property
    def slopes(self) -> Sensitivity | None:
        """The source of every derivative here. Formulas give their own, and other models the search's."""
        if self.best is None:
            return None
        if not (formulas := self.problem.model.exact):
            return self.findings.slopes_at(self.best.x)
        from centroid_cli.answer.slopes import formula_slopes

        return formula_slopes(self.problem, formulas, self.best.x)

    @property
    def fitted(self) -> Sensitivity | None:
        """The slopes, where they tell how well each variable is known."""
        return None

    @cached_property
    def constraints(self) -> list[Constraint]:
        """In the deck's order."""
        if (best := self.best) is None:
            return []
        (margins, errors), active = self._margins(best), self.prices[0]
        return [
            Constraint(label, margins[at], active[at], price.value, errors[at], None, case)
            if isinstance(price, Price)
            else Constraint(label, margins[at], active[at], None, errors[at], str(price), case)
            for at, label, price, case, _ in self.governing
        ]

    @cached_property
    def governing(self) -> list[Governing]:
        """For each of the `constraints`."""
        if (best := self.best) is None:
            return []
        active, prices = self.prices
        if self.problem.by_case:
            return governing(self.problem, self._margins(best)[0], active, prices, self.settlement)
        labels = self.ledger.labels(best)
        return [Governing(at, labels[at], prices[at]) for at in self.problem.order or range(len(labels))]

    @property
    def cases(self) -> list[dict[str, Any]]:
        return case_records(self.problem, self.named) if self.problem.model.cases else []

    @property
    def values(self) -> dict[str, Any]:
        """The named outputs and the `let` values."""
        return dict(list(self.named.items())[: len(self.named) - objective_count(self.problem)])

    @cached_property
    def prices(self) -> tuple[Sequence[bool], Sequence[Price | NoPrice]]:
        """Whether each constraint is active, and its price. They are numbered with the equalities last."""
        best, settlement = self.best, self.settlement
        assert best is not None
        if settlement and not (NoPrice.KINK in settlement.prices and self.problem.model.exact):
            return settlement.is_active, settlement.prices
        from centroid_cli.answer.prices import prices_at

        active = active_constraints(self.ledger, self.slopes)
        active = [is_active or index in self.edges.constraints for index, is_active in enumerate(active)]
        slopes = self._price_slopes(best, active)
        prices = prices_at(self.ledger, slopes, active, is_strict=self.is_auto)
        if settlement:  # A constraint that is 0 wherever it is met has the price of its other side.
            pairs = zip(settlement.prices, prices, strict=True)
            return settlement.is_active, [
                b if a is NoPrice.KINK and isinstance(b, Price) else a for a, b in pairs
            ]
        return active, prices

    @cached_property
    def at_bounds(self) -> list[str]:
        axes = bound_axes(self.problem.variables, self.best.x, self.slopes) if self.best else []
        return [self.problem.names[axis] for axis in axes]

    @cached_property
    def bound_prices(self) -> dict[str, Price | NoPrice]:
        """The gain in f for each unit by which a variable's bound is widened. One on a grid has none."""
        known = self.settlement.bound_prices if self.settlement else {}
        axes = {name: self.problem.names.index(name) for name in self.at_bounds}
        return {
            name: known.get(
                axis, NoPrice.ON_A_GRID if self.problem.variables[axis].grid else NoPrice.NOT_SETTLED
            )
            for name, axis in axes.items()
        }

    @cached_property
    def named(self) -> dict[str, Any]:
        """The `values` and then the objectives of any cases, with None for a number that is not finite."""
        found = self._named_at(self.best) if self.best else {}
        if found and self.settlement and self.problem.model.exact:
            from centroid_cli.settle.frame import tidied

            numbers = (
                number for each in found.values() for number in (each if isinstance(each, list) else [each])
            )
            found = by_name(
                self.problem.model.shapes, list(map(tidied, numbers, self.settlement.named_errors))
            )
        return {
            name: list(map(_finite, value)) if isinstance(value, list) else _finite(value)
            for name, value in found.items()
        }

    def _named_at(self, best: Sample) -> Named:
        return self.problem.model.named_values(best.x, best.outputs)

    @property
    def found_at(self) -> int | None:
        """The evaluation from which f had its printed digits."""
        if (best := self.best) is None:
            return None
        gains = [each for each in self.ledger.gains if each.feasible == best.feasible] or self.ledger.gains
        digits = {f"{f:z.5e}" for f in (self.ledger.sign * best.f, gains[-1].f if self.settlement else inf)}
        return next((each.evaluations for each in gains if f"{each.f:z.5e}" in digits), None)

    @cached_property
    def minima(self) -> list[Sample]:
        """The answer, if it is feasible, and then the other local minima."""
        best, model = self.best, self.problem.model
        if best is None or not best.feasible:
            return []
        if not self.findings.ends:
            return [best]
        from centroid_cli.answer.minima import distinct_minima

        with nullcontext() if model.costly else model.open() as evaluator:
            minima = distinct_minima(self.ledger, evaluator)
        if not (self.settlement and model.exact and minima[1:]):
            return minima
        from centroid_cli.settle.best import settle_others

        return [best, *settle_others(self.ledger, minima)]

    @cached_property
    def no_effect(self) -> list[str]:
        from centroid_cli.answer.patterns import idle_variables

        return idle_variables(self.ledger)

    @cached_property
    def edges(self) -> "Edges":
        """Only the points of `auto` can show them. A settled answer is the best along any."""
        from centroid_cli.answer.edges import Edges, edges_at

        return (
            edges_at(self.ledger, self._edges_sought)
            if self.is_auto and self._edges_sought and not self.settlement
            else Edges()
        )

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        doubts = self._doubts(self.best) if self.best else self._doubts_without_a_point()
        return tuple(warnings.beside_a_proof(doubts, self.proof) if self.proof else doubts)

    @cached_property
    def convergence(self) -> list[Diagnostic]:
        return list(self._of_convergence(self.best)) if self.best and not self.settlement else []

    # What a goal may change

    _edges_sought: ClassVar[frozenset[str]] = frozenset(("constraints", "of_f", "of_failures"))
    _tells_of_faces: ClassVar[bool] = True
    _tests_slopes: ClassVar[bool] = True  # against the points beside the answer

    def _price_slopes(self, best: Sample, active: list[bool]) -> Sensitivity | NoPrice:
        """Unless they do not tell what holds the answer. `paper` keeps its bytes, and asks less."""
        from centroid_cli.answer.prices import is_borne_out, span_a_jump

        slopes = self.slopes
        if self.edges.constraints or (slopes and span_a_jump(slopes, self.ledger)):
            return NoPrice.KINK
        if slopes is None:
            return NoPrice.NO_SLOPES
        at_bounds = bound_axes(self.problem.variables, best.x, slopes)
        is_in_doubt = self.is_auto and self._tests_slopes and any(active)
        if is_in_doubt and any(active[index] for index in slopes.kinks):
            return NoPrice.KINK
        is_belied = is_in_doubt and not is_borne_out(slopes, best, self.ledger.samples, active, at_bounds)
        return NoPrice.ROUGH if is_belied else slopes

    def _more_json(self) -> dict[str, Any]:
        return {}

    def _margins(self, best: Sample) -> tuple[list[float], Sequence[float | None]]:
        """With their errors. A constraint that is missed within its tolerance has a margin of 0."""
        misses = self.ledger.misses(best)
        margins = [max(-value, 0.0) + 0.0 for value in best.inequalities] + [0.0] * len(best.equalities)
        return [-misses[at] if at in misses else each for at, each in enumerate(margins)], [None] * len(
            margins
        )

    def _doubts_without_a_point(self) -> Iterator[Diagnostic]:
        return warnings.of_no_point(self.ledger)

    def _doubts(self, best: Sample) -> Iterator[Diagnostic]:
        ledger = self.ledger
        yield from self.convergence
        if self.settlement:
            yield from warnings.of_a_settlement(self.problem, self.settlement, self._tells_of_faces)
        if self.is_auto:
            yield from warnings.of_edges(ledger, best, self.edges)
        if best.feasible:
            yield from warnings.of_stated_limits(ledger, self._offered(best))
        yield from warnings.of_choices(ledger, best)
        yield from warnings.of_error_codes(ledger, best)
        yield from () if self.problem.model.exact else self._of_noise()
        yield from warnings.of_other_minima(ledger, best, self.minima if self._may_be_beaten(best) else [])

    def _may_be_beaten(self, best: Sample) -> bool:
        """A quick test, since to confirm each of the `minima` takes long."""
        if not (best.feasible and self.findings.ends) or self.problem.model.costly:
            return False
        from centroid_cli.answer.minima import has_a_lower_bottom

        with self.problem.model.open() as evaluator:
            return has_a_lower_bottom(self.ledger, evaluator)

    def _of_convergence(self, best: Sample) -> Iterator[Diagnostic]:
        return Convergence(self.ledger, best, self.result).doubts()

    def _of_noise(self) -> Iterator[Diagnostic]:
        return warnings.of_noise(self.ledger, self.findings.noise)

    def _offered(self, best: Sample) -> list[Sample]:
        """The points that the result offers to the user."""
        return [best]

    def _written(self, sample: Sample) -> list[Any]:
        return list(map(Variable.written, self.problem.variables, sample.x))

    def _violated(self, sample: Sample) -> dict[str, float]:
        problem, violated = self.problem, {}
        for name, value, low, high in zip(problem.names, sample.x, problem.lower, problem.upper, strict=True):
            if value < low:
                violated[f"{name} >= {low:g}"] = low - value
            elif value > high:
                violated[f"{name} <= {high:g}"] = value - high
        labels = self.ledger.labels(sample)
        return violated | {labels[index]: amount for index, amount in self.ledger.misses(sample).items()}


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None
