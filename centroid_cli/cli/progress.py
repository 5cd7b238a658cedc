"""A line of progress on standard error, if that is a terminal."""

import shutil
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Self

from centroid_cli.cli.console import tell, warn
from centroid_cli.ledger.events import Event, FrontGrew, Improved
from centroid_cli.run.runner import Arrival, Observer
from centroid_cli.support.diagnostics import Diagnostic

_PERIOD = 0.2
_MARKS = 50


class Pace:
    """It goes by the latest evaluations, since a journal answers the first ones at once."""

    def __init__(
        self, budget: int, seconds: float | None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._budget, self._clock = budget, clock
        self._deadline = inf if seconds is None else clock() + seconds
        self._marks: deque[tuple[float, int]] = deque(maxlen=_MARKS)

    def see(self, evaluations: int) -> None:
        if (now := self._clock()) >= (self._marks[-1][0] + _PERIOD if self._marks else -inf):
            self._marks.append((now, evaluations))

    def time_left(self, evaluations: int) -> str:
        if len(self._marks) < 2:
            return ""
        (then, before), now = self._marks[1 if len(self._marks) > 2 else 0], self._clock()
        left = (self._budget - evaluations) * (now - then) / max(evaluations - before, 1)
        minutes, seconds = divmod(round(max(min(left, self._deadline - now), 0.0)), 60)
        return f", {minutes // 60}:{minutes % 60:02}:{seconds:02} left"


class Progress:
    def __init__(self, delay: float = 0.5) -> None:
        self._enabled = sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + delay
        self._length = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def update(self, text: Callable[[], str]) -> None:
        if self._enabled and (now := time.monotonic()) >= self._due:
            self._due = now + _PERIOD
            self._draw(text()[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        """Call it before printing anything else."""
        if self._length:
            self._draw("")

    def tell(self, message: str) -> None:
        self.clear()
        tell(message)

    def warn(self, diagnostic: Diagnostic) -> None:
        self.clear()
        warn(diagnostic)

    def watcher(self, budget: int, seconds: float | None = None) -> Observer | None:
        """For a single run. None where nothing would be shown, so that the run pays nothing."""
        pace = Pace(budget, seconds)

        def describe(evaluations: int, events: list[Event]) -> str:
            text = f"{evaluations} of at most {budget} evaluations{pace.time_left(evaluations)}"
            best = next(
                (event for event in reversed(events) if isinstance(event, Improved | FrontGrew)), None
            )
            if best is None:
                return text
            if isinstance(best, FrontGrew):
                return f"{text}, a front of {best.size} or more points"
            return (
                f"{text}, best f {best.f:.6g}" if best.feasible else f"{text}, violation {best.violation:.3g}"
            )

        def watch(arrival: Arrival) -> None:
            pace.see(arrival.evaluations)
            self.update(lambda: describe(arrival.evaluations, arrival.events))

        return watch if self._enabled else None

    def watch_gap(self, f: float | None, bound: float | None) -> None:
        parts = ["no feasible point" if f is None else f"best f {f:.6g}"]
        parts += ["no bound" if bound is None else f"bound {bound:.6g}"]
        parts += [] if f is None or bound is None else [f"gap {abs(f - bound):.2g}"]
        self.update(lambda: "proving: " + ", ".join(parts))

    def _draw(self, text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(f"\r{text.ljust(self._length)}\r")
            sys.stderr.flush()
        self._length = len(text)
