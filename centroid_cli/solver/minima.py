"""The distinct local minima among the places where descents have ended."""

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.space import Space
from centroid_cli.solver.ledger import Ledger, Sample

_MOST = 10
_CANDIDATES = 100  # that are looked at, best first
_APART = 0.03  # in widths. An end with a better point this near is on the way to that point's minimum.


def distinct_minima(ledger: Ledger, start: Point | None) -> list[Sample]:
    """The answer first. Those far above it are rough, since their descents were stopped early."""
    best = ledger.best
    if best is None or not best.feasible or not ledger.cavities:
        return [best] if best and best.feasible else []
    feasible = [sample for sample in ledger.samples if sample.feasible]
    with np.errstate(all="ignore"):
        space = Space(ledger.problem.variables, start)
        positions = space.positions([sample.x for sample in feasible]) / space.width
        heights, minima = np.array([sample.f for sample in feasible]), [best]
        kept = [space.position(best.x) / space.width]
        for sample in sorted((each for each in ledger.cavities if each.feasible), key=lambda each: each.f)[
            :_CANDIDATES
        ]:
            here = space.position(sample.x) / space.width
            near = np.flatnonzero(np.abs(positions - here).max(axis=1) < _APART)
            lowest = near[heights[near].argmin()] if len(near) else None
            # The lowest point nearby stands for the end, unless that is at the rim and so leads further down.
            is_bottom = lowest is not None and np.abs(positions[lowest] - here).max() < 0.5 * _APART
            if is_bottom and lowest is not None and np.abs(np.array(kept) - here).max(axis=1).min() > _APART:
                minima.append(feasible[lowest])
                kept.append(here)
    return sorted(minima, key=lambda each: (each is not best, each.f))[:_MOST]
