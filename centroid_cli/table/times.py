"""Dates and clock times, as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import accumulate, pairwise

from centroid_cli.table.options import CellError

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DATE = (
    r"[0-9]{1,4}(?P<mark>[-/.])[0-9]{1,2}(?P=mark)[0-9]{1,4}|[12][0-9]{3}-[01][0-9]"
    rf"|[0-9]{{1,4}}[-/ ]?{_MONTH}[-/ ]?[0-9]{{2,4}}|{_MONTH}\.? +[0-9]{{1,2}},? +[0-9]{{4}}"
    rf"|{_MONTH}[- ][12][0-9]{{3}}"
)
_CLOCK = (
    r"(?:(?P<days>[0-9]{1,5}) days?,? )?(?P<clock>[0-9]{1,4}:[0-5][0-9](?::[0-6][0-9])?)"
    r"(?:[.,](?P<fraction>[0-9]+))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?P<zone>[-+][0-9]{2}(?::?[0-9]{2})?)?"
)
_TIME = re.compile(rf"(?=.)(?P<date>{_DATE})?(?:(?(date)(?:t|_|,? +)){_CLOCK})?", re.IGNORECASE | re.ASCII)
_PART = re.compile("[0-9]+|[a-z]+")
_DAY = 86_400
_PIVOTS = (69, 19)  # from which a year of two digits is in the 1900s. The one with the shorter span is taken.

# The whole seconds are apart from the fraction, whose digits a date's 1e10 seconds would swallow.
Moment = tuple[int, float]


def is_time(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell))


def kind_of(cell: str) -> tuple[bool, bool]:
    """Whether it has a date, and whether a clock time."""
    match = _TIME.fullmatch(cell)
    return (bool(match["date"]), bool(match["clock"])) if match else (False, False)


def moments(cells: Sequence[str | None], order: str | None, notes: list[str]) -> list[Moment | None]:
    """None stands for a cell that is left out."""
    parts: dict[int, tuple[str | None, Moment]] = {}
    for row, cell in enumerate(cells):
        if cell is not None:
            if not (match := _TIME.fullmatch(cell)):
                raise CellError(row, "is no date or time, as the others are; name it under missing")
            parts[row] = match["date"], _clock(match)
    if any(text is not None and text.count(":") == 1 and _is_bare(text) for text in cells[:1]):
        notes.append("its times are read as hours:minutes; for minutes:seconds, divide by 60")
    dated = {text: row for row, (text, _) in reversed(parts.items()) if text}
    if dated and (bare := next((row for row, (text, _) in parts.items() if not text), None)) is not None:
        raise CellError(bare, "has no date, as the others have; name it under missing, or choose rows")
    days = _days(dated, order)
    wholes = [days.get(text or "", 0) * _DAY + whole for text, (whole, _) in parts.values()]
    wholes = wholes if dated else _past_midnight(wholes)
    if not dated and wholes != sorted(wholes) and wholes != sorted(wholes, reverse=True):
        notes.append("its clock goes back, and with no dates the times after that count as earlier ones")
    found = dict(zip(parts, wholes, strict=True))
    return [(found[row], parts[row][1][1]) if row in found else None for row in range(len(cells))]


def _is_bare(text: str) -> bool:
    return text.replace(":", "").isdigit()


def _clock(match: re.Match[str]) -> Moment:
    if not match["clock"]:
        return 0, 0.0
    fields = list(map(int, match["clock"].split(":")))
    if len(fields) == 2:  # Only seconds have a fraction.
        fields.insert(0 if match["fraction"] else 2, 0)
    hours, minutes, seconds = fields
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    if zone := (match["zone"] or "").replace(":", ""):
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    hours += 24 * int(match["days"] or 0)
    return 3600 * hours + 60 * minutes + seconds, float(f"0.{match['fraction'] or 0}")


def _past_midnight(seconds: list[int]) -> list[int]:
    """A clock that runs one way, but for leaps of over half a day, has passed midnight at those."""
    steps = [after - before for before, after in pairwise(seconds)]
    for sign in (1, -1) if steps and max(seconds) <= _DAY else ():
        mended = [step + sign * _DAY * (sign * step < -_DAY / 2) for step in steps]
        if all(sign * step >= 0 for step in mended):
            return list(accumulate(mended, initial=seconds[0]))
    return seconds


def _days(rows: dict[str, int], given: str | None) -> dict[str, int]:
    """Each date's number. All the orders that fit the whole column must agree."""
    readings, furthest = {}, 0
    for order in (given,) if given else ORDERS:
        tries = [{text: _day(text, order, bool(given), pivot) for text in rows} for pivot in _PIVOTS]
        if wrong := [rows[text] for text, day in tries[0].items() if day is None]:
            furthest = max(furthest, min(wrong))
        else:
            whole = ({text: day or 0 for text, day in each.items()} for each in tries)
            readings[order] = min(
                whole, key=lambda days: max(days.values(), default=0) - min(days.values(), default=0)
            )
    if not readings:
        raise CellError(
            furthest, "is no date in the order of the others; check dates, or name it under missing"
        )
    first, *others = readings.values()
    if any(len({other[text] - day for text, day in first.items()}) > 1 for other in others):
        choice = " or ".join(f"dates: {order}" for order in readings)
        raise CellError(min(rows.values()), f"does not show the order of day, month and year; set {choice}")
    return first


@lru_cache(maxsize=1024)
def _day(text: str, order: str, is_given: bool, pivot: int) -> int | None:
    parts = _PART.findall(text.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        parts, order = [*parts, "1"][:3], "ymd"
    elif parts[0].isalpha():
        parts, order = [parts[0], *["1"] * (len(parts) == 2), *parts[1:]], "mdy"
    elif not is_given and (parts[1].isalpha() or ("." in text and len(parts[2]) == 4)):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    with suppress(ValueError):
        century = {4: 0, 2: 1900 if int(year) >= pivot else 2000}.get(len(year))
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return None if century is None else date(century + int(year), number, int(day)).toordinal()
    return None
