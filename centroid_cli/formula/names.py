"""What the names in a formula stand for."""

from collections.abc import Callable, Iterator
from math import isclose

from centroid_cli.formula import functions
from centroid_cli.formula.parser import Call, Chain, Index, Loop, Name, Range, Tree, Unary, Vector
from centroid_cli.formula.program import Column, Scalar
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.support import limits
from centroid_cli.support.errors import nearest, quoted, suggestion

# A number, a column of data, a vector, or a table as a list of its rows.
Value = Scalar | Column | list["Value"]
Unread = Callable[[], Value]  # such as a column, which must hold numbers only if it is used

_COMPLAINTS = 10  # for one formula
_LISTED = 24  # columns


class AlreadyReported(Exception):
    """The formula uses a name whose own definition is wrong."""


class Names:
    """The user's names. FORTRAN writes X for x, so case matters only where it tells two names apart."""

    def __init__(self) -> None:
        self._values: dict[
            str, dict[str, Value | Unread | None]
        ] = {}  # by the lower-case name, then as written
        self.used: set[str] = set()
        self.hidden: set[str] = set()  # from the suggestions of errors
        self.columns: list[str] = []  # of the data, which an error lists
        self.yielding: set[str] = set()  # names that a later definition may take over

    def __contains__(self, name: str) -> bool:
        return name in self._values.get(name.lower(), ()) and name not in self.yielding

    def knows(self, name: str) -> bool:
        return bool(self._values.get(name.lower()))

    def define(self, name: str, value: Value | Unread | None) -> None:
        """None stands for a definition that failed."""
        for other in [each for each in self.yielding if each.lower() == name.lower() and not callable(value)]:
            self.forget(other)
        self.yielding.discard(name)
        self._values.setdefault(name.lower(), {})[name] = value

    def forget(self, name: str) -> None:
        self.yielding.discard(name)
        self._values.get(name.lower(), {}).pop(name, None)

    def look_up(self, name: str) -> Value:
        """Call it only on a formula that has passed `check`."""
        alike = self._values.get(name.lower())
        if not alike:
            return functions.CONSTANTS[name.lower()]
        if name not in alike and len(alike) > 1:
            raise FormulaError(f"{quoted(name)} could be {' or '.join(alike)}; match the case of one")
        self.used.add(written := name if name in alike else next(iter(alike)))
        value = alike[written]
        if value is None:
            raise AlreadyReported
        if callable(value):
            value = value()
        built_in = functions.CONSTANTS.get(name.lower())
        # The user's PI: 3.14159 is no second meaning of pi.
        is_another = built_in and not (isinstance(value, float) and isclose(value, built_in, rel_tol=1e-3))
        if is_another and name not in alike and name.lower() not in alike:
            (own,) = alike
            spelt_out = "exp(1)" if name.lower() == "e" else "acos(-1)"
            raise FormulaError(
                f"{quoted(name)} could be your {own} or the number {built_in:.5f}; write {own} or {spelt_out}"
            )
        return value

    def vector_size(self, name: str) -> int:
        """0 unless the name, in some case, is a vector's."""
        alike = self._values.get(name.lower(), {}).values()
        return max((len(value) for value in alike if isinstance(value, list)), default=0)

    def check(self, tree: Tree) -> None:
        """Raise all of a formula's unknown names at once, those in branches never taken too."""
        if unknown := list(dict.fromkeys(self._unknown(tree, frozenset())))[:_COMPLAINTS]:
            raise FormulaError(*(self._complaint(*use) for use in unknown))

    def _unknown(self, tree: Tree, counters: frozenset[str]) -> Iterator[tuple[str, bool]]:
        """Each unknown name, and whether it is called."""
        parts: tuple[Tree, ...] = ()
        match tree:
            case Name(name):
                if not (
                    self._values.get(key := name.lower()) or key in counters or key in functions.CONSTANTS
                ):
                    yield name, False
            case Call(name, parts):
                if not (functions.function_name(name) or self._values.get(name.lower())):
                    yield name, True
            case Loop(body, counter, span):
                yield from self._unknown(body, counters | {counter.lower()})
                parts = (span,)
            case Chain(parts) | Vector(parts):
                pass
            case Unary(_, operand):
                parts = (operand,)
            case Index(target, indices):
                parts = (target, *indices)
            case Range(first, last):
                parts = (first, last)
        for part in parts:
            yield from self._unknown(part, counters)

    def _complaint(self, name: str, is_called: bool) -> str:
        if is_called:
            return f"unknown function {quoted(name)}; {suggestion(name, functions.FUNCTION_NAMES)}"
        if functions.function_name(name):
            return f"{name} is a function; write {name}(...)"
        known = [each for alike in self._values.values() for each in alike if each not in self.hidden][
            : limits.VARIABLES
        ]
        match = nearest(name, [*known, *functions.CONSTANTS])
        remedy = f"did you mean {match}?" if match else "define it in variables, constants or an earlier let"
        if columns := [each[:40] for each in self.columns if each not in self.hidden]:
            remedy += f" (the columns are {', '.join(columns[:_LISTED])}{', ...' * (len(columns) > _LISTED)})"
        return f"unknown name {quoted(name)}; {remedy}"
