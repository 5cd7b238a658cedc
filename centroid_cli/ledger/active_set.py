"""Which bounds and constraints hold an answer where it is."""

from collections.abc import Sequence

from centroid_cli.evaluation import Point
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.problem.variable import Variable

_ON_A_BOUND = 1e-9  # of the bound's size, or of the variable's scale where the bound is 0
_FAR = 1e3  # times its width or scale, beyond which a variable's size says nothing of what is near
_ACTIVE = 1e-5  # margin, relative to what the variables make of the constraint
_NEARLY_ACTIVE = 1e-2


def bound_axes(variables: Sequence[Variable], x: Point, slopes: Sensitivity | None) -> list[int]:
    """A fixed variable is on no bound. One that is merely tiny beside a bound at 0 is not either."""
    return [
        axis
        for axis, (each, value) in enumerate(zip(variables, x, strict=True))
        if each.is_free
        and not each.words
        and any(
            _is_on(value, bound, each.upper - each.lower, axis, slopes) for bound in (each.lower, each.upper)
        )
    ]


def _is_on(value: float, bound: float, width: float, axis: int, slopes: Sensitivity | None) -> bool:
    size = min(abs(value), _FAR * width)
    if slopes and slopes.accuracy and axis in slopes.axes:
        size = min(size, _FAR * slopes.scale[slopes.axes.index(axis)])
    if abs(value - bound) <= _ON_A_BOUND * size:
        return True
    return (
        bound == 0.0
        and slopes is not None
        and axis in slopes.axes
        and bool(abs(value) <= _ON_A_BOUND**2 * slopes.scale[slopes.axes.index(axis)])
    )


def active_constraints(ledger: Ledger, slopes: Sensitivity | None, *, nearly: bool = False) -> list[bool]:
    """For the inequalities, then the equalities, which always are. A violated one counts too."""
    best = ledger.answer
    assert best is not None
    near = ledger.reaches(nearly=nearly)
    if slopes and slopes.is_sound:
        terms = abs(slopes.rows[1:]) @ [abs(best.x[axis]) for axis in slopes.axes]
        # Noise keeps an answer some way from the boundary.
        share = max(_NEARLY_ACTIVE if nearly else _ACTIVE, 10 * slopes.error**2)
        near = [max(least, share * size) for least, size in zip(near, terms.tolist(), strict=False)]
    return [value >= -least for value, least in zip(best.inequalities, near, strict=True)] + [True] * len(
        best.equalities
    )
