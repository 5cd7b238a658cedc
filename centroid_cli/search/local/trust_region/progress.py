"""What a trust region's trials show: that it only creeps, or has come down to the surface's jitter."""

from math import inf, sqrt
from statistics import median

from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context
from centroid_cli.search.surface import Texture

_ERRORS = 3  # of trials at one radius, whose median counts
_SLOW_RELIEF, _NEARLY_FEASIBLE = 0.7, 1e-2  # of a violation: what a span of trials may leave, and its size


class Progress:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._standings: list[tuple[float, float]] = []  # the violation and f of the best before each trial
        self._errors: list[tuple[float, float]] = []  # of each trial, with its radius

    @property
    def trials(self) -> int:
        return len(self._standings)

    def begin_trial(self, best: Sample) -> None:
        self._standings.append((self._context.rank(best)[0], best.f if best.feasible else inf))

    def see_error(self, radius: float, error: float) -> None:
        self._errors.append((radius, error))

    def is_creeping(self, best: Sample, radius: float) -> bool:
        """On a rough surface small gains go on for ever, and a fresh wide start finds larger ones."""
        context, span = self._context, 2 * self._context.space.size + 2
        has_jumps = context.surface.texture in (Texture.UNEVEN, Texture.WALLED)
        if self.trials <= span or not (has_jumps or context.prefers_surrogates):
            return False
        violation, height = self._standings[-span]
        if not best.feasible:
            if has_jumps and context.best and context.best.feasible:
                return True  # Nor is the way back to a feasible point worth more, once one is known.
            return context.rank(best)[0] > max(_SLOW_RELIEF * violation, _NEARLY_FEASIBLE)
        fall = context.first_f - best.f
        scale = fall if has_jumps else min(fall, abs(best.f))
        return context.lateness < 1 and height - best.f < tuning.LEAST_ROUGH_PROGRESS * scale * radius

    def is_in_the_jitter(self, centre: Sample) -> bool:
        """A smooth surface's errors fall with the square of the radius or faster. Those of jumps stay."""
        recent = self._errors[-_ERRORS:]
        # A narrow peak keeps the errors up for a while too, so both a long span and a short one count.
        for span in (tuning.JITTER_SPAN, sqrt(tuning.JITTER_SPAN)):
            wider = [error for radius, error in self._errors if radius >= span * recent[0][0]][-_ERRORS:]
            if len(wider) < 2 or median(error for _, error in recent) <= 2 * median(wider) / span:
                return False
        context, now = self._context, median(error for _, error in recent)
        is_small = now < tuning.LARGEST_JITTER * (context.first_f - centre.f)
        return context.matters(now, centre) and (is_small or context.surface.is_rough)
