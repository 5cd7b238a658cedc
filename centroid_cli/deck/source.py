"""From a deck's bytes to text, whichever editor saved it."""

import re
from typing import BinaryIO, NamedTuple

from centroid_cli.support import limits
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.support.errors import DeckError, Fault, Position, quoted
from centroid_cli.support.text import UnknownEncoding, decode, plain_text

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Source(NamedTuple):
    """The text of a file. `notes` tell the user of what had to be guessed."""

    file: str
    text: str
    notes: tuple[Diagnostic, ...] = ()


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
    try:
        text, encoding, is_guessed = decode(data)
    except UnknownEncoding as error:
        message = f"the file cannot be read as {error}; save it as UTF-8"
        raise DeckError(Fault(Position(file, 1), "", message)) from None
    lines = enumerate(text.split("\n") if is_guessed else (), 1)
    notes = []
    if line := next((number for number, each in lines if not each.partition("#")[0].isascii()), None):
        remedy = "for another, add a comment such as '# encoding: cp1250'"
        note = Diagnostic(Code.CODE_PAGE, f"not UTF-8, so read as code page {encoding}; {remedy}")
        notes.append(note.at(Position(file, line)))
    return Source(file, clean(text, file), tuple(notes))


def clean(text: str, file: str) -> str:
    if control := _CONTROL.search(text := plain_text(text)):
        position = Position(file, text.count("\n", 0, control.start()) + 1)
        message = f"the character {quoted(control[0])} is not text; remove it, or save the deck as UTF-8"
        raise DeckError(Fault(position, "", message))
    return text
