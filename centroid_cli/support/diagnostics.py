"""The catalogue of warnings and notes. docs/diagnostics.md gives the meaning and the remedy of each code."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple


class Code(StrEnum):
    """Scripts depend on these. Add to them, but never give one another meaning."""

    # Warnings on a best point
    STILL_GAINING = "still-gaining"
    NO_MINIMUM = "no-minimum"
    BETTER_MINIMUM = "better-minimum"
    PLATEAU = "plateau"
    NOT_UNIQUE = "not-unique"
    UNBOUNDED = "unbounded"
    FAR_AWAY = "far-away"
    AT_AN_EDGE = "at-an-edge"
    NOISY = "noisy"
    ERROR_CODE = "error-code"
    LIMIT_MISSED = "limit-missed"
    ROUNDING_MISS = "rounding-miss"
    UNSOLVED_CHOICE = "unsolved-choice"
    REQUIRE_NOT_MET = "require-not-met"
    NO_SEED = "no-seed"
    PROOF_IN_DOUBT = "proof-in-doubt"
    # Notes on it
    PROOF_OPEN = "proof-open"
    NOT_SETTLED = "not-settled"
    NO_PRICE = "no-price"
    # On a fit
    UNCHECKED_FIT = "unchecked-fit"
    LOST_IN_ROUNDING = "lost-in-rounding"
    ROUGH_SLOPES = "rough-slopes"
    ABOVE_SIGMA = "above-sigma"
    OUTLIERS = "outliers"
    IDLE_RESIDUALS = "idle-residuals"
    FAILING_ROWS = "failing-rows"
    # On a front
    NO_TRADE_OFF = "no-trade-off"
    BEYOND_THE_END = "beyond-the-end"
    # On a random model
    FEW_DRAWS = "few-draws"
    UNSURE_CONSTRAINT = "unsure-constraint"
    RARE_VALUES = "rare-values"
    FAILING_DRAWS = "failing-draws"
    NOT_RANDOM = "not-random"
    # On a study
    NOT_RANKED = "not-ranked"
    LOST_POINTS = "lost-points"
    # Notes on a deck
    CODE_PAGE = "code-page"
    AMBIGUOUS_KEY = "ambiguous-key"
    UNUSED_BLOCK = "unused-block"
    UNFILLED_FIELD = "unfilled-field"
    SAME_CASES = "same-cases"
    UNUSED_CONSTANT = "unused-constant"
    START_MOVED = "start-moved"
    NOT_LOADED = "not-loaded"
    NAME_CLASH = "name-clash"
    # On a table
    DOUBTFUL_HEADER = "doubtful-header"
    DOUBTFUL_ROW = "doubtful-row"
    DOUBTFUL_DECIMAL = "doubtful-decimal"
    DOUBTFUL_TIME = "doubtful-time"
    TWO_ORIGINS = "two-origins"
    TOTALS = "totals"
    MISSING_VALUES = "missing-values"
    UNIT_DROPPED = "unit-dropped"
    MIXED_UNITS = "mixed-units"
    # On a model's output
    AMBIGUOUS_LABEL = "ambiguous-label"
    REPEATED_LABEL = "repeated-label"
    NOT_REPEATABLE = "not-repeatable"
    FAILED_POINT = "failed-point"
    MODEL_KILLED = "model-killed"
    # On a journal, and on how a run is carried out
    BETTER_IN_JOURNAL = "better-in-journal"
    FAILURES_FROM_JOURNAL = "failures-from-journal"
    OLD_JOURNAL = "old-journal"
    ONE_AT_A_TIME = "one-at-a-time"
    NO_WORKERS = "no-workers"
    NOT_WRITTEN = "not-written"
    NOT_KEPT = "not-kept"


class Fields(dict[str, str]):
    """A diagnostic as results have it: `each["code"]` and `each["text"]`, or `each.code` and `each.text`."""

    @property
    def code(self) -> str:
        return self["code"]

    @property
    def text(self) -> str:
        return self["text"]


class Diagnostic(NamedTuple):
    """`place` is a file and line. One without is about the whole run.

    `aside` is what differs each time, such as a temporary folder. No result has it.
    """

    code: Code
    text: str
    place: str = ""
    aside: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text

    def at(self, place: object) -> "Diagnostic":
        """With this place, unless it has its own."""
        return self if self.place else self._replace(place=str(place))

    def fields(self) -> Fields:
        return Fields(code=self.code.value, text=str(self))


Tell = Callable[[Diagnostic], None]


def tell_nobody(_diagnostic: Diagnostic) -> None:
    pass
