"""What fresh draws at one point say of it. They had no part in choosing it, so their means are fair."""

from collections.abc import Callable, Sequence
from copy import copy
from math import fsum, inf, isfinite, nan, sqrt
from typing import NamedTuple

from centroid_cli.ledger.sample import Sample

_UNSEEN = 1.8  # over the number of draws: the error of the chance of an event that none of them shows
_BEYOND_DOUBT = 2.0  # times the errors that 95% takes
# A few draws from a long tail have too low a mean and too low a spread at once, and show only a part of its
# skewness. So the errors that 95% takes grow with that, by far more than Johnson's correction. These
# numbers keep lognormal(0, 1) draws to 5% from 20 draws on, where no draws nearby tell the spread.
_FOR_SKEW, _MOST_FOR_SKEW = 4.0, 2.5


class Spread(NamedTuple):
    """Of one output around the answer. A stray is a draw that lies far from all the usual ones."""

    noise: float
    stray_size: float
    stray_share: float
    is_random: bool  # whether it has ever differed between two draws at one point


class Verdict(NamedTuple):
    """`sample` holds the means. `errors` are their standard errors, for f and then each constraint.

    A single draw has none. `unseen` are the outputs that had strays nearby, and none among these draws.
    """

    sample: Sample
    errors: list[float | None]
    samples: Sequence[Sample]  # the draws
    unseen: tuple[int, ...] = ()
    skews: tuple[float, ...] = ()  # of the inequalities

    @property
    def draws(self) -> int:
        return len(self.samples)

    @property
    def spreads(self) -> list[float]:
        """Of a single draw of each output."""
        return [(error or 0.0) * sqrt(self.draws) for error in self.errors]


def sure_factor(draws: int) -> float:
    """Standard errors that a mean must be clear by, for 95% on one side. It is Student's t, to within 2%."""
    return 1.645 + 1.52 / (draws - 1) + 3.15 / (draws - 1) ** 2.5 if draws > 1 else inf


def verdict_of(
    draws: Sequence[Sample], allows: Callable[[int, float], bool], around: Sequence[Spread] = ()
) -> Verdict:
    """`allows` says whether a constraint, by its number, may be missed by an amount.

    An inequality must hold with about 95% confidence. No number of draws can show that an equality does,
    so it holds unless they show that it does not.
    """
    count, first = len(draws), draws[0]
    columns = list(zip(*(draw.values for draw in draws), strict=True))
    means = list(map(mean_of, columns))
    errors = [
        _error(column, mean) if count > 1 else None for column, mean in zip(columns, means, strict=True)
    ]
    unseen = []
    for output, (noise, size, share, is_random) in enumerate(around if count > 1 else ()):
        error = errors[output] or 0.0
        error = error and max(error, noise / sqrt(count))
        if 2 * (max(columns[output]) - min(columns[output])) < size:
            unseen.append(output)
            error += size * max(share, _UNSEEN / count) * bool(is_random or error)
        errors[output] = error
    inequalities, equalities = means[1 : 1 + len(first.inequalities)], means[1 + len(first.inequalities) :]
    violation = max([0.0, *inequalities, *map(abs, equalities)])
    residuals = [draw.residuals for draw in draws if draw.residuals is not None]
    outputs = [draw.outputs for draw in draws if draw.outputs]
    sample = copy(first)
    sample.f, sample.inequalities, sample.equalities = means[0], inequalities, equalities
    sample.violation, sample.feasible, sample.rank = violation, False, (inf, inf)
    sample.residuals = list(map(mean_of, zip(*residuals, strict=True))) if residuals else None
    sample.outputs = list(map(mean_of, zip(*outputs, strict=False)))  # Tables may differ in length.
    skews = (0.0,) * len(inequalities) if around else tuple(map(_skewness, columns[1:], inequalities))
    verdict = Verdict(sample, errors, draws, tuple(unseen), skews)
    sample.judge(not doubtful_constraints(verdict, allows))
    return verdict


def is_beyond_doubt(verdict: Verdict, allows: Callable[[int, float], bool]) -> bool:
    """So clearly feasible that of all the points that a run judges, hardly one would be so by luck."""
    return verdict.sample.feasible and not doubtful_constraints(verdict, allows, _BEYOND_DOUBT)


def holds_beside(old: Verdict, new: Verdict, allows: Callable[[int, float], bool]) -> bool:
    """Not if it took a constraint for exact, or for quieter than it has since proved to be."""
    if any(now and not was for was, now in zip(old.errors[1:], new.errors[1:], strict=True)):
        return False
    errors: list[float | None] = [
        max(pair) / sqrt(old.draws) for pair in zip(old.spreads, new.spreads, strict=True)
    ]
    return not doubtful_constraints(
        old._replace(errors=errors, skews=tuple(map(max, old.skews, new.skews))), allows
    )


def doubtful_constraints(
    verdict: Verdict, allows: Callable[[int, float], bool], times: float = 1.0
) -> dict[int, float]:
    """Those that are not shown to hold, each with the amount by which its mean misses, if it does."""
    sample, factor, doubtful = verdict.sample, sure_factor(verdict.draws), {}
    for index, (excess, error) in enumerate(zip(sample.excesses, verdict.errors[1:], strict=True)):
        if error is None:
            worst = inf
        elif index < len(sample.inequalities):
            for_skew = min(
                1 + _FOR_SKEW * max(verdict.skews[index], 0.0) / sqrt(verdict.draws), _MOST_FOR_SKEW
            )
            worst = excess + times * for_skew * factor * error
        else:
            worst = excess - (factor + 1) * error
        if worst > 0.0 and not allows(index, worst):
            doubtful[index] = max(excess, 0.0)
    return doubtful


def mean_of(values: Sequence[float]) -> float:
    """Equal values give exactly that value."""
    if not all(map(isfinite, values)):
        return nan
    return values[0] + fsum((value - values[0]) / len(values) for value in values)


def _error(values: Sequence[float], mean: float) -> float:
    return sqrt(fsum((value - mean) * (value - mean) for value in values) / (len(values) - 1) / len(values))


def _skewness(values: Sequence[float], mean: float) -> float:
    if not (largest := max(abs(value - mean) for value in values)):
        return 0.0
    shares = [(value - mean) / largest for value in values]
    return sqrt(len(values) / fsum(each**2 for each in shares) ** 3) * fsum(each**3 for each in shares)
