"""Reasons to doubt an answer, as warnings."""

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, cast

from centroid_cli.answer.answer import Review
from centroid_cli.answer.convergence import FIT_GAIN, mean_square, point_doubts
from centroid_cli.answer.patterns import grid_noise
from centroid_cli.goals.fit.answer import failing_rows, fit_doubts
from centroid_cli.goals.mean.answer import random_doubts
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.findings import Findings
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.result import Result, Status, Stop
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import QUIET
from centroid_cli.ledger.tolerances import OF_A_LIMIT, Tolerances
from centroid_cli.problem.model import FormulaModel
from centroid_cli.support.diagnostics import Code, Diagnostic

if TYPE_CHECKING:
    from centroid_cli.answer.edges import Edges
    from centroid_cli.goals.front.ledger import FrontLedger

_LEAST_CODE, _WILD_SAMPLES = 99, 2000
_SHOWS, _LAST_DIGIT = 1e-5, 2e-6  # of f
_NEAR_ZERO = 1e-12  # of the first f
_CLEAR_MISS = 1e-2  # of a stated limit


def doubts(review: Review, result: Result) -> Iterator[Diagnostic]:
    ledger, findings = review.ledger, review.findings
    if (best := ledger.answer) is None:
        if "'seed'" in (result.first_failure or "") and not ledger.problem.is_stochastic:
            yield Diagnostic(Code.NO_SEED, "a function is given a seed only with stochastic: true")
        if ledger.barred and not ledger.evaluations:
            yield Diagnostic(
                Code.REQUIRE_NOT_MET,
                "no point was found that meets require; check it, or give an XO that does",
            )
        yield from failing_rows(ledger) if review.is_auto else ()
        return
    if ledger.problem.is_fit and review.is_auto:
        yield from fit_doubts(ledger, result)
    if ledger.verdict:
        yield from random_doubts(ledger, ledger.verdict)
        return
    if ledger.problem.objectives and best.feasible:
        from centroid_cli.goals.front.answer import front_doubts  # NumPy

        yield from front_doubts(cast("FrontLedger", ledger), result.stop)
    else:
        yield from point_doubts(review, best, result)
    if review.is_auto:
        yield from _of_edges(ledger, best, review.edges)
    if ledger.tolerances and best.feasible:
        yield from _of_stated_limits(ledger, best, ledger.tolerances)
    if word := _unsolved_word(ledger, best, findings):
        yield Diagnostic(
            Code.UNSOLVED_CHOICE,
            f"the run ended before it had solved the other variables for {word}; raise max_evaluations",
        )
    if (output := _wild_output(ledger, best)) is not None:
        what = f"the margin of {ledger.labels(best)[output - 1]}" if output else f"f = {result.f:g}"
        yield Diagnostic(
            Code.ERROR_CODE,
            f"{what} is far from all other values; if it means a failure, make the model fail",
        )
    yield from _of_noise(ledger, findings, result)
    least = _SHOWS * max(abs(best.f), min(_NEAR_ZERO * abs(ledger.samples[0].f), 1.0))
    if any(best.f - each.f > least for each in review.minima):
        remedy = "start there with XO, or raise max_evaluations"
        yield Diagnostic(Code.BETTER_MINIMUM, f"another minimum is better than the answer; {remedy}")


def _of_edges(ledger: Ledger, best: Sample, edges: "Edges") -> Iterator[Diagnostic]:
    if edges.constraints:
        what, remedy = f"{ledger.labels(best)[edges.constraints[0]]}, where it jumps", "give a smooth margin"
    elif edges.of_failures or edges.of_f:
        what = "where the model fails" if edges.of_failures else "a jump in f"
        remedy = "write that edge as a constraint"
    else:
        return
    yield Diagnostic(
        Code.AT_AN_EDGE,
        f"the answer is near the edge of {what}, so a better one may lie along it; {remedy} if you can",
    )


def _of_stated_limits(ledger: Ledger, best: Sample, tolerances: Tolerances) -> Iterator[Diagnostic]:
    samples = cast("FrontLedger", ledger).front.samples if ledger.problem.objectives else [best]
    limits = ledger.problem.stated_limits
    for index, limit in enumerate(limits):
        if limit and (miss := max(each.excesses[index] for each in samples)) > _CLEAR_MISS * limit:
            # A set tolerance serves all the constraints, and must loosen none.
            needs = [OF_A_LIMIT * each for each in limits] + list(map(tolerances.of, range(len(limits))))
            offer = min(filter(None, needs))
            yield (
                Diagnostic(
                    Code.LIMIT_MISSED,
                    f"{ledger.labels(best)[index]} is missed by {miss:.1g}, "
                    "which the default tolerance allows; "
                    f"if that matters, set tolerance: {offer:.1g}",
                )
            )
            return


