"""Moves between the cells of the grids, with the continuous variables solved again in each."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.branching import Branching
from centroid_cli.search.local.polish import POLISH_GAIN
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.ranking import is_gain

_REACH = 2.0  # steps of the grids, over which a surrogate proposes cells
_FINEST, _COARSEST = 1e-4, 0.25  # radius of the continuous variables, which follows the grids' steps

# Solves the continuous variables from a sample, for as long as it may beat a rival, and gives its best.
Solve = Callable[[Sample, Sample | None], Steps[Sample]]


class GridMoves:
    """A surrogate proposes the cells. None that has been solved is proposed again."""

    def __init__(self, context: Context, solve: Solve) -> None:
        self._context = context
        self._space = context.space
        self._solve = solve
        self._solved: set[tuple[float, ...]] = set()
        self._arrivals: Counter[tuple[float, ...]] = Counter()

    def improve(self, region: TrustRegion) -> Steps[Sample]:
        """From where the trust region ended, until several cells in a row bring no gain."""
        context, space = self._context, self._space
        is_mixed = len(space.grids) < space.size
        self._solved.add(cell := self._cell(region.best.x))
        self._arrivals[cell] += 1
        # The cells around a known one are tried ever more rarely: at the 1st, 2nd, 4th arrival and so on.
        if self._arrivals[cell].bit_count() > 1:
            return region.best
        best = yield from self._solve(region.best, None)
        misses = 0
        while misses <= self._patience(best) * len(space.grids) and not context.effort.is_exhausted:
            region.move_to(best)
            if not misses:
                yield context.request(self._neighbours(region.x))
            # One more point alone changes the surrogate too little to fit it again.
            if not misses or is_mixed:
                proposals = self._proposals(region)
            if (x := next((x for x in proposals if self._cell(x) not in self._solved), None)) is None:
                break
            self._solved.add(self._cell(x))
            (found,) = yield Request([x])
            misses += 1
            if found and context.rank(found := (yield from self._solve(found, best))) < context.rank(best):
                if is_gain(context.rank(best), context.rank(found), POLISH_GAIN):
                    misses = 0
                best = found
        return best

    def walk(self, best: Sample) -> Steps[Sample]:
        """To the best neighbour on an axis, in strides that double with each gain. It needs no surrogate."""
        context, steps = self._context, 1
        while steps:
            samples = yield context.request(self._neighbours(context.position(best), steps))
            before, best = best, min([best, *filter(None, samples)], key=context.rank)
            steps = steps // 2 if best is before else 2 * steps
        return best

    def _patience(self, sample: Sample) -> float:
        return tuning.LEADING_CELL_PATIENCE if sample is self._context.best else tuning.CELL_PATIENCE

    def _proposals(self, region: TrustRegion) -> Iterator[Point]:
        """The surrogate's, and then the neighbours, best first."""
        context, space, x = self._context, self._space, region.x
        gaps = space.gaps(x)
        radius = min(max(float(np.median((gaps / region.scale)[space.grids])), _FINEST), _COARSEST)
        radii = np.where(gaps > 0.0, np.maximum(gaps, radius * region.scale / _REACH), radius * region.scale)
        subproblem = region.region(radii, _REACH * np.sqrt(space.size), _REACH)
        if subproblem and (relaxed := subproblem.step()) is not None:
            for z in Branching(subproblem, space, x, radii).steps(relaxed):
                yield from space.points(space.stepped(x, z, radii)[None, :])
        yield from sorted(
            space.points(self._neighbours(x)), key=lambda each: context.rank(context.ledger.memory.get(each))
        )

    def _neighbours(self, x: Array, stride: int = 1) -> Array:
        """To each side on each grid."""
        positions = np.tile(x, (2 * len(self._space.grids), 1))
        for row, (axis, steps) in enumerate(product(self._space.grids, (stride, -stride))):
            positions[row, axis] = self._space.axes[axis].neighbour(x[axis], steps)
        return positions

    def _cell(self, x: Point) -> tuple[float, ...]:
        return tuple(
            value for value, each in zip(x, self._context.ledger.problem.variables, strict=True) if each.grid
        )
