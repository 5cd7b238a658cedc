"""Compares two listings as texts."""

import difflib
import re
from collections.abc import Iterator
from math import isfinite
from typing import NamedTuple

from centroid_cli.support.numerals import parse_number

_LONGEST_DIFF = 5_000  # lines from the first difference on; difflib is quadratic


class Tolerance(NamedTuple):
    relative: float
    absolute: float

    def allows(self, golden: float, computed: float) -> bool:
        return abs(computed - golden) <= self.absolute + self.relative * abs(golden)


def excesses(golden: list[str], computed: list[str], tolerance: Tolerance) -> Iterator[str]:
    """The places, as 'line: what', that differ by more than the tolerance. Words must be equal."""
    if (
        "Method auto\n" in golden[:2]
    ):  # Whether and how often its search strays into failures is up to its path.
        golden, computed = (
            [line for line in lines if not re.match("Failed +[0-9]+ [(]", line)]
            for lines in (golden, computed)
        )
    if len(golden) != len(computed):
        shorter = min(len(golden), len(computed))
        yield f"{shorter}: {len(golden)} lines in the golden file, {len(computed)} computed"
        return
    for number, lines in enumerate(zip(golden, computed, strict=True), 1):
        theirs, ours = (line.split() for line in lines)
        if len(theirs) != len(ours) or (theirs != ours and ours[0] in ("Title", "Status", "Stop")):
            yield f"{number}: the text differs"
            continue
        for stored, fresh in zip(theirs, ours, strict=True):
            if stored == fresh:
                continue
            a, b = parse_number(stored), parse_number(fresh)
            if a is None or b is None or not isfinite(a):
                yield f"{number}: golden {stored}, computed {fresh}"
            elif not tolerance.allows(a, b):
                relative = f" (relative {abs(b - a) / abs(a):.3g})" if a else ""
                yield f"{number}: golden {stored}, computed {fresh}, distance {abs(b - a):.3g}{relative}"


def unified_diff(golden: list[str], computed: list[str], path: str, name: str) -> Iterator[str]:
    first = next((i for i, (a, b) in enumerate(zip(golden, computed, strict=False)) if a != b), None)
    end = (min(len(golden), len(computed)) if first is None else first) + _LONGEST_DIFF
    for line in difflib.unified_diff(golden[:end], computed[:end], path, f"{name} (computed)"):
        yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
    if max(len(golden), len(computed)) > end:
        yield f"... the diff ends at line {end}\n"
