"""The constraints as a descent sees them at one point: linear, with ways back onto the real ones."""

from math import inf
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits, Step, shortest_step
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.differences import EPSILON
from centroid_cli.search.ranking import violations
from centroid_cli.search.space import Space

_ROUNDINGS = 4  # of a constraint's terms, by which a step aims inside it
_EXPLOSION = 1e6  # times the value and the slope of a constraint
_SHORTEST_UPDATE = 1e-12  # move, per scale, from which Broyden's update can learn more than rounding
_ONLY_ROUNDING = 30  # of a constraint's terms, within which steps can do no more for it
_DRAWS, _REACH = 4000, 30  # moves that are considered, and the most units in the last place of each variable
_TRIALS = 8  # for each equality, in which rounding falls right about one time in three


class Correction(NamedTuple):
    """By how much a point misses each predicted value, and the distance of the worst miss."""

    misses: Array
    distance: float


class Linearization:
    """`rows` is the constraints' Jacobian at `sample`, per `scale`."""

    def __init__(self, space: Space, sample: Sample, rows: Array, scale: Array) -> None:
        x = space.position(sample.x)
        self.rows = rows
        self.values = np.array(sample.values[1:])
        self.is_equality = np.arange(len(rows)) >= len(sample.inequalities)
        # Aim inside by the rounding error, which in a constraint with large terms exceeds any tolerance.
        self.aims = np.where(
            self.is_equality, 0.0, -_ROUNDINGS * EPSILON * (np.abs(rows) @ np.abs(x / scale))
        )
        norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        self.norms = np.where(norms > 0.0, norms, inf)
        most = self.aims - self.values
        self.limits = Limits(rows, np.where(self.is_equality, most, -inf), most, *space.room(x, scale))

    def infeasibility(self, sample: Sample) -> float:
        """The sum of the squared distances to the violated constraints."""
        distances = violations(sample) / self.norms
        return float(distances @ distances)

    def is_exploded_at(self, sample: Sample) -> bool:
        """Whether a constraint has grown as an exponential does. Steps back from there are tiny."""
        sizes = np.abs(self.values) + np.abs(self.rows).sum(axis=1)
        return bool(((violations(sample) / _EXPLOSION > sizes) & (sizes > 0.0)).any())

    def restoring_step(self) -> Step | None:
        """A Levenberg-Marquardt step on the violations alone. It leaves out the constraints that are flat."""
        limits, sloped = self.limits, self.norms < inf
        kept = Limits(
            self.rows[sloped], limits.least[sloped], limits.most[sloped], limits.lower, limits.upper
        )
        return shortest_step(kept, tuning.RESTORATION_DAMPING)


class Corrector:
    """Second-order corrections: steps from a trial point back to the values that were predicted for it.

    Each costs one evaluation and no new Jacobian, and keeps the descent close to curved constraints.
    """

    def __init__(self, linear: Linearization, step: Step, length: float) -> None:
        predicted = linear.values + length * (linear.rows @ step.move)
        held = (step.multipliers != 0.0) | linear.is_equality
        self._most = np.where(held, predicted, np.maximum(predicted, linear.aims))
        self._least = np.where(held, predicted, -inf)
        self._pinned = (step.bound_multipliers != 0.0) & (length == 1.0)
        self._rows = linear.rows
        self._norms = linear.norms
        self._values = linear.values

    def measure(self, sample: Sample, last_move: Array | None) -> Correction:
        """Broyden's update makes the Jacobian agree with what the last correction did."""
        values = np.array(sample.values[1:])
        if last_move is not None and (squared := last_move @ last_move) > _SHORTEST_UPDATE**2:
            surprise = values - self._values - self._rows @ last_move
            self._rows = self._rows + surprise[:, None] * (last_move / squared)
        self._values = values
        misses = np.maximum(np.maximum(values - self._most, self._least - values), 0.0)
        return Correction(misses, float((misses / self._norms).max()))

    def step(self, lower: Array, upper: Array) -> Step | None:
        """From the point last measured. Variables that the main step took to a bound stay there."""
        lower[self._pinned] = upper[self._pinned] = 0.0
        values = self._values
        return shortest_step(Limits(self._rows, self._least - values, self._most - values, lower, upper))


def match_last_bits(
    context: Context, sample: Sample, linear: Linearization, scale: Array
) -> Steps[Sample | None]:
    """A feasible point that differs only in its last bits from a sample that misses only by rounding.

    An equality's terms may be so large that only an exact 0 is within the tolerance.
    """
    space, free = context.space, context.space.free
    x = np.array(sample.x)
    rows = linear.rows / (
        scale * [axis.stretch(value) for axis, value in zip(space.axes, x[free], strict=True)]
    )
    roundings = EPSILON * (np.abs(rows) @ np.abs(x[free]))
    if (
        not sample.equalities
        or (
            np.array(sample.excesses) > np.maximum(_ONLY_ROUNDING * roundings, context.ledger.tolerance)
        ).any()
    ):
        return None
    points = np.tile(x, (_DRAWS, 1))
    counts = np.random.default_rng(context.ledger.evaluations).integers(
        -_REACH, _REACH + 1, (_DRAWS, len(free))
    )
    points[:, free] += counts * np.spacing(x[free])
    points = np.clip(points, context.ledger.problem.lower, context.ledger.problem.upper)
    values = linear.values + (points - x)[:, free] @ rows.T
    misses = np.where(linear.is_equality, np.abs(values), np.maximum(values, 0.0))
    order = (misses / np.maximum(roundings, context.ledger.tolerance)).max(axis=1).argsort(kind="stable")
    for point in points[order[: _TRIALS * len(sample.equalities)]].tolist():
        (found,) = yield Request([tuple(point)])
        if found and found.feasible:
            return found
    return None
