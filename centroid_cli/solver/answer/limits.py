"""What is said of each constraint at the answer."""

from collections.abc import Collection
from typing import NamedTuple

from centroid_cli.solver.answer.binding import active_constraints, bound_axes
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sensitivity import Sensitivity

_MATTERS = 1e-7  # of f


class Limit(NamedTuple):
    """`price` is the gain in f for each unit by which the constraint is loosened.

    `error` is the standard error of a random model's margin.
    """

    name: str
    margin: float
    active: bool
    price: float | None
    error: float | None = None


def limits_of(
    ledger: Ledger, slopes: Sensitivity | None, jumps: Collection[int] = (), *, is_strict: bool = True
) -> list[Limit]:
    """In the deck's order. The ledger must have an answer, which the constraints `jumps` hold by a jump.

    A `paper` listing keeps its bytes, so it is not `is_strict` about which prices can be trusted.
    """
    from centroid_cli.solver.answer.prices import is_borne_out, prices  # NumPy

    problem, best, verdict = ledger.problem, ledger.answer, ledger.verdict
    assert best is not None
    at_bounds, active = bound_axes(problem.variables, best.x, slopes), active_constraints(ledger, slopes)
    active = [is_active or index in jumps for index, is_active in enumerate(active)]
    if jumps or (slopes and any(slopes.rows[1 + index].any() for index in ledger.pass_fail.constraints())):
        slopes = None  # They do not tell what holds the answer, or were taken across a jump.
    elif is_strict and slopes and any(active) and not verdict:
        slopes = slopes if is_borne_out(slopes, best, ledger.samples, active, at_bounds) else None
    costs = prices(slopes if best.feasible else None, active, len(best.inequalities), at_bounds)
    near = active_constraints(ledger, slopes, nearly=True) if is_strict and slopes else active
    if near != active and best.feasible:  # One that the answer has not quite reached is not free.
        for index, cost in enumerate(prices(slopes, near, len(best.inequalities), at_bounds)):
            if cost and not active[index] and -cost * best.excesses[index] > _MATTERS * abs(best.f):
                costs[index] = None
    labels = ledger.labels(best)
    if verdict:
        margins, errors = [-excess + 0.0 for excess in best.excesses], verdict.errors[1:]
    else:
        misses, errors = ledger.misses(best), [None] * len(labels)
        margins = [max(-value, 0.0) + 0.0 for value in best.inequalities] + [0.0] * len(best.equalities)
        margins = [-misses[index] if index in misses else margin for index, margin in enumerate(margins)]
    limits = list(map(Limit, labels, margins, active, costs, errors))
    return [limits[index] for index in problem.order] if problem.order else limits
