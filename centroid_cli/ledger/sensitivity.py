"""How the outputs respond to the variables at one point, in the user's units."""

from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample

if TYPE_CHECKING:
    from centroid_cli.algebra import Array

_LARGEST = 1e70
QUIET = 1e-7  # noise of a fit, below which it is only rounding
_FALL = 9.0
_BESIDE = 1e-3  # relative distance in every variable


class Accuracy(NamedTuple):
    """What a careful look at a fit adds to its slopes."""

    errors: "Array"  # of each column of the residuals' Jacobian, relative to its length
    steps: frozenset[int] = frozenset()  # the axes that have no slope, though they have an effect further off
    noise: float = 0.0  # at most, relative to the length of the residuals
    of_outputs: "Array | None" = None  # the slopes of a model's named outputs


class Sensitivity(NamedTuple):
    """Both matrices have a column for each of the variables in `axes`.

    `rows` are the slopes of f, as it is minimized, and of the constraints. `root` is a triangle R with
    R'R = J'J for the residuals' Jacobian J. Slopes are right to about `error` of their size.
    `idle` counts the rows that formulas mask, and `of_named` has the slopes of the named values,
    with a row for each entry of a vector.
    """

    x: Point
    axes: list[int]
    scale: "Array"  # of each variable, for telling whether another point is near
    rows: "Array"
    root: "Array | None"
    error: float
    f: float = inf  # of a fit
    idle: int | None = None
    accuracy: Accuracy | None = None
    of_named: "dict[str, Array] | None" = None
    jacobian: "Array | None" = None  # of a fit's residuals
    kinks: Sequence[int] = ()  # the constraints whose slopes differ on the two sides

    @property
    def rounding(self) -> float:
        """About the sum of squares that is left by rounding, in the terms that make the residuals."""
        if self.root is None:
            return 0.0
        return float(((1e-14 * self.root * [self.x[axis] for axis in self.axes]) ** 2).sum())

    @property
    def is_sound(self) -> bool:
        """Whether the squares of its slopes are finite, as LAPACK needs them to be."""
        matrices = [self.rows] if self.root is None else [self.rows, self.root]
        if self.accuracy and (self.scale < _LARGEST).all():  # A prefactor of 1e-70 has slopes to match.
            return all(
                (abs(matrix) * self.scale.clip(1 / _LARGEST, 1.0) < _LARGEST).all() for matrix in matrices
            )
        return all((abs(matrix) < _LARGEST).all() for matrix in (*matrices, self.scale))

    def rise(self, x: Point, other: Point) -> float:
        """Of a fit's f from a minimum to another point, if the residuals were linear."""
        if self.root is None or not self.is_sound:
            return 0.0
        moves = [min(max(other[axis] - x[axis], -_LARGEST), _LARGEST) for axis in self.axes]
        return sum(change * change for change in (self.root @ moves).tolist())

    def serves(self, best: Sample) -> bool:
        """Whether it is near enough to a fit's best point to tell if that is a minimum."""
        return self.holds_at(best.x) and self.f - best.f <= _FALL * abs(best.f) + self.rounding

    def holds_at(self, x: Point) -> bool:
        moves = dict(zip(self.axes, self.scale.tolist(), strict=True))
        return all(
            abs(a - b) <= _BESIDE * moves.get(axis, 0.0)
            for axis, (a, b) in enumerate(zip(x, self.x, strict=True))
        )


def is_beside(x: Sequence[float], other: Sequence[float]) -> bool:
    return all(abs(a - b) <= _BESIDE * max(abs(a), abs(b)) for a, b in zip(x, other, strict=True))
