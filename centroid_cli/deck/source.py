"""From a deck's bytes to text, whichever editor saved it."""

import codecs
import re
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from centroid_cli.support import limits
from centroid_cli.support.errors import DeckError, Fault, Position, quoted

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"^ *#.{0,20}?coding[:=] *([-\w.]+)", re.MULTILINE)
# Pasted text brings spaces that look ordinary and marks that do not show.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\x85\u2028\u2029", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
)
_KANA = re.compile("[\u3041-\u30f6]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Source(NamedTuple):
    """The text of a file. `notes` tell the user of what had to be guessed."""

    file: str
    text: str
    notes: tuple[str, ...] = ()


def read_file(path: str) -> Source:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DeckError(Fault(Position(path), "", f"cannot be read: {cause}")) from None


def read_stream(stream: BinaryIO, file: str) -> Source:
    # A small first read spares ordinary decks the allocation of a buffer as large as the limit.
    data = stream.read(16_384)
    if len(data) == 16_384:
        data += stream.read(limits.FILE_BYTES)
    if len(data) > limits.FILE_BYTES:
        message = f"the file is over the limit of {limits.FILE_BYTES:,} bytes; is it a deck?"
        raise DeckError(Fault(Position(file, 1), "", message))
    return source_of(data, file)


def source_of(data: bytes, file: str) -> Source:
    text, notes = _decode(data, file)
    return Source(file, clean(text, file), notes)


def text_of(data: bytes, file: str) -> str:
    """Of a file that an instrument may have padded with control characters."""
    return _plain(_decode(data, file)[0])


def _plain(text: str) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else text.translate(_LOOKALIKES)


def clean(text: str, file: str) -> str:
    if control := _CONTROL.search(text := _plain(text)):
        position = Position(file, text.count("\n", 0, control.start()) + 1)
        message = f"the character {quoted(control[0])} is not text; remove it, or save the deck as UTF-8"
        raise DeckError(Fault(position, "", message))
    return text


def _decode(data: bytes, file: str) -> tuple[str, tuple[str, ...]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        even, odd = (data[start:20_000:2].count(0) for start in (0, 1))
        if max(even, odd) > 3 * min(even, odd) + 1:  # Padding would fill both places alike.
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None:
        try:
            return data.decode("utf-8"), ()
        except UnicodeDecodeError:
            if not (declared := _DECLARATION.search(data)):
                return _guess_code_page(data, file)
            encoding = declared[1].decode()
    try:
        return data.decode(encoding), ()
    except (ValueError, LookupError):
        message = f"the file cannot be read as {encoding}; save it as UTF-8"
        raise DeckError(Fault(Position(file, 1), "", message)) from None


def _guess_code_page(data: bytes, file: str) -> tuple[str, tuple[str, ...]]:
    """Nothing in a file names its code page, but they agree on ASCII and on the dashes.

    The Japanese one often has ASCII's brackets and backslash inside its letters. Its kana give it away.
    """
    page = "cp1252"
    with suppress(UnicodeDecodeError):
        if len(_KANA.findall(data.decode("cp932"))) > 1:
            page = "cp932"
    text = data.decode(page, errors="replace")
    for number, line in enumerate(text.split("\n"), 1):
        if not line.partition("#")[0].isascii():
            note = (
                f"{Position(file, number)}: not UTF-8, so read as code page {page}; "
                "for another, add a comment such as '# encoding: cp1250'"
            )
            return text, (note,)
    return text, ()
