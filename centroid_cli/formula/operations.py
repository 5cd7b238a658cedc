"""The list of operations that formulas are compiled to. Python source and derivatives are made from it.

A variable is a text: x0 for an input, c0 for a column of the data, w0 for one of a program's table, and t0
for what a statement has worked out. None holds any text of the user's.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

INFIX: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
EACH = "each_"  # before the name of an operation that works row by row


class Operation(NamedTuple):
    """One of INFIX, a function of `functions.RUNTIME` or `columns.RUNTIME`, or one of these:

    list         its operands, as a vector
    item         the entry of a list that a number counts from 1
    all_squares  the sum of a column's squares
    extract      the input at a place, or a column of so many inputs from there
    """

    name: str
    operands: tuple["Term", ...]


Term = float | str | Operation  # An index or a count is an int.


class Assignment(NamedTuple):
    target: str
    value: Term


class Branch(NamedTuple):
    """Only the side that is taken is worked out. Each ends by assigning to the same target."""

    condition: str
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...]


Statement = Assignment | Branch


def operation(name: str, *operands: Term) -> Operation:
    return Operation(name, operands)


def assignments(statement: Statement) -> Iterator[Assignment]:
    if isinstance(statement, Assignment):
        yield statement
    else:
        for each in (*statement.then, *statement.otherwise):
            yield from assignments(each)


def variables_in(part: Statement | Term | None) -> Iterator[str]:
    """Each mention of one, in order, with those that are assigned to."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, Operation):
        for each in part.operands:
            yield from variables_in(each)
    elif isinstance(part, Assignment):
        yield part.target
        yield from variables_in(part.value)
    elif isinstance(part, Branch):
        yield part.condition
        for statement in (*part.then, *part.otherwise):
            yield from variables_in(statement)
