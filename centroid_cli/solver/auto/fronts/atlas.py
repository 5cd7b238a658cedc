"""All the points of a run, as arrays, and the front among them. Every subproblem draws on these."""

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from centroid_cli.solver.auto.context import Context
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.front.ledger import FrontLedger
from centroid_cli.solver.front.outline import Outline
from centroid_cli.solver.sample import Sample

_NEAREST, _OTHERS = 150, 150  # points from which those of a surrogate are picked
_LOOKED_AT = 4000  # points at most, so that the time of a step does not grow with the budget
_APART = 0.3  # of its distance from the centre, by which a point must differ from those already picked
_FAILURES = 30  # the nearest, which make walls
_STALE = 1.02  # times the evaluations, after which the outline is drawn again
_ROUNDING = 1e-13


class Atlas:
    def __init__(self, context: Context, ledger: FrontLedger) -> None:
        self.context, self.ledger = context, ledger
        self._seen = self._count = 0
        self._points: Array = np.empty((0, 0))  # the position, the words and the values; with room to grow
        self._failed: list[tuple[float, ...]] = []
        self._outline: Outline | None = None
        self._drawn_at = 0

    @property
    def outline(self) -> Outline | None:
        if self._outline is None or self.ledger.evaluations > _STALE * self._drawn_at:
            self._outline, self._drawn_at = self.ledger.outline, self.ledger.evaluations
        return self._outline

    @property
    def units(self) -> Array:
        """The front's extent in each objective or, while it has none, the spread of the recent points."""
        outline, first = self.outline, self.ledger.spreads
        dust = _ROUNDING * np.maximum(first, self.ledger.sizes)
        if outline and (is_wide := outline.extent > _ROUNDING * np.abs(outline.least) + dust).all():
            return outline.extent
        heights = np.array([sample.objectives for sample in self.ledger.samples[-_NEAREST:]])
        distances = np.abs(heights - np.median(heights, axis=0))
        spreads = np.array(
            [
                np.median(each[each > least]) if each.max() > least else least / _ROUNDING or 1.0
                for each, least in zip(distances.T, dust, strict=True)
            ]
        )
        return np.where(is_wide, outline.extent, 2 * spreads) if outline else 2 * spreads

    def around(self, centre: Sample, radii: Array, count: int) -> tuple[Array, Array, Array]:
        """The positions and values of so many points with the centre's words, and the nearest failures.

        The nearest points would all lie along the front. These are spread over all directions and distances.
        """
        self._catch_up()
        space, here = self.context.space, self.context.position(centre)
        size, start = space.size, space.size + len(space.choices)
        points = self._points[: self._count]
        if space.choices:
            points = points[(points[:, size:start] == space.words_of(centre.x)).all(axis=1)]
        if len(points) > _LOOKED_AT:
            step = 2 * len(points) // _LOOKED_AT
            points = np.concatenate((points[: -_LOOKED_AT // 2 : step], points[-_LOOKED_AT // 2 :]))
        points = points[_spread_out((points[:, :size] - here) / radii, count)]
        failed = [
            x for x in self._failed[-_LOOKED_AT // 10 :] if space.words_of(x) == space.words_of(centre.x)
        ]
        failures = space.positions(failed)
        nearest = np.square((failures - here) / radii).sum(axis=1).argsort(kind="stable")[:_FAILURES]
        return points[:, :size], points[:, start:], failures[nearest]

    def _catch_up(self) -> None:
        ledger, space = self.ledger, self.context.space
        new = list(islice(reversed(ledger.memory.items()), len(ledger.memory) - self._seen))[::-1]
        self._seen = len(ledger.memory)
        self._failed += [x for x, sample in new if sample is None and x not in ledger.barred]
        if samples := ledger.samples[self._count :]:
            rest = [(*space.words_of(sample.x), *sample.values) for sample in samples]
            rows = np.hstack((space.positions([sample.x for sample in samples]), rest))
            if len(ledger.samples) > len(self._points):
                room = np.empty((len(ledger.samples), rows.shape[1]))
                self._points = np.concatenate((self._points.reshape(-1, rows.shape[1]), room))
            self._points[self._count : len(ledger.samples)] = rows
            self._count = len(ledger.samples)


def _spread_out(offsets: Array, count: int) -> NDArray[np.intp]:
    squares = np.einsum("ij,ij->i", offsets, offsets)
    order = squares.argsort()
    order = np.concatenate((order[:_NEAREST], order[_NEAREST :: 1 + len(order) // _OTHERS]))
    offsets, squares = offsets[order], squares[order]
    # Nor does one help that lies beside the centre, as a finite difference does.
    limits = _APART**2 * np.maximum(squares, 0.01)
    is_free, picked = squares > limits, [0]
    while len(picked) <= count and is_free[nearest := int(is_free.argmax())]:
        picked.append(nearest)
        is_free &= squares - 2 * (offsets @ offsets[nearest]) + squares[nearest] > limits
        is_free[nearest] = False
    return order[picked]
