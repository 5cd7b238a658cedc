"""Takes a start down its cavity by the means that suit the problem, as far as that is worth it."""

from enum import Enum, auto
from math import inf

import numpy as np

from centroid_cli.solver.auto.context import Context, Steps
from centroid_cli.solver.auto.local.cavities import Cavities
from centroid_cli.solver.auto.local.differences import outputs
from centroid_cli.solver.auto.local.grids.moves import GridMoves
from centroid_cli.solver.auto.local.least_squares.descent import FitDescent
from centroid_cli.solver.auto.local.sqp.descent import Descent
from centroid_cli.solver.auto.local.trust_region.method import MOST_VARIABLES, TrustRegion
from centroid_cli.solver.auto.ranking import is_gain
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.ledger import Sample

# A descent ends once an iteration closes less than this share of its gap to the best point. A trust
# region's iteration is a single point, so it gains less, and takes two such iterations in a row.
_HOPELESS, _HOPELESS_REGION = 0.1, 0.03
_SHORT_STRIDE = 0.1  # in widths; after a longer one, the gain says little of what is left
_BOTTOM_STRIDE = 0.02  # A descent that was given up after a shorter one was near enough to call it a minimum.
_NOISE_MARGIN = 100  # noise levels above the best point, within which an end tells how noisy the answer is
_KEPT_PROMISE = 0.9  # A line search that gains more of its promise met no curvature, and says as little.
_SETTLED = 1e-5  # the relative gain of an iteration below which the rest is left to `polish`
_SETTLED_FIT = 1e-12  # for the leading fit, whose last digits are cheap, and which a twin must not overtake
_DIFFERENCES_EVERY = (
    3  # descents under noise. They are better in narrow valleys, and trust regions elsewhere.
)
_CELL_REACH, _POLISH_REACH = 0.05, 1e-2  # first steps, from points that are near their minimum
_RESTARTS = 5  # of a polish, each of which forgets a curvature that may have gone wrong
_POLISH_GAIN = 1e-9  # relative; less does not show in any output
# A variable is measured by ten times its size once that is a hundredth of its scale, in steps of 1e-4.
_OWN_SIZES, _TINY, _RESCALING = 10.0, 1e-2, 1e-4


class _End(Enum):
    KNOWN = auto()
    HOPELESS = auto()
    SETTLED = auto()
    SPENT = auto()  # It could go no further.


