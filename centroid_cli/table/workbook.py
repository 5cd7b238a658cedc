"""A sheet of an Excel workbook, as lines with tabs. Each row keeps its number."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from math import remainder
from typing import Any

from centroid_cli.support import limits
from centroid_cli.support.errors import missing_extra, quoted, suggestion
from centroid_cli.table.cells import NOT_COMPUTED, could_be_thousands
from centroid_cli.table.options import TableError

_BEGINNINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_RESULT = re.compile(
    rb"</f>(?:<v ?/>|<v></v>|<v>0</v>)?</c>"
)  # Such a formula may not have been computed.
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')  # as programs that only write formulas ask
_WIDEST_GAP = 100  # empty columns, beyond which a few cells are notes and no part of the table
_STORED_ERROR = 6e-6  # seconds, of a date that is stored with 15 digits
_UNPACKED = 8 * limits.DATA_BYTES  # XML takes that many times the room of CSV.
_DAY = 86_400
_ZEROS = (0, time(), timedelta())

Columns = dict[int, dict[int, Any]]  # the cells that are filled, by their column and row from 1


def is_workbook(content: bytes) -> bool:
    """Many programs give a plain text the suffix .xls."""
    return content.startswith(_BEGINNINGS)


def sheet_lines(content: bytes, sheet: str | None, may_quote: bool) -> tuple[str, list[str]]:
    """With the name of the sheet, which by default is the first visible one."""
    try:
        import openpyxl
    except ImportError:
        raise TableError(str(missing_extra("a workbook", "openpyxl", "excel"))) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > _UNPACKED:
                raise TableError(
                    f"unpacked, the workbook is over the limit of {_UNPACKED:,} bytes; thin the data"
                )
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            title = _title(book, sheet, may_quote)
            columns = _values(book, title)
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            if any(map(_NO_RESULT.search, parts)):
                books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
                written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
                _mark_uncomputed(columns, written[title], any(map(_TO_BE_COMPUTED.search, books)))
    except (TableError, MemoryError):
        raise
    except Exception:  # The library has no error of its own for a damaged file.
        raise TableError(
            "this is no .xlsx workbook, or it is damaged; save the sheet as .xlsx or CSV"
        ) from None
    return title, _lines(columns)


def _title(book: Any, sheet: str | None, may_quote: bool) -> str:
    titles: list[str] = [each.title for each in book.worksheets]
    if not sheet:
        return next((title for title in titles if book[title].sheet_state == "visible"), titles[0])
    if found := next((title for title in titles if title.casefold().strip() == sheet.casefold()), None):
        return found
    remedy = suggestion(sheet, titles) if may_quote else "correct sheet"
    raise TableError(f"there is no sheet {quoted(sheet)}; {remedy}")


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state wrong ones.
    return (cell for row in sheet.iter_rows() for cell in row if cell.value is not None)


def _values(book: Any, title: str) -> Columns:
    """The library rounds times to a millisecond, with no setting for it. So they are converted here."""
    from openpyxl.utils.datetime import from_excel

    are_times, are_durations = book._date_formats, book._timedelta_formats
    book._date_formats = set()
    columns: Columns = defaultdict(dict)
    exact: Columns = defaultdict(dict)
    is_finer: set[int] = set()  # the columns whose times are not just milliseconds
    for cell in _cells(book[title]):
        value = cell.value
        if cell.data_type == "n" and cell._style_id in are_times:
            with suppress(OverflowError, ValueError):
                days, value = value, from_excel(value, book.epoch, cell._style_id in are_durations)
                exact[cell.column][cell.row] = _unrounded(value, days, book.epoch)
                if abs(remainder(days * _DAY, 1e-3)) > _STORED_ERROR:
                    is_finer.add(cell.column)
        columns[cell.column][cell.row] = value
    return columns | {column: columns[column] | exact[column] for column in is_finer}


def _unrounded(rounded: datetime | time | timedelta, days: float, epoch: datetime) -> object:
    from openpyxl.utils.datetime import from_excel

    if isinstance(rounded, timedelta):
        return timedelta(days)
    if days < 1:
        return (epoch + timedelta(days)).time()
    midnight: Any = from_excel(days // 1, epoch)
    return midnight + timedelta(days % 1)


def _mark_uncomputed(columns: Columns, sheet: Any, is_to_be_computed: bool) -> None:
    """A program that writes formulas stores no value for them, or 0 for all."""
    formulas: dict[int, list[int]] = defaultdict(list)
    for cell in _cells(sheet):
        if cell.data_type == "f":
            formulas[cell.column].append(cell.row)
    for column, rows in formulas.items():
        values = columns.setdefault(column, {})
        are_blank = is_to_be_computed and all(values.get(row, 0) in _ZEROS for row in rows)
        values |= {row: NOT_COMPUTED for row in rows if are_blank or row not in values}


def _lines(columns: Columns) -> list[str]:
    width, fullest = 0, max(map(len, columns.values()), default=0)
    for column in sorted(columns):
        if column - width <= _WIDEST_GAP or 2 * len(columns[column]) > fullest:
            width = column
    kept = [columns.get(column, {}) for column in range(1, width + 1)]
    rows = set().union(*kept)
    if len(rows) * width > limits.DATA_BYTES:
        raise TableError(f"the sheet is over the limit of {limits.DATA_BYTES:,} cells; thin the data")
    return [
        "\t".join(_text(values.get(row)) for values in kept) if row in rows else ""
        for row in range(1, max(rows, default=1) + 1)
    ]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(int(value))
        case float():
            return f"{value!r}e0" if could_be_thousands([repr(value)]) else repr(value).removesuffix(".0")
        case datetime(year=1900, month=1 | 2):  # Excel counts a time of over 24 hours from its day 0.
            return _text(value - datetime(1899, 12, 31))
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r'[\s"]+', " ", str(value)).strip()
