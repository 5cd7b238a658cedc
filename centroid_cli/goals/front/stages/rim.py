"""Pushes the rim of a front outward. With three objectives, its ends are just three points of that rim."""

from collections import deque

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.gaps import ACROSS
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.search import tuning
from centroid_cli.search.context import Request, Steps

_CANDIDATES, _LOOKED_AT = 60, 300
_REMEMBERED = 30  # targets, from which the next is far
_LEAST_POINTS, _ON_A_BOUND = 6, 0.7  # of a front, and the share of them from which it lies on a bound
_BESIDE = 0.02  # of the bounds' width


class Rim(FrontStage):
    """A turn aims from a point of the front at a target beside it, where no point has been yet."""

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._targets: deque[Array] = deque(maxlen=_REMEMBERED)
        self._success = 1.0  # how often, of late, a turn has gained
        self._left: set[int] = set()  # the axes whose bounds have been left once

    def _share(self) -> float:
        has_a_rim = self.space.size and len(self.view.ledger.problem.objectives) == 3
        share = tuning.LEAST_FRONT_SHARE + self._success
        return share / max(self.context.lateness, 1.0) ** 2 if has_a_rim else 0.0

    def _turn(self, outline: Outline) -> Steps[None]:
        """Most targets lie beyond the true rim. The surrogate rules those out, at no evaluation."""
        if leaps := self._off_a_bound(outline):
            yield Request(leaps)
            return
        known = self.context.ledger.evaluations
        for _ in range(tuning.RIM_TRIES):
            has_gained = yield from self._push(outline)
            if self.context.ledger.evaluations > known:
                break
        self._success += 0.2 * (has_gained - self._success)

    def _off_a_bound(self, outline: Outline) -> list[Point]:
        """To the middle and the other bound. A front on a bound may be the edge of a wider one."""
        samples = outline.samples[:: 1 + len(outline.samples) // _LOOKED_AT]
        space = self.space.holding(outline.samples[outline.knee].x)
        positions, reach = space.positions([each.x for each in samples]), _BESIDE * space.width
        shares = (np.minimum(positions - space.lower, space.upper - positions) < reach).mean(axis=0)
        shares[list(self._left)] = 0.0
        axis = int(shares.argmax())
        if len(samples) < _LEAST_POINTS or shares[axis] < _ON_A_BOUND:
            return []
        self._left.add(axis)
        centre, low, high = positions.mean(axis=0), space.near[axis], space.far[axis]
        middle = (low + high) / 2
        leaps = np.array([centre, centre])
        leaps[:, axis] = middle, high if centre[axis] < middle else low
        return space.points(space.clip(leaps))

    def _push(self, outline: Outline) -> Steps[bool]:
        random, units = self.random, self.view.units
        reach = tuning.RIM_REACH * random.uniform(0.3, 1.0)
        places = random.integers(len(outline.samples), size=_CANDIDATES)
        angles = random.uniform(0.0, 2 * np.pi, _CANDIDATES)
        outward = np.column_stack((np.cos(angles), np.sin(angles))) @ ACROSS
        targets = outline.heights[places] + reach * outward * units
        known = np.vstack((outline.heights[:: 1 + len(outline.samples) // _LOOKED_AT], *self._targets))
        offsets = ((targets[:, None] - known) / units) @ ACROSS.T
        # The very furthest would nearly always be off a corner.
        best = int(np.minimum(np.linalg.norm(offsets, axis=2).min(axis=1), tuning.RIM_ROOM * reach).argmax())
        self._targets.append(targets[best])
        # A front that is still a narrow strip would keep itself narrow, by its own units.
        wider, given_up = units.copy(), outward[best].argmax()
        most = max(tuning.RIM_STRETCH, self.view.ledger.spreads[given_up] / units[given_up])
        wider[given_up] *= most ** min(max(random.uniform(-1.2, 1.2), 0.0), 1.0)
        target = outline.heights[places[best]] + reach * outward[best] * wider
        aim, start = Aim.box(target, wider), outline.samples[places[best]]
        allowance = Allowance(tuning.SHORT_PURSUIT, 0.1 * reach, 0.2 * reach, arms=False)
        found = yield from self._pursue(aim, start, tuning.FRONT_RADIUS, allowance)
        return aim.of(start) - aim.of(found) > 0.15 * reach
