"""Reads the table of a front back from a listing."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from centroid_cli.answer.result import Constraint
from centroid_cli.check.stored import Printed, limits_in, printed_value
from centroid_cli.report.fortran import LABEL_WIDTH

_TABLE = re.compile(
    r"\n\nStatus +(\S+)\n(?:Stop .*\n)?((?:M(?:in|ax)imize .*\n)+)Front +([0-9]*).*\n"
    r"(.*)\n((?:  .*\n)+)Violation +(\S+)\n"
)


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
    is_sure: bool  # whether it is a `report: answer` without doubts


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
        not re.search(r"^(?:Stop|Warning)  ", listing, re.MULTILINE),
    )
