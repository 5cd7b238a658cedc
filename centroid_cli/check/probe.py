"""Asks the problem itself what a difference between two answers is worth."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from math import inf, isfinite
from operator import mul

from centroid_cli.check.stored import Printed, blur_of
from centroid_cli.evaluation import Evaluator, Point, response_at
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.report.fortran import escaped
from centroid_cli.run.runner import Run

SAME_F = 3e-5  # relative: the fifth digit, to which a descent settles
SAME_X = 1e-3  # At a minimum, a variable has about half the digits of f.
SAME_VALUE = 5e-3  # of a margin or a named value, which follow the variables
_LAST_DIGIT = 1e-5  # of a printed variable
_ZERO = 1e-6  # of the bounds' width: how well a variable whose answer is 0 is known

Numbers = Callable[[Point], list[float] | None]  # of the problem at a point


class Probe:
    """`worth` is what the answer's printed digits leave open in f or, if infeasible, in the violation."""

    def __init__(self, run: Run, evaluator: Evaluator, stored: Sequence[Printed]) -> None:
        assert run.ledger.best is not None
        self._run, self._best = run, run.ledger.best
        self._variables, x = run.deck.problem.variables, self._best.x
        self._answer = cache(partial(response_at, evaluator))
        self._stored, self._is_allowed = stored_point(run.deck.problem, stored, x)
        self._blurs = [each.blur for each in stored]
        self._here = self._outputs(x) or []
        self._steps = [self._last_digit(axis) for axis in range(len(x))]
        self.worth = self._spread(self._outputs, x, self._steps)[0] if self._here else 0.0
        pairs = zip(x, self._stored, self._steps, strict=True)
        self.is_beside = all(abs(a - b) <= SAME_X / _LAST_DIGIT * step for a, b, step in pairs)

    def serves(self, slack: float) -> bool:
        """Whether the stored point is as good an answer to the problem as it stands."""
        if not (self._here and self._is_allowed) or (there := self._outputs(self._stored)) is None:
            return False
        spreads = self._spread(self._outputs, self._stored, self._stored_steps)
        first = 1 + len(self._best.inequalities)
        amounts = (*there[1:first], *map(abs, there[first:]))
        excesses = (value - spread for value, spread in zip(amounts, spreads[1:], strict=True))
        tolerances, tolerance = self._run.ledger.tolerances, self._run.deck.settings.tolerance
        is_feasible = all(
            excess <= (tolerances.of(index) if tolerances else tolerance)
            for index, excess in enumerate(excesses)
        )
        is_as_low = there[0] <= self._here[0] + slack + self.worth + spreads[0]
        return is_as_low and (is_feasible or not self._best.feasible)

    def is_up_the_same_slope(self) -> bool:
        """Whether the stored point is no minimum, but lies on the side of the settled answer's own bowl.

        Along a flat direction it would be no higher, and another minimum would have a hill before it. The
        height is the Lagrangian's, so that a curved constraint makes no hill.
        """
        settlement, best = self._run.answer.settlement, self._best
        if settlement is None or any(
            each.grid and a != b for each, a, b in zip(self._variables, best.x, self._stored, strict=True)
        ):
            return False

        def height(x: Point) -> list[float] | None:
            if isinstance(values := self._answer(x), str):
                return None
            amounts = (*values.inequalities, *values.equalities)
            return [self._run.ledger.sign * values.objective + sum(map(mul, settlement.multipliers, amounts))]

        middle = tuple(a / 2 + b / 2 for a, b in zip(best.x, self._stored, strict=True))
        there, between = height(self._stored), height(middle)
        if not (there and between):
            return False
        noise = 3 * (
            settlement.value_errors[0]
            + sum(map(mul, map(abs, settlement.multipliers), settlement.value_errors[1:]))
        )
        rise = there[0] - best.f
        is_higher = rise > noise + self._spread(height, self._stored, self._stored_steps)[0]
        return is_higher and between[0] - best.f < 0.6 * rise

    def gives(self, name: str, index: int, stored: float) -> bool:
        """Whether an entry of a named value is still this number, at the stored point."""

        def entry(x: Point) -> list[float] | None:
            return self._named(x)[name][index : index + 1] if name in self._named(x) else None

        if not (there := entry(self._stored)):
            return False
        (spread,) = self._spread(entry, self._stored, self._stored_steps)
        return abs(there[0] - stored) <= SAME_VALUE * abs(stored) + spread + blur_of(stored)

    @cached_property
    def _named(self) -> Callable[[Point], dict[str, list[float]]]:
        def named(x: Point) -> dict[str, list[float]]:
            answer = self._answer(x)
            values = (
                {}
                if isinstance(answer, str)
                else self._run.deck.problem.model.named_values(x, answer.outputs)
            )
            return {
                escaped(name): each if isinstance(each, list) else [each] for name, each in values.items()
            }

        return cache(named)

    @property
    def _stored_steps(self) -> list[float]:
        return [
            0.0 if each.grid or each.lower == each.upper else max(step, 2 * blur)
            for each, step, blur in zip(self._variables, self._steps, self._blurs, strict=True)
        ]

    def _last_digit(self, axis: int) -> float:
        """A tiny value counts as 0 only if 0 is as good: a capacitance of 4.7e-9 does not."""
        each, x = self._variables[axis], self._best.x
        if each.grid or each.lower == each.upper:
            return 0.0
        blur = _ZERO * min(each.upper - each.lower, max(abs(self._run.ledger.samples[0].x[axis]), 1.0))
        if abs(x[axis]) < blur and each.lower <= 0.0 <= each.upper and self._here:
            zero = self._outputs((*x[:axis], 0.0, *x[axis + 1 :]))
            if zero and zero[0] <= self._here[0] + SAME_F * abs(self._here[0]):
                return blur
        return _LAST_DIGIT * min(abs(x[axis]), each.upper - each.lower, self._fitted_size(axis))

    def _fitted_size(self, axis: int) -> float:
        """A peak's place in Unix time is known far better than its size suggests."""
        slopes = self._run.answer.fitted
        return (
            float(slopes.scale[slopes.axes.index(axis)])
            if slopes and slopes.accuracy and axis in slopes.axes
            else inf
        )

    def _spread(self, numbers: Numbers, x: Point, steps: list[float]) -> list[float]:
        """How far each number moves with a step in every variable."""
        centre = numbers(x) or []
        spreads = [0.0] * len(centre)
        for axis, (each, step) in enumerate(zip(self._variables, steps, strict=True)):
            value = x[axis] + step if x[axis] + step <= each.upper else max(x[axis] - step, each.lower)
            if step and (beside := numbers((*x[:axis], value, *x[axis + 1 :]))):
                spreads = [spread + abs(a - b) for spread, a, b in zip(spreads, beside, centre, strict=True)]
        return spreads

    def _outputs(self, x: Point) -> list[float] | None:
        """What is to be lowered, and then the constraints. An equality keeps its sign."""
        if x == self._best.x:
            f, below, equal = self._best.f, self._best.inequalities, self._best.equalities
        elif isinstance(values := self._answer(x), str):
            return None
        else:
            f, below, equal = self._run.ledger.sign * values.objective, values.inequalities, values.equalities
        outputs = [f if self._best.feasible else max((*below, *map(abs, equal)), default=0.0), *below, *equal]
        return outputs if all(map(isfinite, outputs)) else None


