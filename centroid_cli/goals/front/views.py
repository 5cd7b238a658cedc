"""The scales in which a front is searched.

Bounds such as [1e-9, 3] may span nine decades that all matter, or just keep a variable off 0. So there is a
second view, in logarithms, and the front itself tells which of the two gets most of the work. Likewise
a start of 1e-7 may tell a variable's size, or just stand for 0, so one more view takes the whole bounds.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.goals.front.archive import ROUNDING
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.outline import Outline
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.variable import Variable
from centroid_cli.search import tuning
from centroid_cli.search.axis import HUGE, MANY_DECADES
from centroid_cli.search.context import Context
from centroid_cli.search.space import Space

_NEAREST, _OTHERS = 150, 150  # points from which those of a surrogate are picked
_LOOKED_AT = 4000  # points at most, so that the time of a step does not grow with the budget
_APART = 0.3  # of its distance from the centre, by which a point must differ from those already picked
_FAILURES = 30  # the nearest, which make walls
_STALE = 1.02  # times the evaluations, after which the outline is drawn again
_SMALL = 0.01  # of the upper bound
_FRONT_POINTS = 10  # points of the front


class View:
    def __init__(self, context: Context, ledger: FrontLedger) -> None:
        self.context, self.ledger = context, ledger
        self.formulas = exact.routine.load() if (exact := ledger.problem.model.exact) else None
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
        dust = ROUNDING * np.maximum(first, self.ledger.sizes)
        if outline and (is_wide := outline.extent > ROUNDING * np.abs(outline.least) + dust).all():
            return outline.extent
        heights = np.array([sample.objectives for sample in self.ledger.samples[-_NEAREST:]])
        distances = np.abs(heights - np.median(heights, axis=0))
        spreads = np.array(
            [
                np.median(each[each > least]) if each.max() > least else least / ROUNDING or 1.0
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


def views_of(ledger: FrontLedger, settings: AutoSettings) -> list[View]:
    variables, requirements, start = ledger.problem.variables, ledger.problem.requirements, settings.start
    plain = Context(ledger, Space(variables, start).within(requirements), settings.parallel)
    others = []
    if any(map(_spans_decades, variables)):
        by_logarithm = [each._replace(is_log=True) if _spans_decades(each) else each for each in variables]
        others.append(Space(by_logarithm, start))
    if start and (middle := _in_the_middle(plain.space, variables, start)) != start:
        others.append(Space(variables, middle))
    contexts = [plain, *(plain.in_space(space.within(requirements)) for space in others)]
    return [View(context, ledger) for context in contexts]


def weights(views: list[View]) -> list[float]:
    """The view of the whole bounds only has to find the way, since an open axis grows with its variable."""
    has_logarithms = any(map(_spans_decades, views[0].ledger.problem.variables))
    shares = _plain_and_logarithms(views[0]) if has_logarithms else [1.0]
    return shares + [tuning.OTHER_VIEW_SHARE] * (len(views) - len(shares))


def _plain_and_logarithms(plain: View) -> list[float]:
    """A view has its full share while a third of the front, or more, lies where that view is the finer."""
    if (outline := plain.outline) is None:
        return [1.0, 1.0]
    variables = plain.ledger.problem.variables
    limits = [_SMALL * each.upper if _spans_decades(each) else -np.inf for each in variables]
    points = np.array([each.x for each in outline.samples[:: 1 + len(outline.samples) // _FRONT_POINTS]])
    small = float((points < limits).any(axis=1).mean())
    return [1.0 if share >= 1 / 3 else tuning.OTHER_VIEW_SHARE for share in (1 - small, small)]


def _in_the_middle(space: Space, variables: Sequence[Variable], start: Point) -> Point:
    """The start, but for those variables whose bounds count as open only because it is tiny."""
    middle = list(start)
    for index, is_open in zip(space.free, space.is_open, strict=True):
        if is_open and (each := variables[index]).upper - each.lower < HUGE:
            middle[index] = each.lower / 2 + each.upper / 2
    return tuple(middle)


def _spans_decades(variable: Variable) -> bool:
    return not variable.is_log and 0.0 < MANY_DECADES * variable.lower <= variable.upper < 1e19
