"""Counts what a solver spends on one case."""

import time
from itertools import islice
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from benchmarks.suites import BUDGET_PER_VARIABLE, Built, Case, Values
from benchmarks.twists import build


class Outcome(NamedTuple):
    """`spent` is None for a run that did not solve its case. `capped_at` counts one that ran out of time."""

    spent: int | None
    size: int
    capped_at: int | None = None


class Finished(Exception):
    """The case is solved, or its budget or time is spent."""


class Meter:
    """Counts distinct points, and ends the solver at the first that is good enough."""

    def __init__(
        self, case: Case, seconds: float = inf, stops_at_goal: bool = True, built: Built | None = None
    ) -> None:
        self.case = case
        self._stops_at_goal = stops_at_goal
        self.built = built = built or build(case)
        self._function, self.lower, self.upper = built.function, built.lower, built.upper
        self.integers = list(built.integers)
        self._goal = built.optimum + max(built.level, 1e-4) * max(1.0, abs(built.optimum))
        self._memory: dict[bytes, Values] = {}
        self._deadline = time.process_time() + seconds
        self.size = len(self.lower)
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        self.budget = BUDGET_PER_VARIABLE * self.size
        self.start = (self.lower + self.upper) / 2 if built.start is None else built.start
        if case.variant and built.start is None and case.problem[1:].isdigit() and not case.size:
            self.start = np.random.default_rng([case.seed, 1]).uniform(self.lower, self.upper)
        self.start = self.on_grid(self.start)
        self.shape = _, inequalities, equalities = self._function(self.start)
        self.constraints = len(inequalities) + len(equalities)
        self.has_inequalities, self.has_equalities = len(inequalities) > 0, len(equalities) > 0
        self.solved_at: int | None = None
        self.rounds = 0  # counted by a solver that works in them
        self._capped_at: int | None = None

    @property
    def spent(self) -> int:
        return len(self._memory)

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.solved_at, self.size, self._capped_at)

    def charge(self, seconds: float) -> None:
        """For processor time that was spent in another process."""
        self._deadline -= seconds

    def on_grid(self, x: np.ndarray) -> np.ndarray:
        """A solver that knows no integers has its points rounded."""
        if self.integers:
            x = x.copy()
            x[self.integers] = np.round(x[self.integers]) + 0.0
        return x

    def best_after(self, count: int) -> float:
        """The lowest feasible f that the solver saw in its first evaluations."""
        seen = islice(self._memory.values(), count)
        return min((f for f, g, _ in seen if isfinite(f) and max(g, default=0.0) <= 1e-6), default=inf)

    def is_feasible(self, values: Values) -> bool:
        _, inequalities, equalities = values
        level = self.built.level
        return all(value <= max(level, 1e-6) for value in inequalities) and all(
            abs(value) <= max(level, 1e-4) for value in equalities
        )

    def solves(self, x: np.ndarray, values: Values) -> bool:
        values = self.built.truth(x) if self.built.truth else values
        is_inside = np.all((self.lower <= x) & (x <= self.upper))
        return bool(
            isfinite(values[0]) and values[0] <= self._goal and self.is_feasible(values) and is_inside
        )

    def __call__(self, x: np.ndarray) -> Values:
        if self.solved_at:
            raise Finished
        if time.process_time() > self._deadline:
            self._capped_at = self.spent
            raise Finished
        key = (x := self.on_grid(x)).tobytes()
        if key not in self._memory:
            if self.spent >= self.budget:
                raise Finished
            self._memory[key] = self._function(x)
            if self._stops_at_goal and self.solves(x, self._memory[key]):
                self.solved_at = self.spent
                raise Finished
        return self._memory[key]
