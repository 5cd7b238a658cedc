"""The record of a run's evaluations: its memory, its budget and its best point."""

import sys
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from math import inf, isfinite
from typing import TypeVar

from centroid_cli.problem.model import Answer, Point, Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.solver.events import Emit, Improved
from centroid_cli.solver.patience import Patience
from centroid_cli.solver.result import Result, Status, Stop
from centroid_cli.solver.sensitivity import Sensitivity, is_beside
from centroid_cli.solver.settings import Settings
from centroid_cli.solver.tolerances import Tolerances

NOT_FINITE = "a value is infinite or not a number"
_KEPT_RESIDUALS, _KEPT_SAMPLES = 2_000_000, 20  # numbers in all, but at least those of a Jacobian and these
_TWIN_SHARE = 1e-9  # of f
OVERFLOWED = "a coordinate overflowed"


@dataclass(slots=True, eq=False)
class Sample:
    """A point that has values. `f` is to be minimized, whichever way the problem is posed."""

    x: Point
    f: float
    inequalities: Sequence[float]
    equalities: Sequence[float]
    outside: float  # the sum of the distances outside the bounds
    violation: float  # the largest, of bounds and constraints
    feasible: bool
    residuals: Sequence[float] | None = None  # The ledger drops them from old samples.
    outputs: Sequence[float] = ()


T = TypeVar("T")
# A search, or a part of one: `samples = yield points`, with None for each point that failed.
Rounds = Generator[list[Point], list[Sample | None], T]


