"""The fields of a listing. They are FORTRAN's, but never run together or turn into asterisks."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from math import isfinite

PER_LINE = 8
E_WIDTH, DIGITS = 14, 6
LABEL_WIDTH = 12


def escaped(text: str) -> str:
    """In ASCII. It is for names, which must stay distinct."""
    return text.encode("ascii", "backslashreplace").decode()


def plain_ascii(text: str) -> str:
    """One ? for each run of other characters, so that a listing does not depend on a guessed code page."""
    return re.sub(r"[^\x00-\x7f]+", "?", text)


def padding(text: str, width: int) -> str:
    """The spaces that fill a field of this width, once the text in it is `escaped`."""
    return " " * (width - len(escaped(text)))


def right(text: str, width: int = E_WIDTH) -> str:
    return padding(text, width) + text


class Row:
    """A line of a listing, or a row of a page's table. The cells bring their own spaces."""

    def __init__(self, label: str, *cells: str, is_heading: bool = False) -> None:
        self.label, self.cells, self.is_heading = label, cells, is_heading

    def __str__(self) -> str:
        return escaped(self.label).ljust(LABEL_WIDTH * bool(self.cells)) + escaped("".join(self.cells))


Blocks = dict[str, Iterable[Row]]  # by their titles on a page


def lines_of(blocks: Blocks) -> list[str]:
    return [str(row) for rows in blocks.values() for row in rows]


@lru_cache(maxsize=1024)  # A trace repeats its numbers.
def e_field(value: float, digits: int = DIGITS) -> str:
    """E14.6, as in ` -0.321094E-01`. With more digits it grows."""
    if not isfinite(value):
        return "undefined".rjust(E_WIDTH)
    if value == 0.0:
        return "  0.000000E+00"
    # Rounding to d.ddddd first settles the carry; the point then moves one place to the left.
    mantissa, _, exponent = ("%.*e" % (digits - 1, abs(value))).partition("e")  # noqa: UP031 (It is quicker.)
    field = f"{' -0.' if value < 0.0 else ' 0.'}{mantissa[0]}{mantissa[2:]}{_next_exponent(exponent)}"
    return field.rjust(E_WIDTH + digits - DIGITS)


@cache
def _next_exponent(exponent: str) -> str:
    return f"E{int(exponent) + 1:+03d}"


def f_field(value: float) -> str:
    """F10.4, as in `   -1.1265`. It widens up to 1e9, and past that gives way to E14.6."""
    return f" {value:z9.4f}" if abs(value) < 1e9 else e_field(value)


def e_lines(values: Sequence[float]) -> list[str]:
    fields = list(map(e_field, values))
    return ["".join(fields)] if 0 < len(fields) <= PER_LINE else in_lines(fields)


def in_lines(fields: Sequence[str]) -> list[str]:
    return ["".join(fields[i : i + PER_LINE]) for i in range(0, len(fields), PER_LINE)]


def coordinate_lines(values: Sequence[float]) -> list[str]:
    """ROMO's lines, each led by the range of the coordinates on it."""
    if len(values) <= PER_LINE:
        return [f"1-{len(values)}" + "".join(map(f_field, values))]
    return [
        f"{i + 1}-{min(i + PER_LINE, len(values))}" + "".join(map(f_field, values[i : i + PER_LINE]))
        for i in range(0, len(values), PER_LINE)
    ]
