"""Sizes past which a deck is refused. They lie far above real use; docs/decks.md lists them."""

FILE_BYTES = 1_000_000
YAML_VALUES = 100_000  # with every alias expanded; a long text counts once more for each 8 characters
NESTING = 40  # of YAML collections, and of brackets in a formula
FORMULA_CHARACTERS = 20_000
FORMULA_STEPS = 200_000  # for all of a problem's formulas, with vectors and sums written out
VARIABLES = 1_000
PARALLEL = 1_000  # points in a round
DATA_ROWS = 2_000_000
DATA_BYTES = 250_000_000
TEMPLATE_BYTES = 50_000_000
COLUMN_NUMBERS = 1_000_000_000  # that formulas on columns hold at once
OUTPUT_SIZE = 20_000  # numbers of one output
OUTPUT_NUMBERS = 1_000_000  # of all outputs
OUTPUT_BYTES = 250_000_000  # of what a program prints, or of one file that it writes
SWEEP_RUNS = 10_000
FAULTS = 100  # reported for one deck
CASES = 1_000
