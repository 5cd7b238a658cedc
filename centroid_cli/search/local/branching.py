"""Steps that end on the grids, by branch and bound on a trust region's quadratic program."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.search import tuning
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.space import Space

_NODES = 20  # quadratic programs
ON_GRID = 1e-6  # in radii


class Branching:
    """Offsets are from `centre`, in `radii`."""

    def __init__(self, region: Region, space: Space, centre: Array, radii: Array) -> None:
        self._region = region
        self._space = space
        self._centre = centre
        self._radii = radii

    def steps(self, relaxed: Array) -> Iterator[Array]:
        """About the best first. After some quadratic programs, what is left is only rounded."""
        region, space, order, nodes = self._region, self._space, count(), _NODES
        is_on_a_grid = np.isin(np.arange(len(relaxed)), space.grids)
        seen: set[bytes] = set()
        heap = [(0.0, next(order), relaxed, region.walls.lower, region.walls.upper)]
        while heap:
            _, _, z, lower, upper = heapq.heappop(heap)
            rounded = self._rounded(z)
            misses = np.where(is_on_a_grid & (upper - lower > ON_GRID), np.abs(z - rounded), -1.0)
            axis = int(misses.argmax()) if misses.max() >= 0.0 else None
            is_whole = axis is None or abs(z[axis] - rounded[axis]) <= ON_GRID
            if (is_whole or nodes <= 0) and (cell := rounded[self._space.grids].tobytes()) not in seen:
                seen.add(cell)
                yield self._corrected(rounded)
            if axis is None or nodes <= 0:
                continue
            for low, high in self._parts(axis, z[axis], lower[axis], upper[axis], is_whole):
                nodes -= 1
                lows, highs = lower.copy(), upper.copy()
                lows[axis], highs[axis] = min(low, high), high
                if step := region.solve(relaxed, lows, highs):
                    move = np.clip(step.move, lows, highs)
                    heapq.heappush(heap, (region.cost(move), next(order), move, lows, highs))
        if not seen:  # The constraints cannot be met in the region, and the relaxed step goes toward them.
            yield self._corrected(self._rounded(relaxed))

    def _parts(
        self, axis: int, at: float, lower: float, upper: float, is_whole: bool
    ) -> list[tuple[float, float]]:
        """The ranges on each side of `at`. If it is on the grid, a third holds it, so that others vary."""
        below, nearest, above = (self._on_grid(axis, at, steps) for steps in (-1, 0, 1))
        if is_whole:
            parts = [(lower, below)] if below < nearest else []
            parts += [(nearest, nearest), (above, upper)] if nearest < above else [(nearest, nearest)]
        else:
            parts = [(lower, nearest), (above, upper)] if nearest < at else [(lower, below), (nearest, upper)]
        return [(low, high) for low, high in parts if low <= high + ON_GRID]

    def _rounded(self, z: Array) -> Array:
        """A front's step has one more coordinate, its level."""
        grids, rounded = self._space.grids, z.copy()
        here = self._space.rounded(self._centre + z[: len(self._centre)] * self._radii)
        rounded[grids] = ((here - self._centre) / self._radii)[grids]
        return rounded

    def _on_grid(self, axis: int, offset: float, steps: int) -> float:
        centre, radius = float(self._centre[axis]), float(self._radii[axis])
        return (self._space.axes[axis].neighbour(centre + float(offset) * radius, steps) - centre) / radius

    def _corrected(self, z: Array) -> Array:
        region, grids = self._region, self._space.grids
        if len(grids) < len(z) and len(region.multipliers):
            lower, upper = region.walls.lower.copy(), region.walls.upper.copy()
            lower[grids] = upper[grids] = z[grids]
            for _ in range(tuning.CORRECTIONS):
                if step := region.solve(z, lower, upper) or region.approach(z, lower, upper):
                    z = np.clip(step.move, lower, upper)
        return z
