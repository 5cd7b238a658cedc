"""Noise where every variable is on a grid, so that no probe can take a short step."""

from heapq import nsmallest
from math import sqrt
from statistics import median

from centroid_cli.problem.model import Point
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sample import rank_of

_CENTRES, _LEAST_LINES = 100, 12
_AGREEMENT = 0.6  # of the two estimates. A smooth model's higher differences are far smaller.
_RIVALS = 3  # points that must lie within the noise of the best, for luck to have chosen it


def grid_noise(ledger: Ledger) -> float:
    """Its deviation near the best points, from lines of five evaluated cells. It is 0 if none shows."""
    variables = ledger.problem.variables
    if any(each.lower < each.upper and not each.grid for each in variables):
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
