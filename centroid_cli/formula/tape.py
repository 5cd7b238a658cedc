"""A list of smooth operations, with exact first and second derivatives.

Gradients go forward through it. The Hessian of a weighted sum of its outputs then takes one pass back:
Griewank and Walther, "Evaluating Derivatives", 2nd edition, chapters 3 and 5.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.formula import columns
from centroid_cli.formula.calculus import CURVATURES, SLOPES, times
from centroid_cli.formula.operations import EACH, INFIX

_EPSILON = 2.0**-52
_PLAIN = frozenset("+-*")


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """A number or a column that depends on the variables. `value` is that at the point where it was made.

    Its `name` is an operation's, or one of input, take, stack, sum and where, whose `detail` says which.
    """

    number: int
    name: str
    operands: tuple[Any, ...]  # nodes, and NumPy's numbers and arrays
    detail: Any
    value: Any


def value_in(operand: Any) -> Any:
    return operand.value if type(operand) is Node else operand


def _computed(name: str, values: Sequence[Any], detail: Any) -> Any:
    match name:
        case "take":
            return values[0][detail]
        case "stack":
            return np.array(values, float)
        case "sum":
            return values[0].sum()
        case "where":
            return np.where(detail, *values)
    return (INFIX.get(name) or columns.RUNTIME[EACH + name])(*values)


class Tape:
    """Call it with NumPy's warnings off: a domain error gives NaN."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.size = 0  # of its gradients
        self.numbers = 0  # in all its nodes

    def input(self, value: float) -> Node:
        self.size += 1
        return self._add("input", (), self.size - 1, np.float64(value))

    def apply(self, name: str, *operands: Any, detail: Any = None) -> Any:
        """A node or, where no operand is one, the value."""
        value = np.asarray(_computed(name, [value_in(each) for each in operands], detail), float)[()]
        return self._add(name, operands, detail, value) if Node in map(type, operands) else value

    def _add(self, name: str, operands: tuple[Any, ...], detail: Any, value: Any) -> Node:
        self.nodes.append(node := Node(len(self.nodes), name, operands, detail, value))
        self.numbers += value.size
        return node


