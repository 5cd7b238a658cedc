"""Evaluates the points of a round side by side, on this machine."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice

from centroid_cli.evaluation import Key, Pool, Response
from centroid_cli.models.failures import FEWER_JOBS, require_resources
from centroid_cli.problem.model import Model
from centroid_cli.run.sessions import Sessions
from centroid_cli.support import interrupts
from centroid_cli.support.errors import CentroidError

_STACK_BYTES = 2**19  # A thousand of the usual size would not fit under a limit on the address space.


def _started(executor: Executor, function: Callable[[Key], Response], key: Key) -> Future[Response]:
    usual = threading.stack_size(_STACK_BYTES)
    try:
        return executor.submit(function, key)
    except RuntimeError as error:
        raise CentroidError(f"the system allows no more points at once ({error}); {FEWER_JOBS}") from None
    finally:
        threading.stack_size(usual)


def _as_they_finish(
    executor: Executor, function: Callable[[Key], Response], keys: Iterable[Key], jobs: int
) -> Iterator[tuple[Key, Response]]:
    """A further point starts only when the caller has taken an answer, and so has journaled it."""
    waiting = iter(keys)
    under_way: dict[Future[Response], Key] = {}
    try:
        while True:
            under_way |= {
                _started(executor, function, key): key for key in islice(waiting, jobs - len(under_way))
            }
            if not under_way:
                return
            done = wait(under_way, interrupts.WAKE_SECONDS, FIRST_COMPLETED).done
            for future in sorted(
                done, key=lambda each: each.exception() is not None
            ):  # An error loses no answer.
                require_resources(future.exception())
                yield under_way.pop(future), future.result()
    finally:
        for future in under_way:
            future.cancel()


@contextmanager
def on_threads(model: Model, jobs: int) -> Iterator[Pool]:
    """Each thread only waits for a process of the model's."""
    sessions, switch = Sessions(model), interrupts.Switch()
    executor = ThreadPoolExecutor(jobs, initializer=interrupts.switch.set, initargs=(switch,))
    try:
        yield lambda keys: _as_they_finish(executor, sessions.answer, keys, jobs)
    finally:
        with interrupts.held():
            switch.pull()
            executor.shutdown()
            sessions.close()
