"""A program's input files, written from templates whose {{fields}} are formulas."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import floor, isfinite
from typing import NamedTuple

from centroid_cli.problem.formula.model import FormulaModel
from centroid_cli.problem.formula.program import load
from centroid_cli.problem.model import EvaluationError, Point
from centroid_cli.support.errors import DeckError, Fault, Position

_FORMAT = re.compile(r"(ES|[EDF])([1-9][0-9]?)\.([0-9][0-9]?)|(I)([1-9][0-9]?)", re.IGNORECASE)


class Format(NamedTuple):
    """FORTRAN's Ew.d, ESw.d, Dw.d, Fw.d or Iw."""

    kind: str
    width: int
    digits: int

    @classmethod
    def parse(cls, text: str) -> "Format | None":
        if not (match := _FORMAT.fullmatch(text)):
            return None
        found = cls((match[1] or match[4]).upper(), int(match[2] or match[5]), int(match[3] or 0))
        return None if found.kind in ("E", "D") and not found.digits else found

    def write(self, value: float) -> str:
        """It may be longer than the width."""
        if self.kind == "I":
            text = str(floor(abs(value) + 0.5) * (-1 if value < 0 else 1))
        elif self.kind == "F":
            text = f"{value:z#.{self.digits}f}"
        elif self.kind == "ES":
            text = f"{value:z#.{self.digits}E}"
        else:
            mantissa, exponent = f"{abs(value):.{self.digits - 1}e}".split("e")
            sign, power = "-" * (value < 0), int(exponent) + bool(value)
            text = f"{sign}0.{mantissa.replace('.', '')}{self.kind}{power:+03d}"
        if len(text) > self.width and self.kind != "ES":
            text = re.sub(r"^(-?)0\.(?=[0-9])", r"\1.", text)  # FORTRAN drops that 0 too.
        return text.rjust(self.width)


class Field(NamedTuple):
    """`size` numbers, after the bytes that come `before` it."""

    before: bytes
    size: int
    format: Format | None
    position: Position
    text: str


class Template(NamedTuple):
    name: str  # of the file that it makes
    fields: tuple[Field, ...]
    rest: bytes


@dataclass(frozen=True)
class Templates:
    """`formulas` gives the numbers of all the fields, in order."""

    each: tuple[Template, ...]
    formulas: FormulaModel

    @property
    def identity(self) -> str:
        """The templates, and the constants and `let` formulas that reach them. Part of a journal's hash."""
        texts = [
            (name, [(field.before, field.text) for field in fields], rest) for name, fields, rest in self.each
        ]
        return repr((texts, self.formulas.identity))

    @property
    def drop_digits(self) -> bool:
        return any(field.format for template in self.each for field in template.fields)

    def filled(self, x: Point) -> Iterator[tuple[str, bytes]]:
        """Each file's name and content. A formula without a value fails the point."""
        numbers = iter(load(self.formulas.source, self.formulas.columns)(x).inequalities)
        for name, fields, rest in self.each:
            yield (
                name,
                b"".join(each.before + _written(each, list(islice(numbers, each.size))) for each in fields)
                + rest,
            )


def _written(field: Field, values: list[float]) -> bytes:
    if not all(map(isfinite, values)):
        raise EvaluationError(f"{field.text} is infinite or not a number")
    if field.format is None:
        return " ".join(repr(value + 0.0).removesuffix(".0") for value in values).encode()
    for value in values:
        if len(field.format.write(value)) > field.format.width:
            message = f"{value!r} does not fit; widen the field, or narrow the bounds"
            raise DeckError(Fault(field.position, field.text, message))
    return "".join(map(field.format.write, values)).encode()
