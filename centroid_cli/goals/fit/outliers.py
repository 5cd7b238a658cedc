"""The rows of a fit that lie far from what the others say.

Rows are left out one by one, the worst first, so that two cannot hide each other: Rosner, "Percentage
points for a generalized ESD many-outlier procedure", Technometrics 25, 1983. The fit without them is taken
to be a linear step away.
"""

from collections.abc import Iterator
from math import sqrt
from typing import Any

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.answer.result import Result
from centroid_cli.goals.fit.rows import experiments, line_of
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.robust import Robust
from centroid_cli.support.diagnostics import Code, Diagnostic

_FAR = 5.0  # deviations
_CHANCE = 1e-3  # that normal scatter gives one
_MOST, _CANDIDATES, _NAMED = 50, 200, 5
_PLAINLY, _FLOOR = 2.0, 1e-3  # in the logarithm of a likelihood; and of a mean slope
_EXACT = 1e6  # times the rounding, below which f is no scatter


def outliers(
    problem: Problem, best: Sample, slopes: Sensitivity | None, result: Result
) -> list[dict[str, Any]]:
    """In the order of the rows, as in the JSON."""
    if best.residuals is None or not slopes or not best.f > _EXACT * slopes.rounding:
        return []
    if isinstance(problem.model, Robust):
        sizes = np.abs(problem.model.deviations(best.residuals, best.outputs))
        sizes /= max(result.residual_deviation or 1.0, 1.0) if problem.has_sigma else 1.0
        found = {row: float(sizes[row]) for row in np.argsort(-sizes)[:_MOST].tolist() if sizes[row] > _FAR}
    elif slopes.jacobian is not None and any(result.standard_errors or ()):
        freedom, least = result.degrees_of_freedom or 0, float(problem.has_sigma)
        found = _left_out(np.asarray(best.residuals, float), slopes.jacobian, freedom, least)
    else:
        return []
    records = []
    for experiment in experiments(problem, best, best.outputs) if found else ():
        for row in sorted(row for row in found if row in experiment.span):
            file, line = line_of(experiment, row) or (None, None)
            record = {
                "file": file,
                "line": line,
                "deviations": found[row],
                "residual": row - experiment.span.start + 1,
            }
            records.append(record | ({"case": experiment.name} if experiment.name else {}))
    return records


def _left_out(residuals: Array, jacobian: Array, freedom: int, least: float) -> dict[int, float]:
    """Each with its distance from the fit of the others, in their deviation, which is at `least` so much."""
    norms = np.linalg.norm(jacobian, axis=0)
    columns = jacobian[:, norms > 0.0] / norms[norms > 0.0]
    _, values, axes = np.linalg.svd(np.linalg.qr(columns, mode="r"), full_matrices=False)
    basis = columns @ (axes.T / values)[:, values > 1e-10 * values[0]]
    far, misses, cleaned, deviation = _peeled(residuals, basis, np.ones(len(basis), bool), freedom, least)
    if len(far) and (spikes := _spikes_on_a_wave(residuals, cleaned, far, columns)) is not None:
        far, misses, cleaned, deviation = _peeled(residuals, basis, spikes, freedom, least)
    if not len(far):
        return {}
    others = np.delete(np.arange(len(residuals)), far)
    ratios = misses / np.maximum(_scatter(cleaned[others], np.abs(columns), others, far), deviation)
    is_far = [_is_far(each, freedom - len(far), len(residuals)) for each in ratios.tolist()]
    return dict(zip(far[is_far].tolist(), (misses[is_far] / deviation).tolist(), strict=True))


