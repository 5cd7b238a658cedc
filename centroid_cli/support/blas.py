"""Keeps the solver's linear algebra on one thread.

On matrices this small a second thread gains nothing, burns a core, and rounds differently. The user's
model runs outside these blocks, and so keeps its own threads.
"""

import threading
from typing import Any


class _OneThread:
    """The count is the process's, so the last of several searches to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._libraries: list[Any] | None = None
        self._inside = 0
        self._counts: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                import numpy  # noqa: F401 (It loads the library that is to be found.)
                from threadpoolctl import ThreadpoolController

                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            self._inside += 1
            if self._inside == 1:
                self._counts = [
                    (each, count) for each in self._libraries if (count := each.num_threads or 1) > 1
                ]
                for library, _ in self._counts:
                    library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                for library, count in self._counts:
                    library.set_num_threads(count)


one_thread = _OneThread()
