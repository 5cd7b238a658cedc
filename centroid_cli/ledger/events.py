"""What a solver tells of its progress. Traces, progress and plotted paths are made from these."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from centroid_cli.evaluation import Point


class Improved(NamedTuple):
    """The run has a new best point. `f` has the user's sign."""

    evaluations: int
    f: float
    violation: float
    feasible: bool
    x: Point


class FrontGrew(NamedTuple):
    """A point has joined the front, and that is a gain for `patience`. `f` has the user's signs."""

    evaluations: int
    size: int
    f: list[float]


class Accepted(NamedTuple):
    """A point with F = 0 lowers the ceiling: the listing's `Feasible domain`."""

    x: Point


class Centroid(NamedTuple):
    """The next centre of the global stage, XE."""

    x: Point


class RavinePoint(NamedTuple):
    """A station of ROMO, with its penalty F."""

    label: Literal["FO", "FG", "FP", "FD"]
    penalty: float
    x: Point


class Restarted(NamedTuple):
    """A new attempt begins at the point of equation (11)."""

    x: Point


class Lowest(NamedTuple):
    """XH, the point of lowest F in the last step."""

    x: Point
    feasible: bool


Event = Improved | FrontGrew | Accepted | Centroid | RavinePoint | Restarted | Lowest
Emit = Callable[[Event], None]
