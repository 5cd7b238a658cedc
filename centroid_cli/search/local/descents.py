"""Takes a start down the basin of one minimum, as far as that is worth it."""

from enum import Enum, auto
from functools import partial
from math import inf, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.differences import outputs
from centroid_cli.search.local.grid_moves import GridMoves
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.polish import POLISH_GAIN, polish
from centroid_cli.search.local.relaxations import Relaxations
from centroid_cli.search.local.selection import (
    begins_exactly,
    begins_wide,
    by_differences,
    is_done_after_wide_steps,
)
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.surface import Texture

_KEPT = 200  # so that the time of a descent does not grow with the budget
_RADIUS = 0.03  # of a basin, as a share of the box's diagonal
_NOISE_MARGIN = 100  # noise levels above the best point, within which an end tells how noisy the answer is
_ROUNDING = 1e-8  # share of an output, up to which it is no noise
_NEAR_ZERO = 1e-6  # of the first f, which stands in for the size of an f that ends near 0
_CELL_REACH = 0.05  # the first step in a cell of the grids, which is near its minimum


class Basins:
    """`points` are in widths."""

    def __init__(self, context: Context) -> None:
        self.points: Array = np.empty((0, context.space.size))
        self._context = context
        self._samples: list[Sample] = []
        self._added = 0

    def hold(self, sample: Sample) -> bool:
        """Whether a descent at this point would only find a known one again."""
        if not self._samples:
            return False
        context, space = self._context, self._context.space
        offsets = self.points - context.position(sample) / space.width
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nearest = int(squares.argmin())
        distance, basin = sqrt(squares[nearest]), self._samples[nearest]
        return basin.feasible and distance < _RADIUS * sqrt(space.size) and sample.f >= basin.f

    def add(self, sample: Sample) -> None:
        point = self._context.position(sample) / self._context.space.width
        if self._added < _KEPT:
            self.points = np.concatenate((self.points, [point]))
            self._samples.append(sample)
        else:
            self.points[self._added % _KEPT], self._samples[self._added % _KEPT] = point, sample
        self._added += 1


class _Why(Enum):
    """A method stopped."""

    KNOWN = auto()  # It has come into a known basin.
    HOPELESS = auto()  # It will not reach the best point's level.
    SETTLED = auto()  # It has about five digits.
    SPENT = auto()  # It could go no further.


