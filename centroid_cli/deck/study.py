"""Reads a problem for a study. A constant with `scatter` becomes one more variable, after the others."""

from dataclasses import replace
from functools import partial
from math import isfinite

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, Text
from centroid_cli.deck.problem import read_problem
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import read_constants
from centroid_cli.evaluation import Point
from centroid_cli.formula.tokens import NAME
from centroid_cli.models.outputs.roles import ROLE_NAMES
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.problem import Problem, Study
from centroid_cli.support.errors import quoted, suggestion

_LEAST_OF_AN_INTEGER = 0.5  # deviation


def with_an_objective(block: Block) -> Block:
    """A study needs none. A model with roles has its own."""
    outputs = keys.child(block, "outputs")
    words = (
        outputs.items
        if isinstance(outputs, Items)
        else values.words(outputs)
        if isinstance(outputs, Text) and outputs.text
        else []
    )
    has_names = isinstance(outputs, Block) or any(
        getattr(each, "text", "").lower() not in ROLE_NAMES for each in words
    )
    has_roles = (keys.child(block, "python") or keys.child(block, "command")) and not has_names
    if has_roles or any(keys.child(block, key) for key in keys.OBJECTIVE_KEYS):
        return block
    return _with(block, {"minimize": Text(block.file, block.line, "0")})


def read_study(
    checker: Checker, block: Block, folder: str, problem: Problem, start: Point | None
) -> tuple[Problem, Point | None] | None:
    """With the centre of its draws."""
    faults, node = checker.count, keys.child(block, "scatter")
    if not (scatter := checker.block(node, "scatter", None)):
        free = [axis for axis, each in enumerate(problem.variables) if each.is_free]
        wide = [
            problem.names[axis] for axis in free if not isfinite(problem.upper[axis] - problem.lower[axis])
        ]
        if wide or not free:
            cause = f"{wide[0]} has an infinite bound" if wide else "all are fixed"
            checker.fault(
                keys.child(block, "variables") or block,
                "variables",
                f"{cause}; give a range to study, or scatter",
            )
        return None if checker.count > faults else (replace(problem, study=Study(tuple(free))), None)
    from centroid_cli.search.space import Space

    for each, at in zip(problem.variables, start or (), strict=False):
        if not each.lower <= at <= each.upper:
            message = f"the centre, {each.name} = {at:g}, lies outside the bounds; widen them"
            checker.fault(node or block, "scatter", message)
    space, builder = Space(problem.variables, start), FormulaBuilder()
    constants = keys.child(block, "constants")
    if constants:
        read_constants(
            checker.scratch(), builder, Entry(Text(block.file, block.line, "constants"), constants)
        )
    known = {name: each for name, each in builder.constants.items() if isinstance(each, float)}
    varied = {name: known[name] for name in scatter if name in known}
    centre = (*space.points(space.start[None, :])[0], *varied.values())
    if varied and constants:
        block = (
            checker.read(
                "scatter", lambda node: _with_variables(block, constants, list(varied), node), node or block
            )
            or block
        )
        if checker.count > faults or (wider := read_problem(checker, block, folder)[0]) is None:
            return None
        problem = replace(wider, model=wider.model.with_constants(len(varied)))
    deviations: dict[int, float] = {}
    for name, (key, value, _) in scatter.items():
        axes = [axis for axis, each in enumerate(problem.names) if name in (each, each.partition("[")[0])]
        if not axes:
            numbers = [each.name for each in problem.variables if not each.words]
            remedy = suggestion(name, list(dict.fromkeys([*numbers, *known])))
            if problem.model.cases or "." in name:
                remedy = "to scatter a number of a case or a choice, multiply it by a constant that is 1"
            checker.fault(
                key, "scatter", f"{quoted(name)} is no variable, nor one number under constants; {remedy}"
            )
        for axis in axes:
            if problem.variables[axis].words:
                checker.fault(key, name, "a choice has no scatter; remove it")
            elif deviation := checker.read(name, partial(_deviation, centre[axis]), value):
                deviations[axis] = deviation
    axes = sorted(deviations)
    integers = tuple(axis for axis in axes if _is_integer(block, problem.names[axis]))
    for axis in (each for each in integers if deviations[each] < _LEAST_OF_AN_INTEGER):
        message = "rounding would lose this scatter; for a size, write step: 1 in place of integer"
        checker.fault(node or block, problem.names[axis], message)
    study = Study(tuple(axes), tuple(deviations[axis] for axis in axes), integers)
    return None if checker.count > faults else (replace(problem, study=study), centre)


def _is_integer(block: Block, name: str) -> bool:
    variables = getattr(keys.child(block, "variables"), "entries", [])
    given = [
        keys.child(each.value, "integer") for each in variables if each.key.text == name.partition("[")[0]
    ]
    return any(each and values.truth(each) for each in given)


def _deviation(centre: float, node: Node) -> float:
    text = values.text(node, "a number, or a percentage such as 2%")
    if not text.endswith("%"):
        return values.positive(node)
    if not centre:
        raise Invalid(node, "a percentage of 0 is no scatter; give a number, or another XO")
    return values.positive(Text(node.file, node.line, text[:-1])) / 100 * abs(centre)


def _with_variables(block: Block, constants: Node, names: list[str], scatter: Node) -> Block:
    """The constants that are made of these become `let` values."""
    assert isinstance(constants, Block)
    moving, lets, kept = {name.lower() for name in names}, [], []

    def uses(node: Node | None) -> bool:
        if isinstance(node, Text):
            return not moving.isdisjoint(NAME.findall(node.text.lower()))
        return any(
            map(
                uses,
                [each.value for each in node.entries]
                if isinstance(node, Block)
                else getattr(node, "items", ()),
            )
        )

    for entry in constants.entries:
        if entry.key.text in names:
            if uses(entry.value):
                message = (
                    f"{entry.key.text} is made of another constant with scatter; give its own to a factor"
                )
                raise Invalid(scatter, message)
        elif uses(entry.value):
            moving.add(entry.key.text.lower())
            lets.append(entry)
        else:
            kept.append(entry)
    for key in ("variables", "cases", "where"):
        if uses(keys.child(block, key)):
            raise Invalid(scatter, f"a constant with scatter cannot be used under {key}; give that its own")
    cases = keys.child(block, "cases")
    if isinstance(cases, Block) and any(
        keys.child(each.value, name) for each in cases.entries for name in names
    ):
        raise Invalid(scatter, "a case sets this constant; give the scatter to a factor or an offset")
    place = scatter.file, scatter.line
    new = [
        Entry(Text(*place, name), Items(*place, [Text(*place, "-inf"), Text(*place, "inf")]))
        for name in names
    ]
    variables, given = (getattr(keys.child(block, key), "entries", []) for key in ("variables", "let"))
    parts = {"variables": [*variables, *new], "constants": kept, "let": [*lets, *given]}
    return _with(block, {key: Block(*place, entries) if entries else None for key, entries in parts.items()})


def _with(block: Block, changes: dict[str, Node | None]) -> Block:
    kept = [each for each in block.entries if keys.fold(each.key.text) not in changes]
    new = [Entry(Text(node.file, node.line, key), node) for key, node in changes.items() if node]
    return Block(block.file, block.line, [*kept, *new])
