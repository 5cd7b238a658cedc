"""Finds a program's values in what it printed."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from math import isfinite, nan

from centroid_cli.problem.model import Point
from centroid_cli.support.numerals import parse_number

# A field with a point. FORTRAN drops the E of a three-digit exponent, and lets full fields touch.
_REAL = r"(?:[0-9]+\.[0-9]*|\.[0-9]+)"
_EXPONENT = (
    r"(?:[eEdD][-+][0-9]{2}(?=[0-9]?\.)"  # before a field without a sign
    r"|[eEdD][-+]?[0-9]+(?![0-9.])"
    r"|[-+][0-9]{3}(?=[-+]|0\.|$))"
)
_FIELD = re.compile(rf"[-+]?{_REAL}(?:{_EXPONENT}|(?=[-+*]|$))|\*{{2,}}")
_BARE_EXPONENT = re.compile(rf"([-+]?{_REAL})([-+][0-9]{{3}})")
_ONE_NUMBER_WITH_COMMAS = re.compile(
    r"[-+]?(?:[0-9]*,[0-9]+(?:[eEdD][-+]?[0-9]+)?|[0-9]{1,3}(?:,[0-9]{3})+\.?[0-9]*)[,;]?"
)
_LONGEST_RECORD = 5_000  # characters without a space; parting them takes quadratic time
_OVERFLOW = re.compile(r"\*{2,30}")  # A longer run is a rule.
_SIGN_OFF = re.compile(
    r"\b(done|ok|finish|complete|success|normal|converged|end\b|stop\b|exit|bye|elapsed|time|cpu)|^[-=_#\s]+$",
    re.IGNORECASE,
)
_COMPLAINT = re.compile(r"\b(no|not|err|fail|diverg|abort|abnormal|exceed|limit|nan\b)", re.IGNORECASE)


def field_value(word: str) -> float | None:
    """Like `parse_number`, with FORTRAN's 0.175-100, which in a deck would be a difference."""
    match = _BARE_EXPONENT.fullmatch(word)
    return float(f"{match[1]}e{match[2]}") if match else parse_number(word)


def fields(line: str) -> list[str]:
    """The words of a line, with numbers parted where they touch or have only a comma between them."""
    return [field for word in line.split() if word not in ",;" for field in _parted(word)]


def _parted(word: str) -> list[str]:
    if (
        len(word) > _LONGEST_RECORD
        or field_value(word) is not None
        or _ONE_NUMBER_WITH_COMMAS.fullmatch(word)
    ):
        return [word]
    parts: list[str] = []
    for piece in re.split("[,;]", word.strip(",;")):
        touching = [piece] if field_value(piece) is not None else _FIELD.findall(piece)
        if not piece or "".join(touching) != piece:
            return [word]
        parts += touching
    return parts


def read_values(printed: str, wanted: Sequence[bool], x: Point) -> list[float] | None:
    """A value for each output, or None unless the printout holds exactly one answer.

    An output that is not `wanted` may be any word, and is NaN. `x` is the point, which may be echoed.
    """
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


def numbers_after(printed: str, text: str, count: int) -> list[float] | None:
    """After the last place where the text stands, with any amount of space for a space in it.

    Only spaces, `=` and `:` may come between, so a field of asterisks or a word of trouble is never skipped.
    """
    pattern = r"[ \t]*".join(map(re.escape, text.split()))
    pattern = (
        (r"(?<!\w)" if text[0].isalnum() else "")
        + pattern
        + (r"(?![^\W\d]|\d+\s*=)" if text[-1].isalpha() else "")
    )
    if not (ends := [match.end() for match in re.finditer(pattern, printed)]):
        return None
    words = (word for line in printed[ends[-1] :].lstrip(" \t\r\n=:").splitlines() for word in fields(line))
    numbers = [field_value(word) for word in islice(words, count)]
    return (
        [number for number in numbers if number is not None]
        if len(numbers) == count and None not in numbers
        else None
    )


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
