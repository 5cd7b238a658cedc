"""Makes Ctrl-C and SIGTERM one KeyboardInterrupt, raised where it is safe."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from types import FrameType

# A terminal signals the workers of a batch, and then the batch does. The second must not break the
# cleanup after the first.
_GRACE_SECONDS = 2.0


@dataclass
class _State:
    holds: int = 0
    pending: bool = False
    last: float = -inf


_state = _State()


def _on_signal(_number: int, _frame: FrameType | None) -> None:
    now = time.monotonic()
    if now - _state.last < _GRACE_SECONDS:
        return
    _state.last = now
    if not _state.holds:
        raise KeyboardInterrupt
    _state.pending = True


def install() -> None:
    """Call it once, in the main thread of a process that is ours."""
    _state.holds, _state.pending = 0, False  # A forked worker inherits its parent's.
    signal.signal(signal.SIGINT, _on_signal)
    signal.signal(signal.SIGTERM, _on_signal)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
        signal.signal(signal.SIGHUP, _on_signal)


@contextmanager
def held() -> Iterator[None]:
    """Put an interrupt off until a step is whole, such as starting a child and noting it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _state.holds += 1
    try:
        yield
    finally:
        _state.holds -= 1
        if _state.pending and not _state.holds:
            _state.pending = False
            raise KeyboardInterrupt
