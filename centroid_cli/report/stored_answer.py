"""What a listing of any release says, read back from its text."""

import re
from typing import NamedTuple

from centroid_cli.run.account import Limit

_NUMBER = r"-?0\.[0-9]{6}E[-+][0-9]+"
_VARIABLE = re.compile(rf"(\S+) +({_NUMBER})(?:  .*)?")
_LIMIT = re.compile(rf"  (active|slack|violated) +({_NUMBER}) +({_NUMBER}|undefined)  (.*)")


class StoredAnswer(NamedTuple):
    """`limits` is None without an account. Names are as a listing escapes them."""

    status: str
    f: float | None
    x: dict[str, float]
    violation: float | None
    limits: list[Limit] | None
    at_bounds: list[str]


def read_answer(listing: str) -> StoredAnswer | None:
    """None if it has no result block."""
    _, found, rest = listing.partition("\n\nStatus  ")
    block, _, account = rest.partition("\n\n")
    if not found or "\nEvaluations  " not in block:
        return None
    status, _, *lines = block.splitlines()
    rows = [(match[1], float(match[2])) for line in lines if (match := _VARIABLE.fullmatch(line))]
    ends = [index for index, (name, _) in enumerate(rows) if name == "Violation"]
    if not ends:
        return StoredAnswer(status.strip(), None, {}, None, None, [])
    variables = dict(rows[1 : ends[-1]])
    if "\nFreedom  " in block:
        variables.pop("Deviation", None)
    limits = [
        Limit(
            match[4],
            float(match[2]),
            match[1] != "slack",
            None if match[3] == "undefined" else float(match[3]),
        )
        for line in account.splitlines()
        if (match := _LIMIT.fullmatch(line))
    ]
    at_bounds = re.findall("^On a bound +(.*)", account, re.MULTILINE)
    return StoredAnswer(
        status.strip(),
        rows[0][1],
        variables,
        rows[ends[-1]][1],
        limits if account.strip() else None,
        at_bounds,
    )
