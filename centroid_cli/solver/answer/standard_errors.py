"""A fit's standard errors: the roots of the diagonal of s^2 inv(J'J), with s^2 = f / freedom."""

from dataclasses import replace
from math import isfinite, sqrt

import numpy as np

from centroid_cli.solver.answer.binding import active_constraints, bound_axes
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.result import Result
from centroid_cli.solver.sensitivity import Sensitivity

_RESOLVED = 30  # times the slopes' error, which a direction's effect on the residuals must exceed
_MOST_BLUR = 1e-3  # Noisy slopes must not make every fit look undetermined.
_TINY = 1e-70  # of a column's norm, so that a quotient's square is finite
_INVOLVED = 1e-3  # part of a variable in a direction, from which the direction concerns it


def with_errors(result: Result, ledger: Ledger, slopes: Sensitivity | None) -> Result:
    """`slopes` must hold at the answer."""
    best, variables = ledger.best, ledger.problem.variables
    if best is None:
        return result
    at_bounds = bound_axes(variables, best.x, slopes)
    remarks = [
        "fixed"
        if each.lower == each.upper
        else "on a grid"
        if each.grid
        else "on a bound"
        if axis in at_bounds
        else "unknown"
        for axis, each in enumerate(variables)
    ]
    fitted, spreads = sum(each.lower < each.upper for each in variables), {}
    if slopes and slopes.root is not None and slopes.is_sound:
        columns = [column for column, axis in enumerate(slopes.axes) if remarks[axis] == "unknown"]
        axes = [slopes.axes[column] for column in columns]
        held = slopes.rows[1:][active_constraints(ledger, slopes)][:, columns]
        found, lost, rank = _spreads(slopes.root[:, columns], held, min(_RESOLVED * slopes.error, _MOST_BLUR))
        fitted -= len(columns) - rank
        for index, axis in enumerate(axes):
            if lost[index, index] > _INVOLVED**2:
                others = [
                    variables[other].name
                    for at, other in enumerate(axes)
                    if at != index and abs(lost[index, at]) > _INVOLVED**2
                ]
                remarks[axis] = f"cannot be told from {', '.join(others)}" if others else "has no effect"
            elif found[index]:
                spreads[axis] = float(found[index])
            else:
                remarks[axis] = "held by a constraint"
    freedom = ledger.residual_count - fitted
    deviation = sqrt(best.f / freedom) if freedom > 0 else None
    errors: list[float | None] = [None] * len(variables)
    for axis, spread in spreads.items():
        if deviation is None:
            remarks[axis] = "too few points"
        elif isfinite(deviation * spread):
            errors[axis], remarks[axis] = deviation * spread, ""
    return replace(
        result,
        standard_errors=errors,
        error_remarks=remarks,
        residual_deviation=deviation,
        degrees_of_freedom=max(freedom, 0),
    )


def _spreads(root: Array, held: Array, blur: float) -> tuple[Array, Array, int]:
    """Each variable's error for s = 1, the projector on what the data cannot see, and the rank.

    Only directions along the constraints that are `held` count.
    """
    norms = np.linalg.norm(root, axis=0)
    norms[norms == 0.0] = 1.0
    free = np.eye(len(norms))
    held = held / np.maximum(norms, _TINY)
    if len(held := held[np.linalg.norm(held, axis=1) > 0.0]):
        _, values, axes = np.linalg.svd(held / np.linalg.norm(held, axis=1)[:, None])
        free = axes[np.count_nonzero(values > blur) :].T
    if not free.size:
        return np.zeros(len(norms)), np.zeros((len(norms),) * 2), 0
    _, values, axes = np.linalg.svd(root / norms @ free)
    rank, directions = int(np.count_nonzero(values > blur)), free @ axes.T
    spreads = np.linalg.norm(directions[:, :rank] / values[:rank], axis=1) / norms
    return (
        spreads * (np.linalg.norm(free, axis=1) > blur),
        directions[:, rank:] @ directions[:, rank:].T,
        rank,
    )
