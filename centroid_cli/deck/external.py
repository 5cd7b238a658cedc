"""Puts together a problem whose values come from the user's own code."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from centroid_cli.deck import keys
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.models import read_function, read_model, read_roles
from centroid_cli.deck.nodes import Entry, Node
from centroid_cli.deck.outputs import read_outputs
from centroid_cli.deck.requirements import before_the_model, read_requirements
from centroid_cli.deck.templates import may_have_fields, read_templates
from centroid_cli.models.command import CommandModel
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import Outputs, Role
from centroid_cli.models.python import PythonModel, may_take_a_case
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.problem import SEED
from centroid_cli.problem.variable import Variable

if TYPE_CHECKING:
    from centroid_cli.deck.data import Data


def read_external(
    checker: Checker,
    entries: dict[str, Entry],
    folder: str,
    variables: tuple[Variable, ...],
    builder: FormulaBuilder,
    read_formulas: Callable[[], None],
    new_builder: Callable[[], FormulaBuilder],
    is_stochastic: bool,
    data: "Data | None",
    is_a_case: bool,
) -> tuple[PythonModel | CommandModel | None, list[str]]:
    """The model, and the paths of its templates.

    With an objective of its own, its outputs are names for the formulas. Otherwise they are roles.
    """
    faults, names = checker.count, []
    takes_case = "python" in entries and _takes_case(checker, entries["python"].value, folder, is_a_case)
    outputs: Outputs | NamedOutputs | None = Outputs((Role.OBJECTIVE,))
    if "outputs" in entries and entries.keys() & keys.OBJECTIVE_KEYS:
        named, tables = read_outputs(checker, builder, entries["outputs"], is_program="python" not in entries)
        read_formulas()
        formulas = checker.read("problem", lambda _: builder.model(), entries["outputs"].key)
        outputs = (
            NamedOutputs(tuple(named), formulas, tuple(tables), builder.extractor() if tables else None)
            if formulas
            else None
        )
        names = [output.name for output in named]
        names += [name for table in tables for name in table.names]
    else:
        for key in (key for key in keys.FORMULA_KEYS if key != "loss"):
            if key in entries and not (
                (takes_case or is_a_case or may_have_fields(entries) or "require" in entries)
                and key in ("data", "where", "constants", "let")
            ):
                remedy = (
                    "remove one, or name the model's values under outputs and state the objective on them"
                )
                checker.fault(
                    entries[key].key, key, f"a problem with python or command cannot have this too; {remedy}"
                )
        if "outputs" in entries:
            outputs = checker.read("outputs", read_roles, entries["outputs"].value)
    requirements = None
    if "require" in entries and checker.count == faults:
        requirements = read_requirements(
            checker, before_the_model(checker, entries, new_builder(), names), entries, variables
        )
        outputs = replace(outputs, requirements=requirements) if isinstance(outputs, Outputs) else outputs
    templates = None
    sources: list[str] = []
    if may_have_fields(entries) and variables and checker.count == faults:
        for_fields = before_the_model(checker, entries, new_builder(), names)
        if is_stochastic:  # The fields get the seed after the variables, whether or not a field can name it.
            for_fields.add_variable("the seed" if for_fields.defines("seed") else "seed", None)
        elif not for_fields.defines("seed") and entries.keys() & {"templates", "stdin"}:
            for_fields.add_unavailable("seed", "there is a seed only with stochastic: true under problem")
        templates, sources = read_templates(
            checker,
            for_fields,
            entries,
            folder,
            (*variables, SEED) if is_stochastic else variables,
        )
    model = read_model(checker, entries, folder, variables, outputs, templates, is_stochastic)
    if takes_case and isinstance(model, PythonModel):
        columns, unreadable = data.all_columns() if data else ({}, {})
        model = replace(model, case=json.dumps([columns | builder.constants, unreadable], sort_keys=True))
    return model and replace(model, requirements=requirements), sources


def _takes_case(checker: Checker, node: Node, folder: str, is_a_case: bool) -> bool:
    """The journals of a function that takes none hold whatever the constants, so it must be known by now."""
    function = checker.scratch().read("python", partial(read_function, folder), node)
    takes = function and may_take_a_case(*function)
    return is_a_case if takes is None else bool(takes)
