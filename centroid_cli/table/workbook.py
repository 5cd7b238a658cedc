"""A sheet of an Excel workbook, as lines with tabs. Each row keeps its number."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

from centroid_cli.support import limits
from centroid_cli.support.errors import missing_extra, quoted, suggestion
from centroid_cli.table.cells import could_be_thousands
from centroid_cli.table.options import TableError

_BEGINNINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_RESULT = re.compile(
    rb"</f>(?:<v ?/>|<v></v>)?</c>"
)  # A program has written a formula, and not computed it.
_UNPACKED = 8 * limits.DATA_BYTES  # XML takes that many times the room of CSV.


def is_workbook(content: bytes) -> bool:
    """Many programs give a plain text the suffix .xls."""
    return content.startswith(_BEGINNINGS)


def sheet_lines(content: bytes, sheet: str | None, may_quote: bool) -> list[str]:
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
            rows = _values(openpyxl, content, sheet, may_quote, are_results=True)
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            if any(map(_NO_RESULT.search, parts)):
                written = _values(openpyxl, content, sheet, may_quote, are_results=False)
                rows = [
                    [cell or "#N/A" * bool(formula) for cell, formula in zip(*pair, strict=True)]
                    for pair in zip(rows, written, strict=True)
                ]
    except (TableError, MemoryError):
        raise
    except Exception:  # The library has no error of its own for a damaged file.
        raise TableError(
            "this is no .xlsx workbook, or it is damaged; save the sheet as .xlsx or CSV"
        ) from None
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=0)
    return ["\t".join([*row, *[""] * width][:width]) for row in rows] or [""]


def _values(
    library: Any, content: bytes, sheet: str | None, may_quote: bool, are_results: bool
) -> list[list[str]]:
    """Of a cell with a formula, its stored result or else the formula."""
    book = library.load_workbook(io.BytesIO(content), read_only=True, data_only=are_results)
    sheets = {each.title.casefold().strip(): each for each in reversed(book.worksheets)}
    if sheet and sheet.casefold() not in sheets:
        remedy = suggestion(sheet, [each.title for each in book.worksheets]) if may_quote else "correct sheet"
        raise TableError(f"there is no sheet {quoted(sheet)}; {remedy}")
    chosen = sheets[sheet.casefold()] if sheet else book.worksheets[0]
    chosen.reset_dimensions()  # Some programs state wrong ones.
    return [[_text(value) for value in row] for row in chosen.iter_rows(values_only=True)]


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
