"""Reasons to doubt a front, as warnings."""

from collections.abc import Iterator

import numpy as np

from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.outline import LISTED, Outline, Shift
from centroid_cli.ledger.result import Stop
from centroid_cli.support.diagnostics import Code, Diagnostic

_RECENT = 0.2  # share of the run within which a gain means that more may come
_GAIN, _GROWTH = 0.02, 0.1  # of the front's extent
_CORNER = 1e-6  # of that, within which the knee is as good as every end
_FAR_BEYOND = 1e2  # times that
_FAR = 1e5  # times the start


def front_doubts(ledger: FrontLedger, stop: Stop) -> list[Diagnostic]:
    with np.errstate(all="ignore"):
        return list(_doubts(ledger, stop))


def _doubts(ledger: FrontLedger, stop: Stop) -> Iterator[Diagnostic]:
    outline = ledger.outline
    assert outline is not None
    units, is_cut_short = ledger.units(), stop in (Stop.MAX_EVALUATIONS, Stop.MAX_SECONDS)
    sizes, losses = np.abs(outline.least), outline.heights[outline.knee] - outline.least
    is_cornered = (losses < _CORNER * units) & ((sizes <= ledger.zeros) | (losses < _GAIN * sizes))
    has_extent = not ((outline.extent < units) | is_cornered).all()
    if name := _runaway(ledger):
        yield Diagnostic(
            Code.UNBOUNDED, f"the front may have no end, as {name} runs away; add a bound or a constraint"
        )
    elif is_cut_short and _was_moving(ledger, outline, units):
        yield Diagnostic(Code.STILL_GAINING, f"the front was still moving when the run ended; raise {stop}")
    elif not has_extent:
        yield Diagnostic(
            Code.NO_TRADE_OFF,
            "no trade-off was found, as one point is best in every objective; check their directions",
        )
    codes, objectives = ledger.codes(), ledger.problem.objectives
    for index, (name, is_maximized) in enumerate(objectives):
        sign, worst = -1.0 if is_maximized else 1.0, ledger.front.heights[:, index].max()
        if values := [sign * value for at, value in codes if at == index]:
            remedy = "if it means a failure, make the model fail"
            yield Diagnostic(
                Code.ERROR_CODE, f"{name} = {values[0]:g} is far from all other values; {remedy}"
            )
        elif not codes and worst - outline.least[index] > _FAR_BEYOND * units[index] and has_extent:
            yield Diagnostic(
                Code.BEYOND_THE_END,
                f"{name} reaches {sign * worst:.3g} beyond the listed end; limit it in subject_to",
            )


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
    has_grown = ((outline.extent - before.extent) / units).max() > _GROWTH
    return bool(has_grown or max(np.quantile(leads, 0.8), ends.max()) > _GAIN)
