"""What stands in a fit's listing in place of a standard error that would mislead."""

from enum import StrEnum

TOLD_FROM = "cannot be told from "  # and the names of the others


class Remark(StrEnum):
    FIXED = "fixed"
    ON_A_GRID = "on a grid"
    ON_A_BOUND = "on a bound"
    HELD = "held by a constraint"
    NO_EFFECT = "has no effect"
    NO_SLOPE = "acts only in steps"
    TOO_FEW = "too few points"
    ROUNDING = "lost in rounding"
    ROUGH = "slopes too rough"
    NO_MINIMUM = "no smooth minimum"
    UNKNOWN = "unknown"
