"""Reads what drives a simulator: its `templates`, and its `outputs` by name."""

import os
import re
from functools import partial

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Node, Text
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import named_entries
from centroid_cli.problem.formula.model import FormulaBuilder
from centroid_cli.problem.formula.program import Scalar
from centroid_cli.problem.labels import LINE_START
from centroid_cli.problem.named_outputs import Output
from centroid_cli.problem.templates import Field, Format, Template, Templates
from centroid_cli.problem.variable import Variable
from centroid_cli.support import limits
from centroid_cli.support.errors import quoted
from centroid_cli.support.files import stays_inside

_FIELD = re.compile(rb"\{\{(?!\{)([^{}\r\n]*)(\}\})?")


def read_outputs(checker: Checker, builder: FormulaBuilder, entry: Entry, is_program: bool) -> list[Output]:
    """Each becomes a name for the formulas, after the variables."""
    if not isinstance(entry.value, Block):
        names = checker.read("outputs", values.entries, entry.value) or []
        block = [Entry(name, Text(name.file, name.line, "")) for name in names if isinstance(name, Text)]
        if len(block) < len(names):
            checker.fault(
                entry.value, "outputs", "a list holds only names; write a block for after, file or size"
            )
        entry = entry._replace(value=Block(entry.value.file, entry.value.line, block))
    outputs, count = [], 0
    for name, node in named_entries(checker, builder, entry):
        if output := checker.read(name, partial(_output, checker, name, is_program), node):
            if (count := count + (output.size or 1)) > limits.OUTPUT_NUMBERS:
                limit = f"{limits.OUTPUT_NUMBERS:,} numbers"
                checker.fault(
                    node, name, f"the outputs are over the limit of {limit}; name only those in use"
                )
                checker.finish()
            builder.add_variable(name, output.size)
            outputs.append(output)
        else:
            builder.add_broken(name)
    return outputs


def _output(checker: Checker, name: str, is_program: bool, node: Node) -> Output:
    given = {key: entry.value for key, entry in checker.block(node, name, keys.OUTPUT).items()}
    size = values.whole_number(given["size"]) if "size" in given else None
    if size is not None and not 1 <= size <= limits.OUTPUT_SIZE:
        raise Invalid(given["size"], f"the size is {size}; give one from 1 to {limits.OUTPUT_SIZE:,}")
    if not is_program and given.keys() & {"after", "file"}:
        raise Invalid(node, "a Python function returns its outputs; remove after and file")
    after = _label(given["after"]) if "after" in given else None
    return Output(name, size, after, _inside(given["file"]) if "file" in given else None)


def _label(node: Node) -> str:
    label = values.text(node)
    return LINE_START + label if isinstance(node, Text) and node.text.startswith(LINE_START) else label


def _inside(node: Node) -> str:
    name = values.text(node, "a file's name").replace("\\", "/")
    if not stays_inside(name) or "\0" in name:
        raise Invalid(node, f"{quoted(name)} is outside the model's folder; give a plain name")
    return os.path.normpath(name)


def read_templates(
    checker: Checker, builder: FormulaBuilder, entry: Entry, folder: str, variables: tuple[Variable, ...]
) -> tuple[Templates | None, list[str]]:
    """With the paths of their sources. `builder` has what a field may use."""
    builder.forget_uses()
    templates, sources = [], []
    numbers: list[Scalar] = []
    for written, (key, node, _) in checker.block(entry.value, "templates", None).items():
        name, path = (
            checker.read(written, _inside, key),
            checker.read(written, partial(_source, folder), node),
        )
        if name and path:
            templates.append(_template(checker, builder, name, os.path.relpath(path), numbers))
            sources.append(path)
    formulas = checker.read("templates", lambda _: builder.model_of(numbers), entry.key)
    return Templates(tuple(templates), formulas, variables) if formulas else None, sources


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
            fields.append(Field(content[end : match.start()], len(found[0]), found[1], node.position, text))
        end = match.end()
    return Template(name, tuple(fields), content[end:])


def _field(builder: FormulaBuilder, is_closed: bool, node: Node) -> tuple[list[Scalar], Format | None]:
    if not is_closed:
        raise Invalid(node, "the field is not closed; end it with }} on the same line")
    formula, colon, written = (part.strip() for part in values.text(node, "a formula").partition(":"))
    if (format := Format.parse(written)) is None and colon:
        raise Invalid(
            node, f"{quoted(written)} is no format; write one such as E14.6, ES12.4, D20.12, F10.4 or I5"
        )
    return builder.numbers(formula), format
