"""How the outputs respond to the variables at one point, in the user's units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from centroid_cli.problem.model import Point

if TYPE_CHECKING:
    from centroid_cli.solver.auto.space.space import Array

_LARGEST = 1e70
_BESIDE = 1e-3  # relative distance in every variable


class Sensitivity(NamedTuple):
    """Both matrices have a column for each of the variables in `axes`.

    `rows` are the slopes of f, as it is minimized, and of the constraints. `root` is a triangle R with
    R'R = J'J for the residuals' Jacobian J. Slopes are right to about `error` of their size.
    """

    x: Point
    axes: list[int]
    scale: "Array"  # of each variable, for telling whether another point is near
    rows: "Array"
    root: "Array | None"
    error: float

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
        return all((abs(matrix) < _LARGEST).all() for matrix in (*matrices, self.scale))

    def holds_at(self, x: Point) -> bool:
        moves = dict(zip(self.axes, self.scale.tolist(), strict=True))
        return all(
            abs(a - b) <= _BESIDE * moves.get(axis, 0.0)
            for axis, (a, b) in enumerate(zip(x, self.x, strict=True))
        )


def is_beside(x: Sequence[float], other: Sequence[float]) -> bool:
    return all(abs(a - b) <= _BESIDE * max(abs(a), abs(b)) for a, b in zip(x, other, strict=True))
