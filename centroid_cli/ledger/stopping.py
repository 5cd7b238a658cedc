"""Why a run ends."""

import time
from enum import StrEnum
from math import inf

from centroid_cli.ledger.patience import Patience
from centroid_cli.ledger.settings import Settings

# Repeats cost nothing, so without this a search that only repeats itself would never meet its budget.
MAX_REPEATS_IN_A_ROW = 100_000


class Stop(StrEnum):
    """Why a run ended."""

    COMPLETED = "completed"
    MAX_EVALUATIONS = "max_evaluations"
    MAX_SECONDS = "max_seconds"
    TARGET = "target"
    STALLED = "stalled"
    NO_NEW_POINTS = "no_new_points"
    PROVED = "proved"
    INTERRUPTED = "interrupted"


class Deadlines:
    """The clock and the patience of a run, which may end it before its budget does."""

    def __init__(self, settings: Settings, patience: Patience) -> None:
        self._time = inf if settings.max_seconds is None else time.monotonic() + settings.max_seconds
        self._patience = patience
        self.are_set = settings.patience is not None or self._time < inf

    def passed(self, evaluations: int, has_begun: bool) -> Stop | None:
        if has_begun and time.monotonic() >= self._time:
            return Stop.MAX_SECONDS
        return Stop.STALLED if self._patience.is_over(evaluations) else None
