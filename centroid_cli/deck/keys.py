"""The block of each key, and the ways that keys are spelt."""

import re
from functools import lru_cache

from centroid_cli.deck.key_table import PARAMETERS, names_in
from centroid_cli.deck.nodes import Block, Node
from centroid_cli.support.errors import nearest, quoted, suggestion

TOP = "the top level"
RAMP = "a ramp"
VARIABLE = "a variable"

DATA = "data"
OUTPUT = "an output"

DIRECTIONS = ("minimize", "maximize")
FITS = ("least_squares", "log_likelihood")
OBJECTIVE_KEYS = (*DIRECTIONS, *FITS)
FORMULA_KEYS, TABLE_KEYS, MODEL_KEYS = names_in("fit", "formulas"), names_in("table"), names_in("model")
# In these blocks the keys are the user's own names, where case counts.
NAMED_BLOCKS = (
    "variables",
    "constants",
    "let",
    "columns",
    "outputs",
    "templates",
    "choices",
    "cases",
    "scatter",
    *DIRECTIONS,
)


KEYS = {
    TOP: names_in("top"),
    "centroid": names_in("centroid"),
    "romo": names_in("romo"),
    "problem": names_in("problem", "cases", "study", "fit", "formulas", "model"),
    DATA: names_in("file", "table"),
    OUTPUT: names_in("output", "table"),
    VARIABLE: names_in("variable"),
    RAMP: ("from", "to"),
}
# Where one of these is null, it is as if it were not there.
HAVE_DEFAULTS = {
    *PARAMETERS,
    "method",
    "report",
    "compare",
    "prove",
    "stochastic",
    "bound_weight",
    "timeout",
    "workdir",
    "combine",
    "loss",
}
_SPELLINGS = {
    "x0": "xo", "delt": "deltp", "ømega": "omega", "∅mega": "omega", "ω": "omega",
    "c1(i)": "c1", "vh(i)": "vh", "minimise": "minimize", "maximise": "maximize",
}  # fmt: skip


@lru_cache(maxsize=512)
def fold(key: str) -> str:
    """One spelling for `DM 1`, `dm1` and `DM_1`, and for `X0`, `XO` and `Vector XO`."""
    folded = re.sub(r"[\s_-]", "", key.casefold()).removeprefix("vector")
    return _SPELLINGS.get(folded, folded)


_BY_FOLDED = {block: {fold(key): key for key in keys} for block, keys in KEYS.items()}


def canonical(key: str, block: str) -> str | None:
    return _BY_FOLDED[block].get(fold(key))


def child(node: Node, key: str) -> Node | None:
    """The value of a key in a block, however it is spelt."""
    entries = node.entries if isinstance(node, Block) else []
    return next((entry.value for entry in entries if fold(entry.key.text) == fold(key)), None)


def home(key: str) -> str | None:
    """The block that a key belongs in."""
    return next((block for block in (TOP, "centroid", "romo", "problem") if canonical(key, block)), None)


def complaint(key: str, block: str) -> str:
    """Why `key` cannot stand in `block`, and the remedy."""
    if place := home(key):
        return f"this key is in the wrong block; move it {'to' if place == TOP else 'under'} {place}"
    if block == "problem" and canonical(key, DATA):
        return f"this key belongs to the data; write data: {{file: ..., {key}: ...}}"
    if fold(key) in ("n", "m"):
        return "N and M follow from the problem; remove the key"
    if ":" in key or "=" in key:
        return "unknown key; write 'key: value', with a space after the colon"
    if not nearest(key, KEYS[block]) and (other := nearest(key, PARAMETERS)):
        return f"unknown key {quoted(key)}; did you mean {other}, which belongs in {home(other)}?"
    return f"unknown key {quoted(key)}; {suggestion(key, KEYS[block])}"