def allowed_near(variable: Variable, stored: Printed, answer: float) -> float:
    """Where the stored digits fit several values of a grid, the answer's own is taken."""
    if not variable.grid:
        return min(max(stored.value, variable.lower), variable.upper)
    if abs(answer - stored.value) <= stored.blur:
        return answer
    return variable.grid.value(variable.grid.nearest(stored.value))


def within_require(problem: Problem, x: Point, printed: Sequence[Printed]) -> Point:
    """Rounding may take a point across the edge of a `require`. It moves back, within its printed digits."""
    if not problem.requirements:
        return x
    checker = problem.requirements.checker()

    def excess(point: Point) -> float:
        return sum(max(each, 0.0) for each in checker.excesses(point))

    for axis, (variable, each) in enumerate(zip(problem.variables, printed, strict=True)):
        if not variable.grid:
            ends = max(x[axis] - each.blur, variable.lower), min(x[axis] + each.blur, variable.upper)
            x = min([x, *((*x[:axis], end, *x[axis + 1 :]) for end in ends)], key=excess)
    return x


def stored_point(problem: Problem, printed: Sequence[Printed], near: Point) -> tuple[Point, bool]:
    """With whether it is still to be had, since the bounds or a grid may have changed."""
    x = tuple(map(allowed_near, problem.variables, printed, near))
    is_allowed = all(
        abs(value - each.value) <= 1.001 * each.blur for value, each in zip(x, printed, strict=True)
    )
    return within_require(problem, x, printed), is_allowed
