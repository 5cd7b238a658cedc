"""The constraints that only pass or fail. They have no slope and no noise, whatever a difference says."""

from centroid_cli.problem.model import Point
from centroid_cli.solver.ledger import Ledger
from centroid_cli.solver.sample import Sample

_LEAST_SAMPLES = 10  # among which a smooth constraint shows a third value
_BESIDE = 0.05  # share of each variable's range in the run
_CODE = 9999  # A third value from this size on is what a simulator prints where it gives up.


def pass_fail_constraints(ledger: Ledger) -> list[int]:
    """By their numbers. One that takes its two values from a variable on a grid is an ordinary one."""
    if len(ledger.samples) < _LEAST_SAMPLES:
        return []
    return [index for index in range(len(ledger.samples[0].excesses)) if _only_flips(ledger, 1 + index)]


def wall_beside(ledger: Ledger, best: Sample) -> int | None:
    """The number of such a constraint that a point beside a feasible answer has failed."""
    if not (best.feasible and (checks := pass_fail_constraints(ledger))):
        return None
    columns = zip(*(sample.x for sample in ledger.samples), strict=True)
    reaches = [_BESIDE * (max(column) - min(column)) for column in columns]
    for sample in ledger.samples:
        failed = [index for index in checks if sample.excesses[index] > max(best.excesses[index], 0.0)]
        if failed and all(abs(a - b) <= reach for a, b, reach in zip(sample.x, best.x, reaches, strict=True)):
            return failed[0]
    return None


def _only_flips(ledger: Ledger, output: int) -> bool:
    on_grids = [axis for axis, each in enumerate(ledger.problem.variables) if each.grid]
    values: set[float] = set()
    by_cell: dict[Point, float] = {}
    has_flipped = False
    for sample in ledger.samples:
        values.add(value := sample.values[output])
        if len(values) > (3 if max(values) >= _CODE else 2):
            return False
        has_flipped |= by_cell.setdefault(tuple(sample.x[axis] for axis in on_grids), value) != value
    return has_flipped
