"""The first moves of a run: one wide star, and a descent from the best of it.

A star is the paper's pattern: a point on each side of a centre, along each axis.
"""

from itertools import product
from math import log

import numpy as np

from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.differences import FIRST_STEP, first_probes, jacobian
from centroid_cli.search.local.noise_probe import detect
from centroid_cli.search.local.selection import opens_wide
from centroid_cli.search.ranking import has_constraints
from centroid_cli.search.surface import Texture

_DECADES_STEP = log(30)  # A descent can cover the rest.
_FURTHEST = 2.0  # radii that a parabola's vertex may lie from the start


def open_search(context: Context, local: LocalSearch) -> Steps[None]:
    space, problem = context.space, context.ledger.problem
    arms = np.diag(tuning.STAR_RADIUS * space.width)
    star = space.clip(np.concatenate((space.start + arms, space.start - arms)))
    is_declared = problem.labels or problem.is_fit
    ahead = first_probes(space, space.start, FIRST_STEP * space.width) if is_declared else star
    (start,) = yield Request(space.points(space.start[None, :]), lambda: space.points(ahead))
    if start and (has_constraints(start) or start.residuals is not None):
        # Constraints and residuals say where to go far better than a star could.
        wide = opens_wide(context) or bool(space.grids) or context.prefers_surrogates
        if not wide and start.residuals is None:
            wide = yield from _looks_rough(context, start)
        yield from local.descend(start, tuning.STAR_RADIUS if wide else tuning.CONSTRAINED_REACH, wide=wide)
        return
    yield from _try_vertex(context, start, (yield from context.successes(star)))
    if context.best:
        yield from local.descend(context.best, tuning.FIRST_REACH, wide=opens_wide(context))


def open_decades(context: Context, local: LocalSearch) -> Steps[None]:
    """Step through the decades of each axis whose scale is in doubt, and descend from the best point."""
    space, before = context.space, context.best
    yield from context.successes(
        np.where(space.has_decades & ~space.is_open, space.near + 0.5 * space.width, space.start)[None, :]
    )
    for axis, sign in product(np.flatnonzero(space.has_decades), (1.0, -1.0)):
        last = context.best
        while last:
            position = context.position(last)
            position[axis] = min(
                max(position[axis] + sign * _DECADES_STEP, space.near[axis]), space.far[axis]
            )
            higher = yield from context.successes(position[None, :])
            is_moving = (
                higher
                and sign * (context.position(higher[0])[axis] - context.position(last)[axis])
                > 0.5 * _DECADES_STEP
            )
            last = higher[0] if is_moving and context.rank(higher[0]) <= context.rank(last) else None
    if context.best and not (context.prefers_surrogates and context.best is before):
        yield from local.descend(
            context.best, min(tuning.FIRST_REACH, 0.5 * _DECADES_STEP / space.width[space.has_decades].max())
        )


def _looks_rough(context: Context, start: Sample) -> Steps[bool]:
    """Whether the first Jacobian is noisy, or has a flat constraint, which may only pass or fail."""
    scale = context.space.scale_at(context.position(start))
    slopes = yield from jacobian(context, start, scale, FIRST_STEP, central=False)
    has_flats = yield from detect(context, start, scale, slopes)
    return has_flats or context.surface.texture is Texture.NOISY


def _try_vertex(context: Context, start: Sample | None, star: list[Sample]) -> Steps[None]:
    """The paper's star sees the trend under small ripples. A parabola on each axis gives one more point."""
    space = context.space
    if start is None or len(star) < 2 * space.size:
        return
    ahead, behind = np.array([sample.f - start.f for sample in star]).reshape(2, -1)
    bend, fall = ahead + behind, behind - ahead
    radii = np.where(bend > 0.0, np.clip(fall / (2 * bend), -_FURTHEST, _FURTHEST), _FURTHEST * np.sign(fall))
    vertex = space.clip(space.start + radii * tuning.STAR_RADIUS * space.width)
    yield Request(
        space.points(vertex[None, :]),
        lambda: space.points(first_probes(space, vertex, FIRST_STEP * space.width)),
    )
