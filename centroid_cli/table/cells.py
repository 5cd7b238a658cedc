"""What a cell holds: a number in one of its spellings, a time, a gap, or a word."""

import re
from array import array
from collections.abc import Iterable, Sequence
from math import isfinite, nan

from centroid_cli.support.numerals import parse_number, plain_symbols
from centroid_cli.table.options import CellError
from centroid_cli.table.times import is_time

_GAP = re.compile(r"|n/?a|nan|null|none|[-?.*]+|#[A-Z/0]+[!?]?", re.IGNORECASE)
_CURRENCY = re.compile(r"^([-+(]?) ?(?:US|[ACR])?[$€£¥₹₩₽₺₪฿] ?| ?[$€£¥₹₩₽₺₪฿](?=\)?$)")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # a decimal, or thousands
_DECIMAL = re.compile(r"[-+]?[0-9]*([.,])[0-9]+(?:[eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:([.,'’ ])(?:[0-9]{2,3}\1)*[0-9]{3})(?:(?!\1)([.,])[0-9]*)?")
_UNIT = re.compile(r"(?<=[0-9]) ?(?:[^\W\d]|°)[\w°/^*]*$")
_OTHER = {".": ",", ",": "."}


def is_gap(cell: str) -> bool:
    return bool(_GAP.fullmatch(cell))


def is_value(cell: str) -> bool:
    """With any marks in it. Whether they are unambiguous is for the reader of the column to say."""
    if not any(map(str.isdigit, cell)):
        return not is_gap(cell) and parse_number(cell) is not None
    text = _bare(cell)
    plain = text.replace(",", "").replace(".", "") if "," in text.strip(",") else text
    grouped = _GROUPED.fullmatch(text)
    return (
        parse_number(plain) is not None
        or bool(grouped and (grouped[1] != " " or grouped[2] == ","))
        or is_time(cell)
    )


def _bare(cell: str) -> str:
    return _CURRENCY.sub(r"\1", plain_symbols(cell)).removesuffix("%").rstrip()


def sure_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    marks = set()
    for cell in cells:
        if not _EITHER.fullmatch(text := _bare(cell.strip()).strip("()[]")):
            if match := _DECIMAL.fullmatch(text):
                marks.add(match[1])
            elif match := _GROUPED.fullmatch(text):
                marks.add(match[2] or _OTHER.get(match[1], ""))
    return marks - {""}


def could_be_thousands(cells: Sequence[str]) -> bool:
    return any(_EITHER.fullmatch(cell.strip()) for cell in cells)


class Numbers:
    """Reads one column. `marks` are the sure decimal marks of its table, and `notes` tell of guesses."""

    def __init__(self, marks: set[str], decimal: str | None, has_semicolons: bool, notes: list[str]) -> None:
        self._marks, self._decimal, self._has_semicolons, self._notes = marks, decimal, has_semicolons, notes
        self._mark = decimal
        self._is_doubtful = self._negates = self._has_percents = False

    def read(self, cells: Sequence[str | None]) -> "array[float]":
        """None stands for a cell that is left out, and gives NaN."""
        texts = [cell for cell in cells if cell is not None]
        unit = self._unit(texts)
        self._has_percents = any("%" in text.removesuffix(unit) for text in texts)
        texts = [_bare(text.removesuffix(unit)) for text in texts]
        own = sure_marks(texts)
        self._marks = self._marks | own
        self._mark = self._decimal or self._proven_mark(texts, own)
        # Accountants put a loss in brackets. Where all cells have them, they are a vector's.
        self._negates = not all(text.startswith("(") for text in texts)
        return array(
            "d",
            (
                nan if cell is None else self._number(cell.removesuffix(unit).rstrip(), row)
                for row, cell in enumerate(cells)
            ),
        )

    def _unit(self, texts: list[str]) -> str:
        match = (
            _UNIT.search(texts[0])
            if texts and parse_number(_bare(texts[0]).replace(",", "")) is None
            else None
        )
        if not (
            match and all(text.endswith(match[0]) and is_value(text.removesuffix(match[0])) for text in texts)
        ):
            return ""
        self._notes.append("the unit after each of its numbers is dropped")
        return match[0]

    def _proven_mark(self, texts: list[str], own: set[str]) -> str | None:
        """The decimal mark, where that also settles a number such as 1,234."""
        if len(own) == 1 and any(_GROUPED.fullmatch(text) and not _EITHER.fullmatch(text) for text in texts):
            return min(own)
        if (
            self._has_semicolons
            and not self._marks
            and could_be_thousands(texts)
            and "," not in "".join(texts)
        ):
            pairs = [
                (len(text) >= 3 and text.isdigit(), "." in text and text.endswith("0")) for text in texts
            ]
            # A program that keeps the 0 of 1.250 would write 950 as 950.000.
            self._is_doubtful = all(map(any, zip(*pairs, strict=True)))
            self._notes.append(
                'its points are read as decimal marks; confirm with decimal: ".", or set decimal: ","'
            )
        return None

    def _number(self, cell: str, row: int) -> float:
        text, factor = _bare(cell), 1.0
        if self._negates and text.startswith("(") and text.endswith(")") and text[1:2] not in "(-+":
            factor = -1.0
        text = text.strip("()[]").removesuffix("%")
        if (value := parse_number(self._plain(text, row))) is None or not isfinite(value):
            word = f'"{cell}"' if len(cell) < 20 and cell.isprintable() and '"' not in cell else "..."
            remedy = "to drop such rows, set missing: [{}], or choose lines with rows"
            cause = "is not a finite number" if cell else "is empty"
            raise CellError(row, f"{cause}; {remedy.format(word)}", f"{cause}; {remedy.format('...')}")
        if self._has_percents and value and "%" not in cell:
            raise CellError(
                row, "has no % sign, as other cells of its column do; add it, or name it under missing"
            )
        return factor * (float(f"{value / 100:.15g}") if "%" in cell else value)

    def _plain(self, text: str, row: int) -> str:
        grouped, mark = _GROUPED.fullmatch(text), self._mark
        if mark is None and _EITHER.fullmatch(text):
            has_commas = "." not in self._marks and (
                "," in self._marks or (self._has_semicolons and "," in text)
            )
            if ("," in text) != has_commas or self._is_doubtful:
                remedy = 'give the decimal mark, with decimal: "," or decimal: "."'
                readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
                raise CellError(
                    row, f"could be {readings}; {remedy}", f"could be a decimal or thousands; {remedy}"
                )
            return text.replace(",", ".")
        if grouped and grouped[1] != mark and mark in (None, grouped[2] or mark):
            return text.replace(grouped[1], "").replace(",", ".")
        if mark and _OTHER[mark] in text and is_value(text):
            raise CellError(
                row, f'does not fit the decimal mark "{mark}"; check decimal, or name it under missing'
            )
        return text.replace(",", ".") if text.count(",") == 1 and (mark or _DECIMAL.fullmatch(text)) else text
