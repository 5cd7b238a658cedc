"""Finds a program's values in what it printed."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isfinite, nan
from typing import Protocol

from centroid_cli.evaluation import Point
from centroid_cli.models.outputs.fields import field_value, fields
from centroid_cli.support.diagnostics import Diagnostic

_OVERFLOW = re.compile(r"\*{2,30}")  # A longer run is a rule.
_SIGN_OFF = re.compile(
    r"\b(done|ok|finish|complete|success|normal|converged|end\b|stop\b|exit|bye|elapsed|time|cpu)|^[-=_#\s]+$",
    re.IGNORECASE,
)
_COMPLAINT = re.compile(r"\b(no|not|err|fail|diverg|abort|abnormal|exceed|limit|nan\b)", re.IGNORECASE)
_LOOKED_AT = 16_000_000  # characters at the end


class Printout(Protocol):
    """What a program has given at one point."""

    def text_of(self, file: str | None, *, whole: bool = False) -> str:
        """Of a file, or for None what it printed. A huge one is only its end, or fails if `whole`."""

    def show(self, heading: str, content: bytes) -> None:
        """To a user who tries the deck."""

    def tell(self, topic: str, remark: Diagnostic) -> None:
        """The user hears one remark on each topic."""


def read_values(printed: str, wanted: Sequence[bool], x: Point) -> list[float] | None:
    """A value for each output, or None unless the printout holds exactly one answer.

    An output that is not `wanted` may be any word, and is NaN. `x` is the point, which may be echoed.
    """
    printed = printed[-_LOOKED_AT - 100 * len(wanted) :]
    texts = [line.strip() for line in printed.splitlines() if line.strip()]
    lines = [fields(text) for text in texts]
    if echo := _echo(lines, x):
        before, rest = lines[: echo.start], lines[echo.stop :]
        # An answer may equal the point by chance. Then no other follows it, and no word of trouble.
        may_be_answer = all(
            line in before or ((_is_numeric(line) or _SIGN_OFF.search(text)) and not _COMPLAINT.search(text))
            for text, line in zip(texts[echo.stop :], rest, strict=True)
        )
        if may_be_answer and (values := _values(_joined(lines), wanted)):
            return values
        if (values := _answer(before + rest, wanted)) or not may_be_answer:
            return values
    return _answer(lines, wanted)


def last_run_length(printed: str) -> int:
    """How many numbers the last run of lines with only numbers has."""
    runs = list(_runs([fields(line) for line in printed.splitlines() if line.strip()]))
    return len(runs[-1][1]) if runs else 0


def _joined(lines: Sequence[list[str]]) -> list[str]:
    return [word for line in lines for word in line]


def _answer(lines: list[list[str]], wanted: Sequence[bool]) -> list[float] | None:
    """The whole output, or else its only line that fits, or else its only run of lines that does."""
    if values := _values(_joined(lines), wanted):
        return values
    fitting = [(index + 1, values) for index, line in enumerate(lines) if (values := _values(line, wanted))]
    fitting = fitting or [(end, values) for end, run in _runs(lines) if (values := _values(run, wanted))]
    if len(fitting) != 1:
        return None
    end, values = fitting[0]
    overflowed = (line for line in lines[end:] if _is_overflow(line) and line not in lines[:end])
    return None if any(overflowed) else values


def _runs(lines: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """The words of each run of lines that hold only numbers, with the index after its last line."""
    end = 0
    for is_numeric, group in groupby(lines, _is_numeric):
        run = list(group)
        end += len(run)
        if is_numeric:
            yield end, _joined(run)


def _values(words: Sequence[str], wanted: Sequence[bool]) -> list[float] | None:
    if len(words) != len(wanted):
        return None
    parsed = [field_value(word) if is_wanted else nan for word, is_wanted in zip(words, wanted, strict=True)]
    return None if None in parsed else [value for value in parsed if value is not None]


def _is_numeric(line: Sequence[str]) -> bool:
    return all(field_value(word) is not None for word in line)


def _is_overflow(line: Sequence[str]) -> bool:
    numbers = [word for word in line if not _OVERFLOW.fullmatch(word)]
    return len(numbers) < len(line) and _is_numeric(numbers)


def _echo(lines: list[list[str]], x: Point) -> range | None:
    """The first lines that spell the point, to the digits that they have."""
    for first in range(len(lines)):
        count = 0
        for last in range(first, len(lines)):
            line = lines[last]
            if len(line) > len(x) - count or not all(map(_spells, line, x[count:])):
                break
            if (count := count + len(line)) == len(x):
                return range(first, last + 1)
    return None


def _spells(word: str, value: float) -> bool:
    number = field_value(word)
    if number is None or not isfinite(number) or "." not in word:
        return number == value
    decimals, exponent = re.findall(r"\.([0-9]*)[eEdD]?([-+]?[0-9]{1,4})?", word)[0]
    last_place = float(f"1e{int(exponent or 0) - len(decimals)}")
    return abs(number - value) <= max(0.51 * last_place, 1.2e-7 * abs(value))  # or single precision's error
