"""Results go to standard output and all else to standard error. Also the exit statuses."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

import click

from centroid_cli.support.diagnostics import Diagnostic
from centroid_cli.support.errors import CentroidError, out_of_memory
from centroid_cli.support.files import unwritable, write_atomically


class Exit(IntEnum):
    DONE = 0
    DIFFERENCE = 1
    BAD_INPUT = 2
    NO_FEASIBLE_POINT = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141  # what a shell reports of a program that SIGPIPE ended


def show(text: str | Iterable[str]) -> None:
    """Writes UTF-8 with LF, whatever the platform and locale."""
    if sys.stdout is None:
        raise BrokenPipeError
    try:
        for piece in [text] if isinstance(text, str) else text:
            data = memoryview(piece.encode(errors="backslashreplace"))
            while data:  # An unbuffered stream may take only a part.
                data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        _drop_output()
        raise unwritable("standard output", error) from None


def write_or_show(path: str, content: bytes, result: str) -> None:
    """If the file cannot be written, the result is not lost with it."""
    try:
        write_atomically(path, content)
    except CentroidError as error:
        show(result)
        raise CentroidError(f"{error}; the result went to standard output") from None


def tell(message: str) -> None:
    with suppress(OSError):  # There is nowhere left to complain.
        click.echo(message, err=True)


def warn(diagnostic: Diagnostic) -> None:
    """Every warning and note goes to standard error from here."""
    tell(f"{diagnostic} [{diagnostic.code}]" + f"\n  {diagnostic.aside}" * bool(diagnostic.aside))


@contextmanager
def reported_errors() -> Iterator[None]:
    """Turns what is not a bug of ours into a message and an exit status."""
    try:
        yield
    except KeyboardInterrupt:
        tell("Interrupted.")
        sys.exit(Exit.INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        sys.exit(Exit.CLOSED_PIPE)
    except CentroidError as error:
        tell(str(error))
        sys.exit(Exit.BAD_INPUT)
    except MemoryError:
        tell(str(out_of_memory("centroid")))
        sys.exit(Exit.BAD_INPUT)
    except OSError as error:
        _drop_output()
        tell(f"{error.filename or 'centroid'}: {error.strerror or error}")
        sys.exit(Exit.BAD_INPUT)


def _drop_output() -> None:
    """Otherwise Python tries the failed write again as it exits, and prints that error."""
    with suppress(OSError, AttributeError, ValueError):
        descriptor = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
