"""Descents on formulas with no model, which can be solved between the values of their grids and along kinks.

It is branch and bound, with a local solve for each bound: Gupta and Ravindran, "Branch and bound experiments
in convex nonlinear integer programming", Management Science 31, 1985. Only its results are evaluations.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.composite import Composite
from centroid_cli.search.local.grid_moves import Solve

_ON_GRID, _MET, _GAIN = 1e-4, 1e-4, 1e-6  # in steps of a grid, in steps of a solve, and of f
_SAME = 1e-2  # in widths, between two ends that have one tree


class _Node(NamedTuple):
    """A box, with the f and the end of the solve that it was cut from."""

    f: float
    number: int
    position: Array
    lower: Array
    upper: Array


class Relaxations:
    """The trees of all descents share one heap, so that a later one goes on where an earlier had to stop."""

    def __init__(self, context: Context, solve: Solve) -> None:
        self.are_telling = False  # whether the last start had slopes, and cells that a solve can tell apart
        self._context, self._space, self._solve = context, context.space, solve
        self._heap: list[_Node] = []
        self._roots: set[bytes] = set()
        self._numbers = count()

    def descend(self, start: Sample, reach: float) -> Steps[Sample]:
        """It dives from the start, and then from the most promising boxes. Returns its best point."""
        context, space, best = self._context, self._space, start
        x = context.position(start)
        radii = np.maximum(reach * space.scale_at(x), space.gaps(x))
        composite = Composite(context, start, radii)
        is_coarse = bool((space.gaps(x) > _ON_GRID * radii)[space.grids].all())
        node: _Node | None = _Node(-np.inf, -1, x, space.lower, space.upper)
        while node:
            step = composite.step(
                (node.position - x) / radii, (node.lower - x) / radii, (node.upper - x) / radii
            )
            is_root = node.number < 0
            if is_root:
                self.are_telling = bool(step and step.norms[0]) and is_coarse
            if step:
                position, f = (
                    np.clip(x + step.z * radii, node.lower, node.upper),
                    start.f + step.values[0],
                )
                excesses = np.append(
                    step.values[1 : 1 + len(start.inequalities)],
                    np.abs(step.values[1 + len(start.inequalities) :]),
                )
                is_open = (excesses <= _MET * step.norms[1:] + 1e-9).all() and self._may_gain(f)
                parts = self._parts(node := node._replace(f=f, position=position), _ON_GRID)
                if is_root or (is_open and not parts):
                    found = yield from context.successes(space.stepped(x, step.z, radii)[None, :])
                    if found and not (found[0].feasible or parts) and is_open:  # by a hair
                        found = [(yield from self._solve(found[0], None))]
                    best = min([best, *found], key=context.rank)
                    if not parts and self._may_gain(f):  # A huge factor can make much of a hair off the grid.
                        parts = self._parts(node, 0.0) if is_coarse else []
                if is_open and parts and not (is_root and self._is_known(position)):
                    heapq.heappush(self._heap, parts[1])
                    if not context.effort.is_exhausted:
                        node = parts[0]
                        continue
                    heapq.heappush(self._heap, parts[0])
            node = self._next()
        return best

    def _next(self) -> _Node | None:
        while self._heap and self._context.effort.is_ample:
            if self._may_gain((node := heapq.heappop(self._heap)).f):
                return node
        return None

    def _may_gain(self, f: float) -> bool:
        best = self._context.best
        return not (best and best.feasible) or f < best.f - _GAIN * abs(best.f)

    def _is_known(self, position: Array) -> bool:
        key = (np.rint(position / self._space.width / _SAME) + 0.0).tobytes()
        is_known = key in self._roots
        self._roots.add(key)
        return is_known

    def _parts(self, node: _Node, hair: float) -> list[_Node]:
        """On each side of the variable that is furthest from its grid, if any. The nearer comes first."""
        space, position = self._space, node.position
        rounded, gaps = space.rounded(position), space.gaps(position)
        misses = np.abs(position - rounded) / np.where(gaps > 0.0, gaps, 1.0)
        if misses[axis := int(misses.argmax())] <= hair:
            return []
        parts = []
        for value in (
            rounded[axis],
            space.axes[axis].neighbour(rounded[axis], 1 if position[axis] > rounded[axis] else -1),
        ):
            start, lower, upper = position.copy(), node.lower.copy(), node.upper.copy()
            start[axis] = (lower if value > position[axis] else upper)[axis] = value
            parts.append(_Node(node.f, next(self._numbers), start, lower, upper))
        return parts
