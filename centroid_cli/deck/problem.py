"""Reads a problem: a built-in name, a file or a block."""

import os
from collections.abc import Callable, Hashable
from functools import lru_cache, partial

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, parse
from centroid_cli.deck.source import read_file
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import named_entries, read_constants, read_variables
from centroid_cli.problem.formula.model import FormulaBuilder, FormulaModel
from centroid_cli.problem.model import DEFAULT_BOUND_WEIGHT, Model, Problem
from centroid_cli.problem.outputs import Outputs
from centroid_cli.problem.variable import Variable
from centroid_cli.support import bundled
from centroid_cli.support.errors import quoted, suggestion

DECK_SUFFIXES = (".yaml", ".yml")

# Formula problems by their content, so that the decks of a batch compile a shared one once.
_compiled: dict[Hashable, Problem] = {}
_KEPT = 32


def problem_block(node: Node, folder: str) -> Block:
    """The block that a deck's `problem` is or names. `folder` is the deck's."""
    if isinstance(node, Block):
        return node
    name = values.text(node, "a built-in name, a path or a block")
    path = _builtin_paths().get(name.lower()) or os.path.join(folder, name.replace("\\", "/"))
    if not os.path.isfile(path):
        if name.lower().endswith(DECK_SUFFIXES) or "/" in name:
            raise Invalid(node, f"there is no file {path[:200]!r}; give its path from the deck's folder")
        raise Invalid(node, f"unknown problem {quoted(name)}; {suggestion(name, _builtin_paths())}")
    status = os.stat(path)
    block = _parse_file(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    if not isinstance(block, Block):
        raise Invalid(node, f"{path} holds no problem; it needs variables and minimize")
    return block


def read_problem(checker: Checker, block: Block, folder: str) -> tuple[Problem | None, int | None]:
    """The problem unless it has faults, and its number of variables if that much is clear."""
    faults, content, data = checker.count, block.content(), None
    if node := next((value for key, value, _ in block.entries if keys.fold(key.text) == "data"), None):
        from centroid_cli.deck.data import define_columns, find_data  # Other decks start faster without it.

        if (data := checker.read("data", partial(find_data, checker, folder), node)) is None:
            return None, None
        content = content, data.version
    if problem := _compiled.get(content):
        return problem, len(problem.names)
    if content in checker.bad_problems:
        return None, checker.bad_problems[content]
    entries = checker.block(block, "problem", "problem")
    if "variables" not in entries:
        checker.fault(block, "variables", "the problem has none; add a block such as variables: {x: [0, 1]}")
        return None, None

    def declared() -> tuple[FormulaBuilder, list[Variable] | None] | None:
        builder = FormulaBuilder()
        if data and not checker.read("data", partial(define_columns, checker, builder, data), data.node):
            return None
        read_constants(checker, builder, entries.get("constants"))
        return builder, read_variables(checker, builder, entries["variables"])

    if (declarations := declared()) is None:
        return None, checker.bad_problems.setdefault(content, None)
    builder, variables = declarations
    weight = DEFAULT_BOUND_WEIGHT
    if "bound_weight" in entries:
        weight = checker.read("bound_weight", values.positive, entries["bound_weight"].value) or weight
    model: Model | None
    read_formulas = partial(_read_formulas, checker, builder, entries, block)
    is_stochastic = "stochastic" in entries and bool(
        checker.read("stochastic", values.truth, entries["stochastic"].value)
    )
    roles, drops_digits, sources = None, False, [data.path] if data else []
    if "python" in entries or "command" in entries:
        from centroid_cli.deck.external import read_external  # Formula decks start faster without it.

        code, templates = read_external(
            checker,
            entries,
            folder,
            tuple(variables or ()),
            builder,
            read_formulas,
            lambda: (declared() or declarations)[0],
            is_stochastic,
        )
        model, sources = code, [*sources, *templates, *(code.sources if code else ())]
        roles = code.outputs if code and isinstance(code.outputs, Outputs) else None
        drops_digits = bool(code and code.templates and code.templates.drop_digits)
    else:
        for key in keys.MODEL_KEYS:
            if key in entries:
                checker.fault(entries[key].key, key, "only a python or command problem takes this; remove it")
        read_formulas()
        model = checker.read("problem", lambda _: builder.model(), block)
    labels, order = (roles or builder).labels(), (roles or builder).order()
    is_fit = roles.has_residuals if roles else "least_squares" in entries
    if variables is None or model is None or checker.count > faults:
        return None, checker.bad_problems.setdefault(content, len(variables) if variables else None)
    problem = Problem(
        tuple(variables),
        model,
        *labels,
        maximize="maximize" in entries,
        is_fit=is_fit,
        order=order,
        drops_digits=drops_digits,
        bound_weight=weight,
        is_stochastic=is_stochastic,
        sources=tuple(sources),
    )
    if isinstance(model, FormulaModel):
        if len(_compiled) >= _KEPT:
            _compiled.clear()
        _compiled[content] = problem
    return problem, len(variables)


def _read_formulas(
    checker: Checker, builder: FormulaBuilder, entries: dict[str, Entry], block: Block
) -> None:
    def add(key: str, action: Callable[[str], None], node: Node) -> None:
        checker.read(key, lambda node: action(values.text(node, "a formula")), node)

    for name, node in named_entries(checker, builder, entries.get("let")):
        add(name, partial(builder.add_let, name), node)
        if not builder.defines(name):
            builder.add_broken(name)
    goals = [key for key in keys.GOALS if key in entries]
    if not goals:
        checker.fault(
            block,
            "minimize",
            "the problem has no objective; add minimize, maximize, least_squares, python or command",
        )
    elif len(goals) > 1:
        checker.fault(entries[goals[1]].key, goals[1], f"the problem has {goals[0]} too; keep one")
    for key in goals:
        if key == "least_squares":
            parts = entries[key].value
            for node in parts.items if isinstance(parts, Items) and parts.items else [parts]:
                add(key, builder.add_residuals, node)
        else:
            add(key, partial(builder.set_objective, is_minimized=key == "minimize"), entries[key].value)
    if "subject_to" in entries and not values.is_empty(constraints := entries["subject_to"].value):
        for node in constraints.items if isinstance(constraints, Items) else [constraints]:
            add("subject_to", builder.add_constraint, node)


@lru_cache(maxsize=1)
def _builtin_paths() -> dict[str, str]:
    return {name: str(bundled.PROBLEMS / f"{name}.yaml") for name in bundled.problem_names()}


@lru_cache(maxsize=_KEPT)
def _parse_file(path: str, _version: Hashable) -> Node:
    return parse(read_file(path))
