"""The one table of a deck's keys.

The checks, the listing's echo, `centroid init` and the manual's tables (`make reference`) all read it.
"""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf

from centroid_cli.ledger.settings import (
    AUTO_EVALUATIONS_PER_VARIABLE,
    DEFAULT_TOLERANCE,
    PAPER_EVALUATIONS,
    PROOF_SECONDS,
)
from centroid_cli.support import limits


class Kind(Enum):
    OTHER = auto()  # It has a reader of its own.
    WHOLE = auto()
    ODD = auto()
    REAL = auto()
    LENGTH = auto()  # a real whose default is a fraction of L, the mean width of the bounds
    POINT = auto()  # one value for each variable
    PATIENCE = auto()  # a whole number or the word auto
    SERIES = auto()  # a full list, one number or a ramp


@dataclass(frozen=True)
class Row:
    """`meaning` is plain, and the manual adds `more` to it, in Markdown.

    A parameter is a key of a known kind. `field` is its name in the settings; without one, it is only echoed
    and must be 0. A default given as text follows from the rest of the deck, in deck/settings.py.
    """

    name: str
    meaning: str
    more: str = ""
    kind: Kind = Kind.OTHER
    field: str | None = None
    default: float | str = ""
    example: str = ""  # of a value
    least: float = -inf
    most: float = inf
    positive: bool = False
    method: str | None = None  # the only method that takes it
    label: str | None = None  # in the echo, where the paper's differs from the name

    @property
    def default_text(self) -> str:
        if isinstance(self.default, str):
            return self.default
        return f"{self.default:g}" + (" L" if self.kind is Kind.LENGTH else "")


FIRST_RADIUS, LAST_RADIUS = 0.375, 0.05  # VH's default ramp, in L
_COUNT = 10_000
_BUDGETS = f"{AUTO_EVALUATIONS_PER_VARIABLE} per variable; {PAPER_EVALUATIONS} for paper"
_CENTRE = "the centre of the bounds"

