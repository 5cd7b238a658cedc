"""A batch's summary as a table, CSV or JSON."""

import itertools
import json
import tempfile
from collections.abc import Iterator
from typing import Any, Self

from centroid_cli.report.record import TABLE_1_INPUTS, to_json
from centroid_cli.support.spreadsheets import csv_line

FORMATS = ("table", "csv", "json")

_PAPER_COLUMNS = (*TABLE_1_INPUTS, "XE")
_TABLE_COLUMNS = (*TABLE_1_INPUTS, "XO", "XE", "XFD", "f", "evaluations", "status")
# Scripts depend on these: add at the end, but never rename or remove.
_CSV_COLUMNS = (
    *("deck", "title", "method", "status", "stop", "f", "violation", "evaluations", "failures", "x"),
    *(*TABLE_1_INPUTS, "XO", "XE", "XH", "error"),
)
_TABULATED_ROWS = 100
_COORDINATES_SHOWN = 6

Record = dict[str, Any]


class Summary:
    """Columns and widths are known only at the end. Until then the rows wait in a file, not in memory."""

    def __init__(self, format: str) -> None:
        self._format = format
        self._rows = tempfile.SpooledTemporaryFile(200_000)  # noqa: SIM115
        self._swept: dict[str, None] = {}
        self._widths: dict[str, int] = {}
        self._has_ranges = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._rows.close()

    def add(self, record: Record) -> None:
        self._swept |= dict.fromkeys(record.get("sweep", ()))
        self._has_ranges |= "ranges" in record
        if self._format == "table":
            record = _cells(record)
            widths = self._widths
            for column, cell in record.items():
                if len(cell) > widths.get(column, 0):
                    widths[column] = len(cell)
        self._rows.write(to_json(record).encode() + b"\n")

    def text(self) -> Iterator[str]:
        """The summary, piece by piece."""
        self._rows.seek(0)
        if self._format == "json":
            yield "["
            for number, line in enumerate(self._rows):
                yield f"{',' if number else ''}\n{line.decode().rstrip()}"
            yield "\n]\n"
            return
        records = map(json.loads, self._rows)
        yield from self._table(records) if self._format == "table" else self._csv(records)

    def _table(self, rows: Iterator[Record]) -> Iterator[str]:
        """tabulate lays out the first rows. The rest follow its rule, in far less time and memory."""
        from tabulate import tabulate

        usual = [
            column for column in _TABLE_COLUMNS if column in self._widths or column not in _PAPER_COLUMNS
        ]
        columns = ["Example", *(key for key in self._swept if key not in usual), *usual]
        cells = ([row.get(column, "") for column in columns] for row in rows)
        # Padded headers make room for the widest cell of all rows. tabulate adds 2 to each.
        headers = [column.ljust(self._widths.get(column, 0) - 2) for column in columns]
        table = tabulate(list(itertools.islice(cells, _TABULATED_ROWS)), headers, disable_numparse=True)
        yield table + "\n"
        widths = [len(rule) for rule in table.split("\n")[1].split()]
        for row in cells:
            yield "  ".join(map(str.ljust, row, widths)).rstrip() + "\n"

    def _csv(self, records: Iterator[Record]) -> Iterator[str]:
        columns = [*_CSV_COLUMNS, *(key for key in self._swept if key not in _CSV_COLUMNS)]
        columns += ["ranges"] * self._has_ranges
        yield csv_line(columns)
        for record in records:
            fields = record.get("sweep", {}) | record
            yield csv_line([fields.get(column) for column in columns])


def _cells(record: Record) -> dict[str, str]:
    """Table 1's XFD is XH. For `auto` that column holds the answer."""
    fields = {"Example": record["deck"], "XFD": record.get("XH") or record.get("x")} | record.get("sweep", {})
    cells = {column: _cell(value) for column, value in fields.items()}
    for column in _TABLE_COLUMNS:
        if (value := record.get(column)) is not None:
            cells[column] = f"{value[0]:g}-{value[1]:g}" if column in ("VH", "C1") else _cell(value)
    if ranges := record.get("ranges"):
        cells["f"] = ", ".join(f"{name} {low:z.6g} to {high:z.6g}" for name, (low, high) in ranges.items())
    return cells


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.6g}"
    if isinstance(value, list):
        more = ", ..." if len(value) > _COORDINATES_SHOWN else ""
        shown = value[:_COORDINATES_SHOWN]
        return (
            ", ".join([str(entry) if type(entry) in (int, str) else f"{entry:z.4g}" for entry in shown])
            + more
        )
    text = "" if value is None else str(value)
    return text if text.isprintable() else ascii(text)
