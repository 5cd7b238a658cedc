"""Reads a `python:` or `command:` problem. It looks for the files, and runs nothing."""

import os
import shlex
import shutil
from functools import partial

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Entry, Items, Node
from centroid_cli.deck.values import Invalid
from centroid_cli.errors import quoted, suggestion
from centroid_cli.problem.command import CommandModel
from centroid_cli.problem.outputs import ROLE_NAMES, Outputs, Role
from centroid_cli.problem.python import PythonModel

_LONGEST_TIMEOUT = 1e8  # seconds; the system's timers overflow not far beyond


def read_model(checker: Checker, entries: dict[str, Entry], folder: str) -> PythonModel | CommandModel | None:
    """`folder` is the deck's, in which the model will run."""
    kind = "python" if "python" in entries else "command"
    node = entries[kind].value
    for key in (*keys.FORMULA_KEYS, "command"):
        if key in entries and key != kind:
            checker.fault(entries[key].key, key, f"a problem with {kind} cannot have this too; remove one")
    if os.name != "posix":
        checker.fault(node, kind, "models need Linux, macOS or WSL; use formulas on this system")
    outputs: Outputs | None = Outputs((Role.OBJECTIVE,))
    if "outputs" in entries:
        outputs = checker.read("outputs", _outputs, entries["outputs"].value)
    timeout = None
    if "timeout" in entries and (
        seconds := checker.read("timeout", values.positive, entries["timeout"].value)
    ):
        timeout = min(seconds, _LONGEST_TIMEOUT)
    folder = os.path.abspath(folder)
    if kind == "python":
        function = checker.read(kind, partial(_function, folder), node)
        return (
            PythonModel(folder, outputs, timeout, node.position, *function) if function and outputs else None
        )
    command = checker.read(kind, partial(_command, folder), node)
    return CommandModel(folder, outputs, timeout, node.position, *command) if command and outputs else None


def _outputs(node: Node) -> Outputs:
    roles = []
    for item in values.entries(node):
        name = values.text(item, "the role of each output")
        if name.lower() not in ROLE_NAMES:
            raise Invalid(item, f"unknown role {quoted(name)}; {suggestion(name, Role)}")
        roles.append(ROLE_NAMES[name.lower()])
    if (count := roles.count(Role.OBJECTIVE)) != 1:
        raise Invalid(node, f"there are {count} objectives; name exactly one")
    return Outputs(tuple(roles))


def _find(node: Node, name: str, folder: str) -> str | None:
    """A file beside the problem file that names it, or else in the deck's folder."""
    paths = (os.path.join(place, name) for place in (os.path.dirname(node.file) or folder, folder))
    return next((os.path.abspath(path) for path in paths if os.path.isfile(path)), None)


def _function(folder: str, node: Node) -> tuple[str, str]:
    file, _, function = (part.strip() for part in values.text(node, "model.py:evaluate").rpartition(":"))
    if not file or not function.isidentifier():
        raise Invalid(
            node, "this names no function; write the file and the function, as in model.py:evaluate"
        )
    path = _find(node, file.replace("\\", "/"), folder)
    if path is None:
        raise Invalid(node, f"there is no file {quoted(file)}; give its path from the deck's folder")
    return path, function


def _command(folder: str, node: Node) -> tuple[str, tuple[str, ...]]:
    try:
        if isinstance(node, Items):
            words = [values.text(item, "an argument") for item in node.items]
        else:
            words = shlex.split(values.text(node, "a list such as [./simulate, --fast]"))
        os.fsencode("".join(words))
    except ValueError as error:
        raise Invalid(
            node, f"the command cannot be split into arguments ({error}); write it as a list"
        ) from None
    if not words or "\0" in "".join(words):
        raise Invalid(node, "this names no program; write a list such as [./simulate, --fast]")
    name = words[0]
    program = (None if "/" in name else shutil.which(name)) or _find(node, name, folder)
    if program is None:
        remedy = "give its path from the deck's folder, or put it on PATH"
        raise Invalid(node, f"the program {quoted(name)} is not found; {remedy}")
    if not os.access(program, os.X_OK):
        raise Invalid(node, f"the program {quoted(name)} is not executable; run chmod +x on it")
    return os.path.abspath(program), tuple(words)
