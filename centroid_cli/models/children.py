"""The child processes of a model, none of which may outlive us."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from centroid_cli.support import interrupts

# Reads the process group that is running, a line for each change, and ends it when its input ends.
_GUARD = 'while read line; do group=$line; done; [ -z "$group" ] || kill -s KILL -- "-$group"'


class Children:
    """Starts one child at a time, each in a process group of its own."""

    def __init__(self, guard: "subprocess.Popen[bytes] | None") -> None:
        self._guard = guard
        self._switch = interrupts.switch.get() or interrupts.Switch()

    @contextmanager
    def start(
        self, arguments: Sequence[str], folder: str, stdin: Any = subprocess.DEVNULL, **options: Any
    ) -> Iterator["subprocess.Popen[bytes]"]:
        """Leaving ends the whole group."""
        child = None
        try:
            with interrupts.held():
                child = subprocess.Popen(
                    arguments, cwd=folder, stdin=stdin, start_new_session=True, **options
                )
            self._tell_guard(str(child.pid))
            with self._switch.wired_to(partial(_kill_group, child.pid)):
                yield child
        finally:
            if child is not None:
                with interrupts.held():
                    _kill_group(child.pid)
                    self._tell_guard("")
                    child.wait()
        if self._switch.is_pulled:
            raise KeyboardInterrupt

    def _tell_guard(self, group: str) -> None:
        if self._guard and self._guard.stdin:
            with suppress(OSError):
                self._guard.stdin.write(f"{group}\n".encode())


def _kill_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


@contextmanager
def open_children() -> Iterator[Children]:
    """In a process that is not ours, such as a Dask worker, no signal reaches us. There a guard stands by."""
    with ExitStack() as stack:
        guard = None
        if not interrupts.are_ours():
            quiet: Any = {
                "stdout": subprocess.DEVNULL,
                "stderr": subprocess.DEVNULL,
                "start_new_session": True,
            }
            guard = stack.enter_context(
                subprocess.Popen(["/bin/sh", "-c", _GUARD], stdin=subprocess.PIPE, bufsize=0, **quiet)
            )
        yield Children(guard)


def ended(status: int) -> str:
    """How a process ended, from its `returncode`."""
    if status >= 0:
        return f"exit status {status}"
    try:
        return f"killed by signal {signal.Signals(-status).name}"
    except ValueError:
        return f"killed by signal {-status}"
