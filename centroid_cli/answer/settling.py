"""When the settled point takes the place of the search's. A run that was cut short keeps its own."""

from typing import TYPE_CHECKING, TypeVar

from centroid_cli.answer.convergence import Convergence
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import AUTO_EVALUATIONS_PER_VARIABLE
from centroid_cli.ledger.stopping import Stop
from centroid_cli.support.diagnostics import Code, Diagnostic

if TYPE_CHECKING:
    from centroid_cli.answer.answer import Answer

_SHOWS, _NEAR_ZERO = 1e-5, 1e-6  # of f, and of the first f where it ends near 0
_LOSS = 1e-3  # of f, that settling a model may cost. More is no noise, but a kink or a jump taken for it.
_ANOTHER_BOWL = 1e-2  # of f: a run that has just gained so much may have more minima to find

A = TypeVar("A", bound="Answer")


def settled(searched: A) -> A:
    """A proof and a model's last evaluations have settled their points already. `paper` keeps its own."""
    best = searched.best
    if not (best and searched.is_auto) or searched.ledger.stop in (None, Stop.TARGET):
        return searched
    if searched.proof:
        return searched.ending_at(found) if (found := searched.proof.settlement) else searched
    if searched.problem.model.exact:
        return _on_formulas(searched, best)
    found, size = searched.findings.settlement, max(abs(best.f), _LOSS * abs(searched.ledger.samples[0].f))
    if not (found and found.stands_beside(best)) or (
        best.feasible and found.sample.f - best.f > _LOSS * size
    ):
        return searched
    return searched.ending_at(found)


def _on_formulas(searched: A, best: Sample) -> A:
    ledger, doubts = searched.ledger, {each.code for each in searched.convergence}
    is_cut_short = ledger.evaluations < AUTO_EVALUATIONS_PER_VARIABLE * len(best.x)
    may_be_rid_of = {Code.STILL_GAINING} | (set() if is_cut_short else {Code.NO_MINIMUM})
    if doubts - may_be_rid_of or (ledger.evaluations == 1 and ledger.stop is not Stop.COMPLETED):
        return searched
    from centroid_cli.settle.best import settle_the_best

    if (found := settle_the_best(ledger)) is None:
        text = "Newton's method did not settle the answer, so its last digits are not sure"
        searched.notes += [Diagnostic(Code.NOT_SETTLED, text)] * (best.feasible and not doubts)
        return searched
    answer = searched.ending_at(found)
    size = max(abs(found.sample.f), min(_NEAR_ZERO * abs(ledger.samples[0].f), 1.0))
    # The last gains may have been no more than the tolerance that the search has spent.
    fall = Convergence(ledger, best, searched.outcome()).recent_fall(found.sample.f) if doubts else 0.0
    if not is_cut_short:
        is_new = fall > _ANOTHER_BOWL * size and Code.STILL_GAINING in doubts
        answer.convergence = searched.convergence if is_new else []
        return answer
    has_far_to_go = best.f - found.sample.f > _SHOWS * size and any(
        each.code is Code.NO_MINIMUM for each in searched.warnings
    )
    return searched if has_far_to_go or fall > _SHOWS * size else answer
