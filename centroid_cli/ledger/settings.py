"""The inputs of a run, in words. deck/key_table.py maps the FORTRAN mnemonics to them."""

from dataclasses import dataclass, field
from typing import Literal

from centroid_cli.evaluation import Point

DEFAULT_TOLERANCE = 1e-6
PAPER_EVALUATIONS = 100_000
AUTO_EVALUATIONS_PER_VARIABLE = 1_000
STUDY_ROWS, STUDY_EVALUATIONS = 4096, 50  # for each input and two more: of formulas, and of a model
PROOF_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the ledger reads, under either method."""

    max_evaluations: int
    start: Point | None = None
    max_seconds: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    scales_tolerance: bool = False  # whether a constraint with small terms is held more tightly
    target: float | None = None
    parallel: int = 1
    patience: int | Literal["auto"] | None = None
    prove: bool = False  # `paper` refuses it.


@dataclass(frozen=True, kw_only=True)
class AutoSettings(Settings):
    """The inputs of `method: auto`."""

    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class PaperSettings(Settings):
    """The inputs of `method: paper`."""

    start: Point = field()
    # The ceiling and the restarts
    ceiling_drop: float
    attempts: int
    region_centre: Point
    cavity_ratio: float
    # The centroid stage
    iterations: int
    memory: int
    star_radii: tuple[float, ...]
    age_weights: tuple[float, ...]
    level_factor: float
    depth_exponent: int
    penalty_exponent: float
    penalty_offset: float
    max_move: float
    short_move: float
    short_moves: int
    # ROMO
    coarse_steps: int
    fine_steps: int
    descents: int
    difference_step: float
    coarse_step: float
    fine_step: float
    overshoot: float
