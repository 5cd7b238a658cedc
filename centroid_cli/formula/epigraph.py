"""Runs formulas with a level in place of a largest value, which each of its parts must stay below.

That is the epigraph form. It is smooth where `max`, `min` and `abs` have kinks, and has the same minimum
wherever a higher level can only do harm: Boyd and Vandenberghe, "Convex Optimization", section 4.1.3.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from operator import sub
from typing import Any

from centroid_cli.evaluation import EvaluationError, Values

Formulas = Callable[[Sequence[float], Sequence[float]], Values]  # of a point and a model's outputs
Levels = Mapping[int, float]  # by the number of the kink, in the order in which they are worked out

_MOST_KINKS, _MOST_PARTS = 100, 500
_NUDGE = 1e-6  # of a level


class Epigraph:
    """`load` gives the formulas, with other functions for some names. f is minimized after its `sign`.

    `parts` are those of each kink at the last call. A `min` is the largest of their negatives.
    """

    def __init__(self, load: Callable[[Mapping[str, Any]], Formulas], sign: float) -> None:
        self.parts: list[list[float]] = []
        self._sign, self._equalities = sign, slice(0)
        self._levels: Levels = {}
        self._load = load
        self._has_kinks: bool | None = None

    @cached_property
    def _formulas(self) -> Formulas:
        return self._load(
            {
                "max": partial(self._kink, 1.0),
                "min": partial(self._kink, -1.0),
                "abs": lambda value: self._kink(1.0, value, -value),
                "all_max": lambda column: self._kink(1.0, *column.tolist()),
                "all_min": lambda column: self._kink(-1.0, *column.tolist()),
            }
        )

    def has_kinks(self, x: Sequence[float], outputs: Sequence[float]) -> bool:
        """With `levels_at` the first point that is asked about."""
        if self._has_kinks is None:
            self._has_kinks = bool(self.levels_at(x, outputs))
        return self._has_kinks

    def _kink(self, sign: float, *values: float) -> float:
        level = self._levels.get(len(self.parts))
        self.parts.append(parts := [sign * each for each in values])
        return sign * (max(parts) + 0.0 * sum(parts) if level is None else level)  # A NaN is passed on.

    def rows(self, x: Sequence[float], outputs: Sequence[float], levels: Levels) -> list[float]:
        """f, the constraints, and then by how much each part is above its level. Empty where they fail."""
        self.parts, self._levels = [], levels
        try:
            f, inequalities, equalities, *_ = self._formulas(x, outputs)
            excesses = [part - level for kink, level in levels.items() for part in self.parts[kink]]
        except (EvaluationError, IndexError, ValueError):  # Another branch may have fewer kinks or rows.
            return []
        self._equalities = slice(1 + len(inequalities), 1 + len(inequalities) + len(equalities))
        return [self._sign * f, *inequalities, *equalities, *excesses]

    def levels_at(self, x: Sequence[float], outputs: Sequence[float]) -> dict[int, float]:
        """Of the kinks that raise f or an inequality as they rise, and do nothing else."""
        levels: dict[int, float] = {}
        here, kinks = self.rows(x, outputs, levels), self.parts
        if len(kinks) > _MOST_KINKS or sum(map(len, kinks)) > _MOST_PARTS or not len(here):
            return levels
        for kink, parts in reversed(list(enumerate(kinks))):  # The last may be made of the earlier ones.
            level = max(parts)
            size = abs(level) + level - min(parts)
            # The level may be 0 but for rounding, or tiny beside f.
            for nudge in (_NUDGE * size, _NUDGE * max(size, 1.0), _NUDGE * max(map(abs, here))):
                rises = list(map(sub, self.rows(x, outputs, levels | {kink: level + nudge}), here))
                if any(rises):
                    break
            if (
                len(rises) == len(here)
                and min(rises) >= 0.0
                and any(rises)
                and not any(rises[self._equalities])
            ):
                levels[kink] = level
                here = self.rows(x, outputs, levels)
        return levels
