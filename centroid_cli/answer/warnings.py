"""Reasons to doubt an answer, as warnings."""

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING

from centroid_cli.answer.result import Result, Status
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.proof import Claim, Proof
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import Settlement
from centroid_cli.ledger.stopping import Stop
from centroid_cli.ledger.tolerances import OF_A_LIMIT
from centroid_cli.problem.problem import Problem
from centroid_cli.support.diagnostics import Code, Diagnostic

if TYPE_CHECKING:
    from centroid_cli.answer.edges import Edges

_NAMED = 8
_LEAST_CODE, _WILD_SAMPLES = 99, 2000
_SHOWS, _LAST_DIGIT = 1e-5, 2e-6  # of f
_NEAR_ZERO = 1e-12  # of the first f
_FAR_BELOW, _CROWD = 1e-3, 8  # share of a noise level, and the values within it that belie it
_CLEAR_MISS = 1e-2  # of a stated limit


def of_no_point(ledger: Ledger) -> Iterator[Diagnostic]:
    if "'seed'" in (ledger.first_failure or "") and not ledger.problem.is_stochastic:
        yield Diagnostic(Code.NO_SEED, "a function is given a seed only with stochastic: true")
    if ledger.barred and not ledger.evaluations:
        text = "no point was found that meets require; check it, or give an XO that does"
        yield Diagnostic(Code.REQUIRE_NOT_MET, text)


def of_a_settlement(problem: Problem, settlement: Settlement, tells_of_faces: bool) -> Iterator[Diagnostic]:
    if settlement.is_beside_a_jump:
        text = "the answer lies just beside a jump, and as printed it may lie beyond; keep a margin from it"
        yield Diagnostic(Code.AT_AN_EDGE, text)
    if tells_of_faces and problem.has_objective and (flat := settlement.flat()):
        names = [problem.names[axis] for axis in flat]
        shown = ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        text = f"the minimum is not unique, as {shown} can move with no change of f"
        yield Diagnostic(Code.NOT_UNIQUE, f"{text}; add a term or a constraint if the choice matters")


def beside_a_proof(doubts: Iterator[Diagnostic], proof: Proof) -> Iterator[Diagnostic]:
    """A proof answers some, and its own is told first."""
    if proof.doubt:
        remedy = (
            "narrow the bounds, count each variable from a value near them, and bring the terms nearer to 1"
        )
        yield Diagnostic(Code.PROOF_IN_DOUBT, f"the proof stays open, as {proof.doubt}; {remedy}")
    answered = (Code.PLATEAU, Code.UNSOLVED_CHOICE, Code.FAR_AWAY) if proof.claim is not Claim.OPEN else ()
    yield from (each for each in doubts if each.code not in answered)


def of_other_minima(ledger: Ledger, best: Sample, minima: list[Sample]) -> Iterator[Diagnostic]:
    least = _SHOWS * max(abs(best.f), min(_NEAR_ZERO * abs(ledger.samples[0].f), 1.0))
    if any(best.f - each.f > least for each in minima):
        remedy = "start there with XO, or raise max_evaluations"
        yield Diagnostic(Code.BETTER_MINIMUM, f"another minimum is better than the answer; {remedy}")


def of_edges(ledger: Ledger, best: Sample, edges: "Edges") -> Iterator[Diagnostic]:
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


def of_stated_limits(ledger: Ledger, samples: list[Sample]) -> Iterator[Diagnostic]:
    limits, tolerances = ledger.problem.stated_limits, ledger.tolerances
    if tolerances is None:
        return
    for index, limit in enumerate(limits):
        if limit and (miss := max(each.excesses[index] for each in samples)) > _CLEAR_MISS * limit:
            # A set tolerance serves all the constraints, and must loosen none.
            needs = [OF_A_LIMIT * each for each in limits] + list(map(tolerances.of, range(len(limits))))
            offer = min(filter(None, needs))
            yield Diagnostic(
                Code.LIMIT_MISSED,
                f"{ledger.labels(samples[0])[index]} is missed by {miss:.1g}, "
                "which the default tolerance allows; "
                f"if that matters, set tolerance: {offer:.1g}",
            )
            return


def of_noise(ledger: Ledger, noise: NoiseFound) -> Iterator[Diagnostic]:
    """So much that it shows in the listing's digits."""
    from centroid_cli.answer.patterns import grid_noise  # NumPy

    remedy = "random, set stochastic: true"
    if noise.is_there and noise.share > _LAST_DIGIT and not _has_converged_below(ledger, noise.of_f):
        size = f", about {noise.of_f:.1g} in f" if noise.of_f else " in a constraint"
        text = f"the model is noisy or has few digits{size}, so the answer is no surer than that"
        yield Diagnostic(Code.NOISY, f"{text}; if it is {remedy}")
    elif jumps := grid_noise(ledger):
        yield Diagnostic(
            Code.NOISY, f"f jumps by about {jumps:.1g} from cell to cell; if the model is {remedy}"
        )


def _has_converged_below(ledger: Ledger, level: float) -> bool:
    """Noise leaves gaps among the lowest values, and printed digits leave ties. A sharp bend does neither."""
    if ledger.best is None or ledger.best.excesses:
        return False
    top = ledger.best.f + _FAR_BELOW * level
    return len({each.f for each in ledger.samples if each.f < top}) >= _CROWD


def of_choices(ledger: Ledger, best: Sample) -> Iterator[Diagnostic]:
    """A word that could take the place of a word of the answer, and has had no descent."""
    variables = ledger.problem.variables
    choices = {index: each for index, each in enumerate(variables) if len(each.words) > 1}
    if ledger.stop in (Stop.COMPLETED, Stop.TARGET) or not any(
        each.is_free and not each.words for each in variables
    ):
        return
    for index, each in choices.items():
        for place, word in enumerate(each.words):
            words = tuple(place if other == index else best.x[other] for other in choices)
            if words not in ledger.findings.solved_choices and place != best.x[index]:
                cause = f"the run ended before it had solved the other variables for {each.name} = {word}"
                yield Diagnostic(Code.UNSOLVED_CHOICE, f"{cause}; raise max_evaluations")
                return


def of_error_codes(ledger: Ledger, best: Sample) -> Iterator[Diagnostic]:
    """A code such as 1e20 wins where f is maximized, and may meet a constraint."""
    outputs = [output for output, value in enumerate(best.values) if abs(value) >= _LEAST_CODE]
    if best.objectives:  # Those of a front have their own test.
        outputs = [output for output in outputs if 0 < output <= len(best.excesses)]
    if not (outputs and ledger.problem.model.costly):
        return
    import numpy as np

    from centroid_cli.ledger.wild_values import are_wild

    values = np.array([sample.values for sample in (best, *ledger.samples[:_WILD_SAMPLES])])
    for output in outputs:
        column, is_code = values[:, [output]], looks_like_a_code(values[0, output])
        is_all = is_code and not output and len(ledger.samples) > len(best.x) and (column == column[0]).all()
        repeats = np.count_nonzero(column == column[0]) > 2
        if is_all or ((is_code or (output and repeats)) and are_wild(column)[0, 0]):
            what = (
                f"the margin of {ledger.labels(best)[output - 1]}"
                if output
                else f"f = {ledger.sign * best.f:g}"
            )
            remedy = "if it means a failure, make the model fail"
            yield Diagnostic(Code.ERROR_CODE, f"{what} is far from all other values; {remedy}")
            return


def of_a_journal(path: str, stored: Result, result: Result, maximize: bool) -> Iterator[Diagnostic]:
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
