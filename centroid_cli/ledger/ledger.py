"""The record of a run's evaluations: its memory, its budget and its best point."""

import sys
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from math import inf, isfinite
from typing import Self

from centroid_cli.evaluation import NOT_FINITE, Key, Point, Response, Responses, Values
from centroid_cli.ledger.events import Emit, Improved
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.pass_fail import PassFail
from centroid_cli.ledger.patience import Patience
from centroid_cli.ledger.sample import Sample, rank_of
from centroid_cli.ledger.settings import Settings
from centroid_cli.ledger.stopping import Deadlines, Stop
from centroid_cli.ledger.tolerances import Tolerances
from centroid_cli.problem.problem import Problem

OVERFLOWED = "a coordinate overflowed"
RECENT = 400  # samples that a surrogate looks at
_MOST_OUTPUTS = 1000  # of a sample, up to which the recent ones keep them
_KEPT_RESIDUALS, _KEPT_SAMPLES = 2_000_000, 20  # numbers in all, but at least those of a Jacobian and these


class Ledger:
    """Takes responses from the driver, in the order asked, and keeps the best point. A search only reads it.

    A goal with another idea of what is better has a subclass.
    """

    def __init__(self, problem: Problem, settings: Settings, emit: Emit = lambda _: None) -> None:
        self.problem, self.settings, self.findings = problem, settings, Findings()
        self.tolerance = settings.tolerance
        self.best: Sample | None = None
        self.gains: list[Improved] = []  # each best point so far
        self.evaluations = self.failures = 0
        self.first_failure: str | None = None
        self.memory: dict[Point, Sample | None] = {}
        self.barred: set[Point] = set()
        self.samples: list[Sample] = []  # of the evaluations that did not fail, in order
        self.tolerances = (
            Tolerances(settings.tolerance, problem.stated_limits) if settings.scales_tolerance else None
        )
        self.stop: Stop | None = None  # why no further point is wanted
        self.patience = Patience(settings.patience, sum(each.is_free for each in problem.variables))
        self._deadlines = Deadlines(settings, self.patience)
        self.may_end_early = self._deadlines.are_set
        self.residual_count = 0
        self.pass_fail = PassFail(problem.variables, self.samples)
        self.emit = emit
        self._size = len(problem.variables)
        self._least_kept = _KEPT_SAMPLES + 2 * self._size + settings.parallel
        self._borderline: list[Sample] = []  # whose feasibility depends on the tolerances
        self._best_of_the_rest: Sample | None = None
        self.sign = -1.0 if problem.maximize else 1.0
        self._target = -inf if settings.target is None else self.sign * settings.target
        # Finite stand-ins for infinite bounds let one comparison catch overflowed coordinates too.
        self._bounds = [
            (axis, max(low, -sys.float_info.max), min(high, sys.float_info.max))
            for axis, (_, low, high, *_) in enumerate(problem.variables)
        ]

    @property
    def answer(self) -> Sample | None:
        """The point that the result and its account are about."""
        return self.best

    @property
    def answer_key(self) -> Key | None:
        """Of an evaluation at the answer."""
        return Key(answer.x) if (answer := self.answer) else None

    def is_over(self) -> bool:
        if self.stop is None and self.may_end_early:
            self.stop = self._deadlines.passed(self.evaluations, bool(self.memory))
        return self.stop is not None

    def knows(self, key: Key) -> bool:
        return key.x in self.memory

    def sample_of(self, key: Key) -> Sample | None:
        return self.memory.get(key.x)

    def take(self, key: Key, response: Response) -> None:
        self.record(key.x, response)

    def see_stored(self, responses: Responses) -> None:
        """A journal's points that the run has not asked for."""

    def failed_points(self) -> list[Point]:
        return [x for x, sample in self.memory.items() if sample is None and x not in self.barred]

    def bar(self, key: Key) -> None:
        """A point that breaks a `require` has no values. It is no evaluation, and so no failure."""
        self.memory[key.x] = None
        self.barred.add(key.x)

    def record(self, x: Point, response: Response) -> Sample | None:
        """Call it once for each evaluation. It is one long function since a batch spends most time here."""
        self.evaluations += 1
        if isinstance(response, str):
            return self._fail(x, response)
        outside = violation = 0.0
        for axis, low, high in self._bounds:
            if not low <= x[axis] <= high:
                distance = low - x[axis] if x[axis] < low else x[axis] - high
                if not isfinite(distance):
                    return self._fail(x, OVERFLOWED)
                outside += distance
                violation = max(violation, distance)
        f, inequalities, equalities, residuals, outputs, objectives = response[:]  # A plain tuple is quicker.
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
        f *= self.sign
        sample = self.memory[x] = Sample()
        sample.x, sample.f, sample.rank = x, f, (0.0 if feasible else violation, f)
        sample.inequalities, sample.equalities = inequalities, equalities
        sample.outside, sample.violation, sample.feasible = outside, violation, feasible
        sample.residuals, sample.outputs, sample.objectives = residuals, outputs, objectives
        self.samples.append(sample)
        if residuals is not None:
            self._see_residuals(residuals, len(outputs))
        if self.tolerances and (inequalities or equalities):
            self._judge(sample, self.tolerances)
        if (best := self.best) is None or (sample.rank < best.rank and self._displaces(sample, best)):
            self._keep(sample)
        if outputs and residuals is None:
            old = len(self.samples) - 1 - (RECENT if len(outputs) <= _MOST_OUTPUTS else 0)
            if old >= 0:
                self._forget_outputs(self.samples[old])
        return sample

    def adopt(self, x: Point, response: Response) -> None:
        """A point of SCIP's joins the ranking, and is not counted."""
        counts = self.evaluations, self.failures, self.first_failure
        self.evaluations -= 1
        self.record(x, response)
        self.evaluations, self.failures, self.first_failure = counts

    def outside_the_ranking(self, x: Point, values: Values) -> Sample | None:
        """The sample of a point that is no evaluation. None if it fails."""
        scratch = type(self)(self.problem, replace(self.settings, scales_tolerance=False))
        if (sample := scratch.record(x, values)) is not None:
            sample.judge(sample.feasible and not self.misses(sample))
        return sample

    def ending_at(self, sample: Sample) -> Self:
        """The same run, with a settled point as its best. The search may beat it by its tolerance."""
        ledger = copy(self)
        ledger.best = sample
        return ledger

    def learn(self) -> bool:
        """Between rounds. The constraints' terms set their tolerances. False if nothing is new."""
        findings, tolerances = self.findings, self.tolerances
        if not findings.take_news():
            return False
        if tolerances and findings.terms and tolerances.see_terms(findings.terms, findings.large_terms):
            self._judge_again()
        return True

    def reaches(self, *, nearly: bool = False) -> list[float]:
        """For each inequality, the margin within which the answer counts as on it."""
        assert self.answer is not None
        tolerances, count = self.tolerances, len(self.answer.inequalities)
        return [tolerances.of(index) if tolerances else self.tolerance for index in range(count)]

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
            sample.judge(self._is_within(sample))
        elif sample.rank < rank_of(self._best_of_the_rest):
            self._best_of_the_rest = sample
        if have_changed:
            self._judge_again()

    def _see_residuals(self, residuals: Sequence[float], outputs: int) -> None:
        """Those of an old sample are dropped for them."""
        old = len(self.samples) - max(self._least_kept, _KEPT_RESIDUALS // max(len(residuals) + outputs, 1))
        if old > 0 and self.samples[old - 1] is not self.best:
            sample = self.samples[old - 1]
            sample.residuals = None
            if not (sample is self._best_of_the_rest or (sample.feasible and sample.violation)):
                self._forget_outputs(sample)

    def _forget_outputs(self, sample: Sample) -> None:
        """Only the answer's are ever shown, and they may be long."""
        if (
            sample not in (self.best, self._best_of_the_rest, *self._borderline[-1:])
            and sample.x not in self.findings.held
        ):
            sample.outputs = ()

    def _displaces(self, sample: Sample, best: Sample) -> bool:
        """Whether a sample of a better rank is to be the best point."""
        return True

    def _judge_again(self) -> None:
        was_feasible = self.best and self.best.feasible
        for sample in self._borderline:
            sample.judge(self._is_within(sample))
        best = min([self._best_of_the_rest, *self._borderline], key=rank_of)
        if best and (best is not self.best or best.feasible != was_feasible):
            self._keep(best)

    def _is_within(self, sample: Sample) -> bool:
        assert self.tolerances is not None
        return self.tolerances.allows_all(sample.excesses)

    def misses(self, sample: Sample) -> dict[int, float]:
        """The constraints that are violated, by their number."""
        amounts = enumerate(sample.excesses)
        return {index: amount for index, amount in amounts if amount > 0 and not self.allows(index, amount)}

    def _fail(self, x: Point, cause: str) -> Sample | None:
        self.memory[x] = None
        self.failures += 1
        self.first_failure = self.first_failure or cause
        return None

    def _takes_residuals(self, count: int) -> bool:
        self.residual_count = self.residual_count or count
        return count == self.residual_count

    def _keep(self, sample: Sample, blur: float = 0.0) -> None:
        """`blur` is how far its f may be off."""
        self.best = sample
        self.patience.see(self.evaluations, sample.f, sample.violation, sample.feasible, blur)
        gain = Improved(self.evaluations, self.sign * sample.f, sample.violation, sample.feasible, sample.x)
        self.gains.append(gain)
        self.emit(gain)
        if sample.feasible and sample.f + blur <= self._target:
            self.stop = Stop.TARGET

    def labels(self, sample: Sample) -> list[str]:
        """Of the constraints. Those of a Python function have only their numbers."""
        problem = self.problem
        return [
            *(problem.inequality_labels or (f"inequality {i + 1}" for i in range(len(sample.inequalities)))),
            *(problem.equality_labels or (f"equality {i + 1}" for i in range(len(sample.equalities)))),
        ]
