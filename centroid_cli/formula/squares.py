"""Sees, as a formula is compiled, whether it is plainly a sum of squares."""

from collections.abc import Hashable, Sequence
from math import sqrt
from typing import Any

_MOST_TERMS = 100_000  # Sums of sums can double at every step.


class Squares:
    """Each value that is such a sum has its parts: a weight, and a root or another such value."""

    def __init__(self) -> None:
        self._parts: dict[Hashable, list[tuple[float, Hashable, bool]]] = {}

    def note(self, name: str, operation: str, operands: Sequence[Hashable]) -> None:
        if operation not in ("*", "/", "+"):
            return
        first, second = operands
        if operation == "*" and first == second:
            self._parts[name] = [(1.0, first, True)]
        elif operation == "+" and all(each in self._parts or _is_weight(each) for each in operands):
            self._parts[name] = [
                (each, 1.0, True) if isinstance(each, float) else (1.0, each, False) for each in operands
            ]
        elif operation == "*" and isinstance(first, float) and _is_weight(first) and second in self._parts:
            self._parts[name] = [(first, second, False)]
        elif operation != "+" and isinstance(second, float) and second > 0.0 and first in self._parts:
            self._parts[name] = [(second if operation == "*" else 1.0 / second, first, False)]

    def roots(self, value: Hashable) -> list[tuple[float, Any]] | None:
        """The numbers whose squares sum to it, each with its factor. None if it is no such sum."""
        roots: list[tuple[float, Any]] = []
        waiting = list(self._parts.get(value, ()))
        for _ in range(_MOST_TERMS):
            if not waiting:
                return roots or None
            weight, part, is_root = waiting.pop()
            if not 0.0 <= weight < float("inf"):
                break
            if is_root:
                roots.append((sqrt(weight), part))
            else:
                waiting += [(weight * share, each, is_root) for share, each, is_root in self._parts[part]]
        return None


def _is_weight(operand: Hashable) -> bool:
    return isinstance(operand, float) and operand >= 0.0
