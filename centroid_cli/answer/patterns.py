"""What points that differ in one variable show: one that has no effect, and noise on a grid."""

from heapq import nsmallest
from math import sqrt
from statistics import median

import numpy as np

from centroid_cli.evaluation import Point
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import rank_of

_CENTRES, _LEAST_LINES = 100, 12
_AGREEMENT = 0.6  # of the two estimates. A smooth model's higher differences are far smaller.
_RIVALS = 3  # points that must lie within the noise of the best, for luck to have chosen it
_MOST_NUMBERS = 2_000_000  # coordinates that are looked at
_WIDE = 0.05  # share of its range in the run, over which a variable must have been tried


def grid_noise(ledger: Ledger) -> float:
    """Its deviation near the best points, from lines of five evaluated cells. It is 0 if none shows."""
    variables = ledger.problem.variables
    if any(each.is_continuous for each in variables):
        return 0.0
    leaders = nsmallest(_CENTRES, ledger.samples, key=rank_of)
    lines = [
        line for each in leaders for axis in range(len(variables)) if (line := _line(ledger, each.x, axis))
    ]
    if len(lines) < _LEAST_LINES or len(leaders) <= _RIVALS:
        return 0.0
    # For independent errors, the third and the fourth difference give the same deviation.
    third = median(abs(a - 3 * b + 3 * c - d) for a, b, c, d, _ in lines) / sqrt(20)
    fourth = median(abs(a - 4 * b + 6 * c - 4 * d + e) for a, b, c, d, e in lines) / sqrt(70)
    lead = leaders[_RIVALS].f - leaders[0].f
    return 1.5 * fourth if fourth > _AGREEMENT * third and 0.0 < lead < 3 * fourth else 0.0


def _line(ledger: Ledger, x: Point, axis: int) -> list[float] | None:
    if not (grid := ledger.problem.variables[axis].grid) or ledger.problem.variables[axis].words:
        return None
    middle, line = grid.nearest(x[axis]), []
    if not grid.first + 2 <= middle <= grid.last - 2:
        return None
    for index in range(middle - 2, middle + 3):
        if (sample := ledger.memory.get((*x[:axis], grid.value(index), *x[axis + 1 :]))) is None:
            return None
        line.append(sample.f)
    return line


def idle_variables(ledger: Ledger) -> list[str]:
    """Wherever two points differ in such a variable alone, they have the same values."""
    names = ledger.problem.names
    samples = ledger.samples[: _MOST_NUMBERS // len(names)]
    if len(samples) < 2 or ledger.pass_fail.constraints():  # Such a check hides what moves it.
        return []
    points = np.array([sample.x for sample in samples])
    # A sum of hashes lets one coordinate be taken out again.
    bits = points.view(np.uint64) ^ (points.view(np.uint64) >> np.uint64(29))
    parts = bits * np.random.default_rng(0).integers(2**63, size=len(names), dtype=np.uint64)
    totals, idle = parts.sum(axis=1), []
    for axis, name in enumerate(names):
        order = (keys := totals - parts[:, axis]).argsort(kind="stable")
        is_pair = keys[order][1:] == keys[order][:-1]
        moves = np.abs(np.diff(points[order, axis] / 2))[is_pair]
        is_tried = moves.max(initial=0.0) > _WIDE * np.ptp(points[:, axis] / 2)
        pairs = zip(order[1:][is_pair], order[:-1][is_pair], strict=True)
        if is_tried and all(samples[one].values == samples[other].values for one, other in pairs):
            idle.append(name)
    return idle
