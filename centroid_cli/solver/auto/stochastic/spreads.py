"""What the draws around an answer show of its noise. Its own few draws may have missed the rare ones."""

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.stochastic.cloud import Cloud
from centroid_cli.solver.auto.stochastic.draws import Draws
from centroid_cli.solver.verdict import Spread

_NEAREST = 0.7  # share of the run's draws that are looked at
_INNER = 0.7  # share of those among which strays count, since a steep slope also lifts the outer ones
_FAR = 20.0  # times the deviation that four draws in five stay within


def spreads_around(x: Point, cloud: Cloud, draws: Draws) -> list[Spread]:
    """For f and each constraint."""
    if not cloud.fit:
        return []
    offsets = (draws.positions - draws.space.position(x)) / np.linalg.norm(cloud.axes, axis=1)
    order = np.einsum("ij,ij->i", offsets, offsets).argsort(kind="stable")
    near = draws.values[order[: 1 + int(_NEAREST * len(order))]]
    deviations = near - np.median(near, axis=0)
    limits = _FAR * np.quantile(np.abs(deviations), 0.8, axis=0)
    inner = np.abs(deviations[: 1 + int(_INNER * len(near))])
    is_random = sum((squares for *_, squares in draws.scatter), np.zeros(len(limits))) > 0.0
    spreads = []
    for output, column in enumerate(inner.T):
        strays = column[column > limits[output]]
        size = float(strays.mean()) if len(strays) else 0.0
        if output and len(levels := np.unique(draws.values[:, output])) == 2:
            # It passes or fails. With a margin, as in `fails <= 0.01`, it limits a chance.
            size = float(levels[1] - levels[0])
            is_random[output] |= -0.5 * levels[1] < levels[0] < 0.0
        spreads.append(Spread(float(cloud.noise[output]), size, len(strays) / len(column), is_random[output]))
    return spreads
