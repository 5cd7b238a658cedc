"""Reasons to doubt that a best point is a minimum, as warnings."""

from collections.abc import Iterator
from itertools import islice
from math import inf

from centroid_cli.answer.result import Result
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.ledger.stopping import Stop
from centroid_cli.support.diagnostics import Code, Diagnostic

_RUNAWAY, _FALL = 1e15, 1e12  # times the start and the first f, from which an answer is no answer
_FAR = 1e7  # times the start, from which an answer must lie in a smooth bowl to be trusted
_ROUNDING = 1e-13  # of a constraint's terms
_NOISE_LEVELS = 3  # within which a gain may be luck
_LEVEL, _MOST, _FEWEST = 1e-12, 0.5, 3  # of f; of the points and of each range; points for each variable
_RECENT = 0.1  # share of the run within which a gain means that more may come


class Convergence:
    """Gives the first of its doubts that holds."""

    def __init__(self, ledger: Ledger, best: Sample, result: Result) -> None:
        self._ledger, self._findings, self._best, self._result = ledger, ledger.findings, best, result
        self._is_auto = not isinstance(ledger.settings, PaperSettings)
        self._was_cut_short = self._is_auto and result.stop in (Stop.MAX_EVALUATIONS, Stop.MAX_SECONDS)

    def doubts(self) -> Iterator[Diagnostic]:
        tests = self._runaway, self._rounding_miss, self._still_gaining, self._no_minimum, self._plateau
        return islice(filter(None, (test() for test in tests)), 1)

    def _runaway(self) -> Diagnostic | None:
        best, first = self._best, self._ledger.samples[0]
        growths = {
            each.name: abs(value) / max(abs(start), 1.0)
            for each, value, start in zip(self._ledger.problem.variables, best.x, first.x, strict=True)
            if abs(each.upper if value > 0 else each.lower) >= _RUNAWAY
        }
        name = max(growths, key=growths.__getitem__, default="")
        growth = growths.get(name, 0.0)
        if best.feasible and growth > _RUNAWAY and best.f < -_FALL * max(abs(first.f), 1.0):
            text = f"f seems unbounded, as {name} runs away; add a bound or a constraint"
            return Diagnostic(Code.UNBOUNDED, text)
        if growth > _FAR and self._is_auto and not self._lies_in_a_bowl():
            text = f"{name} has run so far that rounding may decide f; add a bound, or start nearer"
            return Diagnostic(Code.FAR_AWAY, text)
        return None

    def _lies_in_a_bowl(self) -> bool:
        findings, best = self._findings, self._best
        return not findings.noise.is_there and (findings.encloses(best) or best.f == 0.0)

    def _rounding_miss(self) -> Diagnostic | None:
        misses, terms = self._ledger.misses(self._best).items(), self._findings.terms
        if not misses or any(amount > _ROUNDING * terms.get(index, 0.0) for index, amount in misses):
            return None
        return Diagnostic(
            Code.ROUNDING_MISS,
            "the constraints are missed by no more than the rounding error of their terms; "
            f"if that is near enough, set tolerance: {2 * self._best.violation:.1g}",
        )

    def recent_fall(self, f: float) -> float:
        """To that f, in the last part of the run."""
        return (
            min((each.f for each in self._ledger.samples[: -self._recent] if each.feasible), default=inf) - f
        )

    @property
    def _recent(self) -> int:
        return max(int(_RECENT * self._ledger.evaluations), len(self._best.x) + 1)

    def _still_gaining(self) -> Diagnostic | None:
        ledger, best = self._ledger, self._best
        is_recent = ledger.evaluations - ledger.patience.gained_at <= self._recent
        if not (
            self._was_cut_short
            and is_recent
            and best is not ledger.samples[0]
            and self._is_a_gain(self.recent_fall(best.f))
        ):
            return None
        return Diagnostic(
            Code.STILL_GAINING, f"the run was still gaining when it ended; raise {self._result.stop}"
        )

    def _is_a_gain(self, fall: float) -> bool:
        """A luckier error is none."""
        noise = self._findings.noise
        return not noise.is_there or fall > _NOISE_LEVELS * noise.of_f

    def _no_minimum(self) -> Diagnostic | None:
        """A model of the user's is never evaluated for this."""
        ledger, best, model = self._ledger, self._best, self._ledger.problem.model
        has_stalled = self._is_auto and self._result.stop is Stop.STALLED
        if not (self._was_cut_short or has_stalled) or model.costly or not best.feasible:
            return None
        # A run of one evaluation asks only for the start's values.
        if ledger.evaluations == 1 or self._findings.noise.is_there or self._findings.encloses(best):
            return None
        from centroid_cli.answer.minima import Descents  # NumPy

        with model.open() as evaluator:
            if not Descents(ledger, evaluator).falls_from(best):
                return None
        limit = "patience" if has_stalled else self._result.stop
        text = f"the answer is no minimum yet, as f still falls beside it; raise {limit}"
        return Diagnostic(Code.NO_MINIMUM, text)

    def _plateau(self) -> Diagnostic | None:
        is_unfinished = self._is_auto and self._result.stop not in (Stop.COMPLETED, Stop.TARGET)
        if not (is_unfinished and _is_on_a_plateau(self._ledger, self._best)):
            return None
        return Diagnostic(
            Code.PLATEAU,
            f"f is {self._result.f:g} over most of the region that was tried, "
            "so a narrow well may have been missed; narrow the bounds, or give an XO where f varies",
        )


def _is_on_a_plateau(ledger: Ledger, best: Sample) -> bool:
    """Most points share the answer's f, from one end of the region to the other.

    An f of 0 is taken for a floor if the run has seen others, and beside constraints for no objective.
    """
    samples, size = ledger.samples, len(best.x)
    level = [each for each in samples if abs(each.f - best.f) <= _LEVEL * abs(best.f)]
    if not best.feasible or len(level) < max(_MOST * len(samples), _FEWEST * (size + 1)):
        return False
    if (best.f == 0.0 and (best.excesses or len(level) < len(samples))) or not ledger.problem.has_objective:
        return False
    columns = (zip(*(each.x for each in group), strict=True) for group in (level, samples))
    return all(
        max(ours) - min(ours) >= _MOST * (max(all_) - min(all_)) for ours, all_ in zip(*columns, strict=True)
    )
