"""Reasons to doubt that a best point is a minimum, as warnings."""

from collections.abc import Iterator
from math import inf

from centroid_cli.answer.answer import Review
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.result import Result, Stop
from centroid_cli.ledger.sample import Sample
from centroid_cli.support.diagnostics import Code, Diagnostic

_RUNAWAY, _FALL = 1e15, 1e12  # times the start and the first f, from which an answer is no answer
_FAR = 1e7  # times the start, from which an answer must lie in a smooth bowl to be trusted
_ROUNDING = 1e-13  # of a constraint's terms
FIT_GAIN = 0.1  # of a residual's mean square. Less moves no variable by a third of its error.
_NOISE_LEVELS = 3  # within which a gain may be luck
_LEVEL, _MOST, _FEWEST = 1e-12, 0.5, 3  # of f; of the points and of each range; points for each variable
_RECENT = 0.1  # share of the run within which a gain means that more may come


def point_doubts(review: Review, best: Sample, result: Result) -> Iterator[Diagnostic]:
    ledger, findings, is_auto = review.ledger, review.findings, review.is_auto
    first, problem = ledger.samples[0], ledger.problem
    growths = {
        each.name: abs(value) / max(abs(start), 1.0)
        for each, value, start in zip(problem.variables, best.x, first.x, strict=True)
        if abs(each.upper if value > 0 else each.lower) >= _RUNAWAY
    }
    furthest = max(growths, key=growths.__getitem__, default="")
    growth = growths.get(furthest, 0.0)
    has_stalled = result.stop is Stop.STALLED
    was_cut_short = is_auto and result.stop in (Stop.MAX_EVALUATIONS, Stop.MAX_SECONDS)
    if best.feasible and growth > _RUNAWAY and best.f < -_FALL * max(abs(first.f), 1.0):
        yield Diagnostic(
            Code.UNBOUNDED, f"f seems unbounded, as {furthest} runs away; add a bound or a constraint"
        )
    elif (
        growth > _FAR
        and is_auto
        and (findings.is_noisy or not (findings.encloses(best) or best.f == 0.0))
        and not (result.error_remarks and not any(result.error_remarks))
    ):
        yield Diagnostic(
            Code.FAR_AWAY,
            f"{furthest} has run so far that rounding may decide f; add a bound, or start nearer",
        )
    elif _misses_by_rounding(ledger, best, findings):
        yield (
            Diagnostic(
                Code.ROUNDING_MISS,
                "the constraints are missed by no more than the rounding error of their terms; "
                f"if that is near enough, set tolerance: {2 * best.violation:.1g}",
            )
        )
    elif was_cut_short and best is not first and _was_gaining(ledger, best, findings, result):
        yield Diagnostic(Code.STILL_GAINING, f"the run was still gaining when it ended; raise {result.stop}")
    elif (was_cut_short or (is_auto and has_stalled)) and _is_on_a_slope(review, best):
        limit = "patience" if has_stalled else result.stop
        yield Diagnostic(
            Code.NO_MINIMUM, f"the answer is no minimum yet, as f still falls beside it; raise {limit}"
        )
    elif (
        was_cut_short
        and best.feasible
        and ledger.evaluations > 1
        and "unknown" in (result.error_remarks or ())
    ):
        yield Diagnostic(
            Code.UNCHECKED_FIT,
            f"the run ended before it could tell whether this fit is a minimum; raise {result.stop}",
        )
    elif is_auto and result.stop not in (Stop.COMPLETED, Stop.TARGET) and _is_on_a_plateau(ledger, best):
        yield Diagnostic(
            Code.PLATEAU,
            f"f is {result.f:g} over most of the region that was tried, "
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


def _misses_by_rounding(ledger: Ledger, best: Sample, findings: Findings) -> bool:
    misses = ledger.misses(best).items()
    return bool(misses) and all(
        amount <= _ROUNDING * findings.terms.get(index, 0.0) for index, amount in misses
    )


def mean_square(ledger: Ledger) -> float:
    """Of the residuals at a fit's answer."""
    assert ledger.best is not None
    return ledger.best.f / ledger.residual_count


def _was_gaining(ledger: Ledger, best: Sample, findings: Findings, result: Result) -> bool:
    """A luckier error is no gain."""
    recent = max(int(_RECENT * ledger.evaluations), len(best.x) + 1)
    if ledger.evaluations - ledger.patience.gained_at > recent:
        return False
    before = min((each.f for each in ledger.samples[:-recent] if each.feasible), default=inf)
    if any(result.standard_errors or ()) or (findings.survey and findings.survey.holds_at(best.x)):
        return before - best.f > FIT_GAIN * mean_square(ledger)
    return not findings.is_noisy or before - best.f > _NOISE_LEVELS * findings.noise


def _is_on_a_slope(review: Review, best: Sample) -> bool:
    """A model of the user's is never evaluated for this. A fit has its own test."""
    ledger, problem = review.ledger, review.ledger.problem
    if problem.model.costly or problem.is_fit or review.findings.is_noisy or not best.feasible:
        return False
    # A run of one evaluation asks only for the start's values.
    if ledger.evaluations == 1 or review.findings.encloses(best):
        return False
    from centroid_cli.answer.minima import Descents  # NumPy

    with problem.model.open() as evaluator:
        return Descents(ledger, evaluator).falls_from(best, review.start)
