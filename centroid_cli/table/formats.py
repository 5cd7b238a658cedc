"""Finds how a column's cells are written: their decimal mark and unit, or the order of their dates."""

import re
from array import array
from collections.abc import Callable, Sequence
from math import isclose

from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.numerals import parse_number
from centroid_cli.table import times
from centroid_cli.table.cells import (
    EITHER,
    GROUPED,
    bare,
    could_be_thousands,
    is_gap,
    is_value,
    sure_marks,
    unbracketed,
)
from centroid_cli.table.options import NO_DATES, CellError

Cells = Sequence[str | None]  # None stands for one that is left out.

_UNIT = re.compile(r"(?<=[0-9]) ?(?:[^\W\d]|°)[\w°/^*]*$")
_LIKE_A_DATE = re.compile(
    r"[0-9]{8}|[^0-9:]*[0-9]{1,4}(?:[^0-9:]{3,}[0-9]{2,4}|(?:[^0-9:]+[0-9]{1,4}){2})\D*"
)
_LEAST_TERMS = 3  # of a sum that is no coincidence


def find_unit(cells: Cells, notes: list[Diagnostic]) -> str:
    texts = [cell for cell in cells if cell is not None]
    is_plain = not texts or parse_number(bare(texts[0]).replace(",", "")) is not None
    match = None if is_plain else _UNIT.search(texts[0])
    if not (
        match and all(text.endswith(match[0]) and is_value(text.removesuffix(match[0])) for text in texts)
    ):
        return ""
    notes.append(Diagnostic(Code.UNIT_DROPPED, "the unit after each of its numbers is dropped"))
    return match[0]


def find_decimal(
    cells: Cells, unit: str, marks: set[str], separator: str, notes: list[Diagnostic]
) -> str | None:
    """None if the column has no mark, or both. `marks` are the sure ones of the whole table.

    A number such as 1,234 is refused unless the rest of the table shows that its mark is a decimal one.
    """
    texts = {row: bare(cell.removesuffix(unit)) for row, cell in enumerate(cells) if cell is not None}
    own = sure_marks(texts.values())
    if len(own) == 1 and any(
        GROUPED.fullmatch(text) and not EITHER.fullmatch(text) for text in texts.values()
    ):
        return min(own)
    marks, is_doubtful = marks | own, False
    if separator == ";" and not marks and _has_only_points(list(texts.values())):
        is_doubtful = _keeps_some_zeros(list(texts.values()))
        text = 'its points are read as decimal marks; confirm with decimal: ".", or set decimal: ","'
        notes.append(Diagnostic(Code.DOUBTFUL_DECIMAL, text))
    for row, text in texts.items():
        if EITHER.fullmatch(text := unbracketed(text)):
            has_commas = "." not in marks and ("," in marks or (separator == ";" and "," in text))
            if ("," in text) != has_commas or is_doubtful:
                remedy = 'give the decimal mark, with decimal: "," or decimal: "."'
                readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
                raise CellError(
                    row, f"could be {readings}; {remedy}", f"could be a decimal or thousands; {remedy}"
                )
            own.add("," if has_commas else ".")
    return min(own) if len(own) == 1 else None


def _has_only_points(texts: list[str]) -> bool:
    return could_be_thousands(texts) and "," not in "".join(texts)


def _keeps_some_zeros(texts: list[str]) -> bool:
    """A program that keeps the 0 of 1.250 would write 950 as 950.000."""
    has_whole_ones = any(len(text) >= 3 and text.isdigit() for text in texts)
    return has_whole_ones and any("." in text and text.endswith("0") for text in texts)


def with_dates_spelt_out(
    cells: list[str | None], order: str | None, notes: list[Diagnostic]
) -> list[str | None]:
    """Digits alone are dates only where the deck gives their order."""
    dates = None if order == NO_DATES else times.spelt_out(cells, order or "ymd")
    if dates and not order and all(text.isdigit() for text in filter(None, cells)):
        text = "its numbers look like dates; to read them so, set dates: ymd, or else dates: none"
        notes.append(Diagnostic(Code.DOUBTFUL_TIME, text))
        return cells
    return dates or cells


def find_kind(cells: Cells) -> tuple[bool, bool]:
    """Whether they have dates, and whether times. Durations may begin with 59s, and go on with 1m 0s."""
    filled = [cell for cell in cells if cell and not is_gap(cell)] or [""]
    kind = times.kind_of(filled[0])
    return kind if any(kind) or not filled[0].endswith(("s", "m", "min", "h")) else times.kind_of(filled[-1])


def find_dates(
    first_row: Sequence[str],
    cells_of: Callable[[int], list[str]],
    index: int,
    order: str | None,
    notes: list[Diagnostic],
) -> int | None:
    """The column that goes with a column of times of day: the one before it, or the only one of dates."""

    def has_days(at: int) -> bool:
        cell = ((order and times.spelt_out([first_row[at]], order)) or [first_row[at]])[0] or ""
        return times.is_a_day(cell) and (
            ":" not in cell or all(map(times.is_a_day, filter(None, cells_of(at))))
        )

    days = list(filter(has_days, range(len(first_row))))
    if index - 1 in days:
        return index - 1
    if len(days) == 1:
        notes.append(
            Diagnostic(Code.DOUBTFUL_TIME, f"its times are taken with the dates in column {days[0] + 1}")
        )
        return days[0]
    before = first_row[index - 1] if 0 < index <= len(first_row) else ""
    if _LIKE_A_DATE.fullmatch(before) and len(set(cells_of(index - 1))) > 1:
        remedy = "set dates" if before.isdigit() else "write them as 2024-03-14"
        text = f"its times have no days, as column {index} is not read as dates; if it has them, {remedy}"
        notes.append(Diagnostic(Code.DOUBTFUL_TIME, text))
    return None


def note_times_beside(first_row: Sequence[str], index: int, notes: list[Diagnostic]) -> None:
    """Of a column of dates. The times of day that follow it take these dates, and not the reverse."""
    cells = [*first_row[index : index + 2], "", ""]
    if times.is_a_day(cells[0]) and times.kind_of(cells[1]) == (False, True):
        text = f"it has only the days; for the day and the time together, use column {index + 2} alone"
        notes.append(Diagnostic(Code.DOUBTFUL_TIME, text))


def find_order(cells: Cells) -> str | None:
    """Of day, month and year. All the orders that fit the whole column must agree. None without dates."""
    rows = times.dates_in(cells)
    readings, furthest = {}, 0
    for order in ("dmy",) if all(map(times.has_its_day_first, rows)) else times.ORDERS:
        try:
            readings[order] = times.days(rows, order)
        except CellError as error:
            furthest = max(furthest, error.row)
    if not readings:
        raise CellError(furthest, times.OUT_OF_ORDER)
    first, *others = readings.values()
    if any(len({other[text] - day for text, day in first.items()}) > 1 for other in others):
        choice = " or ".join(f"dates: {order}" for order in readings)
        raise CellError(min(rows.values()), f"does not show the order of day, month and year; set {choice}")
    return None if all(map(times.has_its_year_first, rows)) else next(iter(readings))


def find_total(numbers: "array[float]") -> str | None:
    """The word for what the last number is of the others, if it is their sum or their mean."""
    if len(numbers) <= _LEAST_TERMS or not numbers[-1] or len(set(numbers[-99:]) - {0.0}) <= _LEAST_TERMS:
        return None
    others, counts = sum(numbers) - numbers[-1], {"sum": 1, "mean": len(numbers) - 1}
    return next((word for word, count in counts.items() if isclose(others, count * numbers[-1])), None)
