"""What fresh draws at one point say of it. They had no part in choosing it, so their means are fair."""

from collections.abc import Callable, Sequence
from math import fsum, inf, sqrt
from typing import NamedTuple

from centroid_cli.solver.sample import Sample


class Verdict(NamedTuple):
    """`sample` holds the means. `errors` are their standard errors, for f and then each constraint.

    A single draw has none.
    """

    sample: Sample
    errors: list[float | None]
    draws: int

    @property
    def spreads(self) -> list[float]:
        """Of a single draw of each output."""
        return [(error or 0.0) * sqrt(self.draws) for error in self.errors]


def sure_factor(draws: int) -> float:
    """Standard errors that a mean must be clear by, for 95% on one side. It is Student's t, to within 2%."""
    return 1.645 + 1.52 / (draws - 1) + 3.15 / (draws - 1) ** 2.5 if draws > 1 else inf


def verdict_of(draws: Sequence[Sample], allows: Callable[[int, float], bool]) -> Verdict:
    """`allows` says whether a constraint, by its number, may be missed by an amount.

    An inequality must hold with about 95% confidence. No number of draws can show that an equality does,
    so it holds unless they show that it does not.
    """
    count, first = len(draws), draws[0]
    columns = list(zip(*(draw.values for draw in draws), strict=True))
    means = list(map(_mean, columns))
    errors = [
        _error(column, mean) if count > 1 else None for column, mean in zip(columns, means, strict=True)
    ]
    inequalities, equalities = means[1 : 1 + len(first.inequalities)], means[1 + len(first.inequalities) :]
    violation = max([0.0, *inequalities, *map(abs, equalities)])
    residuals = [draw.residuals for draw in draws if draw.residuals is not None]
    outputs = [draw.outputs for draw in draws if draw.outputs]
    sample = Sample(
        first.x,
        means[0],
        inequalities,
        equalities,
        0.0,
        violation,
        False,
        (inf, inf),
        list(map(_mean, zip(*residuals, strict=True))) if residuals else None,
        list(map(_mean, zip(*outputs, strict=True))),
    )
    verdict = Verdict(sample, errors, count)
    sample.judge(not doubtful_constraints(verdict, allows))
    return verdict


def doubtful_constraints(verdict: Verdict, allows: Callable[[int, float], bool]) -> dict[int, float]:
    """Those that are not shown to hold, each with the amount by which its mean misses, if it does."""
    sample, factor, doubtful = verdict.sample, sure_factor(verdict.draws), {}
    for index, (excess, error) in enumerate(zip(sample.excesses, verdict.errors[1:], strict=True)):
        if error is None:
            worst = inf
        elif index < len(sample.inequalities):
            worst = excess + factor * error
        else:
            worst = excess - (factor + 1) * error
        if worst > 0.0 and not allows(index, worst):
            doubtful[index] = max(excess, 0.0)
    return doubtful


def _mean(values: Sequence[float]) -> float:
    """Equal values give exactly that value."""
    return values[0] + fsum((value - values[0]) / len(values) for value in values)


def _error(values: Sequence[float], mean: float) -> float:
    return sqrt(fsum((value - mean) * (value - mean) for value in values) / (len(values) - 1) / len(values))
