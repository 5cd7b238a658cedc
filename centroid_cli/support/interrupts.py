"""Makes Ctrl-C and SIGTERM one KeyboardInterrupt, raised where it is safe."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf
from types import FrameType

# A terminal signals the workers of a batch, and then the batch does. The second must not break the
# cleanup after the first.
_GRACE_SECONDS = 2.0
# The longest wait. A signal that comes just before one, or to another thread, is seen only after it.
WAKE_SECONDS = 0.1


@dataclass
class _State:
    installed: bool = False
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
    _state.installed = True
    signal.signal(signal.SIGINT, _on_signal)
    signal.signal(signal.SIGTERM, _on_signal)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
        signal.signal(signal.SIGHUP, _on_signal)


def are_ours() -> bool:
    """Whether this process handles its own signals, and so cleans up after them."""
    return _state.installed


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


class Switch:
    """Interrupts models from another thread, which no signal reaches.

    Pulling it ends the children that were started under it, and their threads get KeyboardInterrupt.
    """

    def __init__(self) -> None:
        self.is_pulled = False
        self._lock = threading.Lock()
        self._actions: list[Callable[[], None]] = []

    def pull(self) -> None:
        with self._lock:
            self.is_pulled = True
            for action in self._actions:
                action()

    @contextmanager
    def wired_to(self, action: Callable[[], None]) -> Iterator[None]:
        with self._lock:
            self._actions.append(action)
            if self.is_pulled:
                action()
        try:
            yield
        finally:
            with self._lock:
                self._actions.remove(action)


# The switch over the models that this thread opens.
switch: ContextVar[Switch | None] = ContextVar("switch", default=None)
