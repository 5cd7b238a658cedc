"""Which case, file and line each residual of a fit comes from."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from centroid_cli.ledger.sample import Sample
from centroid_cli.problem.cases import Cases
from centroid_cli.problem.problem import Problem


class Experiment(NamedTuple):
    """A case, or the whole of a problem that has none. `span` has the numbers of its residuals."""

    name: str | None
    problem: Problem
    outputs: Sequence[float]
    span: range


def experiments(problem: Problem, best: Sample, outputs: Sequence[float]) -> list[Experiment]:
    """With these `outputs` of the point's."""
    model, outputs = problem.model.raw, problem.model.raw_outputs(outputs)
    if not isinstance(model, Cases):
        return [
            Experiment(None, problem, outputs, range(0 if best.residuals is None else len(best.residuals)))
        ]
    parts = model.parts(best.x, outputs)
    spans = pairwise(accumulate((round(each.residual_count) for each in parts), initial=0))
    return [
        Experiment(case.name, case.problem, part.outputs, range(*span))
        for case, part, span in zip(model.cases, parts, spans, strict=False)
    ]


def line_of(experiment: Experiment, number: int) -> tuple[str, int] | None:
    """Residuals that a model gives itself count as rows if they are as many."""
    problem, number = experiment.problem, number - experiment.span.start
    lines = sum(len(each.lines) for each in problem.readings)
    starts = (
        problem.model.formulas.row_spans if problem.model.formulas else [0] * (lines == len(experiment.span))
    )
    for row in (number - start for start in starts if 0 <= number - start < lines):
        for reading in problem.readings:
            if row < len(reading.lines):
                return reading.name, reading.lines[row]
            row -= len(reading.lines)
    return None
