"""The table of a front in a listing."""

from collections.abc import Iterator

from centroid_cli.answer.answer import Answer
from centroid_cli.goals.front.answer import FrontAnswer
from centroid_cli.goals.front.outline import LISTED
from centroid_cli.ledger.sample import Sample
from centroid_cli.report.digits import fitted_field, variable_field
from centroid_cli.report.fortran import E_WIDTH, Row, escaped, right

_LAST_DIGIT = 1e-3  # of the front's extent, which an objective's digits must reach


def front_rows(answer: Answer, has_counts: bool) -> Iterator[Row]:
    """One line for each point, however many variables there are. The answer must have a point."""
    assert isinstance(answer, FrontAnswer)
    problem, ledger = answer.problem, answer.ledger
    for label, is_maximized in (("Minimize", False), ("Maximize", True)):
        if names := [each.name for each in problem.objectives if each.is_maximized == is_maximized]:
            yield Row(label, f"  {' '.join(names)}")
    marks: dict[Sample, str]
    if outline := ledger.outline:
        marks = {
            outline.samples[place]: " end" * (place in outline.ends) + " knee" * (place == outline.knee)
            for place in outline.spread(LISTED)
        }
        steps = [_LAST_DIGIT * each or float("inf") for each in outline.extent.tolist()]
        count, others = len(outline.samples), len(ledger.front.samples) - len(outline.samples)
        remark = f", and {others} more with no real trade-off" * bool(others)
        yield Row(
            "Front", f"  {len(marks)} of {count} points{remark}" if has_counts else f"  {len(marks)} points"
        )
    else:
        assert ledger.answer is not None
        marks, steps = {ledger.answer: " nearest"}, [float("inf")] * len(problem.objectives)
        yield Row("Front", "  no point is feasible")
    samples = sorted(marks, key=lambda each: ledger.signed(each.objectives))
    rows = [
        [
            *map(fitted_field, ledger.signed(sample.objectives), steps),
            *map(variable_field, problem.variables, sample.x),
        ]
        for sample in samples
    ]
    names = [f" {name}" for name in (*(each.name for each in problem.objectives), *problem.names)]
    widths = [
        max(E_WIDTH, *(len(escaped(each)) for each in column)) for column in zip(names, *rows, strict=True)
    ]
    for label, fields in zip(["", *(f" {marks[each]}" for each in samples)], [names, *rows], strict=True):
        yield Row(label, *map(right, fields, widths), is_heading=fields is names)
