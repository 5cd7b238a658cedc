"""How many digits a variable needs in an `auto` listing, where six would not tell its values apart."""

from decimal import Decimal
from itertools import combinations
from math import inf, isfinite

from centroid_cli.problem.variable import Variable
from centroid_cli.report.fortran import DIGITS, E_WIDTH, e_field, right
from centroid_cli.run.runner import Run

_MOST, _EXACT = 17, 12
_OF_THE_WIDTH = 1e-3  # of the bounds, which the last digit must reach
_STRONG, _MOST_PAIRS = 0.9, 20


def variable_field(variable: Variable, value: float, step: float = inf) -> str:
    """A whole number on a grid is exact, and so is any value that needs more than six digits on one.

    `step` is what a fit's last digit must reach.
    """
    if variable.words:
        return right(f" {variable.written(value)}")
    grid = variable.grid
    if not grid:
        return fitted_field(value, step, _reaching(value, _OF_THE_WIDTH * (variable.upper - variable.lower)))
    index = grid.nearest(value)
    others = [grid.value(other) for other in (index - 1, index + 1) if grid.first <= other <= grid.last]
    gaps = [abs(Decimal(repr(other)) - Decimal(repr(grid.value(index)))) for other in others]
    digits = _reaching(value, float(min(gaps, default=0)))
    if digits > DIGITS or isinstance(variable.written(value), int):
        digits = max(digits, len(Decimal(repr(value)).normalize().as_tuple().digits))
    return e_field(value, digits)


def supported(field: str, value: float, error: float) -> str:
    """The field of a number, cut to the digits that its error leaves. A 0 shows that by its exponent."""
    if not (0.0 < error < inf and isfinite(value)):
        return field
    last = Decimal(repr(2 * error)).adjusted() + 1  # the place of the last digit
    if value and last <= Decimal(repr(value)).adjusted() - _MOST:
        return field
    if not value or not (rounded := round(Decimal(repr(value)), -last)):
        return e_field(0.0) if last <= -DIGITS else f"0.0E{last + 1:+03d}".rjust(E_WIDTH)
    digits = rounded.adjusted() - last + 1
    return (
        field
        if digits >= len(field.partition(".")[2].partition("E")[0])
        else e_field(float(rounded), digits).rjust(E_WIDTH)
    )


def fitted_field(value: float, step: float, least: int = DIGITS) -> str:
    """An exact fit has no error to reach. It gets the digits that it has, up to twelve."""
    digits = _reaching(value, step) if step else _MOST
    if digits >= _MOST - 1:
        digits = len(Decimal(f"{value:.{_EXACT}g}").normalize().as_tuple().digits)
    return e_field(value, max(digits, least))


def _reaching(value: float, step: float) -> int:
    """So many digits that the last is no more than the step."""
    if not (value and 0.0 < step < inf):
        return DIGITS
    return min(max(Decimal(repr(value)).adjusted() - Decimal(repr(step)).adjusted() + 1, DIGITS), _MOST)


def last_digits(run: Run) -> list[float]:
    """For each variable, a tenth of its error, and no more than would spoil the fit if it moved alone."""
    result, slopes = run.result, run.answer.fitted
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
