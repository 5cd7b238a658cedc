"""Leaps from the front to other basins, where a further piece of it may lie."""

from collections import deque

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Request, Steps

_FROM_AN_END, _TO_A_BOUND, _CROSSING = 0.4, 0.25, 0.15  # shares of the leaps
_HOPEFUL = 0.25  # share of the way to the front that each stretch of a pursuit must cover
_STRETCHES = 4
_LATE = 0.3, 2.0  # multiples of LATE, between which the share grows
_CANDIDATES, _REMEMBERED = 6, 40  # places along the front, and those that the chosen one keeps away from
_HOP = 0.05, 0.4  # its least and greatest length, in widths of the bounds


class Leaps(FrontStage):
    """A leap follows the line of the front, hops nearby, mixes two points, or changes one variable."""

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._landings: deque[Array] = deque(maxlen=_REMEMBERED)
        self._axes: list[int] = []  # still to be tried before any is tried again

    def _share(self) -> float:
        lateness = float(np.interp(self.context.lateness, _LATE, (0.0, 1.0)))
        return tuning.LEAPS_SHARE + tuning.LATE_LEAPS * lateness if self.space.size else 0.0

    def _turn(self, outline: Outline) -> Steps[None]:
        random, objective = self.random, int(self.random.integers(len(outline.least)))
        is_end = random.random() < _FROM_AN_END
        start = outline.samples[outline.ends[objective] if is_end else random.integers(len(outline.samples))]
        (found,) = yield Request([self._leap(start, outline)])
        if found is None or found is start:
            return
        front, units = self.view.ledger.front, self.view.units
        is_on_the_front = found.feasible and not front.beats(found.objectives)
        if is_on_the_front or random.random() > tuning.PURSUED_LEAPS:
            return
        heights = np.array(found.objectives)
        aim = (
            Aim.end(objective, tuning.CHEBYSHEV_AUGMENTATION, heights, units)
            if is_end
            else Aim.box(heights, units)
        )
        yield from self._follow(aim, found)

    def _follow(self, aim: Aim, found: Sample) -> Steps[None]:
        """For as long as it nears the front quickly."""
        for stretch in range(_STRETCHES):
            if not self.view.ledger.front.samples:  # A tighter tolerance has emptied it.
                return
            goal = float(((self.view.ledger.front.heights - aim.corner) @ aim.rows.T).max(axis=1).min())
            behind = aim.of(found) - goal
            least = _HOPEFUL * behind if found.feasible else 0.01
            if behind <= 0.0:
                return
            before = found
            found = yield from self._pursue(
                aim, found, tuning.FRONT_RADIUS, Allowance(3, 0.3 * least, arms=stretch > 0)
            )
            if found is before or aim.of(before) - aim.of(found) < least:
                return

    def _leap(self, start: Sample, outline: Outline) -> Point:
        random, space = self.random, self.space.holding(start.x)
        position = self.context.position(start)
        if (
            random.random() < tuning.LEAPS_ALONG_THE_FRONT
            and (end := self._along(start, outline)) is not None
        ):
            position = end
        elif random.random() < tuning.SHORT_LEAPS:
            reach = _HOP[1] * (_HOP[0] / _HOP[1]) ** random.random() / np.sqrt(space.size)
            position += np.maximum(reach * space.scale_at(position), space.gaps(position)) * random.normal(
                size=space.size
            )
        elif space.size > 1 and len(outline.samples) > 1 and random.random() < _CROSSING:
            other = self.context.position(outline.samples[random.integers(len(outline.samples))])
            position = np.where(random.random(space.size) < 0.5, other, position)
        else:
            self._axes = self._axes or random.permutation(space.size).tolist()
            axis = self._axes.pop()
            near, far = space.near[axis], space.far[axis]
            draws = np.array([near, far]) if random.random() < _TO_A_BOUND else random.uniform(near, far, 2)
            position[axis] = draws[np.abs(draws - position[axis]).argmax()]  # the further one
        return space.points(space.clip(position[None, :]))[0]

    def _along(self, start: Sample, outline: Outline) -> Array | None:
        """Somewhere on the line through two points of the front. Its pieces often lie in a row."""
        space, random, here = self.space, self.random, self.context.position(start)
        other = outline.samples[random.integers(len(outline.samples))]
        if not (distance := self._distance(start, other)):
            return None
        step = (self.context.position(other) - here) / distance
        candidates = space.clip(here + random.uniform(-1.0, 1.0, (_CANDIDATES, 1)) * step)
        candidates = np.clip(candidates, np.minimum(space.near, here), np.maximum(space.far, here))
        shown = outline.samples[:: 1 + len(outline.samples) // _REMEMBERED]
        known = np.vstack((space.positions([each.x for each in shown]), *self._landings))
        offsets = ((candidates[:, None] - known) / space.scale_at(here)) @ (step / space.scale_at(here))
        chosen: Array = candidates[np.abs(offsets).min(axis=1).argmax()]
        self._landings.append(chosen)
        return chosen
