"""Parts a deck's formulas where they turn a program's table into numbers.

A table may have any length, so only what the formulas take from it is kept, as a model's other outputs
are. That is computed once, by the lines that lead to it. The other formulas then read it as an input.
"""

import re
from collections.abc import Sequence

from centroid_cli.formula.lifetimes import statements_of

_TEMPORARY = re.compile(r"\bt[0-9]+\b")
_ASSIGNED = re.compile(r"(t[0-9]+) = ")


class Extracts:
    """`sizes` has the variable of each extract, with the number of its values if it is a column."""

    def __init__(self) -> None:
        self.sizes: dict[str, int | None] = {}
        self.on_tables: set[str] = set()  # the variables that hold a column of a table

    @property
    def count(self) -> int:
        return sum(size or 1 for size in self.sizes.values())

    def read_as_inputs(self, lines: Sequence[str], start: int) -> list[str]:
        """The lines without the tables. The extracts follow the `start` other inputs."""
        codes = {}
        for name, size in self.sizes.items():
            codes[name] = f"x[{start}]" if size is None else f"column_of(x[{start}:{start + size}], {size})"
            start += size or 1
        named = ((line, match[1] if (match := _ASSIGNED.search(line)) else "") for line in lines)
        return [
            f"{line.partition(' = ')[0]} = {codes[name]}" if name in codes else line
            for line, name in named
            if name not in self.on_tables
        ]

    def computing(self, lines: Sequence[str]) -> list[str]:
        """Just the lines that they need, and one that returns them. Edits elsewhere do not change these."""
        needed, kept = set(self.sizes), []
        for statement in reversed(statements_of(lines)):
            if needed.intersection(_ASSIGNED.findall(text := "\n".join(statement))):
                needed.update(_TEMPORARY.findall(text))
                kept.append(text)
        # One in a branch that is not taken has no value.
        blanks = [
            f"  {name} = column_of(nan, {size})" if size else f"  {name} = nan"
            for name, size in self.sizes.items()
        ]
        text = "\n".join([*blanks, *reversed(kept), f"  return joined({', '.join(['()', *self.sizes])})"])
        numbers: dict[str, int] = {}
        return _TEMPORARY.sub(lambda name: f"t{numbers.setdefault(name[0], len(numbers))}", text).split("\n")
