"""Reads a problem: a built-in name, a file or a block."""

import os
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, listed, parse
from centroid_cli.deck.objectives import BY_NAME, has_named_objectives, read_objectives
from centroid_cli.deck.requirements import before_the_model, read_requirements, requirement_nodes
from centroid_cli.deck.source import read_file
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import named_entries, read_constants, read_variables
from centroid_cli.models.outputs.roles import Outputs
from centroid_cli.problem.builder import FormulaBuilder, Sigma
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import DEFAULT_BOUND_WEIGHT, Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.support import bundled
from centroid_cli.support.errors import quoted, suggestion

if TYPE_CHECKING:
    from centroid_cli.deck.cases import Given
    from centroid_cli.deck.data import Data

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
    if keys.child(block, "cases"):
        from centroid_cli.deck.cases import read_cases

        problem, size = read_cases(checker, block, folder, _read_one)
    else:
        problem, size = _read_one(checker, block, folder)
    if problem and (node := keys.child(block, "loss")) and not values.is_null(node):
        problem = checker.read("loss", partial(_with_a_loss, problem), node)
    return problem, size


def _with_a_loss(problem: Problem, node: Node) -> Problem:
    from centroid_cli.algebra.loss import LOSSES
    from centroid_cli.problem.robust import Robust

    name = values.choice(node, (*LOSSES, "linear"))
    if not problem.is_fit or problem.is_stochastic:
        raise Invalid(node, "only least_squares takes a loss, and not with a random model; remove it")
    return problem if name == "linear" else replace(problem, model=Robust(problem, name))


def _read_one(
    checker: Checker, block: Block, folder: str, case: "Given | None" = None
) -> tuple[Problem | None, int | None]:
    content: Hashable = block.content(), case
    data = None
    if node := keys.child(block, "data"):
        from centroid_cli.deck.data import find_data  # Other decks start faster without it.

        if (data := checker.read("data", partial(find_data, checker, folder), node)) is None:
            return None, None
        content = content, data.version
    if problem := _compiled.get(content):
        checker.notes += problem.notes
        return problem, len(problem.names)
    if content in checker.bad_problems:
        return None, checker.bad_problems[content]
    problem, size = _with_its_rows(checker, block, folder, data, case)
    if problem is None:
        checker.bad_problems[content] = size
        for fault in data.guessed_code_pages() if data else ():
            checker.add(fault)
    elif problem.model.exact:
        if len(_compiled) >= _KEPT:
            _compiled.clear()
        _compiled[content] = problem
    return problem, size


def _with_its_rows(
    checker: Checker, block: Block, folder: str, data: "Data | None", case: "Given | None"
) -> tuple[Problem | None, int | None]:
    faults, entries = checker.count, checker.block(block, "problem", "problem")
    if "variables" not in entries:
        checker.fault(block, "variables", "the problem has none; add a block such as variables: {x: [0, 1]}")
        return None, None
    if "combine" in entries:
        checker.fault(
            entries["combine"].key, "combine", "this joins the objectives of cases; add cases, or remove it"
        )
    if data:
        if not checker.read("data", lambda _: data.define(FormulaBuilder()), data.node):
            return None, None
        before = checker.count
        data.choose_rows(
            checker, entries, case, lambda: _problem(checker.scratch(), block, entries, folder, data, case)
        )
        if checker.count > before:
            return None, None
    elif "where" in entries:
        checker.fault(entries["where"].key, "where", "this chooses rows of the data; add data, or remove it")
    problem, size = _problem(checker, block, entries, folder, data, case)
    if problem is None or checker.count > faults:
        return None, size
    if data:
        readings, notes = data.readings(), data.notes()
        checker.notes += notes
        is_a_models_fit = problem.is_fit and problem.model.runs_code
        model = problem.model.counting_from(data.origin) if data.origin else problem.model
        spare = (
            data.spare_column(model.formulas.read_columns if model.formulas else ())
            if is_a_models_fit
            else None
        )
        problem = replace(problem, model=model, readings=readings, notes=notes, spare_column=spare)
    return problem, size


