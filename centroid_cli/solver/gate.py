"""The gate that every evaluation passes."""

import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf, isfinite

from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Problem, Values
from centroid_cli.solver.events import Emit, Improved
from centroid_cli.solver.result import Result, Status, Stop
from centroid_cli.solver.settings import Settings

# Repeats cost nothing, so without this a search that only repeats itself would never meet its budget.
MAX_REPEATS_IN_A_ROW = 100_000
NOT_FINITE = "a value is infinite or not a number"


class StopRun(Exception):
    """Unwinds a search whose run is over."""

    def __init__(self, reason: Stop) -> None:
        self.reason = reason


@dataclass(slots=True)
class Sample:
    """A point that has values. `f` is to be minimized, whichever way the problem is posed."""

    x: Point
    f: float
    inequalities: Sequence[float]
    equalities: Sequence[float]
    outside: float  # the sum of the distances outside the bounds
    violation: float  # the largest, of bounds and constraints
    feasible: bool


class Gate:
    """Counts distinct points, answers repeats from memory, keeps the best and ends the run."""

    def __init__(self, problem: Problem, evaluator: Evaluator, settings: Settings, emit: Emit) -> None:
        self.problem = problem
        self.tolerance = settings.tolerance
        self.best: Sample | None = None
        self._evaluator = evaluator
        self._emit = emit
        self._memory: dict[Point, Sample | None] = {}
        self._repeats = 0
        self._failures = 0
        self._first_failure: str | None = None
        self._sign = -1.0 if problem.maximize else 1.0
        self._max_evaluations = settings.max_evaluations
        self._target = -inf if settings.target is None else self._sign * settings.target
        self._deadline = None if settings.max_seconds is None else time.monotonic() + settings.max_seconds
        # Finite stand-ins for infinite bounds let one comparison catch overflowed coordinates too.
        self._bounds = [
            (max(low, -sys.float_info.max), min(high, sys.float_info.max))
            for low, high in zip(problem.lower, problem.upper, strict=True)
        ]

    @property
    def evaluations(self) -> int:
        return len(self._memory)

    def evaluate(self, x: Point) -> Sample | None:
        """The values at `x`, or None for a failed point. Raises StopRun when the run is over."""
        memory = self._memory
        if self._deadline is not None and memory and time.monotonic() >= self._deadline:
            raise StopRun(Stop.MAX_SECONDS)
        if x in memory:
            self._repeats += 1
            if self._repeats > MAX_REPEATS_IN_A_ROW:
                raise StopRun(Stop.NO_NEW_POINTS)
            return memory[x]
        if len(memory) >= self._max_evaluations:
            raise StopRun(Stop.MAX_EVALUATIONS)
        self._repeats = 0
        try:
            sample = memory[x] = self._measure(x)
        except EvaluationError as error:
            memory[x] = None
            self._failures += 1
            self._first_failure = self._first_failure or str(error)
            return None
        best = self.best
        if best is None:
            self._keep(sample)
        elif best.feasible:
            if sample.f < best.f and sample.feasible:
                self._keep(sample)
        elif sample.feasible or (sample.violation, sample.f) < (best.violation, best.f):
            self._keep(sample)
        return sample

    def recall(self, x: Point) -> Sample | None:
        """The values at a point that has been evaluated. This never ends the run."""
        return self._memory[x]

    def result(self, stop: Stop, centroid: Point | None = None, lowest: Point | None = None) -> Result:
        best = self.best
        status = Status.UNDEFINED if best is None else Status.FEASIBLE if best.feasible else Status.INFEASIBLE
        return Result(
            status=status,
            stop=stop,
            x=list(best.x) if best else None,
            f=self._sign * best.f if best else None,
            violation=best.violation if best else None,
            evaluations=self.evaluations,
            failures=self._failures,
            first_failure=self._first_failure,
            violated=self._violated(best) if best and not best.feasible else {},
            XE=list(centroid) if centroid else None,
            XH=list(lowest) if lowest else None,
        )

    def _measure(self, x: Point) -> Sample:
        outside = violation = 0.0
        index = 0
        for low, high in self._bounds:
            value = x[index]
            index += 1  # noqa: SIM113 (enumerate and zip would be a tenth of a cheap evaluation)
            if not low <= value <= high:
                distance = low - value if value < low else value - high
                if not isfinite(distance):
                    raise EvaluationError("a coordinate overflowed")
                outside += distance
                violation = max(violation, distance)
        f, inequalities, equalities = self._evaluator(x)
        if not isfinite(f):
            raise EvaluationError(NOT_FINITE)
        if inequalities or equalities:
            if not (all(map(isfinite, inequalities)) and all(map(isfinite, equalities))):
                raise EvaluationError(NOT_FINITE)
            violation = max(violation, *inequalities, *map(abs, equalities))
        # Bounds get no tolerance: a variable's whole range may be smaller than it.
        feasible = violation <= self.tolerance and outside == 0.0
        return Sample(x, self._sign * f, inequalities, equalities, outside, violation, feasible)

    def _keep(self, sample: Sample) -> None:
        self.best = sample
        f = self._sign * sample.f
        self._emit(Improved(len(self._memory), f, sample.violation, sample.feasible, sample.x))
        if sample.feasible and sample.f <= self._target:
            raise StopRun(Stop.TARGET)

    def _violated(self, sample: Sample) -> dict[str, float]:
        problem = self.problem
        violated = {}
        for name, value, low, high in zip(problem.names, sample.x, problem.lower, problem.upper, strict=True):
            if value < low:
                violated[f"{name} >= {low:g}"] = low - value
            elif value > high:
                violated[f"{name} <= {high:g}"] = value - high
        for kind, labels, amounts in (
            ("inequality", problem.inequality_labels, sample.inequalities),
            ("equality", problem.equality_labels, [abs(value) for value in sample.equalities]),
        ):
            for index, amount in enumerate(amounts):
                if amount > self.tolerance:
                    violated[labels[index] if labels else f"{kind} {index + 1}"] = amount
        return violated


def best_of(points: Iterable[tuple[Point, Values]], problem: Problem, tolerance: float) -> Result:
    """The answer of a run that evaluated just these points."""
    known = dict(points)
    settings = Settings(max_evaluations=len(known), tolerance=tolerance)
    gate = Gate(problem, known.__getitem__, settings, lambda _: None)
    for x in known:
        gate.evaluate(x)
    return gate.result(Stop.COMPLETED)