def _of_noise(ledger: Ledger, findings: Findings, result: Result) -> Iterator[Diagnostic]:
    problem = ledger.problem
    is_formula = isinstance(problem.model, FormulaModel)
    if problem.objectives:
        if findings.is_noisy:
            yield Diagnostic(
                Code.NOISY,
                "the model is noisy or has few digits, so the front has the points that were luckiest",
            )
    elif _is_noisy(ledger, findings, result):
        size = f", about {findings.noise:.1g} in f" if findings.noise else " in a constraint"
        remedy = "" if is_formula else "; if it is random, set stochastic: true"
        yield Diagnostic(
            Code.NOISY,
            f"the model is noisy or has few digits{size}, so the answer is no surer than that{remedy}",
        )
    elif not is_formula and (noise := grid_noise(ledger)):
        yield Diagnostic(
            Code.NOISY,
            f"f jumps by about {noise:.1g} from cell to cell; if the model is random, set stochastic: true",
        )


def _unsolved_word(ledger: Ledger, best: Sample, findings: Findings) -> str | None:
    """One that could take the place of a word of the answer, and has had no descent."""
    variables = ledger.problem.variables
    choices = {index: each for index, each in enumerate(variables) if len(each.words) > 1}
    if ledger.stop in (Stop.COMPLETED, Stop.TARGET) or not any(
        each.lower < each.upper and not each.words for each in variables
    ):
        return None
    for index, each in choices.items():
        for place, word in enumerate(each.words):
            words = tuple(place if other == index else best.x[other] for other in choices)
            if words not in findings.solved_choices and place != best.x[index]:
                return f"{each.name} = {word}"
    return None


def _is_noisy(ledger: Ledger, findings: Findings, result: Result) -> bool:
    """So much that it shows in the listing's digits or, in a fit, beside the standard errors.

    A probe may take a narrow peak for noise. A fit's survey knows better, and formulas are exact.
    """
    if ledger.problem.is_fit:
        facts = findings.survey.facts if findings.survey else None
        if isinstance(ledger.problem.model, FormulaModel) or (facts and facts.noise < QUIET):
            return False
        if any(result.standard_errors or ()) and 0.0 < findings.noise < FIT_GAIN * mean_square(ledger):
            return False
    return findings.is_noisy and findings.noise_share > _LAST_DIGIT


def _wild_output(ledger: Ledger, best: Sample) -> int | None:
    """A code such as 1e20 wins where f is maximized, and may meet a constraint."""
    outputs = [output for output, value in enumerate(best.values) if abs(value) >= _LEAST_CODE]
    if ledger.problem.objectives:  # Those of a front have their own test.
        outputs = [output for output in outputs if 0 < output <= len(best.excesses)]
    if not (outputs and ledger.problem.model.costly):
        return None
    import numpy as np

    from centroid_cli.ledger.wild_values import are_wild

    values = np.array([sample.values for sample in (best, *ledger.samples[:_WILD_SAMPLES])])
    for output in outputs:
        column, is_code = values[:, [output]], looks_like_a_code(values[0, output])
        is_all = is_code and not output and len(ledger.samples) > len(best.x) and (column == column[0]).all()
        repeats = np.count_nonzero(column == column[0]) > 2
        if is_all or ((is_code or (output and repeats)) and are_wild(column)[0, 0]):
            return output
    return None


def journal_doubts(path: str, stored: Result, result: Result, maximize: bool) -> Iterator[Diagnostic]:
    if better := _advantage(stored, result, maximize):
        yield Diagnostic(
            Code.BETTER_IN_JOURNAL,
            f"{path} holds a better point, with {better}; go on from it with --start-from",
        )


def _advantage(stored: Result, result: Result, maximize: bool) -> str | None:
    """In what the stored answer beats the run's, by enough to show in a listing."""
    if stored.front and not result.front:
        return "no constraint violated"
    if stored.f is None or stored.violation is None:
        return None
    if stored.status is Status.FEASIBLE:
        gain = inf if result.f is None else (stored.f - result.f) * (1 if maximize else -1)
        is_better = result.status is not Status.FEASIBLE or gain > 1e-6 * abs(stored.f)
        return f"f = {stored.f:.6g}" if is_better else None
    is_nearer = result.violation is None or stored.violation < (1 - 1e-6) * result.violation
    return f"violation {stored.violation:.6g}" if is_nearer and result.status is not Status.FEASIBLE else None
