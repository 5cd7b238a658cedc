"""A problem's list of operations as a model for SCIP. Columns of data are written out row by row."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from math import isfinite
from typing import Any

from centroid_cli.evaluation import Point
from centroid_cli.formula import operations
from centroid_cli.formula.operations import EACH, Branch, Operation, Statement
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.prove.functions import Functions, Untranslatable
from centroid_cli.prove.terms import Term, Value, at

_MOST_STEPS = 100_000


class Translation(Functions):
    """Its `objective` and its `excesses` are not yet part of the model. `reference` sets the units."""

    def __init__(
        self,
        problem: Problem,
        reference: Point,
        margin: float = 0.0,
        floors: Mapping[int, float] | None = None,
    ) -> None:
        super().__init__(margin, floors or {})
        formulas = problem.model.exact
        assert formulas is not None
        self._problem, self._steps, routine = problem, 0, formulas.routine
        self.inputs = list(map(self._input, problem.variables, reference))
        self._scalars: dict[str, Value] = {f"x{place}": each for place, each in enumerate(self.inputs)}
        self._data = {f"c{place}": array("d", each) for place, each in enumerate(routine.columns)}
        self._rows = {name: len(each) for name, each in self._data.items()}  # Cases may differ in them.
        # A row that fails matters only where it is used, so columns wait for that.
        self._columns: dict[str, Callable[[int], Value]] = {}
        self._entries: dict[tuple[str, int, Value], Value] = {}
        objective, inequalities, equalities = routine.result.operands[:3]
        try:
            self._run(routine.statements)
            self.objective = self.times(self._of(objective), -1.0 if problem.maximize else 1.0)
            self.excesses = [(each, False) for each in self._all(inequalities)]
            self.excesses += [(each, True) for each in self._all(equalities)]
        except ArithmeticError:
            raise Untranslatable("the formulas have numbers beyond SCIP's range; take other units") from None

    def point(self, solution: Any) -> Point:
        """On the grids, and within the bounds."""
        x = []
        for variable, term in zip(self._problem.variables, self.inputs, strict=True):
            value = self.scip.getSolVal(solution, term.expr) if isinstance(term, Term) else term
            grid = variable.grid
            x.append(
                grid.value(grid.nearest(value)) if grid else min(max(value, variable.lower), variable.upper)
            )
        return tuple(x)

    def _input(self, variable: Variable, value: float) -> Value:
        grid, low, high = variable.grid, variable.lower, variable.upper
        if low == high:
            return low
        if grid is None:
            return self.variable(low, high, value)
        if not isinstance(grid, Stepped):
            return self.listed(grid.values, value)
        if not variable.is_whole and variable.value_count <= 16:  # A comparison must see the exact decimals.
            return self.listed(variable.values(), value)
        first, last = (
            float(step) if isfinite(end) else end for step, end in ((grid.first, low), (grid.last, high))
        )
        steps = self.variable(first, last, float(grid.nearest(value)), whole=True)
        return self.plus(self.times(steps, grid.step), grid.origin)

    def _run(self, statements: Sequence[Statement]) -> float:
        for each in statements:
            if isinstance(each, Branch):
                self._branch(each)
            elif self._is_column(each.value):
                self._columns[each.target] = partial(self._of, each.value)
                self._rows[each.target] = self._count(each.value)
            else:
                self._scalars[each.target] = self._of(each.value)
        return 0.0

    def _branch(self, branch: Branch) -> None:
        truth, (*_, then), (*_, otherwise) = self._scalars[branch.condition], branch.then, branch.otherwise
        assert not isinstance(then, Branch) and not isinstance(otherwise, Branch)
        sides = []
        for holds, statements, last in (
            (truth, branch.then, then),
            (self.negated(truth), branch.otherwise, otherwise),
        ):
            self.guarded(holds, partial(self._run, statements[:-1]))
            sides.append(0.0 if holds == 0.0 else last.value)
        if any(map(self._is_column, sides)):
            self._columns[then.target] = partial(self._either, truth, sides[0], sides[1])
            self._rows[then.target] = max(map(self._count, sides))
        else:
            self._scalars[then.target] = self._either(truth, sides[0], sides[1], 0)

    def _either(self, truth: Value, then: operations.Term, otherwise: operations.Term, row: int) -> Value:
        one = self.guarded(truth, partial(self._of, then, row))
        return self.chosen(truth, one, self.guarded(self.negated(truth), partial(self._of, otherwise, row)))

    def _is_column(self, term: operations.Term) -> bool:
        if not isinstance(term, Operation):
            return term in self._data or term in self._columns
        if term.name == "interp":
            return self._is_column(term.operands[0])
        return term.name.startswith(EACH) or term.name in ("column_of", "picked")

    def _all(self, term: operations.Term) -> list[Value]:
        if isinstance(term, Operation) and term.name == "list":
            return list(map(self._of, term.operands))
        return [self._of(term, row) for row in range(self._count(term))]

    def _count(self, term: operations.Term) -> int:
        """Of a column's rows, and 0 for a number."""
        if not isinstance(term, Operation):
            return self._rows.get(term, 0) if isinstance(term, str) else 0
        if term.name == "column_of":
            return int(at(self._of(term.operands[1])))
        return max(map(self._count, term.operands[:1] if term.name == "interp" else term.operands), default=0)

    def _of(self, term: operations.Term, row: int = 0) -> Value:
        """In that row, if it is a column."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise Untranslatable(
                "written out, the formulas are too large for a proof; thin the data, or remove prove"
            )
        if isinstance(term, str):
            return self._scalars[term] if term in self._scalars else self._entry(term, row)
        if not isinstance(term, Operation):
            return float(term)
        name, operands = term.name.removeprefix(EACH), term.operands
        match name:
            case "if":
                return self._either(self._of(operands[0], row), operands[1], operands[2], row)
            case "item" | "picked":
                return self.item(self._all(operands[0]), self._of(operands[1], row))
            case "entry":
                return self._of(operands[0], int(at(self._of(operands[1]))))
            case "column_of":
                whole = operands[0]
                is_list = isinstance(whole, Operation) and whole.name == "list"
                return self._of(
                    whole.operands[row] if isinstance(whole, Operation) and is_list else whole, row
                )
            case "interp":
                return self.interp(self._of(operands[0], row), *map(self._all, operands[1:]))
            case "all_sum":
                return self.total(self._all(operands[0]))
            case "all_squares":
                return self.total([self.times(each, each) for each in self._all(operands[0])])
            case "all_prod":
                return reduce(self.times, self._all(operands[0]))
            case "all_max" | "all_min":
                return (self.largest if name == "all_max" else self.smallest)(self._all(operands[0]))
        return self.apply(name, *(self._of(each, row) for each in operands))

    def _entry(self, name: str, row: int) -> Value:
        if name in self._data:
            return number if isfinite(number := self._data[name][row]) else self.failure()
        if (key := (name, row, self.guard)) not in self._entries:
            self._entries[key] = self._columns[name](row)
        return self._entries[key]
