"""What an `auto` listing says of a fit beyond its standard errors."""

from itertools import combinations
from math import inf

from centroid_cli.run.runner import Run

_STRONG, _MOST_PAIRS = 0.9, 20


def last_digits(run: Run) -> list[float]:
    """For each variable, a tenth of its error, and no more than would spoil the fit if it moved alone."""
    result, slopes = run.result, run.review.slopes if run.deck.problem.is_fit else None
    steps = [inf if error is None else 0.1 * error for error in result.standard_errors or ()]
    if slopes and slopes.root is not None and slopes.is_sound and result.f is not None:
        deviation = 1.0 if run.deck.problem.has_sigma else result.residual_deviation or 0.0
        for axis, square in zip(slopes.axes, (slopes.root**2).sum(axis=0).tolist(), strict=True):
            if square:
                is_exact = result.f <= slopes.rounding and not run.deck.problem.has_sigma
                steps[axis] = 0.0 if is_exact else min(steps[axis], deviation / square**0.5)
    return steps or [inf] * len(run.deck.problem.names)


def strong_correlations(run: Run) -> list[tuple[float, str, str]]:
    """In the order of the variables. Of many, just the strongest."""
    matrix, names = run.result.correlations or [], run.deck.problem.names
    pairs = [(matrix[a][b] or 0.0, a, b) for a, b in combinations(range(len(matrix)), 2)]
    strongest = sorted(pairs, key=lambda pair: -abs(pair[0]))[:_MOST_PAIRS]
    in_order = sorted(strongest, key=lambda pair: pair[1:])
    return [(value, names[a], names[b]) for value, a, b in in_order if abs(value) >= _STRONG]
