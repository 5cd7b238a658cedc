"""The slopes of a noisy model's residuals, by a regression on the points that are paid for."""

from math import inf, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.goals.mean.regression import Regression, coefficient_count, regress
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Accuracy, Sensitivity

_MOST_POINTS, _SPARE, _GROWTH = 300, 3, 1.15
_GOOD, _TOLERATED = 0.15, 0.4  # noise in the slopes, relative to them, in the worst direction
_ERROR = 1e-6  # They are judged here, as a whole, and not column by column.


def regressed_slopes(ledger: Ledger, best: Sample) -> Sensitivity | None:
    """From as few of the nearest points as will do, since far ones see another curve."""
    axes = [axis for axis, each in enumerate(ledger.problem.variables) if each.is_continuous]
    here, residuals = np.array(best.x), np.asarray(best.residuals, float)
    near = [
        each
        for each in ledger.samples
        if each.residuals is not None and not np.delete(each.x != here, axes).any()
    ]
    near = sorted(near, key=lambda each: float(np.linalg.norm(each.residuals - residuals)))[:_MOST_POINTS]
    count, least, found = coefficient_count(len(axes)) + _SPARE, _TOLERATED, None
    while axes and count <= len(near) and least > _GOOD:
        offsets = (np.array([each.x for each in near[:count]]) - here)[:, axes]
        if (rounding := _rounding(offsets)) is not None:
            fit = regress(
                offsets @ rounding, np.array([each.residuals for each in near[:count]]), np.ones(count)
            )
            if (blur := _blur(fit)) < least:
                least, found = blur, (near[:count], offsets, rounding, fit)
        count = max(min(int(_GROWTH * count), len(near)), count + 1)
    if found is None:
        return None
    used, offsets, rounding, fit = found

    def slopes_of(values: list[list[float]]) -> Array:
        return np.asarray(
            regress(offsets @ rounding, np.array(values), np.ones(len(used))).model.slopes @ rounding.T
        )

    # Noise makes slopes look steeper than they are, and so errors smaller.
    noise, slopes = _noise(fit), fit.model.slopes
    root = np.linalg.cholesky(slopes.T @ slopes - noise * fit.model.doubt).T @ rounding.T
    jacobian, rows = slopes @ rounding.T, slopes_of([each.values for each in used])
    rows[0] = 2 * fit.model.values @ jacobian
    has_outputs = best.outputs and all(len(each.outputs) == len(best.outputs) for each in used)
    of_outputs = slopes_of([list(each.outputs) for each in used]) if has_outputs else None
    accuracy = Accuracy(np.full(len(axes), _ERROR), frozenset(), sqrt(noise / (best.f or inf)), of_outputs)
    return Sensitivity(
        best.x, axes, offsets.std(axis=0), rows, root, _ERROR, best.f, None, accuracy, jacobian=jacobian
    )


def _rounding(offsets: Array) -> Array | None:
    """It makes their cloud round. None if that is flat."""
    if not (sizes := np.linalg.norm(offsets, axis=0)).all():
        return None
    _, values, axes = np.linalg.svd(offsets / sizes, full_matrices=False)
    return np.asarray(axes.T / values / sizes[:, None] * sqrt(len(offsets))) if values[-1] > 1e-8 else None


def _noise(fit: Regression) -> float:
    """The sum of the residuals' variances."""
    return float(np.square(fit.misses).sum() / fit.freedom)


def _blur(fit: Regression) -> float:
    inverse = np.linalg.pinv(fit.model.slopes)
    if not np.isfinite(inverse).all() or np.linalg.matrix_rank(inverse) < len(inverse):
        return inf
    return sqrt(_noise(fit) * abs(np.linalg.eigvals(inverse @ inverse.T @ fit.model.doubt)).max())