class LocalSearch:
    """`unpolished` is the descent at the best point, until it is finished."""

    def __init__(self, context: Context) -> None:
        self.cavities = Cavities(context)
        self.unpolished: Descent | None = None
        self._context = context
        self._grid_moves = GridMoves(context, self._solve_cell)
        self._descents = 0
        self._repeats = 0

    @property
    def repeat_rate(self) -> float:
        """The share of descents that fell into a known cavity. It is low on a rugged surface."""
        return self._repeats / max(self._descents, 1)

    def descend(
        self, start: Sample, reach: float, *, may_repeat: bool = False, wide: bool = False
    ) -> Steps[None]:
        """Stop in a known cavity, far above the best point, or at about five digits.

        `wide` begins with a trust region, as does every descent on a grid and most on a rough surface.
        """
        context, space, noise = self._context, self._context.space, self._context.noise
        rival = context.best or start
        self._descents += 1
        is_for_noise = (
            noise.is_rough and self._descents % _DIFFERENCES_EVERY != 0 and not context.ledger.residual_count
        )
        wide = wide or noise.has_walls or is_for_noise
        end, best, is_enclosed = _End.SPENT, start, False
        if (wide or space.grids) and space.size <= MOST_VARIABLES:
            region = TrustRegion(context, start, reach)
            end = yield from self._follow(region, rival, may_repeat)
            best = region.best
            if space.grids and end in (_End.SPENT, _End.SETTLED):
                end, best = _End.SETTLED, (yield from self._grid_moves.improve(region, rival))
            elif end is _End.SPENT and (
                noise.has_walls
                or (
                    not noise.is_rough
                    and (region.is_misled or _is_settled(best, region.left, start.f - best.f))
                )
            ):
                end = _End.SETTLED
            is_enclosed = end is _End.SETTLED and (bool(space.grids) or region.is_enclosed)
        descent = _descent(self._continuous(best), best, reach)
        if end is _End.SPENT and descent.x.size:
            end = yield from self._follow(descent, rival, may_repeat, max(start.f - best.f, 0.0))
            is_at_rest = end is _End.SETTLED or descent.promise < _POLISH_GAIN * (start.f - descent.best.f)
            is_enclosed = is_at_rest and descent.is_enclosed
        if end is _End.KNOWN:
            self._repeats += 1
            return
        self.cavities.add(descent.best)
        if end is not _End.HOPELESS or descent.stride < _BOTTOM_STRIDE:
            context.ledger.cavities.append((descent.best, is_enclosed))
        self._note_noise(descent.best)
        if descent.x.size and (descent.best is context.best or start is rival):
            self.unpolished = descent

    def polish(self) -> Steps[None]:
        """Finish the best descent, then start it afresh for as long as that gains.

        A variable that ends up tiny beside its scale, or beyond it, is then measured by its own size.
        """
        descent, self.unpolished = self.unpolished, None
        assert descent is not None
        context = self._continuous(descent.best)
        space = context.space
        context.noise.is_probed = False  # Noise that a steep start hid may matter here.
        for restart in range(_RESTARTS):
            before = context.rank(descent.best)
            while (yield from descent.advance()):
                pass
            self._note_noise(descent.best)
            sizes = space.sizes(context.position(descent.best))
            smaller = np.maximum(_OWN_SIZES * sizes, _RESCALING * descent.scale)
            is_tiny = smaller < _TINY * descent.scale
            if restart > is_tiny.any() and not is_gain(before, context.rank(descent.best), _POLISH_GAIN):
                return
            larger = np.maximum(descent.scale, np.minimum(sizes, space.upper - space.lower))
            # Gauss-Newton is slow where the residuals stay large, so a fit's polish takes turns with BFGS.
            descent = (_descent if restart % 2 == 0 else Descent)(
                context, descent.best, _POLISH_REACH, np.where(is_tiny, smaller, larger)
            )

    def _follow(
        self, descent: Descent | TrustRegion, rival: Sample | None, may_repeat: bool, total_gain: float = 0.0
    ) -> Steps[_End]:
        is_region, calm = isinstance(descent, TrustRegion), 0
        while (yield from descent.advance()):
            if not may_repeat and self.cavities.hold(descent.sample):
                return _End.KNOWN
            sample, pace = descent.sample, max(descent.gain, descent.promise)
            if pace == inf:
                continue
            total_gain += descent.gain
            is_bent = is_region or descent.gain < _KEPT_PROMISE * descent.promise
            is_slowing = descent.iterations > 1 and descent.stride < _SHORT_STRIDE and is_bent
            gap = sample.f - rival.f if rival and rival.feasible else 0.0
            is_hopeless = is_slowing and pace < (_HOPELESS_REGION if is_region else _HOPELESS) * gap
            share = (
                _SETTLED_FIT if isinstance(descent, FitDescent) and sample is self._context.best else _SETTLED
            )
            calm = calm + 1 if is_hopeless or _is_settled(sample, pace, total_gain, share) else 0
            if calm > is_region:
                return _End.HOPELESS if is_hopeless else _End.SETTLED
        return _End.SPENT

    def _note_noise(self, end: Sample) -> None:
        ledger, noise = self._context.ledger, self._context.noise
        if ledger.best and end.f - ledger.best.f <= _NOISE_MARGIN * (
            noise.at(outputs(end))[0] + _SETTLED * abs(end.f)
        ):
            ledger.is_noisy = noise.shows(outputs(end), outputs(ledger.samples[0]))

    def _continuous(self, sample: Sample) -> Context:
        context = self._context
        return context.in_space(context.space.between_grids(sample.x)) if context.space.grids else context

    def _solve_cell(self, start: Sample, rival: Sample | None) -> Steps[Sample]:
        if len(self._context.space.grids) == self._context.space.size:
            return start
        descent = _descent(self._continuous(start), start, _CELL_REACH)
        yield from self._follow(descent, rival or self._context.best, may_repeat=True)
        return descent.best


def _descent(context: Context, start: Sample, reach: float, scale: Array | None = None) -> Descent:
    return (Descent if start.residuals is None else FitDescent)(context, start, reach, scale)


def _is_settled(sample: Sample, pace: float, total_gain: float, share: float = _SETTLED) -> bool:
    return sample.feasible and pace < share * min(abs(sample.f), total_gain)
