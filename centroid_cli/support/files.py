"""Writing files and lines whole or not at all, locks, and the errors of files that cannot be used."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import BinaryIO

from centroid_cli.support.errors import CentroidError

_BEGINNING_BYTES = 65_536


def write_atomically(
    path: str, data: bytes | Iterable[bytes], guard: Callable[[str], None] | None = None
) -> None:
    """Readers see the old content or the new. Missing folders are made. `guard` sees a path that exists."""
    data = [data] if isinstance(data, bytes) else data
    try:
        try:
            mode = os.lstat(path).st_mode
        except FileNotFoundError:
            return _replace(path, data, None)
        if guard:
            guard(path)
        if stat.S_ISREG(mode):
            return _replace(path, data, mode)
        if is_plain_file(path):
            return write_atomically(os.path.realpath(path), data)  # through a link
        with open(path, "ab") as stream:  # A device or a pipe must not be replaced.
            stream.writelines(data)
    except OSError as error:
        raise unwritable(path, error) from None
    return None


def append_whole(stream: BinaryIO, data: bytes) -> None:
    """To an unbuffered stream. If only a part fits, that is taken back before the error is raised."""
    written = 0
    try:
        while written < len(data):
            written += stream.write(data[written:])
    except OSError:
        with suppress(OSError):
            stream.truncate(stream.seek(0, os.SEEK_END) - written)
        raise


def lock(stream: BinaryIO, *, is_shared: bool = False) -> bool:
    """Until it is closed. False if another process has it. A shared lock is waited for."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass  # Some network file systems have no locks.
    return True


def require_writable(path: str) -> None:
    """Fail before a long run where writing its result is sure to fail."""
    existing = os.path.abspath(path)
    while not os.path.exists(existing):
        existing = os.path.dirname(existing)
    is_target = existing == os.path.abspath(path)
    if is_target == os.path.isdir(existing):
        code = errno.EISDIR if is_target else errno.ENOTDIR
    elif not os.access(existing, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise unwritable(path, OSError(code, os.strerror(code)))


def make_folder_for(path: str) -> None:
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)


def is_plain_file(path: str) -> bool:
    """/dev/stdout is none, even while it leads to one."""
    return os.path.isfile(path) and not os.path.abspath(path).startswith(("/dev/", "/proc/"))


def is_same_file(path: str, other: str) -> bool:
    """By any name, and whether or not it exists yet."""
    with suppress(OSError):
        return os.path.samefile(path, other)
    return os.path.realpath(path) == os.path.realpath(other)


def is_part_of(path: str, source: str) -> bool:
    """Whether it is that file, or lies in that folder."""
    return is_same_file(path, source) or (os.path.isdir(source) and is_below(path, source))


def require_replaceable(path: str, is_ours: Callable[[bytes], bool], kind: str) -> None:
    """Refuse to replace a file that does not begin as one of our own does."""
    try:
        if not is_plain_file(path):
            return
        with open(path, "rb") as stream:
            beginning = stream.read(_BEGINNING_BYTES)
    except OSError:
        return  # Writing will tell what is wrong.
    if beginning.strip() and not is_ours(beginning):
        raise CentroidError(f"{path}: this is no {kind}, so it is not replaced; move it or delete it")


def stays_inside(path: str) -> bool:
    """Whether a path names something below the folder that it counts from."""
    return not os.path.isabs(path) and os.path.normpath(path).split(os.sep)[0] not in ("..", ".")


def is_below(path: str, folder: str | os.PathLike[str]) -> bool:
    """With all links followed."""
    return os.path.realpath(path).startswith(os.path.join(os.path.realpath(folder), ""))


def unreadable(path: str, error: OSError) -> CentroidError:
    return CentroidError(f"{path}: cannot be read: {error.strerror}")


def unwritable(path: str, error: OSError) -> CentroidError:
    return CentroidError(f"{path}: cannot be written: {error.strerror}")


def _replace(path: str, data: Iterable[bytes], mode: int | None) -> None:
    folder = os.path.dirname(path)
    temporary = os.path.join(folder, f".centroid-{os.urandom(6).hex()}.tmp")
    try:
        try:
            stream = open(temporary, "xb")  # noqa: SIM115
        except FileNotFoundError:
            os.makedirs(folder or ".", exist_ok=True)
            stream = open(temporary, "xb")  # noqa: SIM115
        with stream:
            stream.writelines(data)
        if mode is not None:
            os.chmod(temporary, stat.S_IMODE(mode))
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
