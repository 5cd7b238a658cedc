"""A problem's formulas, gathered one by one into a Model."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import accumulate, count, cycle
from math import inf, isclose
from typing import NamedTuple

from centroid_cli.formula.choice import Choice
from centroid_cli.formula.compiler import Compiler
from centroid_cli.formula.names import Value
from centroid_cli.formula.operations import Term, variables_in
from centroid_cli.formula.parser import COMPARISONS, TRUTH, Chain, Tree, Unary, Vector, parse
from centroid_cli.formula.program import Column, Operand, Part, Program, Scalar, made
from centroid_cli.formula.tokens import FormulaError, canonical
from centroid_cli.formula.vectors import require_known_rows
from centroid_cli.problem.model import Curve, Extractor, FormulaModel
from centroid_cli.problem.problem import Objective
from centroid_cli.problem.variable import Variable
from centroid_cli.support import limits
from centroid_cli.support.numerals import plain_symbols

_MOST_PLAIN_ROOTS = 3 * limits.DATA_ROWS
_DUST = 1e-10  # A smaller number that is not round may be a rounded 0, as sin(pi) is.


class Sigma(NamedTuple):
    formula: str
    value: Value


class _Constraint(NamedTuple):
    label: str
    excess: Scalar
    limit: float


def _limits_in(side: Value) -> list[float]:
    """The size of each entry that is a fixed number, and 0 for the others."""
    if isinstance(side, list):
        return [size for entry in side for size in _limits_in(entry)]
    if not isinstance(side, float):
        return [0.0]
    size = abs(side)
    return [size if size > _DUST or isclose(size, float(f"{size:.3g}")) else 0.0]


class FormulaBuilder:
    """Takes constants, variables and `let` in order, then the objective and the constraints.

    A method that raises FormulaError leaves the builder fit to check the remaining formulas.
    """

    def __init__(self) -> None:
        self._program = Program()
        self._compiler = Compiler(self._program, lambda row: self.place_of(row))
        self._objective: Scalar = 0.0
        self._is_minimized = True
        self._named_objectives: dict[Objective, Scalar] = {}
        self._residuals: list[Operand] = []
        self._column_names: list[str] = []  # of those in use
        self._lets: list[tuple[str, int | None, list[Scalar]]] = []
        self._is_equality: list[bool] = []  # of each constraint, in the deck's order
        self._definitions: dict[str, str] = {}
        self._offered: set[str] = set()
        self._identity: list[str] = []
        self._inequalities: list[_Constraint] = []
        self._equalities: list[_Constraint] = []
        self.constants: dict[str, Value] = {}
        self.place_of: Callable[[int], str] = lambda row: f"row {row + 1}"  # for errors

    def defines(self, name: str) -> bool:
        return name in self._compiler.names

    def knows(self, name: str) -> bool:
        """In any case."""
        return self._compiler.names.knows(name)

    def add_variable(self, name: str, size: int | None, variables: Sequence[Variable] = ()) -> None:
        """Or an output of a model, which has no `variables`."""
        inputs = [self._program.new_input() for _ in range(size or 1)]
        for at, each in enumerate(variables):
            inputs[at] = Choice.of(inputs[at], each.name, each.words) if each.words else inputs[at]
        self._compiler.names.define(name, inputs[0] if size is None else list(inputs))
        for code, each in zip(inputs, variables, strict=False):
            if each.is_whole:
                self._compiler.whole_inputs[code] = each.lower, each.upper

    def add_property(self, choice: str, name: str, numbers: Sequence[float]) -> None:
        """Such as metal.E, with a number for each of the sorted words."""
        program, inputs, whole = self._program, self._compiler.names.look_up(choice), f"{choice}.{name}"
        found: list[Value] = [
            program.looked_up(numbers, str(program.apply("+", str(each), 1.0)))
            for each in self._compiler.flatten(inputs)
        ]
        self._compiler.names.define(whole, found if isinstance(inputs, list) else found[0])
        self._identity.append(self._definitions.setdefault(whole, f"{whole} = {list(numbers)!r}"))

    def add_table(self, name: str, columns: Sequence[str]) -> None:
        for column in columns:
            self._compiler.names.define(f"{name}.{column}", self._program.new_table_column(name))
        self.add_unavailable(name, f"{name} is a table; name one of its columns, as in {name}.{columns[0]}")

    def add_series(self, name: str) -> None:
        self._program.series.add(name)
        self._compiler.names.define(name, self._program.new_table_column(name))

    def extractor(self) -> Extractor:
        routine = self._program.extractor()
        names = {name for each in routine.statements for name in variables_in(each)}
        used = [
            hashlib.sha256(each).hexdigest() for at, each in enumerate(routine.columns) if f"c{at}" in names
        ]
        return Extractor(routine, self._program.extracts.count, "\n".join([routine.text, *used]))

    def add_column(
        self, name: str, read: Callable[[], bytes], is_hidden: bool = False, yields: bool = False
    ) -> None:
        """No error suggests a name that `is_hidden`. One that `yields` may be defined again."""

        @cache
        def column() -> Column:
            numbers = read()
            self._column_names.append(name)
            self._definitions[name] = f"{name.lower()} = {hashlib.sha256(numbers).hexdigest()}"
            self._identity.append(self._definitions[name])
            return self._program.new_column(numbers)

        self._offered.add(name)
        if is_hidden:
            self._compiler.names.hidden.add(name)
        self._compiler.names.define(name, column)
        self._compiler.names.columns.append(name)
        if yields:
            self._compiler.names.yielding.add(name)

    def is_column(self, name: str) -> bool:
        return name in self._offered

    def add_constant(self, name: str, value: Value) -> None:
        self._compiler.names.define(name, value)
        self._identity.append(self._definitions.setdefault(name, f"{name} = {value!r}"))
        self.constants[name] = value

    def add_case_number(self, number: int) -> None:
        """It counts for the identity only where it is used, so that other cases may come before."""

        def value() -> Value:
            self._identity.append(self._definitions.setdefault("case", f"case = {number}"))
            return float(number)

        self._compiler.names.define("case", cache(value))

    def add_word(self, name: str, word: str, words: tuple[str, ...]) -> None:
        """A case's own, among those of all cases."""
        self._compiler.names.define(
            name, Choice.of(self._program.held(float(words.index(word))), name, words)
        )
        self._identity.append(self._definitions.setdefault(name, f"{name} = {word!r}"))
        self.constants[name] = word

    def add_broken(self, name: str) -> None:
        """Keeps the formulas that use `name` from reporting it as unknown."""
        self._compiler.names.define(name, None)

    def constant_value(self, formula: str) -> Value:
        """The value of a formula on earlier constants, such as 2*pi."""
        value = self._compiler.value(self._parse(formula))
        if isinstance(value, Column):
            raise FormulaError("this has a value for each row of the data; define it under let")
        if not all(isinstance(scalar, float) for scalar in self._compiler.flatten(value)):
            raise FormulaError("this has no fixed, finite value; correct it")
        return value

    def add_let(self, name: str, formula: str) -> None:
        value = self._compiler.value(self._parse(formula))
        self._compiler.names.define(name, self._program.stored(value) if isinstance(value, Column) else value)
        self._identity.append(f"{name} = {canonical(formula)}")
        if isinstance(value, list) and not any(isinstance(entry, list) for entry in value):
            self._lets.append(
                (name, len(value), [entry for entry in value if isinstance(entry, float | str)])
            )
        elif isinstance(value, float | str) and not isinstance(value, Choice):
            self._lets.append((name, None, [value]))

    def add_lazy(self, name: str, compute: Callable[[], Value]) -> None:
        is_under_way = False

        @cache
        def value() -> Value:
            nonlocal is_under_way
            if is_under_way:
                raise FormulaError(f"{name} is defined by itself; correct it")
            is_under_way = True
            return compute()

        self._compiler.names.define(name, value)

    def condition_by_row(self, formula: str) -> list[bool]:
        """A row where it has no value does not meet it."""
        truth = self._compiler.condition(self._parse(formula))
        if not isinstance(truth, Column):
            raise FormulaError("this is the same for all rows; write a condition on columns, such as t < 8")
        return [value == 1.0 for value in self._program.values_of(truth)]

    def sigma(self, formula: str) -> Sigma:
        value = self._compiler.value(self._parse(formula))
        is_column = isinstance(value, Column) and value.is_constant
        numbers = self._program.values_of(value) if isinstance(value, Column) and is_column else None
        fixed = numbers or ([] if isinstance(value, Column) else self._compiler.flatten(value))
        for row, number in enumerate(fixed):
            if isinstance(number, float) and not 0.0 < number < inf:
                place, remedy = (
                    (f" at {self.place_of(row)}", "; leave such rows out with where")
                    if is_column
                    else ("", "")
                )
                raise FormulaError(f"a deviation must be above 0, and is not{place}{remedy}")
        return Sigma(formula, value)

    def add_lazy_let(self, name: str, formula: str) -> None:
        """It is computed only where it is used, so that it counts for nothing elsewhere."""
        tree = self._parse(formula)  # which may use only what is defined by now
        self._compiler.names.define(name, lambda: self._compiler.value(tree))
        self._definitions[name] = f"{name} = {canonical(formula)}"

    def add_unavailable(self, name: str, reason: str) -> None:
        def refuse() -> Value:
            raise FormulaError(reason)

        self._compiler.names.define(name, refuse)

    def numbers(self, formula: str) -> list[Scalar]:
        return self._compiler.flatten(self._compiler.value(self._parse(formula)))

    def forget_uses(self) -> None:
        self._compiler.names.used.clear()

    def model_of(self, numbers: list[Scalar]) -> FormulaModel:
        """It gives these in place of inequalities. Its identity has just the definitions in use."""
        used = sorted(
            self._definitions[name] for name in self._compiler.names.used & self._definitions.keys()
        )
        return FormulaModel(self._program.routine(0.0, numbers), "\n".join(used))

    def set_objective(self, formula: str, is_minimized: bool = True) -> None:
        self._is_minimized = is_minimized
        self._objective = self._compiler.scalar(self._parse(formula), "the objective")
        self._identity.append(canonical(formula))

    @property
    def has_objective(self) -> bool:
        return not isinstance(self._objective, float)

    def add_objective(self, objective: Objective, formula: str) -> None:
        """One of those that have names. The first is the problem's own objective too."""
        value = self._compiler.scalar(self._parse(formula), "an objective")
        if not self._named_objectives:
            self._objective, self._is_minimized = value, not objective.is_maximized
        self._named_objectives[objective] = value
        if not self.defines(objective.name):
            self._compiler.names.define(objective.name, value)
        self._identity.append(f"objective {objective.name} = {canonical(formula)}")

    def objectives(self) -> tuple[Objective, ...]:
        return tuple(self._named_objectives)

    def add_residuals(self, formula: str, sigma: Sigma | None = None) -> None:
        """The objective is the sum of their squares. A list may join columns and numbers."""
        tree, program = self._parse(formula), self._program
        values = list(map(self._compiler.value, tree.items if isinstance(tree, Vector) else [tree]))
        if sigma and isinstance(sigma.value, list) and len(values) > 1:
            if len(sigma.value) != len(values):
                raise FormulaError(
                    f"there are {len(values)} residuals, and {len(sigma.value)} entries of sigma"
                )
            values = list(map(partial(self._compiler.elementwise, "/"), values, sigma.value))
        elif sigma:
            if not isinstance(sigma.value, float | str) and not all(
                isinstance(each, list | Column) for each in values
            ):
                raise FormulaError("this is one residual, and sigma has many; give sigma an entry for each")
            values = [self._compiler.elementwise("/", value, sigma.value) for value in values]
        for value in values:
            require_known_rows(value)
            for part in (
                [program.stored(value)] if isinstance(value, Column) else self._compiler.flatten(value)
            ):
                square = program.apply("pow", part, 2.0)
                total = program.of_all_rows("sum", square) if isinstance(square, Column) else square
                self._objective = program.apply("+", self._objective, total) if self._residuals else total
                self._residuals.append(part)
        self._identity.append(f"least squares of {canonical(formula)}")
        if sigma:
            self._identity.append(f"over {canonical(sigma.formula)}")

    def add_likelihood(self, formula: str) -> None:
        """The objective is the sum of these logarithms, over all rows and entries."""
        tree, program, self._is_minimized = self._parse(formula), self._program, False
        for value in map(self._compiler.value, tree.items if isinstance(tree, Vector) else [tree]):
            for part in (
                [program.of_all_rows("sum", value)]
                if isinstance(value, Column)
                else self._compiler.flatten(value)
            ):
                self._objective = program.apply("+", self._objective, part)
        self._identity.append(f"log likelihood of {canonical(formula)}")

    def add_constraint(self, formula: str) -> None:
        """Each link of a chain, and each entry of a vector, is a constraint of its own."""
        tree = self._parse(formula)
        tree = tree.operand if isinstance(tree, Unary) and tree.operator == TRUTH else tree
        if not isinstance(tree, Chain) or tree.operators[0] not in COMPARISONS:
            raise FormulaError("a constraint must be one comparison; write it with <=, >= or ==")
        if strict := next((operator for operator in tree.operators if operator in ("<", ">", "!=")), None):
            raise FormulaError(f"{strict} cannot be enforced on real numbers; write <=, >= or ==")
        sides = [self._compiler.value(operand) for operand in tree.operands]
        parts: list[tuple[str, Scalar, float]] = []
        for operator, left, right in zip(tree.operators, sides, sides[1:], strict=False):
            excess = self._excess(*((right, left) if operator == ">=" else (left, right)), operator == "==")
            sizes = map(max, cycle(_limits_in(left)), cycle(_limits_in(right)))
            parts += [(operator, each, next(sizes)) for each in self._compiler.flatten(excess)]
        text = " ".join(plain_symbols(formula).split())
        for number, (operator, scalar, limit) in enumerate(parts, 1):
            label = text if len(parts) == 1 else f"{text} (part {number})"
            self._is_equality.append(operator == "==")
            kind = self._equalities if operator == "==" else self._inequalities
            kind.append(_Constraint(label, scalar, limit))
        self._identity.append(canonical(formula))

    def _excess(self, low: Value, high: Value, is_equality: bool) -> Value:
        """The rows of a program's table are not known, so the worst stands for all.

        A fixed side stays out of what is taken from the table, so that a journal holds when it changes.
        """
        program = self._program
        if not is_equality and isinstance(low, Column) and low.table and isinstance(high, float | str):
            low = program.of_all_rows("max", low)
        elif not is_equality and isinstance(high, Column) and high.table and isinstance(low, float | str):
            high = program.of_all_rows("min", high)
        excess = self._compiler.elementwise("-", low, high)
        if not (isinstance(excess, Column) and excess.table):
            return excess
        misses = program.apply("abs", excess) if is_equality else excess
        assert isinstance(misses, Column)
        return program.of_all_rows("max", misses)

    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The texts of the inequalities and of the equalities."""
        return tuple(c.label for c in self._inequalities), tuple(c.label for c in self._equalities)

    def stated_limits(self) -> tuple[float, ...]:
        return tuple(each.limit for each in (*self._inequalities, *self._equalities))

    def order(self) -> tuple[int, ...]:
        """The constraints in the deck's order, each by its number with the equalities last."""
        numbers = count(), count(len(self._inequalities))
        return tuple(next(numbers[is_equality]) for is_equality in self._is_equality)

    def model(self) -> FormulaModel:
        inequalities, equalities = (
            [each.excess for each in constraints] for constraints in (self._inequalities, self._equalities)
        )
        program = self._program
        several = list(self._named_objectives.values()) if len(self._named_objectives) > 1 else []
        roots = None if several else self._residuals or self._plain_roots()
        residuals = made("joined", *roots) if roots and program.columns else roots
        lets = tuple((name, size) for name, size, _ in self._lets)
        of_lets = (
            program.routine(0.0, [each for *_, numbers in self._lets for each in numbers]) if lets else None
        )
        rest: list[Part] = [(), several] if several else []  # the outputs and the objectives of Values
        routine = program.routine(self._objective, inequalities, equalities, residuals, *rest)
        sizes = [program.rows if isinstance(part, Column) else 1 for part in self._residuals]
        starts = zip(accumulate(sizes, initial=0), self._residuals, strict=False)
        return FormulaModel(
            routine,
            "\n".join(self._identity),
            self._curve(),
            bool(roots),
            tuple(self._column_names),
            tuple(start for start, part in starts if isinstance(part, Column)),
            lets,
            of_lets,
        )

    def _plain_roots(self) -> list[Term] | None:
        """Of an objective that happens to be a sum of squares. Too many would cost more than they tell."""
        program = self._program
        roots = program.roots(self._objective) if self._is_minimized else None
        return None if roots and program.columns and program.count(roots) > _MOST_PLAIN_ROOTS else roots

    def _curve(self) -> Curve | None:
        if (
            len(self._residuals) != 1
            or not isinstance(column := self._residuals[0], Column)
            or not column.sides
        ):
            return None
        (model, measured), names = column.sides, self._column_names
        name = (
            names[min(measured.sources)]
            if isinstance(measured.term, str) and measured.sources
            else "measured"
        )
        predictors = tuple((index, names[index]) for index in sorted(model.sources))
        return Curve(
            self._program.routine(0.0, model, measured), name, predictors, not self._program.mixes_rows
        )

    def _parse(self, formula: str) -> Tree:
        self._program.spend(2 * len(formula))  # Reading takes time too.
        self._compiler.names.check(tree := parse(formula))
        return tree
