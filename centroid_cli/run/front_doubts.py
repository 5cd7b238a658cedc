"""Reasons to doubt a front, as warnings."""

from collections.abc import Iterator

import numpy as np

from centroid_cli.solver.auto.surface.wild_values import are_wild, looks_like_a_code
from centroid_cli.solver.front.ledger import FrontLedger
from centroid_cli.solver.front.outline import Outline
from centroid_cli.solver.front.shift import LISTED, Shift
from centroid_cli.solver.result import Stop

_RECENT = 0.2  # share of the run within which a gain means that more may come
_GAIN = 0.02  # of the front's extent
_CORNER = 1e-6  # of that, within which the knee is as good as every end
_FAR = 1e7  # times the start
_LEAST_CODE, _WILD_SAMPLES = 99, 2000


def front_doubts(ledger: FrontLedger, stop: Stop) -> list[str]:
    with np.errstate(all="ignore"):
        return list(_doubts(ledger, stop))


def _doubts(ledger: FrontLedger, stop: Stop) -> Iterator[str]:
    outline = ledger.outline
    assert outline is not None
    units, is_cut_short = ledger.units(), stop in (Stop.MAX_EVALUATIONS, Stop.MAX_SECONDS)
    if name := _runaway(ledger):
        yield f"the front seems to have no end, as {name} runs away; add a bound or a constraint"
    elif is_cut_short and _was_moving(ledger, outline, units):
        yield f"the front was still moving when the run ended; raise {stop}"
    elif ((outline.extent < units) | (outline.scaled[outline.knee] < _CORNER)).all():
        yield "no trade-off was found, as one point is best in every objective; check their directions"
    if ledger.problem.model.costly and (code := _wild_objective(ledger)):
        yield f"{code} is far from all other values; if it means a failure, make the model fail"


def _runaway(ledger: FrontLedger) -> str | None:
    sizes = np.abs([sample.x for sample in ledger.front.samples]).max(axis=0)
    for each, size, start in zip(ledger.problem.variables, sizes, ledger.samples[0].x, strict=True):
        if size > _FAR * max(abs(start), 1.0) and not np.isfinite(each.upper - each.lower):
            return each.name
    return None


def _was_moving(ledger: FrontLedger, outline: Outline, units: np.ndarray) -> bool:
    """Forward, or at an end. New points between the old ones are no move."""
    if (before := ledger.outline_until(1 - _RECENT)) is None:
        return True
    leads, ends = Shift.between(before.heights[before.spread(LISTED)], outline.heights, units)
    return bool(max(np.quantile(leads, 0.8), ends.max()) > _GAIN)


def _wild_objective(ledger: FrontLedger) -> str | None:
    """A code such as 1e20 in one objective stays on the front, if another objective is good there."""
    usual = np.array([sample.objectives for sample in ledger.samples[:_WILD_SAMPLES]])
    for index, (objective, column) in enumerate(
        zip(ledger.problem.objectives, ledger.front.heights.T, strict=True)
    ):
        for value in (column.min(), column.max()):
            is_code = abs(value) >= _LEAST_CODE and looks_like_a_code(value)
            if is_code and are_wild(np.append(value, usual[:, index])[:, None])[0, 0]:
                return f"{objective.name} = {-value if objective.is_maximized else value:g}"
    return None
