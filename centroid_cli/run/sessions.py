"""Several open copies of one model, for threads that evaluate at the same time."""

import os
import threading
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import NamedTuple

from centroid_cli.evaluation import Evaluator, Key, Response, response_at
from centroid_cli.problem.model import Model
from centroid_cli.support import interrupts

_OPENED_AT_ONCE = 8  # at least


class _Session(NamedTuple):
    stack: ExitStack
    switch: interrupts.Switch
    evaluator: Evaluator


class Sessions:
    """A copy is opened when none is idle. The switch of the calling thread can end its evaluation."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._idle: list[_Session] = []
        self._opening = threading.Semaphore(max(os.cpu_count() or 1, _OPENED_AT_ONCE))

    def answer(self, key: Key) -> Response:
        session = self._take() or self._open()
        with session.stack as stack, self._wired(session.switch):
            answer = response_at(session.evaluator, *key)
            kept = session._replace(stack=stack.pop_all())
        self._idle.append(kept)
        return answer

    def _open(self) -> _Session:
        """A few at a time. While a thread waits its turn, a quick model's copies become idle again."""
        with self._opening:
            if session := self._take():
                return session
            stack, switch = ExitStack(), interrupts.Switch()
            with self._wired(switch):
                token = interrupts.switch.set(switch)
                try:
                    return _Session(stack, switch, stack.enter_context(self.model.open()))
                finally:
                    interrupts.switch.reset(token)

    @staticmethod
    def _wired(switch: interrupts.Switch) -> AbstractContextManager[None]:
        return (interrupts.switch.get() or interrupts.Switch()).wired_to(switch.pull)

    def close(self) -> None:
        """The idle ones. A later point opens another."""
        while session := self._take():
            with suppress(KeyboardInterrupt):  # of a switch that was pulled as its evaluation ended
                session.stack.close()

    def _take(self) -> _Session | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None
