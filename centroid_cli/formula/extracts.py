"""Parts a deck's formulas where they turn a program's table into numbers.

A table may have any length, so only what the formulas take from it is kept, as a model's other outputs
are. That is computed once, by the statements that lead to it. The other formulas then read it as an input.
"""

from collections.abc import Sequence

from centroid_cli.formula.operations import (
    Assignment,
    Branch,
    Statement,
    assignments,
    operation,
    variables_in,
)


class Extracts:
    """`sizes` has the variable of each extract, with the number of its values if it is a column."""

    def __init__(self) -> None:
        self.sizes: dict[str, int | None] = {}
        self.on_tables: set[str] = set()  # the variables that hold a column of a table

    @property
    def count(self) -> int:
        return sum(size or 1 for size in self.sizes.values())

    def read_as_inputs(self, statements: Sequence[Statement], start: int) -> tuple[Statement, ...]:
        """The statements without the tables. The extracts follow the `start` other inputs."""
        inputs = {}
        for name, size in self.sizes.items():
            inputs[name] = operation("extract", start, size) if size else operation("extract", start)
            start += size or 1

        def read(block: Sequence[Statement]) -> tuple[Statement, ...]:
            return tuple(
                Branch(each.condition, read(each.then), read(each.otherwise))
                if isinstance(each, Branch)
                else Assignment(each.target, inputs.get(each.target, each.value))
                for each in block
                if isinstance(each, Branch) or each.target not in self.on_tables
            )

        return read(statements)

    def computing(self, statements: Sequence[Statement]) -> list[Statement]:
        """Just those that the extracts need."""
        needed, kept = set(self.sizes), []
        for statement in reversed(statements):
            if any(each.target in needed for each in assignments(statement)):
                needed.update(variables_in(statement))
                kept.append(statement)
        # One in a branch that is not taken has no value.
        blanks = [
            Assignment(name, operation("column_of", "nan", size) if size else "nan")
            for name, size in self.sizes.items()
        ]
        return [*blanks, *reversed(kept)]
