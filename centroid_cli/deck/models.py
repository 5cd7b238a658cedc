"""Reads a `python:` or `command:` problem. It looks for the files, and runs nothing."""

import os
import shlex
import shutil
from functools import partial
from typing import Any

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, listed
from centroid_cli.deck.values import Invalid
from centroid_cli.models.command import SEED_FIELD, CommandModel
from centroid_cli.models.external import Workdir
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import ROLE_NAMES, Outputs, Role
from centroid_cli.models.python import PythonModel
from centroid_cli.models.templates import Templates
from centroid_cli.problem.problem import MOST_OBJECTIVES
from centroid_cli.problem.variable import Variable
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import quoted, suggestion
from centroid_cli.support.files import stays_inside

_LONGEST_TIMEOUT = 1e8  # seconds; the system's timers overflow not far beyond


def read_model(
    checker: Checker,
    entries: dict[str, Entry],
    folder: str,
    variables: tuple[Variable, ...],
    outputs: Outputs | NamedOutputs | None,
    templates: Templates | None,
    is_stochastic: bool,
) -> PythonModel | CommandModel | None:
    """`folder` is the deck's, in which the model will run. Without `outputs`, the rest is only checked."""
    kind = "python" if "python" in entries else "command"
    node = entries[kind].value
    if kind == "python" and "command" in entries:
        checker.fault(
            entries["command"].key, "command", "a problem with python cannot have this too; remove one"
        )
    if os.name != "posix":
        checker.fault(node, kind, "models need Linux, macOS or WSL; use formulas on this system")
    timeout = None
    if "timeout" in entries and (
        seconds := checker.read("timeout", values.positive, entries["timeout"].value)
    ):
        timeout = min(seconds, _LONGEST_TIMEOUT)
    folder = os.path.abspath(folder)
    files: tuple[tuple[str, str], ...] = ()
    workdir = Workdir.PRIVATE if templates and templates.each else None
    if "files" in entries:
        files, workdir = (
            checker.read("files", partial(_files, folder), entries["files"].value) or (),
            Workdir.PRIVATE,
        )
    if "workdir" in entries:
        workdir = checker.read("workdir", _workdir, entries["workdir"].value)
    if workdir is Workdir.SHARED and ((templates and templates.each) or (outputs and outputs.files)):
        workdir = None  # Two at once would write the same files.
    shared: dict[str, Any] = {
        "folder": folder,
        "outputs": outputs,
        "timeout": timeout,
        "position": node.position,
    }
    shared |= {"workdir": workdir, "files": files, "templates": templates}
    if kind == "python":
        function = checker.read(kind, partial(read_function, folder), node)
        return (
            PythonModel(variables=variables, file=function[0], function=function[1], **shared)
            if function and outputs
            else None
        )
    command = checker.read(kind, partial(_command, folder), node)
    if command and not (is_stochastic or templates) and any(map(SEED_FIELD.search, command[1])):
        checker.note(node, Code.UNFILLED_FIELD, "{{seed}} is filled in only with stochastic: true")
    return (
        CommandModel(variables=variables, program=command[0], words=command[1], **shared)
        if command and outputs
        else None
    )


def _workdir(node: Node) -> Workdir:
    return Workdir(values.choice(node, list(Workdir)))


def _files(folder: str, node: Node) -> tuple[tuple[str, str], ...]:
    """Each keeps its path in the model's folder or, if it lies outside the deck's, just its name."""
    sources: dict[str, str] = {}
    for item in listed(node):
        written = values.text(item, "a list of files").replace("\\", "/")
        source = values.existing_file(item, written, folder, os.path.exists)
        name = os.path.normpath(written) if stays_inside(written) else os.path.basename(source)
        if os.path.commonpath([source, folder]) == source:
            raise Invalid(
                item, f"{quoted(written)} holds the deck itself; name the files that the model needs"
            )
        if sources.setdefault(name, source) != source:
            raise Invalid(item, f"two files would be {name} in the model's folder; rename one")
    return tuple(sources.items())


def read_roles(node: Node) -> Outputs:
    roles = []
    for item in values.entries(node):
        name = values.text(item, "the role of each output")
        if name.lower() not in ROLE_NAMES:
            raise Invalid(
                item,
                f"unknown role {quoted(name)}; {suggestion(name, Role)} (own names need minimize)",
            )
        roles.append(ROLE_NAMES[name.lower()])
    count = roles.count(Role.OBJECTIVE)
    if count and Role.RESIDUAL in roles:
        raise Invalid(node, "a fit cannot have a second objective; name either objectives or residuals")
    if not (1 <= count <= MOST_OBJECTIVES or Role.RESIDUAL in roles):
        raise Invalid(node, f"there are {count} objectives; name one, two or three, or else residuals")
    return Outputs(tuple(roles))


def read_function(folder: str, node: Node) -> tuple[str, str]:
    file, _, function = (part.strip() for part in values.text(node, "model.py:evaluate").rpartition(":"))
    if not file or not function.isidentifier():
        raise Invalid(
            node, "this names no function; write the file and the function, as in model.py:evaluate"
        )
    return values.existing_file(node, file.replace("\\", "/"), folder), function


def _argument(node: Node) -> str:
    if isinstance(node, Block):
        raise Invalid(node, 'YAML reads these braces as a block; put the argument in quotes, as in "{{x}}"')
    return values.text(node, "an argument")


def command_words(node: Node) -> list[str]:
    try:
        if isinstance(node, Items):
            words = [_argument(item) for item in node.items]
        else:
            words = shlex.split(values.text(node, "a list such as [./simulate, --fast]"))
        os.fsencode("".join(words))
    except ValueError as error:
        raise Invalid(
            node, f"the command cannot be split into arguments ({error}); write it as a list"
        ) from None
    if not words or "\0" in "".join(words):
        raise Invalid(node, "this names no program; write a list such as [./simulate, --fast]")
    return words


def _command(folder: str, node: Node) -> tuple[str, tuple[str, ...]]:
    name = (words := command_words(node))[0]
    program = (None if "/" in name else shutil.which(name)) or values.find_file(node, name, folder)
    if program is None:
        remedy = "give its path from the deck's folder, or put it on PATH"
        raise Invalid(node, f"the program {quoted(name)} is not found; {remedy}")
    if not os.access(program, os.X_OK):
        raise Invalid(node, f"the program {quoted(name)} is not executable; run chmod +x on it")
    return os.path.abspath(program), tuple(words)
