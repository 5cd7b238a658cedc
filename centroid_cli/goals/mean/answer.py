"""Reasons to doubt the answer of a random model, as warnings."""

from collections.abc import Iterator

from centroid_cli.goals.mean.verdict import Verdict
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.support.diagnostics import Code, Diagnostic

_FEW_DRAWS = 8
_MANY_FAILURES = 0.1  # share of the draws at the answer


def random_doubts(ledger: Ledger, verdict: Verdict) -> Iterator[Diagnostic]:
    sample, count = verdict.sample, verdict.draws
    if count < _FEW_DRAWS:
        yield Diagnostic(
            Code.FEW_DRAWS, f"the run ended after {count} draw(s) at its answer, too few to trust the errors"
        )
    elif len(ledger.draws) == 1 and ledger.problem.lower != ledger.problem.upper:
        yield Diagnostic(
            Code.FEW_DRAWS, "the budget was enough only to judge the start; raise max_evaluations"
        )
    labels, misses = ledger.labels(sample), ledger.misses(sample)
    if unsure := [labels[index] for index, amount in misses.items() if not amount]:
        yield Diagnostic(
            Code.UNSURE_CONSTRAINT,
            f"{unsure[0]} holds on average, but not with 95% confidence; raise max_evaluations",
        )
    if verdict.unseen:
        yield (
            Diagnostic(
                Code.RARE_VALUES,
                f"{['f', *labels][verdict.unseen[0]]} has rare far values near the answer, "
                f"which its {count} draws missed; raise max_evaluations, or let the model average more",
            )
        )
    elif count >= _FEW_DRAWS and not any(verdict.errors):
        yield Diagnostic(
            Code.NOT_RANDOM,
            "all draws at the answer were equal; if the model is not random, remove stochastic: true",
        )
    failures = sum(answer is None and x[:-1] == sample.x for x, answer in ledger.memory.items())
    if failures > _MANY_FAILURES * (draws := failures + len(ledger.draws[sample.x])):
        yield Diagnostic(
            Code.FAILING_DRAWS,
            f"{failures} of {draws} draws at the answer failed, and the means of the others may be biased",
        )
