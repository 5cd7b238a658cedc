"""Sees that a trust region only creeps."""

from math import inf

from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context
from centroid_cli.search.surface import Texture

_NEARLY_FEASIBLE = 1e-2  # a violation


class Progress:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._standings: list[tuple[float, float]] = []  # the violation and f of the best before each trial

    @property
    def trials(self) -> int:
        return len(self._standings)

    def begin_trial(self, best: Sample) -> None:
        self._standings.append((self._context.rank(best)[0], best.f if best.feasible else inf))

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
            return context.rank(best)[0] > max(tuning.CONTRACTION * violation, _NEARLY_FEASIBLE)
        fall = context.first_f - best.f
        scale = fall if has_jumps else min(fall, abs(best.f))
        return context.lateness < 1 and height - best.f < tuning.LEAST_ROUGH_PROGRESS * scale * radius
