"""Reads a problem with `cases`. Each is read as the problem would be with that case's own entries."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from centroid_cli.deck import values
from centroid_cli.deck.case_table import Row, read_table
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Entry, Items, Node, Text, listed
from centroid_cli.formula.tokens import NAME
from centroid_cli.models.external import ExternalModel
from centroid_cli.models.python import PythonModel
from centroid_cli.problem.all_cases import problem_of
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.cases import Case, Combine
from centroid_cli.problem.problem import Problem
from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import DeckError, Fault, quoted
from centroid_cli.support.numerals import parse_number

Found = tuple[Problem | None, int | None]  # as from `read_problem`


class Given(NamedTuple):
    """What a case has beside its constants. Each word comes with its name, and with those of all cases."""

    number: int
    words: tuple[tuple[str, str, tuple[str, ...]], ...]

    def define(self, checker: Checker, builder: FormulaBuilder, node: Node) -> None:
        for name in ("case", *(name for name, *_ in self.words)):
            if builder.defines(name):
                checker.fault(node, name, "duplicate name, a column of the data too; rename it with columns")
        builder.add_case_number(self.number)
        for each in self.words:
            builder.add_word(*each)


def read_cases(
    checker: Checker, block: Block, folder: str, read_one: Callable[[Checker, Block, str, Given], Found]
) -> Found:
    faults, entries = checker.count, checker.block(block, "problem", "problem")
    if "cases" not in entries:
        return None, None
    key, node, _ = entries.pop("cases")
    defaults = checker.block(
        entries["constants"].value if "constants" in entries else None, "constants", None
    )
    rows, words, paths = checker.read("cases", partial(read_table, checker, folder, defaults), node) or (
        [],
        {},
        [],
    )
    if len(rows) > limits.CASES:
        checker.fault(node, "cases", f"there are {len(rows):,}, over the limit of {limits.CASES:,}")
    chosen = entries.pop("combine", None)
    combine = chosen and checker.read("combine", partial(values.choice, known=list(Combine)), chosen.value)
    _require_alike(checker, rows, defaults.keys() | entries.keys() & {"data"})
    weights = [
        checker.read("weight", values.positive, row.keys["weight"].value) if "weight" in row.keys else 1.0
        for row in rows
    ]
    if checker.count > faults:
        return None, None
    cases, size, found = [], None, []
    for number, (row, weight) in enumerate(zip(rows, weights, strict=True), 1):
        own, scratch = defaults | row.constants, checker.scratch()
        given = Given(
            number, tuple((name, values.text(own[name].value), each) for name, each in words.items())
        )
        try:
            problem, size = read_one(
                scratch, _block_of(block, entries, defaults, row, rows, words), folder, given
            )
            found.append(scratch.faults)
        except DeckError as error:
            problem = None
            found.append(list(error.faults))
        checker.notes += [note for note in scratch.notes if note not in checker.notes]
        cases += [Case(row.name.text, weight or 1.0, problem)] if problem else []
    _tell(checker, rows, found)
    if len(cases) == len(rows):
        _check(checker, key, rows, cases)
        _note_unused(checker, entries, rows, cases[0].problem)
    if checker.count > faults or len(cases) < len(rows):
        return None, size
    whole = problem_of(_sharing_remarks(cases), _combine(checker, chosen, combine, rows, cases))
    return (replace(whole, sources=(*whole.sources, *paths)) if checker.count == faults else None), size


def _require_alike(checker: Checker, rows: list[Row], optional: Iterable[str]) -> None:
    owners = {
        name: row.name.text
        for row in reversed(rows)
        for name in (*row.constants, *row.keys.keys() & {"data"})
    }
    for row in rows:
        for name in sorted(owners.keys() - {*row.constants, *row.keys, *optional}):
            remedy = "give it one" + ", or a default under constants" * (name != "data")
            checker.fault(
                row.name, "cases", f"case {row.name.text} has no {name}, as {owners[name]} has; {remedy}"
            )


def _block_of(
    block: Block,
    entries: dict[str, Entry],
    defaults: dict[str, Entry],
    row: Row,
    rows: list[Row],
    words: Iterable[str],
) -> Block:
    """A case's plain numbers come before the problem's constants, and its formulas after them."""
    entries, own = dict(entries), row.constants
    new = {name: each for name, each in own.items() if name not in defaults}
    first = {name: each for name, each in new.items() if _is_plain(each.value)}
    constants = [each for name, each in (first | defaults | own).items() if name not in words]

    def put(name: str, node: Node) -> None:
        entries[name] = Entry(
            entries[name].key if name in entries else Text(node.file, node.line, name), node
        )

    if constants or "constants" in entries:
        put("constants", Block(block.file, block.line, [each._replace(origin=0) for each in constants]))
    if data := row.keys.get("data"):
        shared, node = entries["data"].value if "data" in entries else None, data.value
        if isinstance(shared, Block):
            given = (
                node.entries if isinstance(node, Block) else [Entry(Text(node.file, node.line, "file"), node)]
            )
            node = Block(
                node.file, node.line, [*given, *(each._replace(origin=-1) for each in shared.entries)]
            )
        put("data", node)
    if any("files" in each.keys for each in rows):
        lists = (listed(each["files"].value) for each in (entries, row.keys) if "files" in each)
        put("files", Items(row.name.file, row.name.line, [item for each in lists for item in each]))
    return Block(block.file, block.line, [each._replace(origin=0) for each in entries.values()])


def _is_plain(node: Node) -> bool:
    if isinstance(node, Items):
        return all(map(_is_plain, node.items))
    return isinstance(node, Text) and all(parse_number(word) is not None for word in node.text.split())


def _tell(checker: Checker, rows: list[Row], found: list[list[Fault]]) -> None:
    """A fault that not all cases have names its own."""
    for row, faults in zip(rows, found, strict=True):
        for fault in faults:
            is_general = len(rows) > 1 and all(fault in each for each in found)
            checker.add(
                fault if is_general else fault._replace(message=f"in case {row.name.text}, {fault.message}")
            )


def _check(checker: Checker, key: Node, rows: list[Row], cases: list[Case]) -> None:
    seen: set[str] = set()
    for row, case in zip(rows, cases, strict=True):
        if case.word.lower() in seen or not (case.name.isprintable() and 0 < len(case.name) <= 60):
            cause = (
                "is too like another" if case.word.lower() in seen else "must have 1 to 60 plain characters"
            )
            checker.fault(row.name, "cases", f"the name {quoted(case.name)} {cause}; rename the case")
        seen.add(case.word.lower())
        if case.problem.variables != cases[0].problem.variables:
            cause = f"case {case.name} gives the variables other bounds or sizes than {cases[0].name}"
            checker.fault(row.name, "cases", f"{cause}; state a limit that varies under subject_to")
    models = [each for case in cases if isinstance(each := case.problem.model, ExternalModel)]
    if len(models) > 1 and not any(each.differs_from(models[0]) for each in models):
        remedy = "a Python function needs a parameter case, and a program needs fields"
        checker.note(key, Code.SAME_CASES, f"the model gets the same input in every case; {remedy}")


def _note_unused(checker: Checker, entries: dict[str, Entry], rows: list[Row], problem: Problem) -> None:
    """A misspelt name would leave a default in force."""
    texts = [repr(each.value.content()) for each in entries.values()]
    texts += [repr(each.value.content()) for row in rows for each in row.constants.values()]
    if isinstance(model := problem.model, ExternalModel):
        texts += [model.templates.identity] if model.templates else []
        texts += (
            [Path(model.file).read_text(errors="replace")]
            if isinstance(model, PythonModel) and model.case
            else []
        )
    used = set(NAME.findall(" ".join(texts).replace("\\n", " ").lower()))
    for name, entry in {name: each for row in reversed(rows) for name, each in row.constants.items()}.items():
        is_its_name = all(
            isinstance(each := row.constants.get(name, entry).value, Text) and each.text == row.name.text
            for row in rows
        )
        if name.lower() not in used and not is_its_name:
            checker.note(entry.key, Code.UNUSED_CONSTANT, f"no formula, field or function names {name}")


def _sharing_remarks(cases: list[Case]) -> list[Case]:
    remarks = cases[0].problem.model.remarks
    return [
        case._replace(problem=replace(case.problem, model=replace(model, remarks=remarks)))
        if isinstance(model := case.problem.model, ExternalModel)
        else case
        for case in cases
    ]


def _combine(
    checker: Checker, entry: Entry | None, word: str | None, rows: list[Row], cases: list[Case]
) -> Combine:
    if cases[0].problem.is_fit or cases[0].problem.is_likelihood:
        if entry and word != Combine.SUM:
            checker.fault(entry.value, "combine", "a fit takes the rows of all cases together; remove this")
        return Combine.SUM
    combine = Combine(word or Combine.WORST)
    if combine is Combine.WORST and (row := next((each for each in rows if "weight" in each.keys), None)):
        text = "the worst case takes no weights; set combine: mean or sum"
        checker.note(row.keys["weight"].key, Code.UNUSED_BLOCK, text)
    return combine
