"""Numbers as people and FORTRAN programs write them."""

import re
from functools import lru_cache

_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eEdD]([-+]?[0-9]+))?")
# FORTRAN leaves the E out of these: 0.123456+100.
_THREE_DIGIT_EXPONENT = re.compile(r"([-+]?[0-9]?\.[0-9]{4,})([-+][0-9]{3})")
_SPECIAL = re.compile(r"([-+]?)\.?(inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = (
    str.maketrans(dict.fromkeys("−–‐‑‒﹣", "-") | {"≤": "<=", "≥": ">=", "×": "*", "·": "*"}) | _FULL_WIDTH
)


def plain_symbols(text: str) -> str:
    """ASCII for the signs of typeset pages, and for the wide digits of East Asian keyboards."""
    return text if text.isascii() else text.translate(_PLAIN)


@lru_cache(maxsize=1024)  # The decks of a batch repeat most of their numbers.
def parse_number(text: str) -> float | None:
    """The value of `1e4`, `1.0D+04`, `.2`, `20.`, `020`, `inf` and the like; None for anything else."""
    text = plain_symbols(text)
    if match := _NUMBER.fullmatch(text) or _THREE_DIGIT_EXPONENT.fullmatch(text):
        return float(f"{match[1]}e{match[2]}" if match[2] else text)
    if match := _SPECIAL.fullmatch(text):
        return float(match[1] + match[2])
    return None
