"""The variables that changed nothing in a run, as one does that a template has left out."""

import numpy as np

from centroid_cli.solver.ledger import Ledger

_MOST_NUMBERS = 2_000_000  # coordinates that are looked at
_WIDE = 0.05  # share of its range in the run, over which a variable must have been tried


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
