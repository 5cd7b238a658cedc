"""Asks the problem itself what a difference between two answers is worth."""

from math import isfinite

from centroid_cli.problem.model import Evaluator, Point, answer_of
from centroid_cli.run.runner import Run

SAME_F = 3e-5  # relative: the fifth digit, to which a descent settles
SAME_X = 1e-3  # At a minimum, a variable has about half the digits of f.
_LAST_DIGIT = 1e-5  # of a printed variable
_ZERO = 1e-6  # of the bounds' width: how well a variable whose answer is 0 is known


class Probe:
    """`worth` is what the answer's printed digits leave open in f or, if infeasible, in the violation."""

    def __init__(self, run: Run, evaluator: Evaluator, stored: Point) -> None:
        assert run.ledger.best is not None
        self._run, self._evaluator, self._best = run, evaluator, run.ledger.best
        variables, x = run.deck.problem.variables, self._best.x
        self._stored = tuple(
            each.grid.value(each.grid.nearest(value))
            if each.grid
            else min(max(value, each.lower), each.upper)
            for each, value in zip(variables, stored, strict=True)
        )
        self._here = self._outputs(x) or []
        self._steps = [self._last_digit(axis) for axis in range(len(x))]
        self.worth = self._spread(x, self._here, self._steps)[0] if self._here else 0.0
        pairs = zip(x, self._stored, self._steps, strict=True)
        self.is_beside = all(abs(a - b) <= SAME_X / _LAST_DIGIT * step for a, b, step in pairs)

    def serves(self, slack: float) -> bool:
        """Whether the stored point is as good an answer to the problem as it stands."""
        if not self._here or (there := self._outputs(self._stored)) is None:
            return False
        steps = [
            step and max(step, _LAST_DIGIT * abs(value))
            for step, value in zip(self._steps, self._stored, strict=True)
        ]
        spreads = self._spread(self._stored, there, steps)
        excesses = (value - spread for value, spread in zip(there[1:], spreads[1:], strict=True))
        tolerances, tolerance = self._run.ledger.tolerances, self._run.deck.settings.tolerance
        is_feasible = all(
            excess <= (tolerances.of(index) if tolerances else tolerance)
            for index, excess in enumerate(excesses)
        )
        return there[0] <= self._here[0] + slack + spreads[0] and (is_feasible or not self._best.feasible)

    def _last_digit(self, axis: int) -> float:
        """A tiny value counts as 0 only if 0 is as good: a capacitance of 4.7e-9 does not."""
        each, x = self._run.deck.problem.variables[axis], self._best.x
        if each.grid or each.lower == each.upper:
            return 0.0
        blur = _ZERO * min(each.upper - each.lower, max(abs(self._run.ledger.samples[0].x[axis]), 1.0))
        if abs(x[axis]) < blur and each.lower <= 0.0 <= each.upper and self._here:
            zero = self._outputs((*x[:axis], 0.0, *x[axis + 1 :]))
            if zero and zero[0] <= self._here[0] + SAME_F * abs(self._here[0]):
                return blur
        return _LAST_DIGIT * abs(x[axis])

    def _spread(self, x: Point, outputs: list[float], steps: list[float]) -> list[float]:
        spreads = [0.0] * len(outputs)
        for axis, (each, step) in enumerate(zip(self._run.deck.problem.variables, steps, strict=True)):
            value = x[axis] + step if x[axis] + step <= each.upper else max(x[axis] - step, each.lower)
            if step and (beside := self._outputs((*x[:axis], value, *x[axis + 1 :]))):
                spreads = [spread + abs(a - b) for spread, a, b in zip(spreads, beside, outputs, strict=True)]
        return spreads

    def _outputs(self, x: Point) -> list[float] | None:
        """What is to be lowered, and then the amount of each constraint."""
        if x == self._best.x:
            f, amounts = self._best.f, [*self._best.inequalities, *map(abs, self._best.equalities)]
        elif isinstance(values := answer_of(self._evaluator, x), str):
            return None
        else:
            f = -values.objective if self._run.deck.problem.maximize else values.objective
            amounts = [*values.inequalities, *map(abs, values.equalities)]
        outputs = [f if self._best.feasible else max(amounts, default=0.0), *amounts]
        return outputs if all(map(isfinite, outputs)) else None