class LocalSearch:
    """`unpolished` is the descent at the best point, until it is finished."""

    def __init__(self, context: Context, is_of_one_choice: bool = False) -> None:
        """With choices, each set of words has a search of its own, with its own basins."""
        self._by_words: dict[tuple[float, ...], LocalSearch] | None = (
            None if is_of_one_choice or not context.space.choices else {}
        )
        self.basins = Basins(context)
        self.unpolished: LocalMethod | None = None
        self._context = context
        self._grid_moves = GridMoves(context, self._solve_cell)
        self._relaxations = Relaxations(context, self._solve_cell)
        self._descents = 0
        self._repeats = 0

    @property
    def repeat_rate(self) -> float:
        """The share of descents that fell into a known basin. It is low on a rugged surface."""
        return self._repeats / max(self._descents, 1)

    def descend(
        self, start: Sample, reach: float, *, may_repeat: bool = False, wide: bool = False
    ) -> Steps[None]:
        """The first step is `reach` long, and `wide` asks for a trust region.

        Unless it `may_repeat`, it stops in a known basin.
        """
        context = self._context
        if self._by_words is not None:
            yield from self._descend_with_its_words(start, reach, may_repeat, wide)
            return
        rival = context.best or start
        self._descents += 1
        why, best, is_enclosed = _Why.SPENT, start, False
        if begins_exactly(context, self.repeat_rate):
            best = yield from self._relaxations.descend(start, reach)
        if not self._relaxations.are_telling and begins_wide(context, wide, self._descents):
            why, best, is_enclosed = yield from self._take_wide_steps(best, reach, rival, may_repeat)
            if why is _Why.SPENT and is_done_after_wide_steps(context, start, best, self._descents):
                why = _Why.SETTLED
        elif context.space.grids:
            best = yield from self._grid_moves.walk(best)
        method = by_differences(self._continuous(best), best, reach)
        if why is _Why.SPENT and method.x.size:
            why = yield from self._follow(method, rival, may_repeat, max(start.f - best.f, 0.0))
            is_at_rest = why is _Why.SETTLED or method.promise < POLISH_GAIN * (start.f - method.best.f)
            is_enclosed = is_at_rest and method.is_enclosed
            if is_at_rest and not method.is_misled:
                context.surface.see_smooth_descent()
        if why is _Why.KNOWN:
            self._repeats += 1
            return
        self.basins.add(method.best)
        context.findings.see_end(method.best, is_enclosed)
        self._note_noise(method.best)
        # The best point may be one of its differences, a hair from its own best.
        has_led = context.best is not rival and not context.has_gained(method.best, context.best)
        if method.x.size and (has_led or method.best is context.best or start is rival):
            self.unpolished = method

    def _descend_with_its_words(
        self, start: Sample, reach: float, may_repeat: bool, wide: bool
    ) -> Steps[None]:
        context, searches = self._context, self._by_words
        assert searches is not None
        if (words := context.space.words_of(start.x)) not in searches:
            searches[words] = LocalSearch(
                context.in_space(context.space.holding(start.x)), is_of_one_choice=True
            )
        own, repeats = searches[words], searches[words]._repeats
        yield from own.descend(start, reach, may_repeat=may_repeat, wide=wide)
        context.findings.see_choices(words)
        self._descents, self._repeats = self._descents + 1, self._repeats + own._repeats - repeats
        if context.best and context.space.words_of(context.best.x) == words:
            self.basins, self.unpolished = own.basins, own.unpolished or self.unpolished
        own.unpolished = None

    def polish(self) -> Steps[None]:
        method, self.unpolished = self.unpolished, None
        assert method is not None
        yield from polish(self._continuous(method.best), method, self._note_noise)

    def _take_wide_steps(
        self, start: Sample, radius: float, rival: Sample, may_repeat: bool
    ) -> Steps[tuple[_Why, Sample, bool]]:
        """Why they ended, their best point, and whether that is enclosed. SPENT hands over to differences."""
        region = TrustRegion(self._context, start, radius)
        why = yield from self._follow(region, rival, may_repeat)
        if self._context.space.grids and why in (_Why.SPENT, _Why.SETTLED):
            # Where roughness has ended it at steps of many cells, a single one would tell nothing.
            if why is _Why.SPENT and self._context.surface.is_rough and region.spans_many_cells:
                return _Why.SETTLED, region.best, False
            return _Why.SETTLED, (yield from self._grid_moves.improve(region)), True
        if why is _Why.SPENT:
            texture = self._context.surface.texture
            has_settled = _is_settled(region.best, region.left, start.f - region.best.f, tuning.SETTLED_GAIN)
            if texture is Texture.WALLED or (texture < Texture.NOISY and (region.is_misled or has_settled)):
                why = _Why.SETTLED
        return why, region.best, why is _Why.SETTLED and region.is_enclosed

    def _follow(
        self, method: LocalMethod, rival: Sample | None, may_repeat: bool, total_gain: float = 0.0
    ) -> Steps[_Why]:
        calm = 0
        while (yield from method.advance()):
            sample, pace = method.sample, max(method.gain, method.promise)
            if not may_repeat and self.basins.hold(sample):
                return _Why.KNOWN
            if pace == inf:
                continue
            total_gain += method.gain
            is_hopeless = method.cannot_close(sample.f - rival.f if rival and rival.feasible else 0.0)
            calm = (
                calm + 1 if is_hopeless or _is_settled(sample, pace, total_gain, method.settled_share) else 0
            )
            if calm == method.calm_iterations:
                return _Why.HOPELESS if is_hopeless else _Why.SETTLED
        return _Why.SPENT

    def _note_noise(self, end: Sample) -> None:
        ledger, noise = self._context.ledger, self._context.noise
        level = float(noise.at(outputs(end))[0])
        if ledger.best and end.f - ledger.best.f <= _NOISE_MARGIN * (
            level + tuning.SETTLED_GAIN * abs(end.f)
        ):
            exact = [] if noise.levels is None else ledger.pass_fail.constraints()
            share = partial(noise.share, outputs(end), outputs(ledger.samples[0]), exact)
            ledger.findings.see_noise(NoiseFound(share(_ROUNDING) > _ROUNDING, level, share(_NEAR_ZERO)))

    def _continuous(self, sample: Sample) -> Context:
        context = self._context
        has_others = context.space.grids or context.space.choices
        return context.in_space(context.space.between_grids(sample.x)) if has_others else context

    def _solve_cell(self, start: Sample, rival: Sample | None) -> Steps[Sample]:
        if len(self._context.space.grids) == self._context.space.size or self._context.is_early_among_jumps:
            return start
        method = by_differences(self._continuous(start), start, _CELL_REACH)
        yield from self._follow(method, rival or self._context.best, may_repeat=True)
        return method.best


def _is_settled(sample: Sample, pace: float, total_gain: float, share: float) -> bool:
    return sample.feasible and pace < share * min(abs(sample.f), total_gain)
