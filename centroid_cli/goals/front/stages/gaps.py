"""Fills the widest gaps of the front first, so that it is even whenever the run stops."""

from collections import deque
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Steps
from centroid_cli.support.blas import one_thread

_SWEEP = 0.75  # of the widest gap, down to which gaps are taken before all are measured again
_FILLED = 0.6  # of the way in merit from a gap's centre to its ends, up to which a point parts it
_SAME = 0.3  # of a gap's length, within which another is the same gap
_REMEMBERED = 300  # gaps that were tried in vain
_REACH = 0.75  # of the distance to a gap's other end: the radius
# Two directions across the diagonal of three objectives. Seen along that, no point of a front hides another.
ACROSS = np.array([[1.0, -1.0, 0.0], [1.0, 1.0, -2.0]]) / np.sqrt([[2.0], [6.0]])


class Gap(NamedTuple):
    one: Sample
    other: Sample
    tries: int


class Gaps(FrontStage):
    """A gap that stays open may be a break in the front. It is tried again when the others are narrower."""

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._waiting: deque[Gap] = deque()
        self._tried: deque[Gap] = deque(maxlen=_REMEMBERED)
        self._success = 1.0  # how often, of late, a turn has filled its gap
        self._halving = 1.0  # how often, of late, the point halfway between a gap's ends has filled it

    def _share(self) -> float:
        share = min(tuning.LEAST_FRONT_SHARE + tuning.GAPS_SHARE * self._success, 1.0)
        return share if len(self.view.ledger.front.samples) > 1 else 0.0

    def _turn(self, outline: Outline) -> Steps[None]:
        if (gap := self._next_gap(outline)) is None:
            return
        self._tried.append(gap)
        aim = Aim.gap(np.array(gap.one.objectives), np.array(gap.other.objectives), self.view.units)
        enough = 0.5 + _FILLED * (min(aim.of(gap.one), aim.of(gap.other)) - 0.5)
        is_filled = aim.of((yield from self._fill(gap, aim, enough))) <= enough
        self._success += 0.1 * (is_filled - self._success)
        if is_filled and gap in self._tried:
            self._tried.remove(gap)

    def _fill(self, gap: Gap, aim: Aim, enough: float) -> Steps[Sample]:
        """It starts at a random end. Every third try, from the second on, starts between the ends."""
        start, other = (gap.one, gap.other) if self.random.random() < 0.5 else (gap.other, gap.one)
        radius, allowance = (
            _REACH * self._distance(start, other),
            Allowance(tuning.SHORT_PURSUIT, (enough - 0.5) / 3, enough, gap.tries > 1),
        )
        is_late = self.context.lateness > tuning.HALVING_FROM and not start.equalities
        if gap.tries % 3 == 1 or (
            is_late and not gap.tries and self.random.random() < 0.1 + self._halving**2
        ):
            share = 0.5 if gap.tries <= 1 else self.random.random()
            middle = share * self.context.position(start) + (1 - share) * self.context.position(other)
            found = yield from self.context.in_space(self.space.holding(start.x)).successes(middle[None, :])
            is_filled = bool(found) and aim.of(found[0]) <= enough
            self._halving += 0.05 * (is_filled - self._halving) * (not gap.tries)
            if is_filled:
                return found[0]
            if found and gap.tries:
                start, radius = found[0], 0.5 * radius
        elif gap.tries:
            radius *= 0.1 ** self.random.random()
        best = yield from self._pursue(aim, start, radius or tuning.FIRST_REACH, allowance)
        if not self._has_two_words(gap.one, gap.other):
            return best
        # Where two words meet, the piece of either may reach further, and even beat the other's end.
        rest = gap.one if self._has_two_words(gap.one, best) else gap.other
        return min(
            best,
            (yield from self._pursue(aim, rest, tuning.FRONT_RADIUS, allowance._replace(arms=True))),
            key=aim.of,
        )

    def _has_two_words(self, one: Sample, other: Sample) -> bool:
        return self.space.words_of(one.x) != self.space.words_of(other.x)

    def _next_gap(self, outline: Outline) -> Gap | None:
        front, units = self.view.ledger.front, self.view.units
        for _ in range(2):
            while self._waiting:
                gap = self._waiting.popleft()
                one, other = np.array(gap.one.objectives), np.array(gap.other.objectives)
                if front.beats(gap.one.objectives) or front.beats(gap.other.objectives):
                    continue
                distances = np.square((front.heights - 0.5 * (one + other)) / units).sum(axis=1)
                if distances.min() > _SAME**2 * np.square((one - other) / units).sum() or not self._waiting:
                    return gap
            self._waiting = deque(self._widest(self.view.ledger.outline or outline))
        return None

    def _widest(self, outline: Outline) -> list[Gap]:
        pairs = neighbours(outline.scaled)
        if not len(pairs):
            return []
        ones, others = outline.scaled[pairs.T]
        sides = np.sort(np.abs(ones - others), axis=1)
        lengths = np.linalg.norm(sides, axis=1)
        # A gap that is nearly level in an objective offers less of a choice.
        widths = lengths + tuning.AREA_WEIGHT * np.sqrt(sides[:, -1] * sides[:, -2])
        if self.space.choices:
            are_seams = [
                self._has_two_words(*(outline.samples[at] for at in pair)) for pair in pairs.tolist()
            ]
            widths *= np.where(are_seams, tuning.SEAM_WEIGHT, 1.0)
        longest = np.argsort(-widths)[: _REMEMBERED + len(outline.samples) // 2]
        tries = self._tries(outline, (ones + others)[longest] / 2, lengths[longest])
        claims = widths[longest] * tuning.GAP_RETRY_WEIGHT**tries
        order = np.argsort(-claims)[: np.count_nonzero(claims >= _SWEEP * claims.max())]
        return [
            Gap(outline.samples[one], outline.samples[other], count)
            for (one, other), count in zip(pairs[longest[order]].tolist(), tries[order].tolist(), strict=True)
        ]

    def _tries(self, outline: Outline, middles: Array, lengths: Array) -> NDArray[np.intp]:
        tries = np.zeros(len(lengths), np.intp)
        if self._tried:
            heights = np.array([(gap.one.objectives, gap.other.objectives) for gap in self._tried])
            ends = (heights - outline.least) / np.where(outline.extent > 0.0, outline.extent, np.inf)
            own_middles, own_lengths = ends.mean(axis=1), np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
            squares = np.square(lengths[:, None] - own_lengths) / 2
            for ours, theirs in zip(middles.T, own_middles.T, strict=True):
                squares += np.square(ours[:, None] - theirs)
            tries += (squares < np.square(_SAME * lengths)[:, None]).sum(axis=1)
        return tries


def neighbours(scaled: Array) -> NDArray[np.intp]:
    """Pairs of places. With three objectives, they are the sides of the front's Delaunay triangles."""
    if scaled.shape[1] == 2:
        return np.column_stack((np.arange(len(scaled) - 1), np.arange(1, len(scaled))))
    pairs = np.array(list(combinations(range(min(len(scaled), 4)), 2)), np.intp).reshape(-1, 2)
    spatial = _spatial()

    if len(scaled) > 4:
        corners = spatial.Delaunay(scaled @ ACROSS.T, qhull_options="QJ Qbb").simplices
        sides = np.sort(np.concatenate((corners[:, :2], corners[:, 1:], corners[:, ::2])), axis=1).astype(
            np.intp
        )
        pairs = np.column_stack(np.divmod(np.unique(sides[:, 0] * len(scaled) + sides[:, 1]), len(scaled)))
    # A long side of a thin triangle spans no gap, as all do where the front is a curve.
    ones, others = scaled[pairs.T]
    room = spatial.cKDTree(scaled).query(0.5 * (ones + others))[0]
    kept: NDArray[np.intp] = pairs[room > 0.4 * np.linalg.norm(ones - others, axis=1)]
    return kept


@cache
def _spatial() -> Any:
    from scipy import spatial

    one_thread.include_new_libraries()
    return spatial