def _problem(
    checker: Checker,
    block: Block,
    entries: dict[str, Entry],
    folder: str,
    data: "Data | None",
    case: "Given | None",
) -> tuple[Problem | None, int | None]:
    def declared() -> tuple[FormulaBuilder, list[Variable] | None]:
        builder = FormulaBuilder()
        if data:
            data.define(builder)
            builder.place_of = data.place_of
        if case:
            case.define(checker, builder, block)
        read_constants(checker, builder, entries.get("constants"))
        return builder, read_variables(checker, builder, entries["variables"])

    builder, variables = declared()
    weight = DEFAULT_BOUND_WEIGHT
    if "bound_weight" in entries:
        weight = checker.read("bound_weight", values.positive, entries["bound_weight"].value) or weight
    model: Model | None
    read_formulas = partial(_read_formulas, checker, builder, entries, block)
    is_stochastic = "stochastic" in entries and bool(
        checker.read("stochastic", values.truth, entries["stochastic"].value)
    )
    roles, requirements, drops_digits, sources = None, None, False, data.paths if data else []
    if "python" in entries or "command" in entries:
        from centroid_cli.deck.external import read_external  # Formula decks start faster without it.

        code, templates = read_external(
            checker,
            entries,
            folder,
            tuple(variables or ()),
            builder,
            read_formulas,
            lambda: declared()[0],
            is_stochastic,
            data,
            case is not None,
        )
        model, sources = code, [*sources, *templates, *(code.sources if code else ())]
        roles = code.outputs if code and isinstance(code.outputs, Outputs) else None
        requirements = code.requirements if code else None
        drops_digits = bool(code and code.templates and code.templates.drop_digits)
    else:
        for key in keys.MODEL_KEYS:
            if key in entries:
                checker.fault(entries[key].key, key, "only a python or command problem takes this; remove it")
        read_formulas()
        model = checker.read("problem", lambda _: builder.model(), block)
        if "require" in entries and variables and model:
            requirements = read_requirements(
                checker, before_the_model(checker, entries, declared()[0], []), entries, tuple(variables)
            )
    if variables is None or model is None:
        return None, len(variables) if variables else None
    objectives, is_likelihood = (roles or builder).objectives(), "log_likelihood" in entries
    if is_likelihood and is_stochastic:
        checker.fault(
            entries["log_likelihood"].key, "log_likelihood", "a random model gets no errors; write maximize"
        )
    problem = Problem(
        tuple(variables),
        model,
        *(roles or builder).labels(),
        maximize=objectives[0].is_maximized if objectives else "maximize" in entries or is_likelihood,
        objectives=objectives if len(objectives) > 1 else (),
        is_fit=roles.has_residuals if roles else "least_squares" in entries,
        requirements=requirements,
        has_sigma="sigma" in entries or is_likelihood,
        is_likelihood=is_likelihood,
        order=(roles or builder).order(),
        stated_limits=() if roles else builder.stated_limits(),
        has_objective=bool(roles) or builder.has_objective,
        drops_digits=drops_digits,
        bound_weight=weight,
        is_stochastic=is_stochastic,
        sources=tuple(sources),
    )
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
    goals = [key for key in keys.OBJECTIVE_KEYS if key in entries]
    if not goals:
        checker.fault(
            block,
            "minimize",
            "the problem has no objective; add minimize, maximize, least_squares, python or command",
        )
    elif has_named_objectives(entries):
        read_objectives(checker, builder, entries)
        goals = []
    elif len(goals) > 1:
        remedy = "a fit cannot have a second objective" if entries.keys() & keys.FITS else f"or, {BY_NAME}"
        checker.fault(entries[goals[1]].key, goals[1], f"the problem has {goals[0]} too; keep one ({remedy})")
    for key in goals:
        if key == "least_squares":
            parts = _listed(entries[key].value)
            for node, sigma in zip(
                parts, _sigmas(checker, builder, entries.get("sigma"), len(parts)), strict=True
            ):
                add(key, partial(builder.add_residuals, sigma=sigma), node)
        elif key == "log_likelihood":
            for node in _listed(entries[key].value):
                add(key, builder.add_likelihood, node)
        elif isinstance(entries[key].value, Items):
            checker.fault(entries[key].value, key, f"this must be a formula, not a list; {BY_NAME}")
        elif len(goals) == 1 or not isinstance(entries[key].value, Block):
            add(key, partial(builder.set_objective, is_minimized=key == "minimize"), entries[key].value)
    if "sigma" in entries and "least_squares" not in entries:
        checker.fault(
            entries["sigma"].key, "sigma", "this divides the residuals; add least_squares, or remove it"
        )
    if "subject_to" in entries and not values.is_empty(constraints := entries["subject_to"].value):
        for node in listed(constraints):
            add("subject_to", builder.add_constraint, node)
    for node in requirement_nodes(entries):  # The search sees their boundaries as it sees the others.
        add("require", builder.add_constraint, node)


def _listed(node: Node) -> list[Node]:
    return node.items if isinstance(node, Items) and node.items else [node]


def _sigmas(checker: Checker, builder: FormulaBuilder, entry: Entry | None, count: int) -> list[Sigma | None]:
    """One for each entry of `least_squares`. Beside a single entry, a list is a vector."""
    if entry is None:
        return [None] * count
    nodes = _listed(entry.value)

    def read(parts: list[Node], _node: Node) -> Sigma:
        texts = [values.text(part, "a column, or a formula on columns") for part in parts]
        return builder.sigma(texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]")

    if count == 1 or len(nodes) == 1:
        return [checker.read("sigma", partial(read, nodes), entry.value)] * count
    if len(nodes) != count:
        checker.fault(
            entry.value, "sigma", f"give one, or one for each of the {count} entries of least_squares"
        )
        return [None] * count
    return [checker.read("sigma", partial(read, [node]), node) for node in nodes]


@lru_cache(maxsize=1)
def _builtin_paths() -> dict[str, str]:
    return {name: str(bundled.PROBLEMS / f"{name}.yaml") for name in bundled.problem_names()}


@lru_cache(maxsize=_KEPT)
def _parse_file(path: str, _version: Hashable) -> Node:
    return parse(read_file(path))
