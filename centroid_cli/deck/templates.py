"""Reads the {{fields}} of a program's input files, standard input and arguments."""

import os
import re
from functools import partial

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.models import command_words
from centroid_cli.deck.nodes import Entry, Node, Text
from centroid_cli.deck.outputs import inside
from centroid_cli.deck.values import Invalid
from centroid_cli.formula.choice import Choice
from centroid_cli.formula.parser import parse
from centroid_cli.formula.program import Scalar
from centroid_cli.formula.tokens import FormulaError, tokenize
from centroid_cli.models.templates import Field, Format, Template, Templates
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.problem import SEED
from centroid_cli.problem.variable import Variable
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import quoted

_FIELD = re.compile(rb"\{\{(?!\{)([^{}\r\n]*)(\}\})?")
_AWK_STATEMENTS = ("print", "next", "exit", "getline")


def may_have_fields(entries: dict[str, Entry]) -> bool:
    is_in_the_command = "command" in entries and "{{" in repr(entries["command"].value.content())
    return is_in_the_command or "templates" in entries or "stdin" in entries


def read_templates(
    checker: Checker,
    builder: FormulaBuilder,
    entries: dict[str, Entry],
    folder: str,
    variables: tuple[Variable, ...],
) -> tuple[Templates | None, list[str]]:
    """With the paths of their sources. `builder` has what a field may use."""
    builder.forget_uses()
    files, stdin, sources = [], None, []
    numbers: list[Scalar] = []
    block = checker.block(entries["templates"].value if "templates" in entries else None, "templates", None)
    for written, (key, node, _) in block.items():
        name, path = checker.read(written, inside, key), checker.read(written, partial(_source, folder), node)
        if name and path:
            files.append(_template(checker, builder, name, os.path.relpath(path), numbers))
            sources.append(path)
    if "stdin" in entries and "command" not in entries:
        checker.fault(entries["stdin"].key, "stdin", "only a command reads standard input; remove it")
    elif "stdin" in entries and (
        path := checker.read("stdin", partial(_source, folder), entries["stdin"].value)
    ):
        stdin = _template(checker, builder, "", os.path.relpath(path), numbers)
        sources.append(path)
    arguments = (
        _arguments(checker, builder, entries["command"].value, numbers) if "command" in entries else []
    )
    texts = {field.text.strip("{ }") for argument in arguments for field in argument.fields}
    # A seed alone tells the program nothing of the point, so it still gets the point's file.
    if not ("templates" in entries or stdin or texts - ({"seed"} if variables[-1] is SEED else set())):
        return None, []
    formulas = checker.read(
        "templates", lambda _: builder.model_of(numbers), next(iter(entries.values())).key
    )
    return Templates(
        tuple(files), formulas, variables, stdin, tuple(arguments)
    ) if formulas else None, sources


def _arguments(
    checker: Checker, builder: FormulaBuilder, node: Node, numbers: list[Scalar]
) -> list[Template]:
    words = checker.scratch().read("command", command_words, node) or []  # Its faults are told elsewhere.
    arguments = []
    for place, word in enumerate(map(os.fsencode, words)):
        fields, end = [], 0
        for match in _FIELD.finditer(word) if place else ():
            inner, text = Text(node.file, node.line, os.fsdecode(match[1])), os.fsdecode(match[0])
            is_meant = match[2] and _is_a_field(checker, builder, inner, is_in_a_script=len(word.split()) > 1)
            if is_meant and (found := checker.read(text, partial(_field, builder, True), inner)):
                numbers += found[0]
                fields.append(
                    Field(word[end : match.start()], len(found[0]), found[1], node.position, text, found[2])
                )
                end = match.end()
        if fields:
            arguments.append(Template(str(place), tuple(fields), word[end:]))
    return arguments


def _is_a_field(checker: Checker, builder: FormulaBuilder, node: Text, is_in_a_script: bool) -> bool:
    """Braces that hold no formula are the program's own, as awk's are. So may be those with unknown names."""
    formula = node.text.partition(":")[0]
    try:
        parse(formula)
    except FormulaError:
        return False
    names = [text for kind, text, _ in tokenize(formula) if kind == "name"]
    if names == ["seed"] and not builder.knows("seed"):
        return False  # The model's reader says when there is one.
    if any(map(builder.knows, names)):
        return True
    if not names or names[0] in _AWK_STATEMENTS:
        return False
    if is_in_a_script:
        checker.note(
            node,
            Code.UNFILLED_FIELD,
            f"{{{{{node.text}}}}} names nothing of the deck's, and is passed on as it is",
        )
    return not is_in_a_script


def _source(folder: str, node: Node) -> str:
    path = values.existing_file(node, values.text(node, "the template's path").replace("\\", "/"), folder)
    if not os.access(path, os.R_OK) or os.path.getsize(path) > limits.TEMPLATE_BYTES:
        raise Invalid(
            node, f"the template cannot be read, or is over the limit of {limits.TEMPLATE_BYTES:,} bytes"
        )
    return path


def _template(
    checker: Checker, builder: FormulaBuilder, name: str, path: str, numbers: list[Scalar]
) -> Template:
    """It adds its fields' numbers to `numbers`."""
    with open(path, "rb") as stream:
        content = stream.read()
    if b"{\0{\0" in content:
        checker.fault(
            Text(path, 1, ""), "templates", "the fields of a UTF-16 file cannot be filled; save it as UTF-8"
        )
    fields, end, line = [], 0, 1
    for match in _FIELD.finditer(content):
        line += content.count(b"\n", end, match.start())
        node, text = Text(path, line, match[1].decode(errors="replace")), match[0].decode(errors="replace")
        if found := checker.read(text, partial(_field, builder, bool(match[2])), node):
            numbers += found[0]
            fields.append(
                Field(content[end : match.start()], len(found[0]), found[1], node.position, text, found[2])
            )
        end = match.end()
    return Template(name, tuple(fields), content[end:])


def _field(
    builder: FormulaBuilder, is_closed: bool, node: Node
) -> tuple[list[Scalar], Format | None, tuple[str, ...]]:
    if not is_closed:
        raise Invalid(node, "the field is not closed; end it with }} on the same line")
    formula, colon, written = (part.strip() for part in values.text(node, "a formula").partition(":"))
    if (format := Format.parse(written)) is None and colon:
        raise Invalid(
            node, f"{quoted(written)} is no format; write one such as E14.6, ES12.4, D20.12, F10.4 or I5"
        )
    numbers = builder.numbers(formula)
    kinds = {each.words if isinstance(each, Choice) else () for each in numbers}
    if any(kinds) and (format or len(kinds) > 1):
        raise Invalid(node, "a choice is written as its word; give it a field of its own, with no format")
    return numbers, format, max(kinds, default=())
