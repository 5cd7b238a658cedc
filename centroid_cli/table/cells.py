"""What a cell holds: a number in one of its spellings, a time, a gap, or a word."""

import re
from array import array
from collections.abc import Iterable, Sequence
from math import isfinite, nan

from centroid_cli.support.numerals import parse_number, plain_symbols
from centroid_cli.table.options import CellError
from centroid_cli.table.times import is_time

NOT_COMPUTED = "#UNCOMPUTED!"  # stands for a workbook's formula that has no stored value
_GAP = re.compile(r"|n/?a|nan|null|none|[-?.*]+|#[A-Z/0]+[!?]?", re.IGNORECASE)
_CURRENCY = re.compile(r"^([-+(]?) ?(?:US|[ACR])?[$€£¥₹₩₽₺₪฿] ?| ?[$€£¥₹₩₽₺₪฿](?=\)?$)")
EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # a decimal, or thousands
_DECIMAL = re.compile(r"[-+]?[0-9]*([.,])[0-9]+(?:[eEdD][-+]?[0-9]+)?")
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:([.,'’ ])(?:[0-9]{2,3}\1)*[0-9]{3})(?:(?!\1)([.,])[0-9]*)?")
_OTHER = {".": ",", ",": "."}


def is_gap(cell: str) -> bool:
    return bool(_GAP.fullmatch(cell))


def is_value(cell: str) -> bool:
    """With any marks in it. Whether they are unambiguous is for the reader of the column to say."""
    if not any(map(str.isdigit, cell)):
        return not is_gap(cell) and parse_number(cell) is not None
    text = bare(cell)
    plain = text.replace(",", "").replace(".", "") if "," in text.strip(",") else text
    grouped = GROUPED.fullmatch(text)
    return (
        parse_number(plain) is not None
        or bool(grouped and (grouped[1] != " " or grouped[2] == ","))
        or is_time(cell)
    )


def bare(cell: str) -> str:
    return _CURRENCY.sub(r"\1", plain_symbols(cell)).removesuffix("%").rstrip()


def sure_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    marks = set()
    for cell in cells:
        if not EITHER.fullmatch(text := bare(cell.strip()).strip("()[]")):
            if match := _DECIMAL.fullmatch(text):
                marks.add(match[1])
            elif match := GROUPED.fullmatch(text):
                marks.add(match[2] or _OTHER.get(match[1], ""))
    return marks - {""}


def could_be_thousands(cells: Sequence[str]) -> bool:
    return any(EITHER.fullmatch(cell.strip()) for cell in cells)


def numbers(cells: Sequence[str | None], decimal: str | None, unit: str) -> "array[float]":
    """None stands for a cell that is left out, and gives NaN. Without `decimal`, each shows its own mark."""
    texts = [None if cell is None else cell.removesuffix(unit).rstrip() for cell in cells]
    has_percents = any("%" in text for text in filter(None, texts))
    # Accountants put a loss in brackets. Where all cells have them, they are a vector's.
    negates = not all(bare(text).startswith("(") for text in texts if text is not None)
    found = array("d")
    for row, text in enumerate(texts):
        found.append(value := nan if text is None else _number(text, row, decimal, negates))
        if has_percents and text and value and "%" not in text:
            raise CellError(
                row, "has no % sign, as other cells of its column do; add it, or name it under missing"
            )
    return found


def unbracketed(text: str) -> str:
    return text.strip("()[]").removesuffix("%")


def _number(cell: str, row: int, decimal: str | None, negates: bool) -> float:
    text = bare(cell)
    is_a_loss = negates and text.startswith("(") and text.endswith(")") and text[1:2] not in "(-+"
    if (value := parse_number(_plain(unbracketed(text), row, decimal))) is None or not isfinite(value):
        word = f'"{cell}"' if len(cell) < 20 and cell.isprintable() and '"' not in cell else "..."
        remedy = "to drop such rows, set missing: [{}], or choose lines with rows"
        cause = "is not a finite number" if cell else "is empty"
        raise CellError(row, f"{cause}; {remedy.format(word)}", f"{cause}; {remedy.format('...')}")
    return (-1.0 if is_a_loss else 1.0) * (float(f"{value / 100:.15g}") if "%" in cell else value)


def _plain(text: str, row: int, mark: str | None) -> str:
    grouped = None if mark is None and EITHER.fullmatch(text) else GROUPED.fullmatch(text)
    if grouped and grouped[1] != mark and mark in (None, grouped[2] or mark):
        return text.replace(grouped[1], "").replace(",", ".")
    if mark and _OTHER[mark] in text and is_value(text):
        raise CellError(
            row, f'does not fit the decimal mark "{mark}"; check decimal, or name it under missing'
        )
    return text.replace(",", ".") if text.count(",") == 1 and (mark or _DECIMAL.fullmatch(text)) else text
