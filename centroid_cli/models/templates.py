"""A program's input files, written from templates whose {{fields}} are formulas."""

import os
import re
from codecs import BOM_UTF8
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import floor, isfinite
from random import Random
from typing import Any, NamedTuple

from centroid_cli.evaluation import EvaluationError, Key, response_at
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.variable import Variable
from centroid_cli.support.errors import DeckError, Fault, Position

_POINTS_TRIED, _REACH = 40, 10**6  # to see which fields are always whole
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
    words: tuple[str, ...] = ()  # of a choice, whose numbers are places among them


class Template(NamedTuple):
    name: str  # of the file that it makes
    fields: tuple[Field, ...]
    rest: bytes


class Filled(NamedTuple):
    files: dict[str, bytes]
    stdin: bytes | None
    arguments: dict[int, str]


@dataclass(frozen=True)
class Templates:
    """`formulas` gives the numbers of the fields in the files, the standard input and the arguments.

    An argument's `name` is its place in the command.
    """

    each: tuple[Template, ...]
    formulas: FormulaModel
    variables: tuple[Variable, ...]
    stdin: Template | None = None
    arguments: tuple[Template, ...] = ()

    @property
    def _all(self) -> tuple[Template, ...]:
        return (*self.each, *filter(None, [self.stdin]), *self.arguments)

    @property
    def identity(self) -> str:
        """The templates, and the constants and `let` formulas that reach them. Part of a journal's hash."""
        texts = [
            (name, [(field.before, field.text) for field in fields], rest) for name, fields, rest in self._all
        ]
        return repr((texts, self.formulas.identity))

    @property
    def drop_digits(self) -> bool:
        return any(field.format for template in self._all for field in template.fields)

    def filled(self, key: Key) -> Filled:
        """A formula without a value fails the point."""
        values = self.formulas.routine.load()(key.numbers).inequalities
        numbers = ((value, index in self._reals) for index, value in enumerate(values))

        def content(template: Template, trim: Callable[[bytes], bytes] = bytes) -> bytes:
            parts = (
                each.before + trim(_written(each, list(islice(numbers, each.size))))
                for each in template.fields
            )
            # An editor's byte-order mark would shift the columns of the first line.
            return (b"".join(parts) + template.rest).removeprefix(BOM_UTF8)

        return Filled(
            {template.name: content(template) for template in self.each},
            content(self.stdin) if self.stdin else None,
            {int(template.name): os.fsdecode(content(template, bytes.strip)) for template in self.arguments},
        )

    @cached_property
    def _reals(self) -> set[int]:
        """The numbers that have a fraction at some point, and so cannot be the program's integers."""
        evaluate, random = self.formulas.routine.load(), Random(0)
        found: set[int] = set()
        for _ in range(_POINTS_TRIED):
            values = response_at(evaluate, tuple(_any_value(each, random) for each in self.variables))
            if not isinstance(values, str):
                found |= {index for index, value in enumerate(values.inequalities) if value % 1.0 > 0.0}
        return found


def _any_value(variable: Variable, random: Random) -> float:
    _, lower, upper, grid, _ = variable
    if grid:
        return grid.value(random.randint(*_near_zero(grid.first, grid.last)))
    return random.uniform(*_near_zero(lower, upper))


def _near_zero(lower: Any, upper: Any) -> tuple[Any, Any]:
    """That part of a range. Huge floats are all whole."""
    return max(lower, min(upper, 0) - _REACH), min(upper, max(lower, 0) + _REACH)


def with_a_point(number: float | str) -> str:
    """All its digits. FORTRAN's Fw.d and Ew.d would shift a number without a point by d places."""
    if isinstance(number, str):
        return number
    text = repr(number)
    return text if "." in text else text.replace("e", ".0e")


def _written(field: Field, numbers: list[tuple[float, bool]]) -> bytes:
    """Each number comes with whether it needs a point even where it is whole."""
    values = [value for value, _ in numbers]
    if not all(map(isfinite, values)):
        raise EvaluationError(f"{field.text} is infinite or not a number")
    if field.words:
        return " ".join(field.words[int(value)] for value in values).encode()
    if field.format is None:
        texts = ((with_a_point(value + 0.0), is_real) for value, is_real in numbers)
        return " ".join(text if is_real else text.removesuffix(".0") for text, is_real in texts).encode()
    for value in values:
        if len(field.format.write(value)) > field.format.width:
            message = f"{value!r} does not fit; widen the field, or narrow the bounds"
            raise DeckError(Fault(field.position, field.text, message))
    return "".join(map(field.format.write, values)).encode()
