"""Reads `minimize` and `maximize` where they name the objectives, as in {mass: b*h, sag: 1/h^3}."""

from collections.abc import Iterator
from functools import partial

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.keys import DIRECTIONS, FITS
from centroid_cli.deck.nodes import Block, Entry, Node
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import is_a_name
from centroid_cli.formula.tokens import NAME
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.problem import MOST_OBJECTIVES, Objective

BY_NAME = "for a trade-off, name each objective, as in minimize: {mass: b*h, sag: 1/h^3}"


def has_named_objectives(entries: dict[str, Entry]) -> bool:
    blocks = (entries[key].value for key in DIRECTIONS if key in entries)
    return not entries.keys() & FITS and any(isinstance(each, Block) and each.entries for each in blocks)


def read_objectives(checker: Checker, builder: FormulaBuilder, entries: dict[str, Entry]) -> None:
    """In the deck's order. Later formulas may use an objective's name, unless it has another meaning too."""
    names: list[str] = []
    with_two_meanings: list[str] = []
    block = entries["variables"].value
    variables = [entry.key.text for entry in block.entries] if isinstance(block, Block) else []

    def add(objective: Objective, node: Node) -> None:
        formula = values.text(node, "a formula")
        if builder.defines(objective.name) and formula.strip() != objective.name:
            if objective.name in variables:
                raise Invalid(node, "a variable has this name too; rename the objective")
            with_two_meanings.append(objective.name)
        builder.add_objective(objective, formula)

    for key, name, node in _named(checker, entries):
        name = name or f"f{len(names) + 1}"
        if name in names:
            checker.fault(node, key, f"two objectives have the name {name}; rename one")
        elif len(names) == MOST_OBJECTIVES:
            checker.fault(node, key, f"{name} is a fourth objective; keep three, and limit it in subject_to")
        else:
            names.append(name)
            checker.read(name, partial(add, Objective(name, key == "maximize")), node)
        if not builder.defines(name):
            builder.add_broken(name)
    for name in with_two_meanings:
        builder.add_unavailable(
            name, f"{name} could be the objective or the earlier {name}; rename the objective"
        )


def _named(checker: Checker, entries: dict[str, Entry]) -> Iterator[tuple[str, str | None, Node]]:
    """The key, name and formula of each. A plain formula beside a block has no name, unless it is one."""
    for key, entry in entries.items():
        if key in DIRECTIONS and isinstance(entry.value, Block):
            named = checker.block(entry.value, key, None).items()
            yield from ((key, name, each.value) for name, each in named if is_a_name(checker, each))
        elif key in DIRECTIONS and (formula := checker.read(key, values.text, entry.value)):
            yield key, formula if NAME.fullmatch(formula) else None, entry.value