# By group. The defaults of lengths are Table 2's values, divided by the width of its bounds.
GROUPS: dict[str, tuple[Row, ...]] = {
    "top": (
        Row("problem", "a name from `centroid problems`, a file's path from the deck's folder, or a block",
                "It has [a page of its own](problems.md).", default="required"),
        Row("title", "the listing's first line", default="none"),
        Row("method", "`paper` or `auto`", "See [the paper's method](method.md) and [auto](auto.md).",
                default="`paper` with a `centroid` or `romo` block, else `auto`"),
        Row("XO", "the starting point",
                "Required with an infinite bound. `auto` clips it to the bounds, and takes "
                "[scales](auto.md#scales) from it.", Kind.POINT, "start", _CENTRE, "[0, 0]"),
        Row("max_evaluations", "the most distinct points to evaluate", "",
                Kind.WHOLE, "max_evaluations", _BUDGETS, "2000", least=1, most=1e15),
        Row("max_seconds", "the time limit",
                "It is checked between evaluations. A run that it ends is not repeatable. "
                f"With `prove`, it is {PROOF_SECONDS:g} by default.",
                Kind.REAL, "max_seconds", "none", "60", positive=True),
        Row("tolerance", "how far a constraint may be missed",
                "It is in the constraint's own unit, and bounds get none. By default, `auto` allows less for "
                "[a constraint on tiny numbers](auto.md#scales).",
                Kind.REAL, "tolerance", DEFAULT_TOLERANCE, least=0),
        Row("seed", "selects the random numbers", "The same seed gives the same run.",
                Kind.WHOLE, "seed", 0, least=0, most=1e15, method="auto"),
        Row("target", "stop at a feasible point this good", "",
                Kind.REAL, "target", "none", "1.53", method="auto"),
        Row("patience", "stop after so many evaluations without a gain, or auto",
                "See [when to stop](auto.md#when-to-stop).",
                Kind.PATIENCE, "patience", "none", least=1, most=1e15, method="auto"),
        Row("parallel", "the most points in one round", "[Up to 1,000](parallel.md).",
                Kind.WHOLE, "parallel", 1, least=1, most=limits.PARALLEL, method="auto"),
        Row("prove", "whether to prove the answer to be the global optimum",
                "For formulas: see [Proofs](proofs.md).", default="`false`", method="auto"),
        Row("report", "how much the listing says",
                "`full` adds [the account of the answer](output.md#the-account-of-an-answer). `answer` is "
                "[the one to store](output.md#a-listing-to-store), with `auto`.", default="`short`"),
        Row("compare", "how `check` compares this deck, whatever its flags say",
                "`bytes` or [`answers`](batches.md#comparing-answers).", default="as the flags say"),
        Row("sweep", "values to vary", "See [below](#sweeps).", default="none"),
        Row("centroid", "the parameters of the paper's global stage", default="none"),
        Row("romo", "those of its local stage", default="none"),
    ),
    "centroid": (
        Row("IM", "the most stars in an attempt", "", Kind.WHOLE, "iterations", 20, least=1, most=_COUNT),
        Row("KPM", "short moves in a row that end the stage", "",
                Kind.WHOLE, "short_moves", 3, least=1, most=_COUNT),
        Row("KAPM", "attempts under one ceiling", "OMEGA (KAPM - 1) must be below 1.",
                Kind.WHOLE, "attempts", 1, least=1, most=_COUNT),
        Row("IP", "stars kept in memory", "", Kind.WHOLE, "memory", "IM", "20", least=1, most=_COUNT),
        Row("ICVL", "the odd power of S - F in a weight", "At most 999.",
                Kind.ODD, "depth_exponent", 1, least=1, most=999),
        Row("DELTP", "how far the ceiling lies under the last feasible f",
                "Where a constraint is active, expect f to about this precision.",
                Kind.REAL, "ceiling_drop", 0.1, positive=True),
        Row("CVL", "the power of F in a weight", "0 or more.", Kind.REAL, "penalty_exponent", 0.2, least=0),
        Row("A", "keeps a weight finite as F nears 0", "0 or more.",
                Kind.REAL, "penalty_offset", 1, least=0),
        Row("DM1", "the longest move of the centre", "",
                Kind.LENGTH, "max_move", 0.375, positive=True, label="DM 1"),
        Row("DM2", "a move below this is short", "", Kind.LENGTH, "short_move", 0.05, least=0, label="DM 2"),
        Row("CZU", "unexplained in the paper; must be 0", "", Kind.REAL, None, 0),
        Row("CS", "the level S over the mean of F", "1 or more.", Kind.REAL, "level_factor", 1.6, least=1),
        Row("VH", "the radius of each of the IM stars", "", Kind.SERIES, "star_radii",
                f"{FIRST_RADIUS} L to {LAST_RADIUS} L", "{from: 1.5, to: 0.2}", positive=True),
        Row("C1", "the weight of each of the IP stars, newest first", "",
                Kind.SERIES, "age_weights", 1, positive=True),
        Row("XL", "the centre of the region, for restarts", "",
                Kind.POINT, "region_centre", _CENTRE, "[0, 0]"),
    ),
    "romo": (
        Row("KMV", "coarse steps along a line", "", Kind.WHOLE, "coarse_steps", 10, least=1, most=_COUNT),
        Row("KMC", "fine steps to each side", "", Kind.WHOLE, "fine_steps", 4, least=0, most=_COUNT),
        Row("IZM", "descents into the ravine", "", Kind.WHOLE, "descents", 6, least=1, most=_COUNT),
        Row("KAPMR", "unexplained in the paper; must be 0", "", Kind.WHOLE, None, 0),
        Row("H", "the step of the central difference", "",
                Kind.LENGTH, "difference_step", 0.03, positive=True),
        Row("HVL", "the coarse step", "", Kind.LENGTH, "coarse_step", 0.0375, positive=True),
        Row("HVLC", "the fine step", "", Kind.LENGTH, "fine_step", 0.005, positive=True),
        Row("D", "the step past a floor point", "", Kind.LENGTH, "overshoot", 0.075, positive=True),
        Row("OMEGA", "a cavity's share of the region", "",
                Kind.REAL, "cavity_ratio", 0.2, least=0, label="Omega"),
    ),
    "problem": (
        Row("variables", "names with `[lower, upper]`",
                "Equal bounds fix a variable, and `inf` or `-inf` opens a side. A block gives a "
                "[vector, a grid or a scale](#kinds-of-variable)."),
        Row("require", "inequalities on the variables that must hold before the model may run",
                "An example is `inner <= outer - 1`. A point that breaks one is not evaluated, and costs "
                "none of the budget. They must hold exactly, with no `tolerance`. On grids that means in "
                "decimals, so 0.1 + 0.2 is at most 0.3.", method="auto"),
        Row("bound_weight", "the weight of the bounds in `paper`'s penalty",
                "[The default is 10](method.md#the-penalty)."),
        Row("title", "a description, for `centroid problems`"),
    ),
    "cases": (
        Row("cases", "each case by its name, with its own constants", "Or a [data file](#a-file-of-cases)."),
        Row("combine", "how the cases' objectives make f", "`worst`, which is the default, `mean` or `sum`."),
    ),
    "study": (
        Row("scatter", "the standard deviations of variables and constants, each a number or a percentage",
                "`run` ignores it.", example="{R: 2%, E: 5000}"),
    ),
    "case": (
        Row("data", "its own file of data", "It is read with the keys of the problem's `data`."),
        Row("files", "what the model needs in this case, beside the problem's `files`"),
        Row("weight", "multiplies its objective in a mean or a sum, and its squares in a fit",
                "The default is 1."),
    ),
    "formulas": (
        Row("constants", "numbers, lists, tables (lists of rows), or formulas on earlier constants",
                "Bounds and sizes may use them."),
        Row("let", "named values, computed in order at every point", "They may be vectors."),
        Row("minimize", "the objective, one number", "Two or three make a [trade-off](tradeoffs.md)."),
        Row("maximize", "the same, for a maximum", "Results give f with your sign."),
        Row("subject_to", "comparisons with `<=`, `>=` or `==`",
                "`0.5 <= r <= 2` is two constraints, and a comparison of vectors is one for each entry."),
    ),
    "fit": (
        Row("data", "a file, or a list of files", "See [data files](data.md)."),
        Row("least_squares", "the residuals, or a list of such formulas",
                "It takes the place of `minimize`."),
        Row("where", "the rows to keep", "It may use columns and constants.", example="t < 8 and y > 0"),
        Row("sigma", "the known deviation of each residual: a column, a number, or a formula",
                "For a list under `least_squares`, give one or a list.", example="dy"),
        Row("loss", "makes wild points count for less",
                "Or `huber` or `soft_l1`: see [below](#wild-points).", example="cauchy", method="auto"),
        Row("log_likelihood", "its logarithm for each row, or a list of such formulas",
                "It takes the place of `least_squares`: see [below](#likelihoods).", method="auto"),
    ),
    "model": (
        Row("python", "`file.py:function`"),
        Row("command", "the program and its arguments, as a list", "No shell is involved."),
        Row("outputs", "the role of each value that the model gives, in order",
                "[The default](#roles) is `[objective]`. Or give the values "
                "[names](simulators.md#named-outputs), and state the problem as formulas on them."),
        Row("templates", "input files to write for each point",
                "See [templates](simulators.md#templates)."),
        Row("stdin", "a template for a program's standard input",
                "See [arguments](simulators.md#arguments-and-standard-input)."),
        Row("stochastic", "`true` if every call gives a new draw", "See [random models](random.md)."),
        Row("timeout", "seconds for one evaluation", "By default there is no limit."),
        Row("workdir", "where it runs", "See [below](#where-a-model-runs)."),
        Row("files", "what it needs there"),
    ),
    "variable": (
        Row("bounds", "`[lower, upper]`", "With `size`, one pair or a pair for each entry."),
        Row("size", "makes it a vector", "It combines with every other key."),
        Row("scale", "it is searched by its logarithm, from the geometric centre",
                "The lower bound must be above 0.", example="log", method="auto"),
        Row("integer", "the whole numbers within the bounds", example="true", method="auto"),
        Row("step", "the lower bound plus whole steps, as exact decimals: 0.3, not 0.30000000000000004",
                method="auto"),
        Row("values", "only these numbers, in place of `bounds`",
                'It may be a formula, such as `"10*[1..5]"`.', method="auto"),
        Row("choices", "words in no order, as in `[hc4, bt4]`, in place of `bounds`",
                "Each may have its own numbers: see [below](#choices).", method="auto"),
    ),
    "file": (
        Row("file", "the path from the deck's folder, or a list of them",
                "A list is [stacked](fits.md#several-files-or-groups). With no other key, write "
                "`data: cooling.csv`."),
        Row("encoding", "any that Python knows", example="cp1251"),
        Row("sheet", "the sheet of a workbook", "The default is the first visible one.", example="Results"),
    ),
    "table": (
        Row("columns", "only these columns, under these names",
                "Each is a header, or a number from 1. A number in quotes is a header if the file has it. "
                "A list picks them by header.", example='{t: "Time (s)", y: 3}'),
        Row("rows", "the lines of the file that hold the data",
                "Either end may be left out. A list, as in `[2..9, 12..20]`, joins several spans.",
                example="449..520"),
        Row("separator", "one sign, or `tab` or `spaces`", example='";"'),
        Row("header", "the line with the names, or `none`", example="447"),
        Row("skip", "lines that begin so are passed over", example="[Run]"),
        Row("comments", "lines that begin with `#` are rows too, and `#12` in the first column is 12",
                example="false"),
        Row("missing", "a row with one of these in a column that is used is dropped",
                "A note gives the count.", example='[NA, "", -99.99]'),
        Row("decimal", "the decimal mark", "The other one then separates thousands.", example='","'),
        Row("dates", "the order of day, month and year, where the column does not show it",
                "`mdy` and `ymd` are the others. With it, `20240301` is a date. `none` keeps such numbers as "
                "they are.", example="dmy"),
    ),
    "output": (
        Row("after", "the text that the number follows", "Of several places, the last counts."),
        Row("file", "the file to read, in place of standard output"),
        Row("size", "makes it a vector of so many numbers",
                "They may wrap. `size(t)` gives one for each row of the data."),
        Row("all", "the number at every place of `after`, in order, as a sweep prints them",
                "It is [a column](#tables) of any length or, with `size`, a vector of exactly that many.",
                example="true"),
    ),
}  # fmt: skip

PARAMETERS = {key.name: key for keys in GROUPS.values() for key in keys if key.kind is not Kind.OTHER}


def names_in(*groups: str) -> tuple[str, ...]:
    return tuple(key.name for group in groups for key in GROUPS[group])
