"""The curvature of a likelihood's logarithm, in the form that a fit's slopes have.

Twice the negative logarithm takes the place of the sum of squares, so its Hessian takes that of 2 J'J.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.formula.piece import Piece
from centroid_cli.formula.tape import Sweep
from centroid_cli.goals.fit.survey import lengths_at
from centroid_cli.ledger.active_set import active_constraints, bound_axes
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Accuracy, Sensitivity
from centroid_cli.search.context import Context, Request, Steps

_EXACT, _MEASURED = 1e-7, 1e-5  # errors of the root, whose square is the Hessian
_FIRST_STEP, _TRIES, _MOST_GROWTH = 1e-3, 5, 30.0  # per a variable's length
_RISE = 0.03  # of f over the two sides of a step together, which is then a sixth of an error long
_CLEAR = 500.0  # times the noise of f, at least
_ROUND = 0.05  # ratio of the curvatures, below which they are measured again along their own axes
_FLAT = {_EXACT: 1e-10, _MEASURED: 1e-3}  # of the largest curvature
_SADDLE = 1e-2  # of the largest curvature
_REACH = 500.0  # steps, for `Sensitivity.holds_at`


def exact_curvature(ledger: Ledger, best: Sample, multipliers: Sequence[float]) -> Sensitivity | None:
    """Of formulas. The active constraints add their own, by their `multipliers`."""
    problem, formulas = ledger.problem, ledger.problem.model.exact
    on_bounds = bound_axes(problem.variables, best.x, None)
    axes = [
        axis for axis, each in enumerate(problem.variables) if each.is_continuous and axis not in on_bounds
    ]
    if not (formulas and axes):
        return None
    piece = Piece(formulas.routine, best.x, axes)
    sweep = Sweep(
        piece.tape, [*piece.objectives, *piece.inequalities, *piece.equalities], np.array(best.x)[axes]
    )
    hessian, rows = (
        sweep.hessian(np.append(-1.0, multipliers or np.zeros(len(best.excesses)))),
        sweep.rows.copy(),
    )
    rows[0] *= -1.0
    units = np.diag(np.where(hessian.diagonal() == 0.0, 1.0, np.abs(hessian.diagonal())) ** -0.5)
    return _as_slopes(ledger, best, axes, units, rows @ units, units @ hessian @ units, _EXACT)


def measure_curvature(context: Context) -> Steps[None]:
    """Of a model, at the best point."""
    if (centre := context.best) is None:
        return
    problem, x = context.ledger.problem, np.array(centre.x)
    room, lengths = 0.5 * np.minimum(x - problem.lower, problem.upper - x), lengths_at(context, centre)
    on_bounds = bound_axes(problem.variables, centre.x, None)
    first = {
        axis: min(_FIRST_STEP * length, room[axis])
        for axis, length in zip(context.space.free, lengths, strict=True)
        if problem.variables[axis].is_continuous and axis not in on_bounds
    }
    if not (axes := list(first)):
        return
    steps = np.diag(list(first.values()))
    rise = min(max(_RISE, _CLEAR * float(context.noise.at(np.array(centre.values))[0])), 1.0)
    for is_last in (False, True):
        if (found := (yield from _differences(centre, axes, steps, room[axes], rise))) is None:
            return
        steps, rows, hessian = found
        curvatures, directions = np.linalg.eigh(hessian)
        if is_last or curvatures[0] > _ROUND * curvatures[-1] or not curvatures[-1] > 0.0:
            break
        steps = steps @ directions * np.sqrt(rise / np.maximum(curvatures, _MEASURED * curvatures[-1]))
    count = len(centre.values)
    if slopes := _as_slopes(context.ledger, centre, axes, steps, rows[:count], hessian, _MEASURED):
        of_outputs = rows[count:] @ np.linalg.inv(steps)
        accuracy = Accuracy(np.full(len(axes), _MEASURED), of_outputs=of_outputs)
        context.findings.see_survey(slopes._replace(accuracy=accuracy))


def _differences(
    centre: Sample, axes: list[int], steps: Array, room: Array, rise: float
) -> Steps[tuple[Array, Array, Array] | None]:
    """The steps in the columns, each at its right length, and the slopes and f's Hessian per step."""

    def changes(moves: Array) -> Steps[tuple[Array, Array]]:
        """Half the difference of the two sides of each, and the sum of their rises. NaN where one fails."""
        points = np.tile(centre.x, (2 * len(moves), 1))
        points[:, axes] += np.vstack((moves, -moves))
        here = np.array([*centre.values, *centre.outputs])
        rows = np.full((len(points), len(here)), np.nan)
        for row, each in zip(rows, (yield Request(list(map(tuple, points.tolist())))), strict=True):
            numbers = [*each.values, *each.outputs] if each else []
            known = len(here) if len(numbers) == len(here) else min(len(numbers), len(centre.values))
            row[:known] = numbers[:known] - here[:known]
        ahead, behind = np.split(rows, 2)
        return (ahead - behind) / 2, (ahead + behind)[:, 0]

    factors = np.ones(len(axes))
    for _ in range(_TRIES):
        steps = steps * factors
        steps /= np.maximum((np.abs(steps) / room[:, None]).max(axis=0), 1.0)
        slopes, rises = yield from changes(steps.T)
        wanted = np.clip(np.sqrt(rise / np.abs(rises)), 1 / _MOST_GROWTH, _MOST_GROWTH)
        factors = np.where((wanted > 0.5) & (wanted < 2.0), 1.0, np.nan_to_num(wanted, nan=0.2))
        if (factors == 1.0).all():
            break
    hessian = np.diag(rises)
    if pairs := list(combinations(range(len(axes)), 2)):
        _, sums = yield from changes(np.array([steps[:, a] + steps[:, b] for a, b in pairs]))
        for (a, b), both in zip(pairs, sums, strict=True):
            hessian[a, b] = hessian[b, a] = (both - rises[a] - rises[b]) / 2
    return (steps, slopes.T, hessian) if np.isfinite(hessian).all() else None


def _as_slopes(
    ledger: Ledger, best: Sample, axes: list[int], steps: Array, rows: Array, hessian: Array, error: float
) -> Sensitivity | None:
    """The `rows` and the `hessian` are per step. None at a saddle."""
    if not (np.isfinite(hessian).all() and np.isfinite(rows).all()):
        return None
    inverse = np.linalg.inv(steps)
    gradients = np.vstack((2 * rows[0], rows[1:])) @ inverse
    accuracy = Accuracy(np.full(len(axes), error))
    slopes = Sensitivity(
        best.x, axes, _REACH * np.abs(steps).max(axis=1), gradients, None, error, best.f, 0, accuracy
    )
    # Only the curvature along the active constraints counts, and across them it may be negative.
    held = rows[1:][active_constraints(ledger, slopes)]
    along = np.eye(len(axes)) - np.linalg.pinv(held) @ held
    largest = np.abs(hessian).max()
    curvatures, directions = np.linalg.eigh(along @ hessian @ along + largest * (np.eye(len(axes)) - along))
    if curvatures[0] < -_SADDLE * largest:
        return None
    roots = np.sqrt(np.where(curvatures > _FLAT[error] * largest, curvatures, 0.0))
    return slopes._replace(root=(directions * roots).T @ inverse)
