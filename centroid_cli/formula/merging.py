"""Makes one list of operations of several that take the same point. What they share is worked out once."""

from collections import ChainMap
from collections.abc import Callable, MutableMapping
from itertools import count

from centroid_cli.formula import source
from centroid_cli.formula.operations import Assignment, Branch, Operation, Statement, Term, assignments
from centroid_cli.formula.routine import Routine

Names = MutableMapping[str, str]


class Merger:
    """Two results are the same term if the same operations on the same numbers lead to them.

    The inputs beyond the `shared` ones are each routine's own. With any, the terms can only be compared.
    """

    def __init__(self, shared: int) -> None:
        self.columns: dict[bytes, str] = {}
        self._shared = [f"x{place}" for place in range(shared)]
        self._statements: list[Statement] = []
        self._known: dict[Statement, str] = {}
        self._numbers, self._routines = count(), count()
        self._needs_arrays = False

    def add(self, routine: Routine) -> tuple[Term, ...]:
        """Returns the parts of its result."""
        names = {name: name for name in (*self._shared, "None", "nan")}
        for place, column in enumerate(routine.columns):
            names[f"c{place}"] = self.columns.setdefault(column, f"c{len(self.columns)}")
        own = f"_{next(self._routines)}"
        self._needs_arrays |= routine.needs_arrays
        for statement in routine.statements:
            *_, last = assignments(statement)
            form = _renamed(statement, ChainMap({}, names), own, map(str, count()).__next__)
            if form not in self._known:
                self._statements.append(_renamed(statement, names, own, self._new_name))
                self._known[form] = names[last.target]
            names[last.target] = self._known[form]
        return tuple(_term(each, names, own) for each in routine.result.operands)

    def apply(self, name: str, *operands: Term) -> str:
        self._statements.append(Assignment(target := self._new_name(), Operation(name, operands)))
        return target

    def routine(self, *results: Term) -> Routine:
        unpacking = f"{source.text(Operation('list', tuple(self._shared)))} = x"
        result, statements = Operation("Values", results), tuple(self._statements)
        lines = (line for each in statements for line in source.lines_of(each))
        text = source.function(unpacking, lines, source.text(result))
        return Routine(text, unpacking, statements, result, self._needs_arrays, tuple(self.columns))

    def _new_name(self) -> str:
        return f"t{next(self._numbers)}"


def _renamed(statement: Statement, names: Names, own: str, new_name: Callable[[], str]) -> Statement:
    if isinstance(statement, Branch):
        then, otherwise = (
            tuple(_renamed(each, names, own, new_name) for each in side)
            for side in (statement.then, statement.otherwise)
        )
        return Branch(names[statement.condition], then, otherwise)
    value = _term(statement.value, names, own)
    if statement.target not in names:
        names[statement.target] = new_name()
    return Assignment(names[statement.target], value)


def _term(term: Term, names: Names, own: str) -> Term:
    if isinstance(term, Operation):
        name = term.name + own * (term.name == "extract")
        return Operation(name, tuple(_term(each, names, own) for each in term.operands))
    return names.get(term, term + own) if isinstance(term, str) else term