class Sweep:
    """A tape at a point. `values` and `rows` have an entry for each number of the `outputs`.

    With `random`, each operation gets another rounding error. The scatter of a few such sweeps shows how much
    of a result is rounding, as in Vignes's CESTAC method.
    """

    def __init__(
        self, tape: Tape, outputs: Sequence[Any], x: Array, random: "np.random.Generator | None" = None
    ) -> None:
        self._tape, self._outputs = tape, outputs
        self._values: list[Any] = []
        self._gradients: list[Any] = []
        self._partials: list[list[tuple[Node, Any]]] = []
        errors = (1 + _EPSILON * random.normal(size=(len(tape.nodes), 2))).tolist() if random else []
        for node in tape.nodes:
            is_plain = node.name in _PLAIN and not node.value.ndim
            value, gradient = self._plain(node) if is_plain else self._forward(node, x)
            if random and node.name not in ("take", "stack", "where"):
                if value.ndim:
                    by_row = 1 + _EPSILON * random.normal(size=(2, len(value)))
                    value, gradient = value * by_row[0], gradient * by_row[1, :, None]
                else:
                    value, gradient = value * errors[node.number][0], gradient * errors[node.number][1]
            self._values.append(value)
            self._gradients.append(gradient)
        self.values: Array = np.hstack([self._value(each) for each in outputs])
        self.rows: Array = np.vstack([self._gradient(each) for each in outputs])

    def _value(self, operand: Any) -> Any:
        return self._values[operand.number] if type(operand) is Node else operand

    def _gradient(self, operand: Any) -> Any:
        if type(operand) is Node:
            return self._gradients[operand.number]
        return np.zeros((*np.shape(operand), self._tape.size))

    def _plain(self, node: Node) -> tuple[Any, Any]:
        """A sum, difference or product of two numbers, as most nodes are. It only saves time."""
        one, other = node.operands
        a, b = self._value(one), self._value(other)
        name, gradients = node.name, self._gradients
        by_one, by_other = (b, a) if name == "*" else (1.0, 1.0 if name == "+" else -1.0)
        if type(other) is not Node:
            partials, gradient = [(one, by_one)], _scaled(by_one, gradients[one.number])
        elif type(one) is not Node:
            partials, gradient = [(other, by_other)], _scaled(by_other, gradients[other.number])
        else:
            partials = [(one, by_one), (other, by_other)]
            gradient = _scaled(by_one, gradients[one.number]) + _scaled(by_other, gradients[other.number])
        self._partials.append(partials)
        return INFIX[name](a, b), gradient

    def _forward(self, node: Node, x: Array) -> tuple[Any, Any]:
        name, operands, detail = node.name, node.operands, node.detail
        self._partials.append(partials := [])
        if name == "input":
            return x[detail], np.eye(1, len(x), detail)[0]
        values = [self._value(each) for each in operands]
        value = _computed(name, values, detail)
        if name == "take":
            return value, self._gradient(operands[0])[detail]
        if name == "stack":
            return value, np.array([self._gradient(each) for each in operands])
        if name == "sum":
            return value, self._gradient(operands[0]).sum(axis=0)
        gradient: Any = None
        for place, operand in enumerate(operands):
            if type(operand) is Node:
                partial = detail != place if name == "where" else SLOPES[name][place](*values, value)
                partials.append((operand, partial))
                part = _scaled(partial, self._gradients[operand.number])
                gradient = part if gradient is None else gradient + part
        return value, np.broadcast_to(gradient, (len(value), len(x))) if value.ndim else gradient

    def hessian(self, weights: Array) -> Array:
        """Of the sum of the outputs' numbers times these. A curvature that is infinite is left out."""
        adjoints: list[Any] = [0.0] * len(self._values)
        start, half = 0, np.zeros((self._tape.size,) * 2)
        for output in self._outputs:
            value = self._value(output)
            if type(output) is Node:
                own = weights[start : start + len(value)] if value.ndim else weights[start]
                adjoints[output.number] = adjoints[output.number] + own
            start += np.size(value)
        for node in reversed(self._tape.nodes):
            adjoint = adjoints[node.number]
            if adjoint if isinstance(adjoint, float) else adjoint.any():
                self._pass_back(node, adjoint, adjoints)
                self._add_curvature(node, adjoint, half)
        return half + half.T

    def _pass_back(self, node: Node, adjoint: Any, adjoints: list[Any]) -> None:
        first: Any = node.operands[0] if node.operands else None
        if node.name == "take":
            if not np.ndim(adjoints[first.number]):
                adjoints[first.number] = np.zeros(len(first.value))
            np.add.at(adjoints[first.number], node.detail, adjoint)
            return
        parts = [(each, _scaled(adjoint, partial, False)) for each, partial in self._partials[node.number]]
        if node.name == "stack":
            parts = [pair for pair in zip(node.operands, adjoint, strict=True) if type(pair[0]) is Node]
        elif node.name == "sum":
            parts = [(first, np.full(len(first.value), adjoint))]
        for operand, part in parts:
            is_summed = not (isinstance(part, float) or operand.value.ndim)
            adjoints[operand.number] = adjoints[operand.number] + (part.sum() if is_summed else part)

    def _add_curvature(self, node: Node, adjoint: Any, half: Array) -> None:
        for (i, j), rule in CURVATURES.get(node.name, {}).items():
            one, other = node.operands[i], node.operands[j]
            if type(one) is not Node or type(other) is not Node:
                continue
            weight = (
                adjoint * rule(*map(self._value, node.operands), self._values[node.number]) / (1 + (i == j))
            )
            left, right = self._gradients[one.number], self._gradients[other.number]
            if np.ndim(weight):
                rows, shape = np.isfinite(weight) & (weight != 0.0), (len(weight), len(half))
                half += (np.broadcast_to(left, shape)[rows].T * weight[rows]) @ np.broadcast_to(right, shape)[
                    rows
                ]
            elif isfinite(weight):
                half += (weight * left)[:, None] * right


def _scaled(factor: Any, numbers: Any, by_row: bool = True) -> Any:
    if isinstance(factor, float) and factor and isfinite(factor):  # NumPy's numbers are floats too.
        return numbers if factor == 1.0 else factor * numbers
    return times(np.asarray(factor)[..., None] if by_row else factor, numbers)
