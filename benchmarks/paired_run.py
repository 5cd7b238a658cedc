"""Runs the cases of a comparison on whichever `centroid_cli` is first on the path.

It reads the constants to set and the cases from standard input, and writes their scores, both as JSON.
"""

import json
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from benchmarks.meter import Meter
from benchmarks.paired_cases import BUDGETS
from benchmarks.suites import Case
from centroid_cli import Search, fit

FIXED_BUDGETS = (10, 30)  # per variable
_WORST_GAP = 100.0  # and that of an answer that is infeasible
_JUMPS = 0.01  # of the fall: what a rough case is solved to
_STAGES = 4  # gaps, evenly spaced on a log scale from the start's down to the one that counts as solved


class Score(NamedTuple):
    """`costs` are the evaluations to each stage, or twice the budget. `gaps` are the returned answers'."""

    costs: list[int]
    is_solved: bool
    gaps: list[float]
    seconds: float


class _Over(BaseException):
    """It passes through `fit`."""


class _Judge:
    def __init__(self, case: Case) -> None:
        self.meter = meter = Meter(case)
        self.built = built = meter.built
        self.budget = BUDGETS[case.suite] * meter.size
        self.marks = [each * meter.size for each in FIXED_BUDGETS]
        self.gaps: list[float] = []
        self.solved_at: int | None = None
        self._unit, self._level = max(1.0, abs(built.optimum)), max(built.level, 1e-4)
        if case.suite == "Rough":
            self._unit, self._level = meter.shape[0] - built.optimum, _JUMPS
        self._stages = np.geomspace(self.gap(meter.start), self._level, _STAGES + 1)[1:-1].tolist()
        self._passed_at: list[int] = []

    def gap(self, x: np.ndarray, values: tuple | None = None) -> float:
        """To the optimum, on the true values, and at least the level that counts as solved."""
        truth = self.built.truth(x) if self.built.truth else values or self.built.function(x)
        gap = (truth[0] - self.built.optimum) / self._unit
        return (
            min(max(gap, self._level), _WORST_GAP)
            if self.meter.is_feasible(truth) and gap < inf
            else _WORST_GAP
        )

    def see(self, count: int, x: np.ndarray, values: tuple) -> None:
        if not self.solved_at:
            gap = self.gap(x, values)
            self._passed_at += [count for stage in self._stages[len(self._passed_at) :] if gap <= stage]
            self.solved_at = count if gap == self._level else None

    def score(self, seconds: float) -> Score:
        gaps = self.gaps + [self._level] * (len(self.marks) - len(self.gaps))
        missed = [2 * self.budget] * (len(self._stages) - len(self._passed_at))
        costs = [*self._passed_at, *missed, self.solved_at or 2 * self.budget]
        return Score(costs, bool(self.solved_at), gaps, seconds)


def _search(judge: _Judge, case: Case) -> None:
    meter, built = judge.meter, judge.built
    integrality = [axis in meter.integers for axis in range(meter.size)]
    search = Search(meter.bounds, meter.start, judge.budget, case.seed, integrality=integrality)
    # Noise may hide a solved point from the answer, and in the field a false one may take its place.
    least = judge.budget if case.problem == "likelihood" else judge.marks[-1] if built.truth else 0
    count = 0
    while (not judge.solved_at or count < least) and (points := search.ask()):
        count += 1
        judge.see(count, points[0], values := built.function(points[0]))
        search.tell([values])
        if count in judge.marks:
            judge.gaps.append(judge.gap(np.array(x, float)) if (x := search.result.x) else _WORST_GAP)
    if case.problem == "likelihood" and search.result.f < built.optimum - 0.1:
        judge.solved_at = None
    if case.problem == "big equality" and judge.solved_at:  # It is solved once the search says so.
        while search.result.status != "feasible" and (points := search.ask()):
            search.tell([built.function(points[0])])
        is_solved = search.result.status == "feasible"
        judge.solved_at = max(judge.solved_at, search.result.evaluations - count) if is_solved else None


def _fit(judge: _Judge, case: Case) -> None:
    gaps = []

    def residuals(x: np.ndarray) -> np.ndarray:
        found = judge.built.residuals(x)
        gaps.append(judge.gap(x, values := (found @ found, (), ())))
        judge.see(len(gaps), x, values)
        if len(gaps) in judge.marks:
            judge.gaps.append(min(gaps))
        if judge.solved_at:
            raise _Over
        return found

    with suppress(_Over):
        fit(residuals, None, judge.meter.start, judge.budget, case.seed)


def score(case: Case) -> Score:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        judge, start = _Judge(case), time.process_time()
        (_fit if judge.built.residuals else _search)(judge, case)
    return judge.score(time.process_time() - start)


def _set_constants(constants: dict[str, float]) -> None:
    for name, value in constants.items():
        from centroid_cli.search import tuning

        setattr(tuning, name, type(getattr(tuning, name))(value))


if __name__ == "__main__":
    constants, cases = json.load(sys.stdin)
    _set_constants(constants)  # A name that is wrong is told here, and not by a broken pool.
    with ProcessPoolExecutor(initializer=_set_constants, initargs=(constants,)) as pool:
        json.dump(list(pool.map(score, [Case(*case) for case in cases], chunksize=6)), sys.stdout)
