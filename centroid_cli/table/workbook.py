"""A sheet of an Excel workbook, as lines with tabs. Each row keeps its number."""

import io
import re
import warnings
import zipfile
from datetime import date, time, timedelta

from centroid_cli.support import limits
from centroid_cli.support.errors import missing_extra, quoted, suggestion
from centroid_cli.table.cells import could_be_thousands
from centroid_cli.table.options import TableError

_BEGINNINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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
            if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _UNPACKED:
                raise TableError(
                    f"unpacked, the workbook is over the limit of {_UNPACKED:,} bytes; thin the data"
                )
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {each.title.casefold().strip(): each for each in reversed(book.worksheets)}
            if sheet and sheet.casefold() not in sheets:
                titles = [each.title for each in book.worksheets]
                remedy = suggestion(sheet, titles) if may_quote else "correct sheet"
                raise TableError(f"there is no sheet {quoted(sheet)}; {remedy}")
            chosen = sheets[sheet.casefold()] if sheet else book.worksheets[0]
            chosen.reset_dimensions()  # Some programs state wrong ones.
            rows = [[_text(value) for value in row] for row in chosen.iter_rows(values_only=True)]
    except (TableError, MemoryError):
        raise
    except Exception:  # The library has no error of its own for a damaged file.
        raise TableError(
            "this is no .xlsx workbook, or it is damaged; save the sheet as .xlsx or CSV"
        ) from None
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=0)
    return ["\t".join([*row, *[""] * width][:width]) for row in rows] or [""]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(int(value))
        case float():
            return f"{value!r}e0" if could_be_thousands([repr(value)]) else repr(value).removesuffix(".0")
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r'[\s"]+', " ", str(value)).strip()
