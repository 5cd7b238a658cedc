"""What is said of the answer of a random model: its means with their errors, and the reasons to doubt it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.precision import Precision
from centroid_cli.answer.result import Result
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.goals.mean.verdict import Verdict, mean_of
from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.model import Named
from centroid_cli.support.diagnostics import Code, Diagnostic

_FEW_DRAWS = 8
_NAMED_SHARE = 5e-3  # of a named value, whose error is not known
_MANY_FAILURES = 0.1  # share of the draws at the answer


class MeanAnswer(Answer):
    ledger: MeanLedger
    fields = Answer.fields | {"f_error"}
    _edges_sought = frozenset()
    _tests_slopes = False  # They are a regression's, and a single draw cannot bear them out.

    def outcome(self) -> Result:
        verdict = self.ledger.verdict
        return replace(super().outcome(), f_error=verdict.errors[0] if verdict else None)

    def for_python(self) -> Result:
        constraints = [each.fields(has_error=True) for each in self.constraints]
        return replace(super().for_python(), constraints=constraints if self.best else None)

    @cached_property
    def no_effect(self) -> list[str]:
        """Draws differ whatever the variables."""
        return []

    @cached_property
    def precision(self) -> Precision:
        """A mean gets a digit more than its error leaves sure, and a variable a tenth of the cloud's size."""
        verdict, slopes = self.ledger.verdict, self.findings.slopes
        if verdict is None:
            return Precision()
        spreads = dict(zip(slopes.axes, slopes.scale.tolist(), strict=True)) if slopes else {}
        variables = [0.05 * spreads.get(axis, 0.0) for axis in range(len(verdict.sample.x))]
        return Precision(variables, [0.05 * (error or 0.0) for error in verdict.errors], (), _NAMED_SHARE)

    def _named_at(self, best: Sample) -> Named:
        """A `let` is computed on each draw, as f is. On the mean outputs it would give another number."""
        assert self.ledger.verdict is not None
        columns: dict[str, list[Any]] = {}
        for draw in self.ledger.verdict.samples:
            for name, value in super()._named_at(draw).items():
                columns.setdefault(name, []).append(value)
        return {
            name: list(map(mean_of, zip(*each, strict=False))) if isinstance(each[0], list) else mean_of(each)
            for name, each in columns.items()
        }

    def _margins(self, best: Sample) -> tuple[list[float], Sequence[float | None]]:
        assert self.ledger.verdict is not None
        return [-excess + 0.0 for excess in best.excesses], self.ledger.verdict.errors[1:]

    def _doubts(self, best: Sample) -> Iterator[Diagnostic]:
        assert self.ledger.verdict is not None
        return _of_the_verdict(self.ledger, self.ledger.verdict)


def _of_the_verdict(ledger: MeanLedger, verdict: Verdict) -> Iterator[Diagnostic]:
    sample, count = verdict.sample, verdict.draws
    if count < _FEW_DRAWS:
        yield Diagnostic(
            Code.FEW_DRAWS,
            f"the run ended after {count} draw(s) at its answer, too few to trust the errors; "
            "raise max_evaluations",
        )
    elif len({each.x for each in ledger.samples}) == 1 and ledger.problem.lower != ledger.problem.upper:
        yield Diagnostic(
            Code.FEW_DRAWS, "the budget was enough only to judge the start; raise max_evaluations"
        )
    labels, misses = ledger.labels(sample), ledger.misses(sample)
    if unsure := [labels[index] for index, amount in misses.items() if not amount]:
        yield Diagnostic(
            Code.UNSURE_CONSTRAINT,
            f"{unsure[0]} holds on average, but not with 95% confidence; raise max_evaluations",
        )
    elif (newest := ledger.newest) and newest.sample.f < sample.f:
        yield Diagnostic(
            Code.UNSURE_CONSTRAINT,
            "the answer is an earlier point, since the constraints were not shown to hold at a better one; "
            "raise max_evaluations",
        )
    if verdict.unseen:
        yield Diagnostic(
            Code.RARE_VALUES,
            f"{['f', *labels][verdict.unseen[0]]} has rare far values near the answer, "
            f"which its {count} draws missed; raise max_evaluations, or let the model average more",
        )
    elif count >= _FEW_DRAWS and not any(verdict.errors):
        yield Diagnostic(
            Code.NOT_RANDOM,
            "all draws at the answer were equal; if the model is not random, remove stochastic: true",
        )
    there = [draw for key, draw in ledger.draws.items() if key.x == sample.x]
    if (failures := there.count(None)) > _MANY_FAILURES * (draws := len(there)):
        yield Diagnostic(
            Code.FAILING_DRAWS,
            f"{failures} of {draws} draws at the answer failed, and the means of the others may be biased",
        )
    elif ledger.newest is None:
        yield Diagnostic(
            Code.FAILING_DRAWS,
            "most draws failed at the search's last point, so the answer is an earlier one, "
            "and may be far from the best; narrow the bounds",
        )
