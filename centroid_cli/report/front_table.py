"""The table of a front in a listing, written and read back."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from centroid_cli.answer.constraints import Constraint
from centroid_cli.check.stored import Printed, limits_in, printed_value
from centroid_cli.goals.front.outline import LISTED
from centroid_cli.ledger.sample import Sample
from centroid_cli.report.digits import fitted_field, variable_field
from centroid_cli.report.fortran import E_WIDTH, LABEL_WIDTH, escaped, labelled
from centroid_cli.run.runner import Run

_LAST_DIGIT = 1e-3  # of the front's extent, which an objective's digits must reach
_TABLE = re.compile(
    r"\n\nStatus +(\S+)\nStop .*\n((?:M(?:in|ax)imize .*\n)+)Front +([0-9]*).*\n"
    r"(.*)\n((?:  .*\n)+)Violation +(\S+)\n"
)


def front_lines(run: Run) -> Iterator[str]:
    """One line for each point, however many variables there are. The run must have an answer."""
    problem, ledger = run.deck.problem, run.front_ledger
    for label, is_maximized in (("Minimize", False), ("Maximize", True)):
        if names := [each.name for each in problem.objectives if each.is_maximized == is_maximized]:
            yield labelled(label, f"  {escaped(' '.join(names))}")
    marks: dict[Sample, str]
    if outline := ledger.outline:
        marks = {
            outline.samples[place]: " end" * (place in outline.ends) + " knee" * (place == outline.knee)
            for place in outline.spread(LISTED)
        }
        steps = [_LAST_DIGIT * each or float("inf") for each in outline.extent.tolist()]
        count, others = len(outline.samples), len(ledger.front.samples) - len(outline.samples)
        remark = f", and {others} more with no real trade-off" * bool(others)
        yield labelled("Front", f"  {len(marks)} of {count} points{remark}")
    else:
        assert ledger.answer is not None
        marks, steps = {ledger.answer: " nearest"}, [float("inf")] * len(problem.objectives)
        yield labelled("Front", "  no point is feasible")
    samples = sorted(marks, key=lambda each: ledger.signed(each.objectives))
    rows = [
        [
            *map(fitted_field, ledger.signed(sample.objectives), steps),
            *map(variable_field, problem.variables, sample.x),
        ]
        for sample in samples
    ]
    names = [f" {escaped(name)}" for name in (*(each.name for each in problem.objectives), *problem.names)]
    widths = [max(E_WIDTH, *map(len, column)) for column in zip(names, *rows, strict=True)]
    for label, fields in zip(["", *(f" {marks[each]}" for each in samples)], [names, *rows], strict=True):
        yield labelled(label, "".join(map(str.rjust, fields, widths)))


class StoredFront(NamedTuple):
    """Names are as a listing escapes them."""

    status: str
    objectives: list[str]
    maximized: list[str]
    variables: list[str]
    rows: list[Sequence[Printed]]  # the objectives and then the variables
    violation: float
    knee: int  # its row, or else the only one
    limits: list[Constraint] | None  # at that point, if there is an account


def read_front(listing: str) -> StoredFront | None:
    """None unless it has a whole table."""
    if (match := _TABLE.search(listing)) is None:
        return None
    status, directions, listed, header, body, violation = match.groups()
    named = {words[0]: words[1:] for words in map(str.split, directions.splitlines())}
    count, names = sum(map(len, named.values())), header.split()
    rows: list[Sequence[Printed]] = [
        list(map(printed_value, line[LABEL_WIDTH:].split())) for line in body.splitlines()
    ]
    if len(rows) != int(listed or 1) or any(
        len(row) != len(names) or any(each.word for each in row[:count]) for row in rows
    ):
        return None
    knee = next((row for row, line in enumerate(body.splitlines()) if "knee" in line[:LABEL_WIDTH]), 0)
    return StoredFront(
        status,
        names[:count],
        named.get("Maximize", []),
        names[count:],
        rows,
        printed_value(violation).value,
        knee,
        limits_in(listing),
    )