class Ledger:
    """Takes answers in the order asked. A search only reads it, but for what it leaves for the account."""

    def __init__(self, problem: Problem, settings: Settings, emit: Emit) -> None:
        self.problem = problem
        self.tolerance = settings.tolerance
        self.best: Sample | None = None
        self.memory: dict[Point, Sample | None] = {}
        self.samples: list[Sample] = []  # of the points that did not fail, in order
        self.tolerances = Tolerances(settings.tolerance) if settings.scales_tolerance else None
        self.stop: Stop | None = None  # why no further point is wanted
        self._emit = emit
        self.patience = Patience(
            settings.patience, sum(each.lower < each.upper for each in problem.variables)
        )
        self.cavities: list[tuple[Sample, bool]] = []  # where descents have ended, and whether enclosed
        self.is_noisy = False  # as far as the search has seen
        self.residual_count = 0
        self.slopes: Sensitivity | None = None  # the search's last Jacobian at the best point
        self._least_kept = _KEPT_SAMPLES + 2 * len(problem.variables) + settings.parallel
        self._borderline: list[Sample] = []  # whose feasibility depends on the tolerances
        self._best_of_the_rest: Sample | None = None
        self._failures = 0
        self._first_failure: str | None = None
        self._sign = -1.0 if problem.maximize else 1.0
        self._max_evaluations = settings.max_evaluations
        self._target = -inf if settings.target is None else self._sign * settings.target
        # Finite stand-ins for infinite bounds let one comparison catch overflowed coordinates too.
        self._bounds = [
            (max(low, -sys.float_info.max), min(high, sys.float_info.max))
            for low, high in zip(problem.lower, problem.upper, strict=True)
        ]

    @property
    def evaluations(self) -> int:
        return len(self.memory)

    @property
    def room(self) -> int:
        """What is left of the budget."""
        return self._max_evaluations - len(self.memory)

    def record(self, x: Point, answer: Answer) -> None:
        """Call it once for each point."""
        sample = self._measure(x, answer)
        if isinstance(sample, str):
            self.memory[x] = None
            self._failures += 1
            self._first_failure = self._first_failure or sample
            return
        self.memory[x] = sample
        self.samples.append(sample)
        if sample.residuals is not None:
            self._drop_old_residuals(len(sample.residuals))
        if self.tolerances and (sample.inequalities or sample.equalities):
            have_changed = self.tolerances.see_values(sample.inequalities, sample.equalities)
            if sample.feasible and sample.violation:
                self._borderline.append(sample)
                sample.feasible = not self.misses(sample)
            elif _is_better(sample, self._best_of_the_rest):
                self._best_of_the_rest = sample
            if have_changed:
                self._judge_again()
        if _is_better(sample, self.best) and not self._is_twin(sample):
            self._keep(sample)
        elif sample.outputs and sample is not self._best_of_the_rest and sample not in self._borderline[-1:]:
            sample.outputs = ()  # Only the answer's are ever shown, and they may be long.

    def see_terms(self, terms: dict[int, float]) -> None:
        """The size of the terms of some constraints, by their number, where they matter."""
        if self.tolerances and self.tolerances.see_terms(terms):
            self._judge_again()

    def _drop_old_residuals(self, count: int) -> None:
        old = len(self.samples) - max(self._least_kept, _KEPT_RESIDUALS // max(count, 1))
        if old > 0 and self.samples[old - 1] is not self.best:
            self.samples[old - 1].residuals = None

    def _is_twin(self, sample: Sample) -> bool:
        """A fit whose terms are swapped is as good, but for rounding. The one that was found first stays."""
        best, slopes = self.best, self.slopes
        if not (self.problem.is_fit and slopes and best and best.feasible) or is_beside(sample.x, best.x):
            return False
        return best.f - sample.f <= _TWIN_SHARE * best.f + slopes.rounding

    def _judge_again(self) -> None:
        best, was_feasible = self._best_of_the_rest, self.best and self.best.feasible
        for sample in self._borderline:
            sample.feasible = not self.misses(sample)
            best = sample if _is_better(sample, best) else best
        if best and (best is not self.best or best.feasible != was_feasible):
            self._keep(best)

    def misses(self, sample: Sample) -> dict[int, float]:
        """The constraints that are violated, by their number."""
        amounts = enumerate((*sample.inequalities, *map(abs, sample.equalities)))
        if self.tolerances:
            return {
                index: amount
                for index, amount in amounts
                if amount > 0 and not self.tolerances.allows(index, amount)
            }
        return {index: amount for index, amount in amounts if amount > self.tolerance}

    def result(self, stop: Stop, centroid: Point | None = None, lowest: Point | None = None) -> Result:
        best = self.best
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
            XE=list(centroid) if centroid else None,
            XH=list(lowest) if lowest else None,
        )

    def _measure(self, x: Point, answer: Answer) -> Sample | str:
        if isinstance(answer, str):
            return answer
        outside = violation = 0.0
        index = 0
        for low, high in self._bounds:
            value = x[index]
            index += 1  # noqa: SIM113 (enumerate and zip would be a tenth of a cheap evaluation)
            if not low <= value <= high:
                distance = low - value if value < low else value - high
                if not isfinite(distance):
                    return OVERFLOWED
                outside += distance
                violation = max(violation, distance)
        f, inequalities, equalities = answer[:3]
        if not isfinite(f):
            return NOT_FINITE
        if answer.residuals is not None:
            self.residual_count = self.residual_count or len(answer.residuals)
            if len(answer.residuals) != self.residual_count:
                return "the number of residuals changed"
        if inequalities or equalities:
            if not (all(map(isfinite, inequalities)) and all(map(isfinite, equalities))):
                return NOT_FINITE
            violation = max(violation, *inequalities, *map(abs, equalities))
        # Bounds get no tolerance: a variable's whole range may be smaller than it.
        feasible = violation <= self.tolerance and outside == 0.0
        return Sample(
            x,
            self._sign * f,
            inequalities,
            equalities,
            outside,
            violation,
            feasible,
            answer.residuals,
            answer.outputs,
        )

    def _keep(self, sample: Sample) -> None:
        self.best = sample
        self.patience.see(len(self.memory), sample.f, sample.violation, sample.feasible)
        f = self._sign * sample.f
        self._emit(Improved(len(self.memory), f, sample.violation, sample.feasible, sample.x))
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
        labels = [
            *(problem.inequality_labels or (f"inequality {i + 1}" for i in range(len(sample.inequalities)))),
            *(problem.equality_labels or (f"equality {i + 1}" for i in range(len(sample.equalities)))),
        ]
        return violated | {labels[index]: amount for index, amount in self.misses(sample).items()}


def _is_better(sample: Sample, best: Sample | None) -> bool:
    if best is None:
        return True
    if best.feasible:
        return sample.f < best.f and sample.feasible
    return sample.feasible or (sample.violation, sample.f) < (best.violation, best.f)


def best_of(
    answers: Iterable[tuple[Point, Answer]],
    problem: Problem,
    settings: Settings,
    tolerances: Tolerances | None = None,
) -> Result:
    """The result of a run that evaluated just these points, with the `tolerances` of another if given."""
    ledger = Ledger(problem, settings, lambda _: None)
    ledger.tolerances = tolerances or ledger.tolerances
    for x, answer in answers:
        ledger.record(x, answer)
    return ledger.result(Stop.COMPLETED)
