"""Writes the manual's tables of keys from deck/key_table.py, each after a line like <!-- keys: top -->."""

import re
from pathlib import Path

from centroid_cli.deck.key_table import GROUPS

_TABLE = re.compile(r"<!-- keys: ([a-z ]+) -->\n(?:\|.*\n)*")


def _table(match: re.Match[str]) -> str:
    keys = [key for group in match[1].split() for key in GROUPS[group]]
    has_defaults = all(key.default_text for key in keys)
    rows = [["Key", "Default", "Meaning"], ["---"] * 3]
    for key in keys:
        name = f"{key.name}: {key.example}" if key.example and not has_defaults else key.name
        parts = [key.meaning[0].upper() + key.meaning[1:], key.more, key.method and f"`{key.method}` only."]
        first, *others = filter(None, parts)
        rows.append([f"`{name}`", key.default_text, f"{first}. {' '.join(others)}" if others else first])
    lines = (f"| {' | '.join(row if has_defaults else row[::2])} |\n" for row in rows)
    return f"<!-- keys: {match[1]} -->\n{''.join(lines)}"


def with_tables(page: str) -> str:
    return _TABLE.sub(_table, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(with_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
