"""Dates, clock times and durations, as seconds."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from itertools import accumulate, pairwise
from math import nan
from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic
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
    r" ?(?P<utc>z|utc|gmt)?(?P<zone>[-+][0-9]{2}(?::?[0-9]{2})?)?"
)
_TIME = re.compile(rf"(?=.)(?P<date>{_DATE})?(?:(?(date)(?:t|_|,? +)){_CLOCK})?", re.IGNORECASE | re.ASCII)
_WORDS = re.compile(  # 0h 1m59s
    r"(?=.)(?:([0-9]{1,5}) ?d *)?(?:([0-9]{1,5}) ?h *)?(?:([0-9]{1,5}) ?m(?:in)? *)?"
    r"(?:([0-9]{1,5})(?:[.,]([0-9]+))? ?s)?",
    re.ASCII,
)
_COMPACT = re.compile(r"([0-9]{8})(?:[T _]?([0-9]{2}):?([0-9]{2})(?::?([0-9]{2}(?:[.,][0-9]+)?))?)?(Z?)")
_MIDNIGHT = re.compile(r"(?<=[0-9])[T ]0?0:00(?::00(?:[.,]0+)?)?$")
_PART = re.compile("[0-9]+|[a-z]+")
_DAY = 86_400
_PIVOTS = (69, 19)  # from which a year of two digits is in the 1900s. The one with the shorter span is taken.

OUT_OF_ORDER = "is no date in the order of the others; check dates, or name it under missing"


class Moment(NamedTuple):
    """The whole seconds are apart from the fraction, whose digits a date's 1e10 seconds would swallow."""

    whole: int
    fraction: float
    has_date: bool = False
    zone: int | None = None  # the seconds by which its clock is ahead of UTC, if it says

    def since(self, origin: "Moment") -> float:
        return self.whole - origin.whole + (self.fraction - origin.fraction)

    def is_comparable(self, other: "Moment") -> bool:
        """Not if only one has a date, or if only one has a zone and that is not UTC."""
        have_zones = None not in (self.zone, other.zone)
        return self.has_date == other.has_date and (have_zones or not (self.zone or other.zone))

    def on_the_clock_since(self, origin: "Moment") -> float:
        """As their clocks show it, on one day unless both have dates."""
        seconds = self.since(origin) + (self.zone or 0) - (origin.zone or 0)
        ours, theirs = ((each.whole + (each.zone or 0)) // _DAY for each in (self, origin))
        return seconds if self.has_date == origin.has_date else seconds - (ours - theirs) * _DAY


def is_time(cell: str) -> bool:
    return any(kind_of(cell))


def kind_of(cell: str) -> tuple[bool, bool]:
    """Whether it has a date, and whether a clock time or a duration. 5 m and 5 s are numbers with units."""
    if match := _TIME.fullmatch(cell):
        return bool(match["date"]), bool(match["clock"])
    return False, bool((words := _WORDS.fullmatch(cell)) and sum(map(bool, words.groups()[:4])) > 1)


def is_a_day(cell: str) -> bool:
    """A date alone. Spreadsheets and databases write it with the time 00:00:00."""
    return kind_of(_MIDNIGHT.sub("", cell.strip())) == (True, False)


def spelt_out(cells: Sequence[str | None], order: str) -> list[str | None] | None:
    """Dates such as 20191230 or 20191230T1200 with marks between their parts, if all the cells are such."""
    found: list[str | None] = []
    for cell in cells:
        if cell is None:
            found.append(None)
        elif (match := _COMPACT.fullmatch(cell)) and (day := _compact_day(match[1], order)):
            found.append(" ".join(filter(None, [day, ":".join(filter(None, match.groups()[1:4]))])))
        else:
            return None
    return found if any(found) else None


def with_dates(clocks: Sequence[str | None], dates: Sequence[str], order: str | None) -> list[str | None]:
    beside = [clock and _MIDNIGHT.sub("", day.strip()) for day, clock in zip(dates, clocks, strict=True)]
    if blank := [row for row, clock in enumerate(clocks) if clock and not beside[row]]:
        raise CellError(blank[0], "has no date beside it; give every row its date")
    beside = (order and spelt_out(beside, order)) or beside
    return [clock and f"{day} {clock}" for day, clock in zip(beside, clocks, strict=True)]


@lru_cache(maxsize=1024)
def _compact_day(digits: str, order: str) -> str | None:
    with suppress(ValueError):
        day = datetime.strptime(digits, {"ymd": "%Y%m%d", "dmy": "%d%m%Y", "mdy": "%m%d%Y"}[order]).date()
        return day.isoformat() if 1800 <= day.year < 2200 else None
    return None


def dates_in(cells: Sequence[str | None]) -> dict[str, int]:
    """Each with its first row."""
    matches = ((row, cell and _TIME.fullmatch(cell)) for row, cell in reversed(list(enumerate(cells))))
    return {match["date"]: row for row, match in matches if match and match["date"]}


def seconds(
    cells: Sequence[str | None], order: str | None, notes: list[Diagnostic]
) -> "tuple[array[float], Moment]":
    """Since the first time, which comes with them. None stands for a cell that is left out, and gives NaN."""
    parts = {row: _parts(cell, row) for row, cell in enumerate(cells) if cell is not None}
    if any(text is not None and text.count(":") == 1 and _is_bare(text) for text in cells[:1]):
        text = "its times are read as hours:minutes; for minutes:seconds, divide by 60"
        notes.append(Diagnostic(Code.DOUBTFUL_TIME, text))
    dated = {text: row for row, (text, _, _) in reversed(parts.items()) if text}
    if dated and (bare := next((row for row, (text, _, _) in parts.items() if not text), None)) is not None:
        raise CellError(bare, "has no date, as the others have; name it under missing, or choose rows")
    numbers = days(dated, order or "ymd")
    wholes = [numbers.get(text or "", 0) * _DAY + clock.whole for text, clock, _ in parts.values()]
    if not (dated or any(is_a_duration for _, _, is_a_duration in parts.values())):
        wholes = _past_midnight(wholes)
        if wholes != sorted(wholes) and wholes != sorted(wholes, reverse=True):
            text = "its clock goes back, and with no dates the times after that count as earlier ones"
            notes.append(Diagnostic(Code.DOUBTFUL_TIME, text))
    found = {
        row: Moment(whole, clock.fraction, bool(dated), clock.zone)
        for (row, (_, clock, _)), whole in zip(parts.items(), wholes, strict=True)
    }
    origin = next(iter(found.values()), Moment(0, 0.0))
    return array(
        "d", (found[row].since(origin) if row in found else nan for row in range(len(cells)))
    ), origin


def _parts(cell: str, row: int) -> tuple[str | None, Moment, bool]:
    """Its date, its time since midnight, and whether that is a duration."""
    if match := _TIME.fullmatch(cell):
        return match["date"], _clock(match), bool(match["days"])
    if not (words := _WORDS.fullmatch(cell)):
        raise CellError(row, "is no date or time, as the others are; name it under missing")
    whole = sum(
        int(count or 0) * unit for count, unit in zip(words.groups(), (_DAY, 3600, 60, 1), strict=False)
    )
    return None, Moment(whole, float(f"0.{words[5] or 0}")), True


def _is_bare(text: str) -> bool:
    return text.replace(":", "").isdigit()


def _clock(match: re.Match[str]) -> Moment:
    if not match["clock"]:
        return Moment(0, 0.0)
    fields = list(map(int, match["clock"].split(":")))
    if len(fields) == 2:  # Only seconds have a fraction.
        fields.insert(0 if match["fraction"] else 2, 0)
    hours, minutes, seconds = fields
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    ahead = 0 if match["utc"] else None
    if zone := (match["zone"] or "").replace(":", ""):
        ahead = int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    hours += 24 * int(match["days"] or 0)
    whole = 3600 * hours + 60 * minutes + seconds - (ahead or 0)
    return Moment(whole, float(f"0.{match['fraction'] or 0}"), zone=ahead)


def _past_midnight(seconds: list[int]) -> list[int]:
    """A clock that runs one way, but for leaps of over half a day, has passed midnight at those."""
    steps = [after - before for before, after in pairwise(seconds)]
    for sign in (1, -1) if steps and max(seconds) <= _DAY else ():
        mended = [step + sign * _DAY * (sign * step < -_DAY / 2) for step in steps]
        if all(sign * step >= 0 for step in mended):
            return list(accumulate(mended, initial=seconds[0]))
    return seconds


def days(rows: dict[str, int], order: str) -> dict[str, int]:
    """Each date's number."""
    tries = [{text: _day(text, order, pivot) for text in rows} for pivot in _PIVOTS]
    if wrong := [rows[text] for text, day in tries[0].items() if day is None]:
        raise CellError(min(wrong), OUT_OF_ORDER)
    whole = ({text: day or 0 for text, day in each.items()} for each in tries)
    return min(whole, key=lambda days: max(days.values(), default=0) - min(days.values(), default=0))


def has_its_year_first(text: str) -> bool:
    return text[:4].isdigit()


def has_its_day_first(text: str) -> bool:
    """By custom, as 1-Mar-24 and 03.04.2024 have."""
    parts = _PART.findall(text.lower())
    return parts[1].isalpha() or ("." in text and len(parts[-1]) == 4)


@lru_cache(maxsize=1024)
def _day(text: str, order: str, pivot: int) -> int | None:
    parts = _PART.findall(text.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        parts, order = [*parts, "1"][:3], "ymd"
    elif parts[0].isalpha():
        parts, order = [parts[0], *["1"] * (len(parts) == 2), *parts[1:]], "mdy"
    elif parts[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    with suppress(ValueError):
        century = {4: 0, 2: 1900 if int(year) >= pivot else 2000}.get(len(year))
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return None if century is None else date(century + int(year), number, int(day)).toordinal()
    return None
