"""The price l of each constraint, in grad f + sum(l grad g) = 0."""

import numpy as np

from centroid_cli.ledger.active_set import active_constraints, bound_axes
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.ledger.settlement import NoPrice, Price

_MATTERS = 1e-7  # of f
_BALANCED = 0.02  # share of the gradient that may be left over at a minimum
_DEPENDENT = 1e-6  # singular value of unit normals, below which their prices could be shared in any way
_STEPS, _STRAIGHT = 20, 1e-3  # A point tests slopes from so many difference steps, to so much of the scale.
_WITNESSES, _MISS = 7, 0.03  # the nearest such points, and the share of a slope that most may miss by
_BEND = 0.1  # Such a miss at the end of a wide central difference means an error of about its square.


def prices_at(
    ledger: Ledger, slopes: Sensitivity | NoPrice, active: list[bool], *, is_strict: bool
) -> list[Price | NoPrice]:
    """Of an answer that is not settled. If it `is_strict`, one that is nearly reached is not called free."""
    best = ledger.answer
    assert best is not None
    if isinstance(slopes, NoPrice) or not best.feasible:
        reason = slopes if best.feasible and isinstance(slopes, NoPrice) else NoPrice.INFEASIBLE
        return [reason if is_active else Price(0.0) for is_active in active]
    at_bounds, count = bound_axes(ledger.problem.variables, best.x, slopes), len(best.inequalities)
    costs = prices(slopes, active, count, at_bounds)
    near = active_constraints(ledger, slopes, nearly=True) if is_strict else active
    for index, cost in enumerate(prices(slopes, near, count, at_bounds) if near != active else ()):
        if (
            isinstance(cost, Price)
            and not active[index]
            and -cost.value * best.excesses[index] > _MATTERS * abs(best.f)
        ):
            costs[index] = NoPrice.NOT_REACHED
    return costs


def span_a_jump(slopes: Sensitivity, ledger: Ledger) -> bool:
    """Of a constraint that only passes or fails."""
    return any(slopes.rows[1 + index].any() for index in ledger.pass_fail.constraints())


def prices(
    slopes: Sensitivity, active: list[bool], inequalities: int, at_bounds: list[int]
) -> list[Price | NoPrice]:
    """0 for one that is not active."""
    found: list[Price | NoPrice] = [NoPrice.UNBALANCED if is_active else Price(0.0) for is_active in active]
    if not any(active) or not slopes.is_sound:
        return found
    rows = slopes.rows[:, [column for column, axis in enumerate(slopes.axes) if axis not in at_bounds]]
    gradient, normals = rows[0], rows[1:][active]
    units = slopes.scale[[axis not in at_bounds for axis in slopes.axes]]
    gradient, normals = gradient * units, normals * units
    sizes = np.linalg.norm(normals, axis=1)
    normals = normals / np.where(sizes > 0.0, sizes, 1.0)[:, None]
    if not normals.size:
        return found
    multipliers = np.linalg.lstsq(normals.T, -gradient, rcond=_DEPENDENT)[0]
    size = float(np.linalg.norm(gradient))
    if np.linalg.norm(gradient + multipliers @ normals) > _BALANCED * size:
        return found
    is_fixed = (normals @ np.linalg.pinv(normals, _DEPENDENT)).diagonal() > 1 - _DEPENDENT
    for at, index in enumerate(np.flatnonzero(active).tolist()):
        if not (is_fixed[at] and sizes[at] > 0.0):
            found[index] = NoPrice.DEPENDENT
        elif index >= inequalities or multipliers[at] > -_BALANCED * size:
            value = float(
                (abs(multipliers[at]) if index >= inequalities else max(multipliers[at], 0.0)) / sizes[at]
            )
            found[index] = Price(value, _BALANCED * value)
    return found


def is_borne_out(
    slopes: Sensitivity, best: Sample, samples: list[Sample], active: list[bool], at_bounds: list[int]
) -> bool:
    """Whether the slopes foretell the points a little further off, if there are any.

    A program that prints seven digits leaves only one or two of them in a short difference. A wide
    difference may span a bend, which shows at its own ends.
    """
    free = [column for column, axis in enumerate(slopes.axes) if axis not in at_bounds]
    axes, scale, outputs = [slopes.axes[column] for column in free], slopes.scale[free], [True, *active]
    with np.errstate(all="ignore"):
        moves = np.array([each.x for each in samples]) - best.x
        distances = np.linalg.norm(moves[:, axes] / scale, axis=1)
        error, is_wide = slopes.error, _STEPS * slopes.error > _STRAIGHT
        least, most = (0.5 * error, 1.5 * error) if is_wide else (_STEPS * error, _STRAIGHT)
        is_near = (distances > least) & (distances < most)
        near = np.flatnonzero(is_near & ~np.delete(moves, axes, axis=1).any(axis=1))
        if not len(near):
            return True
        if not is_wide:
            near = near[distances[near].argsort()[:_WITNESSES]]
        rows = slopes.rows[outputs][:, free]
        values = np.array([samples[at].values for at in near])[:, outputs]
        foretold = np.array(best.values)[outputs] + moves[near][:, axes] @ rows.T
        # A constraint may be 0 wherever it is met.
        misses = np.abs(values - foretold) * ((values != 0.0) | (foretold > 0.0)) / distances[near, None]
        sizes = np.linalg.norm(rows * scale, axis=1)
        if is_wide:
            return bool((misses <= _BEND * sizes).all())
        return bool((np.median(misses, axis=0) <= _MISS * sizes).all())
