"""A problem's formulas, gathered one by one into a Model."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from centroid_cli.problem.formula.compiler import Compiler
from centroid_cli.problem.formula.names import Value
from centroid_cli.problem.formula.parser import COMPARISONS, Chain, Tree, parse
from centroid_cli.problem.formula.program import Program, Scalar, load
from centroid_cli.problem.formula.tokens import FormulaError, canonical
from centroid_cli.problem.model import Evaluator
from centroid_cli.support.numerals import plain_symbols

_COSTLY_CHARACTERS = 100_000  # of compiled source: some 4,000 operations


@dataclass(frozen=True)
class FormulaModel:
    """Compiled formulas. It holds text, not code objects, so it can travel to a worker."""

    source: str
    identity: str

    @property
    def costly(self) -> bool:
        return len(self.source) > _COSTLY_CHARACTERS

    def open(self) -> AbstractContextManager[Evaluator]:
        return nullcontext(load(self.source))


class FormulaBuilder:
    """Takes constants, variables and `let` in order, then the objective and the constraints.

    A method that raises FormulaError leaves the builder fit to check the remaining formulas.
    """

    def __init__(self) -> None:
        self._program = Program()
        self._compiler = Compiler(self._program)
        self._objective: Scalar = 0.0
        self._identity: list[str] = []
        self._inequalities: list[tuple[str, Scalar]] = []
        self._equalities: list[tuple[str, Scalar]] = []

    def defines(self, name: str) -> bool:
        return name in self._compiler.names

    def add_variable(self, name: str, size: int | None) -> None:
        new_input = self._program.new_input
        self._compiler.names.define(name, new_input() if size is None else [new_input() for _ in range(size)])

    def add_constant(self, name: str, value: Value) -> None:
        self._compiler.names.define(name, value)
        self._identity.append(f"{name} = {value!r}")

    def add_broken(self, name: str) -> None:
        """Keeps the formulas that use `name` from reporting it as unknown."""
        self._compiler.names.define(name, None)

    def constant_value(self, formula: str) -> Value:
        """The value of a formula on earlier constants, such as 2*pi."""
        value = self._compiler.value(self._parse(formula))
        if not all(isinstance(scalar, float) for scalar in self._compiler.flatten(value)):
            raise FormulaError("this has no fixed, finite value; correct it")
        return value

    def add_let(self, name: str, formula: str) -> None:
        self._compiler.names.define(name, self._compiler.value(self._parse(formula)))
        self._identity.append(f"{name} = {canonical(formula)}")

    def set_objective(self, formula: str) -> None:
        self._objective = self._compiler.scalar(self._parse(formula), "the objective")
        self._identity.append(canonical(formula))

    def add_constraint(self, formula: str) -> None:
        """Each link of a chain, and each entry of a vector, is a constraint of its own."""
        tree = self._parse(formula)
        if not isinstance(tree, Chain) or tree.operators[0] not in COMPARISONS:
            raise FormulaError("a constraint must be one comparison; write it with <=, >= or ==")
        if strict := next((operator for operator in tree.operators if operator in ("<", ">", "!=")), None):
            raise FormulaError(f"{strict} cannot be enforced on real numbers; write <=, >= or ==")
        sides = [self._compiler.value(operand) for operand in tree.operands]
        parts: list[tuple[str, Scalar]] = []
        for operator, left, right in zip(tree.operators, sides, sides[1:], strict=False):
            excess = self._compiler.elementwise("-", *((right, left) if operator == ">=" else (left, right)))
            parts += [(operator, scalar) for scalar in self._compiler.flatten(excess)]
        text = " ".join(plain_symbols(formula).split())
        for number, (operator, scalar) in enumerate(parts, 1):
            label = text if len(parts) == 1 else f"{text} (part {number})"
            (self._equalities if operator == "==" else self._inequalities).append((label, scalar))
        self._identity.append(canonical(formula))

    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The texts of the inequalities and of the equalities."""
        return tuple(label for label, _ in self._inequalities), tuple(label for label, _ in self._equalities)

    def model(self) -> FormulaModel:
        inequalities, equalities = (
            [scalar for _, scalar in constraints] for constraints in (self._inequalities, self._equalities)
        )
        source = self._program.source(self._objective, inequalities, equalities)
        return FormulaModel(source, "\n".join(self._identity))

    def _parse(self, formula: str) -> Tree:
        self._program.spend(2 * len(formula))  # Reading takes time too.
        self._compiler.names.check(tree := parse(formula))
        return tree
