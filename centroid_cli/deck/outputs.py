"""Reads a simulator's `outputs` by name."""

import os
from functools import partial

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Node, Text
from centroid_cli.deck.table_options import read_options, read_picks
from centroid_cli.deck.values import Invalid
from centroid_cli.deck.variables import constant_number, named_entries
from centroid_cli.models.outputs.labels import LINE_START
from centroid_cli.models.outputs.named import Output
from centroid_cli.models.outputs.tables import OutputTable, Series
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.support import limits
from centroid_cli.support.errors import quoted
from centroid_cli.support.files import stays_inside


def read_outputs(
    checker: Checker, builder: FormulaBuilder, entry: Entry, is_program: bool
) -> tuple[list[Output], list[OutputTable | Series]]:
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
    tables: list[OutputTable | Series] = []
    for name, node in named_entries(checker, builder, entry):
        output = checker.read(name, partial(_output, checker, builder, name, is_program), node)
        if isinstance(output, OutputTable):
            builder.add_table(name, [column for column, _ in output.columns])
            tables.append(output)
        elif isinstance(output, Series):
            builder.add_series(name)
            tables.append(output)
        elif output:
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
    return outputs, tables


def _output(
    checker: Checker, builder: FormulaBuilder, name: str, is_program: bool, node: Node
) -> Output | OutputTable | Series:
    entries = checker.block(node, name, keys.OUTPUT)
    given = {key: entry.value for key, entry in entries.items()}
    size = _size(builder, given["size"]) if "size" in given else None
    if size is not None and not 1 <= size <= limits.OUTPUT_SIZE:
        raise Invalid(given["size"], f"the size is {size}; give one from 1 to {limits.OUTPUT_SIZE:,}")
    if not is_program and given.keys() & {"after", "file", "columns"}:
        raise Invalid(node, "a Python function returns its outputs; remove after, file and columns")
    after = _label(given["after"]) if "after" in given else None
    file = inside(given["file"]) if "file" in given else None
    is_all = "all" in given and values.truth(given["all"])
    if is_all and not after:
        raise Invalid(node, "all reads every place of a label; add after, or remove all")
    if not given.keys() & keys.TABLE_KEYS:
        return (
            Series(name, after, file)
            if after and is_all and not size
            else Output(name, size, after, file, is_all)
        )
    picks = read_picks(checker, entries["columns"]) if "columns" in given else {}
    if size or not picks:
        raise Invalid(
            node, "a table has columns and no size; write columns: [time, volts] or {time: 1, volts: 2}"
        )
    columns = tuple((column, pick) for column, (_, pick) in picks.items())
    return OutputTable(name, after, file, columns, read_options(checker, entries), is_all)


def _size(builder: FormulaBuilder, node: Node) -> int:
    if not (size := constant_number(builder, node)).is_integer():
        raise Invalid(node, f"{size!r} has a fraction; give a whole number")
    return int(size)


def _label(node: Node) -> str:
    label = values.text(node)
    return LINE_START + label if isinstance(node, Text) and node.text.startswith(LINE_START) else label


def inside(node: Node) -> str:
    name = values.text(node, "a file's name").replace("\\", "/")
    if not stays_inside(name) or "\0" in name:
        raise Invalid(node, f"{quoted(name)} is outside the model's folder; give a plain name")
    return os.path.normpath(name)
