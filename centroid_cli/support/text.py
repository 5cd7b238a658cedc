"""From bytes to text.

`decode` is frozen, since stored decks and data files rely on each of its guesses. Do not add to it:
a file that it misreads names its encoding.
"""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"^ *#.{0,20}?coding[:=] *([-\w.]+)", re.MULTILINE)
_KANA = re.compile("[\u3041-\u30f6]")
# Pasted text brings spaces that look ordinary and marks that do not show.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\x85\u2028\u2029", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
)


class Decoded(NamedTuple):
    text: str
    encoding: str
    is_guessed: bool = False  # whether it is a code page that nothing has named


class UnknownEncoding(Exception):
    """The bytes are not in this encoding, or there is no such one."""


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        even, odd = (data[start:20_000:2].count(0) for start in (0, 1))
        if max(even, odd) > 3 * min(even, odd) + 1:  # Padding would fill both places alike.
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None:
        with suppress(UnicodeDecodeError):
            return Decoded(data.decode("utf-8"), "utf-8")
        if not (declared := _DECLARATION.search(data)):
            return _guess_code_page(data)
        encoding = declared[1].decode()
    try:
        return Decoded(data.decode(encoding), encoding)
    except (ValueError, LookupError):
        raise UnknownEncoding(encoding) from None


def _guess_code_page(data: bytes) -> Decoded:
    """Nothing in a file names its code page, but they agree on ASCII and on the dashes.

    The Japanese one often has ASCII's brackets and backslash inside its letters. Its kana give it away.
    """
    page = "cp1252"
    with suppress(UnicodeDecodeError):
        if len(_KANA.findall(data.decode("cp932"))) > 1:
            page = "cp932"
    return Decoded(data.decode(page, errors="replace"), page, is_guessed=True)


def plain_text(text: str) -> str:
    """With LF at the ends of its lines, and ordinary spaces."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else text.translate(_LOOKALIKES)
