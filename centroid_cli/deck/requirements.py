"""Reads a problem's `require`."""

from functools import partial

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Entry, Node, Text, listed
from centroid_cli.deck.values import Invalid
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.requirements import Requirements
from centroid_cli.problem.variable import Variable


def requirement_nodes(entries: dict[str, Entry]) -> list[Node]:
    if "require" not in entries or values.is_empty(node := entries["require"].value):
        return []
    return listed(node)


def read_requirements(
    checker: Checker, builder: FormulaBuilder, entries: dict[str, Entry], variables: tuple[Variable, ...]
) -> Requirements | None:
    """`builder` has just what is known before the model runs."""

    def add(node: Node) -> None:
        builder.add_constraint(values.text(node, "an inequality"))
        if builder.labels()[1]:
            raise Invalid(node, "hardly any point meets an equality exactly; move it to subject_to")

    faults = checker.count
    for node in requirement_nodes(entries):
        if checker.count == faults:
            checker.read("require", add, node)
    if checker.count > faults or not builder.labels()[0]:
        return None
    model = builder.model()
    return Requirements(model.routine, builder.labels()[0], variables)


def before_the_model(
    checker: Checker, entries: dict[str, Entry], builder: FormulaBuilder, outputs: list[str]
) -> FormulaBuilder:
    """The builder with the `let` values that need no output, for `require` and for fields."""
    for name in outputs:
        builder.add_unavailable(name, f"{name} is an output, which is not known until the program has run")
    for name, entry in checker.block(entries["let"].value if "let" in entries else None, "let", None).items():
        if not isinstance(entry.value, Text) or builder.defines(name):
            checker.fault(entry.key, name, "this must be a new name with a formula")
        else:
            checker.read(name, partial(_lazy_let, builder, name), entry.value)
    return builder


def _lazy_let(builder: FormulaBuilder, name: str, node: Node) -> None:
    builder.add_lazy_let(name, values.text(node, "a formula"))
