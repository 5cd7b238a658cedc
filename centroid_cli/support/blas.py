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
            self._inside += 1
            if self._libraries is None:
                self._list_libraries()
            if self._inside == 1:
                self._limit()

    def include_new_libraries(self) -> None:
        """Call it after loading a compiled part of SciPy, which brings a BLAS of its own."""
        with self._lock:
            self._list_libraries()
            if self._inside:
                self._limit()

    def _list_libraries(self) -> None:
        import numpy  # noqa: F401 (It loads the library that is to be found.)
        from threadpoolctl import ThreadpoolController

        self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers

    def _limit(self) -> None:
        for library in self._libraries or ():
            if (count := library.num_threads or 1) > 1:
                self._counts.append((library, count))
                library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                for library, count in self._counts:
                    library.set_num_threads(count)
                self._counts = []


one_thread = _OneThread()
