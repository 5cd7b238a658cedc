"""Arithmetic on points, in plain floats.

At these sizes NumPy's call overhead outweighs its speed. Sums are loops because the built-in `sum`
rounds differently from Python 3.12 on, and listings must have the same bytes on every version.
"""

from collections.abc import Iterator, Sequence
from math import inf, sqrt

from centroid_cli.evaluation import Point


def moved(point: Point, distance: float, direction: Sequence[float]) -> Point:
    return tuple([value + distance * direction[axis] for axis, value in enumerate(point)])


def on_a_line(point: Point, distances: Sequence[float], direction: Sequence[float]) -> Iterator[Point]:
    """`moved` by each distance."""
    columns = [[value + step * direction[axis] for step in distances] for axis, value in enumerate(point)]
    return zip(*columns)  # noqa: B905 (With a keyword, the call is twice as slow.)


def moved_on_axis(point: Point, distance: float, axis: int) -> Point:
    coordinates = list(point)
    coordinates[axis] += distance
    return tuple(coordinates)


def difference(head: Point, tail: Point) -> Point:
    return moved(head, -1.0, tail)


def length(vector: Sequence[float]) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    if 1e-280 < total < inf:
        return sqrt(total)
    # The squares overflowed or lost digits to underflow.
    largest = max(map(abs, vector))
    if not 0.0 < largest < inf or total != total:
        return total
    return largest * length([value / largest for value in vector])


def unit(vector: Sequence[float]) -> Point | None:
    """The vector's direction, or None where it has none."""
    size = length(vector)
    return tuple([value / size for value in vector]) if 0.0 < size < inf else None
