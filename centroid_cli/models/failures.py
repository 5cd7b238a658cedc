"""Tells a point's own failure from one that came from outside."""

import errno
import os
import re
import tempfile
from collections.abc import Iterable

from centroid_cli.support.errors import CentroidError

FEWER_JOBS = "lower --jobs, which leaves the listing as it is"
WORKER_DIED = "its worker died"

# A shell reports a signal as 128 plus its number.
_STOPPED = re.compile(
    r"(the model crashed: )?(killed by signal SIG(TERM|INT|HUP|XFSZ)|exit status 1(29|30|43|53))"
)
_KILLED = re.compile(
    rf"{WORKER_DIED}|(the model crashed: )?(killed by signal SIGKILL|exit status 137)|the model crashed"
)
_NO_ROOM = re.compile(rf"OSError: \[Errno ({errno.ENOSPC}|{errno.EDQUOT})\]")
_TOO_LARGE = f"OSError: [Errno {errno.EFBIG}]"
_TIMEOUT = re.compile(r"timeout after ([0-9.e+-]+) s")
_NOT_STARTED = "the program cannot be started"  # Journals of release 1.0.0 hold this.
_AGAIN = "then run again: the point is not recorded"


def was_stopped(cause: str) -> bool:
    """By a signal that asks a process to end, as a queue's time limit sends to a whole job."""
    return bool(_STOPPED.fullmatch(cause))


def was_killed(cause: str) -> bool:
    """By any signal from outside, or with its worker."""
    return was_stopped(cause) or bool(_KILLED.fullmatch(cause))


def deserves_retry(cause: str, times: int, timeout: float | None) -> bool:
    """Whether a point that has failed so, this many times, may succeed under the present `timeout`."""
    if waited := _TIMEOUT.fullmatch(cause):
        return timeout is None or float(f"{timeout:g}") > float(waited[1])
    if _KILLED.fullmatch(cause):  # The second time, it is the point that runs out of memory.
        return times < 2
    return was_stopped(cause) or cause.startswith((_NOT_STARTED, _TOO_LARGE)) or bool(_NO_ROOM.match(cause))


def require_resources(error: BaseException | None) -> None:
    """End the run if an error, or one that led to it, comes from too many points at once."""
    while error:
        if isinstance(error, OSError) and error.errno in (
            errno.EMFILE,
            errno.ENFILE,
            errno.EAGAIN,
            errno.ENOMEM,
        ):
            raise CentroidError(f"the system allows no more points at once ({error.strerror}); {FEWER_JOBS}")
        error = error.__context__


def require_room(folders: Iterable[str], cause: str = "") -> None:
    """End the run if a full disk may have caused a failure, or have cut a file that gave a result."""
    if _NO_ROOM.match(cause):
        raise CentroidError(f"the model ran out of disk space ({cause}); make room, {_AGAIN}")
    for folder in folders:
        try:
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(16_384))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise CentroidError(
                    f"{folder}: {error.strerror}, so the model's files may be cut; make room, {_AGAIN}"
                ) from None


def require_uncut(path: str) -> None:
    """End the run if a program's file is exactly as large as `ulimit -f` lets it be."""
    import resource  # Only POSIX has it, as only POSIX has models.

    if os.path.getsize(path) == resource.getrlimit(resource.RLIMIT_FSIZE)[0]:
        raise CentroidError(f"{path}: the limit on the size of files has cut it; raise ulimit -f, {_AGAIN}")