def _peeled(
    residuals: Array, basis: Array, may_go: Mask, freedom: int, least: float
) -> tuple[Any, Array, Array, float]:
    """The rows that go, how far they surely miss, all residuals without their pull, and the deviation."""
    sizes = np.square(residuals) / np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-6)
    rows = np.argsort(-sizes * may_go)[: min(int(may_go.sum()), _CANDIDATES)]
    free = whole = np.eye(len(rows)) - basis[rows] @ basis[rows].T
    left, total, order = residuals[rows], float(residuals @ residuals), []
    found: tuple[list[int], float] = [], least
    for count in range(1, min(freedom // 3, _MOST, len(rows)) + 1):
        gains = np.where(free.diagonal() > 1e-6, left * left / np.maximum(free.diagonal(), 1e-6), 0.0)
        order.append(worst := int(gains.argmax()))
        if not (gains[worst] > 0.0 and (total := total - gains[worst]) > 1e-12 * gains[worst]):
            break
        deviation = max(sqrt(total / (freedom - count)), least)
        if _is_far(sqrt(gains[worst]) / deviation, freedom - count, len(residuals)):
            found = order.copy(), deviation
        shares = free[worst] / free[worst, worst]
        left, free = left - shares * left[worst], free - np.outer(shares, free[worst])
    order, deviation = found
    far, spread = rows[order], np.linalg.inv(whole[np.ix_(order, order)])
    misses = spread @ residuals[far]
    # The others say little of a row at the end of a steep curve, or among rows that are all left out.
    sure = np.abs(misses) / np.sqrt(spread.diagonal())
    return far, sure, residuals + basis @ (misses @ basis[far]), deviation


def _spikes_on_a_wave(residuals: Array, cleaned: Array, far: Any, columns: Array) -> Mask | None:
    """The rows that differ from both neighbours, if the others miss by a smooth wave and not by scatter.

    Such a model would otherwise be cut back, row by row, to where it fits.
    """

    def likeness(order: Any) -> float:
        """The correlation of neighbours, in deviations of that of scatter."""
        others = cleaned[order[~np.isin(order, far)]]
        return float(others[1:] @ others[:-1] / (others @ others) * sqrt(len(others)))

    order = max([np.arange(len(cleaned)), *np.argsort(columns.T, kind="stable")], key=likeness)
    if not likeness(order) > max(_FAR, sqrt(len(order)) / 2):
        return None
    jumps = np.abs(np.diff(residuals[order], prepend=np.inf, append=np.inf))
    return np.asarray(np.minimum(jumps[:-1], jumps[1:])[np.argsort(order)] > np.abs(residuals) / 2)


def _scatter(residuals: Array, slopes: Array, rows: Any, wanted: Any) -> Array:
    """At the `wanted` rows, if that of these `rows` plainly grows with a slope, as with an amplitude's."""
    shapes = [(each + _FLOOR * each.mean()) ** power for each in slopes.T for power in (0.5, 1.0)]

    def size(shape: Array) -> float:
        return sqrt(np.square(residuals / shape[rows]).mean())

    def misfit(shape: Array) -> float:
        return float(np.log(size(shape) * shape[rows]).sum())

    best = min(shapes, key=misfit)
    return np.asarray(best[wanted] * size(best) * (misfit(best) + _PLAINLY < misfit(np.ones(len(best)))))


def _is_far(deviations: float, freedom: int, count: int) -> bool:
    if deviations < _FAR:
        return False
    from scipy.special import stdtr

    return bool(2 * count * stdtr(freedom, -deviations) < _CHANCE)


def of_outliers(problem: Problem, records: list[dict[str, Any]]) -> Iterator[Diagnostic]:
    def place(each: dict[str, Any]) -> str:
        where = f"{each['file']}:{each['line']}" if each["file"] else f"residual {each['residual']}"
        return where + (f" in case {each['case']}" if "case" in each else "")

    if records:
        worst = sorted(records, key=lambda each: -each["deviations"])[:_NAMED]
        places = ", ".join(
            f"{place(each)} ({each['deviations']:,.0f} deviations)" for each in records if each in worst
        )
        more = f" and {len(records) - _NAMED} more" * (len(records) > _NAMED)
        is_robust = isinstance(problem.model, Robust)
        remedy = (
            "the loss gives them little weight"
            if is_robust
            else "check them and the model, or set loss: cauchy"
        )
        yield Diagnostic(Code.OUTLIERS, f"far from the fit of the other rows: {places}{more}; {remedy}")
