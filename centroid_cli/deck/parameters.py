"""The one table of parameters. Validation, the listing's echo and `centroid init` all read it."""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf

from centroid_cli.ledger.settings import AUTO_EVALUATIONS_PER_VARIABLE, DEFAULT_TOLERANCE, PAPER_EVALUATIONS
from centroid_cli.support import limits


class Kind(Enum):
    WHOLE = auto()
    ODD = auto()
    REAL = auto()
    LENGTH = auto()  # a real whose default is a fraction of L, the mean width of the bounds
    POINT = auto()  # one value for each variable
    PATIENCE = auto()  # a whole number or the word auto
    SERIES = auto()  # a full list, one number or a ramp


@dataclass(frozen=True)
class Parameter:
    """`field` is its name in the solver's settings. Without one, it is only echoed and must be 0.

    A default given as text follows from the rest of the deck, in deck/settings.py.
    """

    name: str
    block: str | None
    field: str | None
    kind: Kind
    default: float | str
    meaning: str
    least: float = -inf
    most: float = inf
    positive: bool = False
    method: str | None = None  # the only method that takes it, for a key of the top level
    label: str | None = None  # in the echo, where the paper's differs from the name

    @property
    def default_text(self) -> str:
        if isinstance(self.default, str):
            return self.default
        return f"{self.default:g}" + (" L" if self.kind is Kind.LENGTH else "")


FIRST_RADIUS, LAST_RADIUS = 0.375, 0.05  # VH's default ramp, in L
_COUNT = 10_000
_BUDGETS = f"{AUTO_EVALUATIONS_PER_VARIABLE} per variable; {PAPER_EVALUATIONS} for paper"

# The defaults of lengths are Table 2's values, divided by the width of its bounds.
_TABLE = (
    Parameter("XO", None, "start", Kind.POINT, "the centre of the bounds", "the starting point"),
    Parameter("max_evaluations", None, "max_evaluations", Kind.WHOLE, _BUDGETS,
              "the most distinct points to evaluate", least=1, most=1e15),
    Parameter("max_seconds", None, "max_seconds", Kind.REAL, "none", "the time limit", positive=True),
    Parameter("tolerance", None, "tolerance", Kind.REAL, DEFAULT_TOLERANCE,
              "how far a constraint may be missed", least=0),
    Parameter("seed", None, "seed", Kind.WHOLE, 0, "selects the random numbers",
              least=0, most=1e15, method="auto"),
    Parameter("target", None, "target", Kind.REAL, "none", "stop at a feasible point this good",
              method="auto"),
    Parameter("patience", None, "patience", Kind.PATIENCE, "none",
              "stop after so many evaluations without a gain, or auto", least=1, most=1e15, method="auto"),
    Parameter("parallel", None, "parallel", Kind.WHOLE, 1, "the most points in one round",
              least=1, most=limits.PARALLEL, method="auto"),

    Parameter("IM", "centroid", "iterations", Kind.WHOLE, 20, "the most stars in an attempt",
              least=1, most=_COUNT),
    Parameter("KPM", "centroid", "short_moves", Kind.WHOLE, 3,
              "short moves in a row that end the stage", least=1, most=_COUNT),
    Parameter("KAPM", "centroid", "attempts", Kind.WHOLE, 1, "attempts under one ceiling",
              least=1, most=_COUNT),
    Parameter("IP", "centroid", "memory", Kind.WHOLE, "IM", "stars kept in memory", least=1, most=_COUNT),
    Parameter("ICVL", "centroid", "depth_exponent", Kind.ODD, 1, "the odd power of S - F in a weight",
              least=1, most=999),
    Parameter("DELTP", "centroid", "ceiling_drop", Kind.REAL, 0.1,
              "how far the ceiling lies under the last feasible f", positive=True),
    Parameter("CVL", "centroid", "penalty_exponent", Kind.REAL, 0.2, "the power of F in a weight", least=0),
    Parameter("A", "centroid", "penalty_offset", Kind.REAL, 1, "keeps a weight finite as F nears 0",
              least=0),
    Parameter("DM1", "centroid", "max_move", Kind.LENGTH, 0.375, "the longest move of the centre",
              positive=True, label="DM 1"),
    Parameter("DM2", "centroid", "short_move", Kind.LENGTH, 0.05, "a move below this is short",
              least=0, label="DM 2"),
    Parameter("CZU", "centroid", None, Kind.REAL, 0, "unexplained in the paper; must be 0"),
    Parameter("CS", "centroid", "level_factor", Kind.REAL, 1.6, "the level S over the mean of F", least=1),
    Parameter("VH", "centroid", "star_radii", Kind.SERIES, f"{FIRST_RADIUS} L to {LAST_RADIUS} L",
              "the radius of each of the IM stars", positive=True),
    Parameter("C1", "centroid", "age_weights", Kind.SERIES, 1,
              "the weight of each of the IP stars, newest first", positive=True),
    Parameter("XL", "centroid", "region_centre", Kind.POINT, "the centre of the bounds",
              "the centre of the region, for restarts"),

    Parameter("KMV", "romo", "coarse_steps", Kind.WHOLE, 10, "coarse steps along a line",
              least=1, most=_COUNT),
    Parameter("KMC", "romo", "fine_steps", Kind.WHOLE, 4, "fine steps to each side", least=0, most=_COUNT),
    Parameter("IZM", "romo", "descents", Kind.WHOLE, 6, "descents into the ravine", least=1, most=_COUNT),
    Parameter("KAPMR", "romo", None, Kind.WHOLE, 0, "unexplained in the paper; must be 0"),
    Parameter("H", "romo", "difference_step", Kind.LENGTH, 0.03, "the step of the central difference",
              positive=True),
    Parameter("HVL", "romo", "coarse_step", Kind.LENGTH, 0.0375, "the coarse step", positive=True),
    Parameter("HVLC", "romo", "fine_step", Kind.LENGTH, 0.005, "the fine step", positive=True),
    Parameter("D", "romo", "overshoot", Kind.LENGTH, 0.075, "the step past a floor point", positive=True),
    Parameter("OMEGA", "romo", "cavity_ratio", Kind.REAL, 0.2, "a cavity's share of the region",
              least=0, label="Omega"),
)  # fmt: skip

PARAMETERS = {parameter.name: parameter for parameter in _TABLE}
