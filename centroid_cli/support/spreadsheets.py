"""Lines of a CSV file that a spreadsheet may open."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any


def csv_line(values: Iterable[Any], is_guarded: bool = False) -> str:
    """Values that were read back from such a line are guarded already."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(values if is_guarded else map(_cell, values))
    return text.getvalue()


def _cell(value: Any) -> Any:
    """A spreadsheet would run a text that begins like a formula. An apostrophe keeps it text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return json.dumps(value) if isinstance(value, list | dict) else value
