"""The first moves of a run: one wide star, and a descent from the best of it."""

import numpy as np

from centroid_cli.solver.auto.box import Box, has_constraints
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.gate import Sample

_RADIUS = 0.25  # in widths


def open_search(box: Box, cavities: Cavities, start: Sample | None) -> None:
    if start and has_constraints(start):
        # The constraints say where to go far better than a star could.
        cavities.descend(start, reach=0.5)
        return
    _look_around(box, start)
    if box.gate.best:
        cavities.descend(box.gate.best, reach=0.15)


def _look_around(box: Box, start: Sample | None) -> None:
    """The paper's star sees the trend under small ripples. A parabola on each axis gives one more point."""
    arms = np.diag(_RADIUS * box.width)
    samples = box.evaluate_all(np.concatenate((box.start + arms, box.start - arms)))
    if start is None or len(samples) < 2 * box.size:
        return
    ahead, behind = np.array([sample.f - start.f for sample in samples]).reshape(2, -1)
    bend, fall = ahead + behind, behind - ahead
    radii = np.where(bend > 0.0, np.clip(fall / (2 * bend), -2.0, 2.0), 2.0 * np.sign(fall))
    box.evaluate_all(box.start + radii[None, :] * _RADIUS * box.width)
