"""The smooth piece of some formulas that holds at a point, and the walls that enclose it.

Each `max`, `abs`, comparison or `floor` keeps the side that it takes there. A wall is a number that is
at most 0 for as long as it does. The edge of a function's domain is a wall too.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from centroid_cli.formula import columns
from centroid_cli.formula.functions import COMPARISON_NAMES
from centroid_cli.formula.operations import EACH, Branch, Operation, Statement, Term
from centroid_cli.formula.routine import Routine
from centroid_cli.formula.tape import Node, Tape, value_in


class Wall(IntEnum):
    KINK = 0
    JUMP = 1
    EDGE = 2  # of a domain
    ON_THE_EDGE = 3  # an equality, where the slope is infinite and the piece stays


_ABOVE = {"sqrt": 0.0, "log": 0.0, "log2": 0.0, "log10": 0.0, "log1p": -1.0, "acosh": 1.0}  # their domains
_STEEP = ("sqrt", "acosh", "asin", "acos", "pow")  # They have a value on the edge, but no slope.
_ROUNDING = {"floor": (0.0, 1.0), "ceil": (-1.0, 0.0), "round": (-0.5, 0.5)}  # of an argument from its value


class Piece:
    """It has the routine's `objectives`, `inequalities` and `equalities`, in the inputs at the `axes`.

    `cusps` has the number that is 0 at each place with an infinite slope. Where `held` is true for one of
    those, the piece stays on it.
    """

    def __init__(
        self, routine: Routine, x: Sequence[float], axes: Sequence[int], held: Sequence[Any] = ()
    ) -> None:
        self.tape = tape = Tape()
        self.walls: list[tuple[Node, Wall]] = []
        self.cusps: list[Node] = []
        self._held = held
        self._known: dict[str, Any] = {
            f"c{at}": np.frombuffer(each) for at, each in enumerate(routine.columns)
        }
        self._known |= {f"x{at}": np.float64(value) for at, value in enumerate(x)}
        self._known |= {f"x{at}": tape.input(x[at]) for at in axes}
        self._run(routine.statements)
        parts = routine.result.operands
        self.objectives: list[Any] = self._of(parts[5]) if len(parts) > 5 else [self._of(parts[0])]
        self.inequalities: list[Any] = self._of(parts[1])
        self.equalities: list[Any] = self._of(parts[2]) if len(parts) > 2 else []

    def _run(self, statements: Sequence[Statement]) -> None:
        for each in statements:
            if isinstance(each, Branch):
                self._run(each.then if self._known[each.condition] else each.otherwise)
            else:
                self._known[each.target] = self._of(each.value)

    def _of(self, term: Term) -> Any:
        if not isinstance(term, Operation):
            return self._known[term] if isinstance(term, str) else np.float64(term)
        return self.apply(term.name.removeprefix(EACH), *map(self._of, term.operands))

    def apply(self, name: str, *operands: Any) -> Any:
        """Any operation of the list, by its name without EACH."""
        apply, first = self.tape.apply, operands[0] if operands else None
        match name:
            case "+" | "-" | "*" | "/":
                return apply(name, *operands)
            case "list":
                return list(operands)
            case "item":
                return operands[0][int(value_in(operands[1])) - 1]
            case "entry":
                return apply("take", first, detail=int(operands[1]))
            case "picked":
                return apply("take", self._column(first), detail=operands[1].astype(int) - 1)
            case "column_of":
                return apply("+", self._column(first), np.zeros(int(operands[1])))
            case "all_sum":
                return apply("sum", first)
            case "all_squares":
                return apply("sum", apply("*", first, first))
            case "all_prod":
                return self._product(first)
            case "all_min" | "all_max":
                return self._extreme(self._column(first), 1.0 if name == "all_max" else -1.0)
            case "interp":
                return self._interp(first, *map(self._column, operands[1:]))
            case "if":
                return apply("where", *operands[1:], detail=first != 0.0)
        if Node not in map(type, operands):
            return apply(name, *operands)
        if name in ("abs", "min", "max"):
            return self._kinked(name, *operands)
        if name in (*COMPARISON_NAMES.values(), *_ROUNDING, "trunc", "sign", "mod"):
            return self._stepped(name, *operands)
        return self._within_its_domain(name, *operands)

    def _column(self, operand: Any) -> Any:
        return self.tape.apply("stack", *operand) if isinstance(operand, list) else operand

    def _wall(self, kind: Wall, above: Any, below: Any, sign: Any = 1.0) -> None:
        """`sign * (above - below) <= 0`, in the rows where that holds now. The others are not in use."""
        wall = self.tape.apply("*", self.tape.apply("-", above, below), sign)
        if type(wall) is not Node:
            return
        if not (holds := (wall.value <= 0.0) & (sign != 0.0)).all() and wall.value.ndim:
            wall = self.tape.apply("take", wall, detail=np.flatnonzero(holds))
        if holds.any():
            self.walls.append((wall, kind))

    def _kinked(self, name: str, a: Any, b: Any = None) -> Any:
        b = self.tape.apply("*", a, -1.0) if name == "abs" else b
        sign = -1.0 if name == "min" else 1.0
        is_a = ~(sign * value_in(a) < sign * value_in(b))
        self._wall(Wall.KINK, b, a, np.where(is_a, sign, -sign)[()])
        return self.tape.apply("where", a, b, detail=is_a) if is_a.ndim else a if is_a else b

    def _extreme(self, column: Any, sign: float) -> Any:
        row = int(np.argmax(sign * value_in(column)))
        found = self.tape.apply("take", column, detail=row)
        self._wall(Wall.KINK, column, found, np.where(np.arange(len(value_in(column))) == row, 0.0, sign))
        return found

    def _stepped(self, name: str, a: Any, b: Any = 0.0) -> Any:
        b = np.float64(b) if isinstance(b, float) else b
        if name == "mod":
            return self.tape.apply(
                "-", a, self.tape.apply("*", b, self.apply("trunc", self.tape.apply("/", a, b)))
            )
        here, other = value_in(a), value_in(b)
        value = np.asarray(
            columns.RUNTIME[EACH + name](*(here, other)[: 1 + (name in COMPARISON_NAMES.values())])
        )[()]
        if name in (*_ROUNDING, "trunc"):
            low, high = _ROUNDING.get(name) or (-1.0 * (value <= 0.0), 1.0 * (value >= 0.0))
            self._wall(Wall.JUMP, value + low, a)
            self._wall(Wall.JUMP, a, value + high)
        else:
            # At a tie, the piece reaches to each side that has the same value.
            tries = [
                columns.RUNTIME[EACH + name](*(side, 0.0)[: 2 - (name == "sign")]) for side in (-1.0, 1.0)
            ]
            for sign, beyond in zip((-1.0, 1.0), tries, strict=True):
                is_needed = np.where(here == other, beyond != value, sign * (here - other) < 0.0)
                self._wall(Wall.JUMP, a, b, sign * is_needed[()])
        return value

    def _within_its_domain(self, name: str, a: Any, *others: Any) -> Any:
        apply = self.tape.apply
        edge: Any = _ABOVE.get(name)
        if name == "hypot":
            return self.apply("sqrt", apply("+", apply("*", a, a), apply("*", others[0], others[0])))
        if name == "pow" and np.any(value_in(others[0]) % 1.0 != 0.0):
            edge = 0.0
        if name in ("asin", "acos", "atanh"):
            edge = np.where(value_in(a) < 0.0, -1.0, 1.0)[()]
        if edge is None or type(a) is not Node:
            return apply(name, a, *others)
        sign = edge if name in ("asin", "acos", "atanh") else -1.0
        roots = _roots(a) if name in ("sqrt", "pow") else None
        if roots is None:
            self._wall(Wall.EDGE, a, edge, sign)
        if name not in _STEEP or (name == "pow" and not np.all(value_in(others[0]) > 0.0)):
            return apply(name, a, *others)
        self.cusps.append(apply("-", a, edge))
        is_held = self._held[len(self.cusps) - 1] if self._held else np.False_
        for part in (roots or [self.cusps[-1]]) if is_held.any() else ():
            rows = np.flatnonzero(is_held)
            part = apply("take", part, detail=rows) if is_held.ndim and part.value.ndim else part
            self.walls.append((part, Wall.ON_THE_EDGE))
        on_the_edge = apply(name, edge + 0.0 * a.value, *map(value_in, others))
        return (
            on_the_edge
            if is_held.all()
            else apply("where", on_the_edge, apply(name, a, *others), detail=is_held)
        )

    def _product(self, column: Any) -> Any:
        apply, rest = self.tape.apply, np.float64(1.0)
        while (count := len(value_in(column))) > 1:
            rest = apply("*", rest, apply("take", column, detail=count - 1)) if count % 2 else rest
            column = apply(
                "*", *(apply("take", column, detail=np.arange(at, count - count % 2, 2)) for at in (0, 1))
            )
        return apply("*", rest, apply("take", column, detail=0))

    def _interp(self, places: Any, along: Any, values: Any) -> Any:
        apply = self.tape.apply
        below, above, _ = columns.segments(value_in(places), value_in(along))
        (low, high), (start, end) = (
            [apply("take", each, detail=rows) for rows in (below, above)] for each in (along, values)
        )
        self._wall(Wall.KINK, low, places)
        self._wall(Wall.KINK, places, high)
        share = apply("/", apply("-", places, low), apply("-", high, low))
        return apply("+", start, apply("*", share, apply("-", end, start)))


def _roots(total: Node) -> list[Node] | None:
    """Of a plain sum of squares, as in a distance. They are all 0 at its cusp, where it has no slope."""
    roots, waiting = [], [total]
    while waiting:
        node = waiting.pop()
        nodes = [each for each in node.operands if type(each) is Node]
        others = [each for each in node.operands if type(each) is not Node]
        if (node.name == "*" and not others and nodes[0] is nodes[1]) or (
            node.name == "pow" and type(node.operands[0]) is Node and others and np.all(others[0] == 2.0)
        ):
            roots.append(nodes[0])
        elif (node.name in ("+", "sum") and not others) or (
            node.name == "*" and others and np.all(others[0] > 0.0)
        ):
            waiting += nodes
        else:
            return None
    return roots
