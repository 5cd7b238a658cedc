"""Several open copies of one model, for threads that evaluate at the same time."""

from contextlib import ExitStack, suppress
from typing import NamedTuple

from centroid_cli.problem.model import Answer, Evaluator, Model, Point, answer_of
from centroid_cli.support import interrupts


class _Session(NamedTuple):
    stack: ExitStack
    switch: interrupts.Switch
    evaluator: Evaluator | None = None


class Sessions:
    """A copy is opened when none is idle. The switch of the calling thread can end its evaluation."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._idle: list[_Session] = []

    def answer(self, x: Point) -> Answer:
        stack, switch, evaluator = self._take() or _Session(ExitStack(), interrupts.Switch())
        with stack, (interrupts.switch.get() or interrupts.Switch()).wired_to(switch.pull):
            if evaluator is None:
                token = interrupts.switch.set(switch)
                try:
                    evaluator = stack.enter_context(self.model.open())
                finally:
                    interrupts.switch.reset(token)
            answer = answer_of(evaluator, x)
            kept = _Session(stack.pop_all(), switch, evaluator)
        self._idle.append(kept)
        return answer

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
