"""What is said of a front: its points, its knee, and the reasons to doubt it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.precision import Precision
from centroid_cli.answer.result import FrontPoint, Result
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.outline import LISTED, Outline, Shift
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.ledger.settlement import NoPrice
from centroid_cli.ledger.stopping import Stop
from centroid_cli.support.diagnostics import Code, Diagnostic

_RECENT = 0.2  # share of the run within which a gain means that more may come
_GAIN, _GROWTH = 0.02, 0.1  # of the front's extent
_CORNER = 1e-6  # of that, within which the knee is as good as every end
_FAR_BEYOND = 1e2  # times that
_FAR = 1e5  # times the start


class FrontAnswer(Answer):
    """What is said of one point is said of the knee."""

    ledger: FrontLedger
    fields = Answer.fields | {"objectives", "front", "knee"}
    _edges_sought = frozenset(("constraints",))

    ends: Sequence[Sample | None] = ()  # those that are settled

    def settled(self) -> Self:
        """With its ends settled, if it is made of formulas and has come to rest."""
        ledger, doubts = self.ledger, {each.code for each in self.convergence}
        if not (self.problem.model.exact and ledger.outline and ledger.stop) or doubts - {
            Code.BEYOND_THE_END
        }:
            return self
        from centroid_cli.goals.front.settling import settled_ends, with_ends

        ends = settled_ends(ledger, ledger.outline)
        answer = type(self)(with_ends(ledger, ends))
        answer.ends, answer.searched, answer.convergence = ends, ledger, self.convergence
        if not all(ends):
            text = "Newton's method did not settle every end of the front, so its last digits are not sure"
            answer.notes.append(Diagnostic(Code.NOT_SETTLED, text))
        return answer

    def repeatable(self) -> Self:
        can_move = any(each.is_continuous for each in self.problem.variables)
        if not (self.ends and all(self.ends) and can_move):
            return self
        from centroid_cli.goals.front.settling import settled_table

        return type(self)(settled_table(self.ledger, list(filter(None, self.ends))))

    @cached_property
    def searched(self) -> FrontLedger:
        """The ledger as the search left it."""
        return self.ledger

    @cached_property
    def precision(self) -> Precision:
        """Each point is an evaluation, and has its values."""
        return Precision()

    def outcome(self) -> Result:
        ledger, result = self.ledger, super().outcome()
        ordered = sorted(ledger.front.samples, key=lambda each: ledger.signed(each.objectives))
        return replace(
            result,
            f=None,
            violation=max((each.violation for each in ordered), default=result.violation),
            objectives=[each.name for each in self.problem.objectives],
            front=[FrontPoint(x=self._written(each), f=ledger.signed(each.objectives)) for each in ordered],
            knee=ordered.index(self.best) if self.best and ordered else None,
        )

    @cached_property
    def slopes(self) -> Sensitivity | None:
        """No one f gives the constraints a price."""
        return None

    @property
    def found_at(self) -> int | None:
        """The last gain."""
        return self.ledger.patience.gained_at if self.best else None

    @cached_property
    def minima(self) -> list[Sample]:
        return []

    def _price_slopes(self, best: Sample, active: list[bool]) -> Sensitivity | NoPrice:
        return NoPrice.FRONT

    def _more_json(self) -> dict[str, Any]:
        return {"ranges": self.ledger.ranges()}

    def _of_convergence(self, best: Sample) -> Iterator[Diagnostic]:
        if not best.feasible:
            return super()._of_convergence(best)
        with np.errstate(all="ignore"):
            return iter(list(_doubts(self.ledger, self.result.stop)))

    def _of_noise(self) -> Iterator[Diagnostic]:
        if self.findings.noise.is_there:
            text = "the model is noisy or has few digits, so the front has the luckiest points"
            yield Diagnostic(Code.NOISY, f"{text}; print more digits")

    def _offered(self, best: Sample) -> list[Sample]:
        return self.ledger.front.samples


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
