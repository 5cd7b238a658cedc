"""The first moves of a run: one wide star, and a descent from the best of it."""

import numpy as np

from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.context import Context, Request, Steps
from centroid_cli.solver.auto.differences import FIRST_STEP, first_probes
from centroid_cli.solver.auto.ranking import has_constraints
from centroid_cli.solver.ledger import Sample

_RADIUS = 0.25  # of the star, in widths
_FURTHEST = 2.0  # radii that a parabola's vertex may lie from the start
# First steps of the descent, in widths. Constraints stop a long one where it should stop.
_REACH, _CONSTRAINED_REACH = 0.15, 0.5


def open_search(context: Context, cavities: Cavities) -> Steps[None]:
    space, problem = context.space, context.ledger.problem
    arms = np.diag(_RADIUS * space.width)
    star = space.clip(np.concatenate((space.start + arms, space.start - arms)))
    is_declared = problem.inequality_labels or problem.equality_labels
    ahead = first_probes(space, space.start, FIRST_STEP * space.width) if is_declared else star
    (start,) = yield Request(space.points(space.start[None, :]), lambda: space.points(ahead))
    if start and has_constraints(start):
        # The constraints say where to go far better than a star could.
        yield from cavities.descend(start, _CONSTRAINED_REACH)
        return
    yield from _try_vertex(context, start, (yield from context.successes(star)))
    if context.best:
        yield from cavities.descend(context.best, _REACH)


def _try_vertex(context: Context, start: Sample | None, star: list[Sample]) -> Steps[None]:
    """The paper's star sees the trend under small ripples. A parabola on each axis gives one more point."""
    space = context.space
    if start is None or len(star) < 2 * space.size:
        return
    ahead, behind = np.array([sample.f - start.f for sample in star]).reshape(2, -1)
    bend, fall = ahead + behind, behind - ahead
    radii = np.where(bend > 0.0, np.clip(fall / (2 * bend), -_FURTHEST, _FURTHEST), _FURTHEST * np.sign(fall))
    vertex = space.clip(space.start + radii * _RADIUS * space.width)
    yield Request(
        space.points(vertex[None, :]),
        lambda: space.points(first_probes(space, vertex, FIRST_STEP * space.width)),
    )
