"""The record of a run's evaluations: its memory, its budget and its best point."""

import sys
from collections.abc import Iterable
from math import inf, isfinite

from centroid_cli.evaluation import Point, Response
from centroid_cli.goals.fit.ledger import MaskedRows
from centroid_cli.goals.mean.verdict import (
    Verdict,
    doubtful_constraints,
    holds_beside,
    is_beyond_doubt,
    verdict_of,
)
from centroid_cli.ledger.events import Emit, Improved
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.pass_fail import PassFail
from centroid_cli.ledger.patience import Patience
from centroid_cli.ledger.result import Result, Status, Stop
from centroid_cli.ledger.sample import Sample, rank_of
from centroid_cli.ledger.sensitivity import Sensitivity, is_beside
from centroid_cli.ledger.settings import Settings
from centroid_cli.ledger.tolerances import Tolerances
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.support import interrupts

NOT_FINITE = "a value is infinite or not a number"
OVERFLOWED = "a coordinate overflowed"
_KEPT_RESIDUALS, _KEPT_SAMPLES = 2_000_000, 20  # numbers in all, but at least those of a Jacobian and these
_TWIN_SHARE, _FAR_TWIN_SHARE = 1e-9, 1e-6  # of f: anywhere, and in another basin


class Ledger:
    """Takes answers from the driver, in the order asked. A search only reads it.

    `memory` has an entry for each evaluation. A draw of a random model is asked for as the variables and
    then its seed, so that one point may have many entries; `draws` groups them by the variables.
    """

    def __init__(self, problem: Problem, settings: Settings, emit: Emit) -> None:
        self.problem = problem
        self.tolerance = settings.tolerance
        self.best: Sample | None = None
        self.memory: dict[Point, Sample | None] = {}
        self.barred: set[Point] = set()
        self.samples: list[Sample] = []  # of the evaluations that did not fail, in order
        self.draws: dict[Point, list[Sample]] = {}
        self.verdict: Verdict | None = None  # on the best point of a random model
        self._surest: Verdict | None = None  # the last that was feasible beyond doubt
        self.tolerances = (
            Tolerances(settings.tolerance, problem.stated_limits) if settings.scales_tolerance else None
        )
        self.stop: Stop | None = None  # why no further point is wanted
        self.patience = Patience(
            settings.patience, sum(each.lower < each.upper for each in problem.variables)
        )
        self.residual_count = 0
        self.masked = MaskedRows()
        self.pass_fail = PassFail(problem.variables, self.samples)
        self._emit = emit
        self._size = len(problem.variables)
        self._slopes: Sensitivity | None = None  # of a fit, which tell how much of f is rounding
        self._least_kept = _KEPT_SAMPLES + 2 * self._size + settings.parallel
        self._borderline: list[Sample] = []  # whose feasibility depends on the tolerances
        self._best_of_the_rest: Sample | None = None
        self._failures = 0
        self._first_failure: str | None = None
        self._sign = -1.0 if problem.maximize else 1.0
        self._target = -inf if settings.target is None else self._sign * settings.target
        # Finite stand-ins for infinite bounds let one comparison catch overflowed coordinates too.
        self._bounds = [
            (axis, max(low, -sys.float_info.max), min(high, sys.float_info.max))
            for axis, (_, low, high, *_) in enumerate(problem.variables)
        ]

    @property
    def evaluations(self) -> int:
        return len(self.memory) - len(self.barred)

    @property
    def answer(self) -> Sample | None:
        """The point that the result and its account are about."""
        return self.best

    def bar(self, x: Point) -> None:
        """A point that breaks a `require` has no values. It is no evaluation, and so no failure."""
        self.memory[x] = None
        self.barred.add(x)

    def record(self, x: Point, answer: Response) -> Sample | None:
        """Call it once for each evaluation. It is one long function since a batch spends most time here."""
        if isinstance(answer, str):
            return self._fail(x, answer)
        outside = violation = 0.0
        for axis, low, high in self._bounds:
            if not low <= x[axis] <= high:
                distance = low - x[axis] if x[axis] < low else x[axis] - high
                if not isfinite(distance):
                    return self._fail(x, OVERFLOWED)
                outside += distance
                violation = max(violation, distance)
        f, inequalities, equalities, residuals, outputs, objectives = answer[:]  # A plain tuple is quicker.
        if not -inf < f < inf or (objectives and not all(map(isfinite, objectives))):
            return self._fail(x, NOT_FINITE)
        if residuals is not None and not self._takes_residuals(len(residuals)):
            return self._fail(x, "the number of residuals changed")
        if inequalities or equalities:
            for excess in (*inequalities, *map(abs, equalities)) if equalities else inequalities:
                if not -inf < excess < inf:
                    return self._fail(x, NOT_FINITE)
                if excess > violation:
                    violation = excess
        # Bounds get no tolerance: a variable's whole range may be smaller than it.
        feasible = violation <= self.tolerance and outside == 0.0
        f *= self._sign
        sample = self.memory[x] = Sample()
        sample.x, sample.f, sample.rank = x, f, (0.0 if feasible else violation, f)
        sample.inequalities, sample.equalities = inequalities, equalities
        sample.outside, sample.violation, sample.feasible = outside, violation, feasible
        sample.residuals, sample.outputs, sample.objectives = residuals, outputs, objectives
        self.samples.append(sample)
        if residuals is not None:
            if self.problem.is_fit:
                self.masked.see(residuals)
            self._drop_old_residuals(len(residuals) + len(outputs))
        if len(x) > self._size:
            return self._take_draw(sample)
        if self.tolerances and (inequalities or equalities):
            self._judge(sample, self.tolerances)
        if (best := self.best) is None or (sample.rank < best.rank and not self._is_twin(sample, best)):
            self._keep(sample)
        elif (
            outputs
            and residuals is None
            and sample not in (best, self._best_of_the_rest, *self._borderline[-1:])
        ):
            sample.outputs = ()  # Only the answer's are ever shown, and they may be long.
        return sample

    def learn(self, findings: Findings) -> None:
        """Between rounds. The sizes of the constraints' terms set their tolerances."""
        findings.is_news = False
        if findings.judged:
            self._take_verdict(verdict_of(findings.judged, self.allows, findings.spreads))
            findings.judged = []
        self._slopes = findings.slopes if self.problem.is_fit else None
        if (
            self.tolerances
            and findings.terms
            and self.tolerances.see_terms(findings.terms, findings.large_terms)
        ):
            self._judge_again()

    def _take_draw(self, sample: Sample) -> Sample:
        """It is never the best point for being lucky. Only the first stands in until a verdict comes."""
        sample.x = sample.x[: self._size]
        self.draws.setdefault(sample.x, []).append(sample)
        if self.tolerances and sample.excesses:
            self.tolerances.see_values(sample.inequalities, sample.equalities)
        if self.best is None:
            self._take_verdict(verdict_of([sample], self.allows))
        return sample

    def _take_verdict(self, verdict: Verdict) -> None:
        """The newest counts whatever its f, since to choose by these means would bias them."""
        if is_beyond_doubt(verdict, self.allows):
            self._surest = verdict
        elif (
            self._surest and not verdict.sample.feasible and holds_beside(self._surest, verdict, self.allows)
        ):
            verdict = self._surest
        if verdict is self.verdict:
            return
        sample = verdict.sample
        self.verdict, self.best = verdict, sample
        blur = 2 * (verdict.errors[0] or 0.0) if verdict.draws > 1 else inf
        self.patience.see(self.evaluations, sample.f, sample.violation, sample.feasible, blur)
        self._emit(
            Improved(self.evaluations, self._sign * sample.f, sample.violation, sample.feasible, sample.x)
        )
        if sample.feasible and sample.f + blur <= self._target:
            self.stop = Stop.TARGET

    def allows(self, index: int, amount: float) -> bool:
        return (
            self.tolerances.allows(index, amount)
            if self.tolerances and self.samples
            else amount <= self.tolerance
        )

    def _judge(self, sample: Sample, tolerances: Tolerances) -> None:
        have_changed = tolerances.see_values(sample.inequalities, sample.equalities)
        if sample.feasible and sample.violation:
            self._borderline.append(sample)
            sample.judge(not self.misses(sample))
        elif sample.rank < rank_of(self._best_of_the_rest):
            self._best_of_the_rest = sample
        if have_changed:
            self._judge_again()

    def _drop_old_residuals(self, count: int) -> None:
        old = len(self.samples) - max(self._least_kept, _KEPT_RESIDUALS // max(count, 1))
        if old > 0 and self.samples[old - 1] is not self.best:
            sample = self.samples[old - 1]
            may_win = sample is self._best_of_the_rest or (sample.feasible and sample.violation)
            sample.residuals, sample.outputs = None, sample.outputs if may_win or self.verdict else ()

    def _is_twin(self, sample: Sample, best: Sample) -> bool:
        """A fit whose terms are swapped is as good, but for rounding. The one that was found first stays."""
        if not (self._slopes and best.feasible) or is_beside(sample.x, best.x):
            return False
        share = _FAR_TWIN_SHARE if self._slopes.rise(best.x, sample.x) > best.f else _TWIN_SHARE
        return best.f - sample.f <= share * best.f + self._slopes.rounding

    def _judge_again(self) -> None:
        was_feasible = self.best and self.best.feasible
        for sample in self._borderline:
            sample.judge(not self.misses(sample))
        best = min([self._best_of_the_rest, *self._borderline], key=rank_of)
        if best and (best is not self.best or best.feasible != was_feasible):
            self._keep(best)

    def misses(self, sample: Sample) -> dict[int, float]:
        """The constraints that are violated, by their number."""
        if self.verdict and sample is self.verdict.sample:
            return doubtful_constraints(self.verdict, self.allows)
        amounts = enumerate(sample.excesses)
        return {index: amount for index, amount in amounts if amount > 0 and not self.allows(index, amount)}

    def result(self, stop: Stop, centroid: Point | None = None, lowest: Point | None = None) -> Result:
        best = self.answer
        status = Status.UNDEFINED if best is None else Status.FEASIBLE if best.feasible else Status.INFEASIBLE
        return Result(
            status=status,
            stop=stop,
            x=list(map(Variable.written, self.problem.variables, best.x)) if best else None,
            f=self._sign * best.f if best else None,
            violation=best.violation if best else None,
            evaluations=self.evaluations,
            failures=self._failures,
            first_failure=self._first_failure,
            violated=self._violated(best) if best and not best.feasible else {},
            f_error=self.verdict.errors[0] if self.verdict else None,
            XE=list(centroid) if centroid else None,
            XH=list(lowest) if lowest else None,
        )

    def _fail(self, x: Point, cause: str) -> Sample | None:
        self.memory[x] = None
        self._failures += 1
        self._first_failure = self._first_failure or cause
        return None

    def _takes_residuals(self, count: int) -> bool:
        self.residual_count = self.residual_count or count
        return count == self.residual_count

    def _keep(self, sample: Sample) -> None:
        self.best = sample
        self.patience.see(self.evaluations, sample.f, sample.violation, sample.feasible)
        f = self._sign * sample.f
        self._emit(Improved(self.evaluations, f, sample.violation, sample.feasible, sample.x))
        if sample.feasible and sample.f <= self._target:
            self.stop = Stop.TARGET

    def _violated(self, sample: Sample) -> dict[str, float]:
        problem = self.problem
        violated = {}
        for name, value, low, high in zip(problem.names, sample.x, problem.lower, problem.upper, strict=True):
            if value < low:
                violated[f"{name} >= {low:g}"] = low - value
            elif value > high:
                violated[f"{name} <= {high:g}"] = value - high
        labels = self.labels(sample)
        return violated | {labels[index]: amount for index, amount in self.misses(sample).items()}

    def labels(self, sample: Sample) -> list[str]:
        """Of the constraints. Those of a Python function have only their numbers."""
        problem = self.problem
        return [
            *(problem.inequality_labels or (f"inequality {i + 1}" for i in range(len(sample.inequalities)))),
            *(problem.equality_labels or (f"equality {i + 1}" for i in range(len(sample.equalities)))),
        ]


def new_ledger(problem: Problem, settings: Settings, emit: Emit) -> Ledger:
    if not problem.objectives:
        return Ledger(problem, settings, emit)
    with interrupts.held():
        from centroid_cli.goals.front.ledger import FrontLedger  # NumPy

    return FrontLedger(problem, settings, emit)


def best_of(
    answers: Iterable[tuple[Point, Response]],
    problem: Problem,
    settings: Settings,
    tolerances: Tolerances | None = None,
) -> Result:
    """The result of a run that evaluated just these points, with the `tolerances` of another if given."""
    ledger = new_ledger(problem, settings, lambda _: None)
    ledger.tolerances = tolerances or ledger.tolerances
    for x, answer in answers:
        ledger.record(x, answer)
    return ledger.result(Stop.COMPLETED)
