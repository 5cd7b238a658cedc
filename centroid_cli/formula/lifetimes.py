"""Lets go of each column that a formula works out, as soon as no later statement uses it."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

_TEMPORARY = re.compile(r"\bt[0-9]+\b")
_MARGIN = "  "


def statements_of(lines: Sequence[str]) -> list[list[str]]:
    """A conditional and its branches are one statement."""
    statements: list[list[str]] = []
    for line in lines:
        if line.startswith(_MARGIN + " ") or line.endswith("else:"):
            statements[-1].append(line)
        else:
            statements.append([line])
    return statements


def released(lines: Sequence[str], columns: Collection[str]) -> tuple[list[str], int]:
    """The lines with that done, and the most columns that are held at once. The last line returns."""
    statements = statements_of(lines)
    names = [{name for name in _TEMPORARY.findall(" ".join(each)) if name in columns} for each in statements]
    ending = defaultdict(list)
    for name, last in {name: number for number, used in enumerate(names) for name in used}.items():
        ending[last].append(name)
    written: list[str] = []
    held: set[str] = set()
    most = 0
    for number, statement in enumerate(statements):
        written += statement
        held |= names[number]
        most = max(most, len(held))
        if ending[number] and number < len(statements) - 1:
            written.append(_MARGIN + " = ".join([*sorted(ending[number]), "None"]))
            held.difference_update(ending[number])
    return written, most
