"""Finite differences of the objective and all constraints, from one shared set of points."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.space import Space

EPSILON = 2.2e-16

FIRST_STEP = 1e-7  # per scale, like all steps here; near the square root of the rounding error
# Central steps, for when forward ones fail: past rounding, past printed digits, and past plateaus.
WIDE_STEPS = (1e-6, 1e-3, 3e-2)

_LEAP = 2.0  # times an output's value, to which no short step of a sound model takes it
_RELATIVE_FLOOR = 1e-12  # A shorter step would be lost in the rounding of the coordinate.
# A constraint is a difference of large terms, so its rounding does not fall with its value as f's may.
_SHORTEST, _SHORTEST_CONSTRAINED = 1e-11, 1e-8


def forward_steps(stride: float, objective: float, curvatures: Array, constrained: bool) -> Array:
    """Steps that shrink with the descent's stride, as far as the rounding of the objective allows.

    A forward difference is off by half the step times the curvature. With a fixed step, that error
    would hide the floor of a narrow valley.
    """
    step = min(max(FIRST_STEP * stride, _SHORTEST_CONSTRAINED if constrained else _SHORTEST), FIRST_STEP)
    balanced = np.sqrt((4 * EPSILON * abs(objective)) / curvatures)
    steps: Array = np.fmax(step, np.minimum(balanced, WIDE_STEPS[0]))
    return steps


def first_probes(space: Space, centre: Array, steps: Array) -> Array:
    """The positions of a forward Jacobian, unless some fail. `steps` are in the search's units."""
    return _on_axes(centre, _sides(space, centre, steps)[0])


def jacobian(
    context: Context,
    centre: Sample,
    scale: Array,
    steps: Array | float,
    central: bool,
    residuals: Array | None = None,
) -> Steps[Array]:
    """A row for the objective and each constraint, and a column for each variable, all per `scale`.

    A side that is out of bounds or fails is replaced by the other. With neither, the column is 0.
    Given the centre's `residuals`, rows for them follow, unless a sample has lost its own.
    """
    size, x = context.space.size, context.position(centre)
    heads, tails = _sides(context.space, x, steps * scale)
    positions = _on_axes(x, heads)
    if central:
        positions = np.concatenate((positions, _on_axes(x, tails)))
    samples = _without_wild_ones((yield context.request(positions)), centre)
    if not central:
        samples = samples + [centre] * size
        failed = [axis for axis in range(size) if samples[axis] is None]
        others, tails = tails, x.copy()
        if failed:
            tails[failed] = others[failed]
            retried = _without_wild_ones((yield context.request(_on_axes(x, others)[failed])), centre)
            for axis, sample in zip(failed, retried, strict=True):
                samples[size + axis] = sample
    rows = np.array([(sample or centre).values for sample in samples])
    if residuals is not None:
        theirs = [
            residuals if sample in (None, centre) else sample and sample.residuals for sample in samples
        ]
        if all(each is not None for each in theirs):
            rows = np.concatenate((rows, np.array(theirs)), axis=1)
    if not all(samples):
        heads, tails = np.where(np.reshape([not sample for sample in samples], (2, size)), x, (heads, tails))
    spans = heads - tails
    slopes: Array = (rows[:size] - rows[size:]).T * (scale / np.where(spans != 0.0, spans, 1.0))
    return slopes


def _without_wild_ones(samples: list[Sample | None], centre: Sample) -> list[Sample | None]:
    """A difference that ends on a simulator's code for giving up counts as failed."""
    limits = [_LEAP * abs(value) for value in centre.values]

    def is_wild(sample: Sample) -> bool:
        leaps = zip(sample.values, limits, strict=True)
        return any(abs(value) > limit and looks_like_a_code(value) for value, limit in leaps)

    return [None if sample and is_wild(sample) else sample for sample in samples]


def _sides(space: Space, x: Array, steps: Array) -> tuple[Array, Array]:
    """The side of each axis to try first, and the other. One that is out of bounds stays at `x`."""
    steps = np.minimum(np.maximum(steps, _RELATIVE_FLOOR * np.abs(x)), 0.5 * (space.upper - space.lower))
    above, below = x + steps, x - steps
    below = np.where(below >= space.lower, below, x)
    fits = above <= space.upper
    return np.where(fits, above, below), np.where(fits, below, x)


def _on_axes(x: Array, values: Array) -> Array:
    positions = np.empty((len(x), len(x)))
    positions[:] = x
    positions.flat[:: len(x) + 1] = values
    return positions


def outputs(sample: Sample) -> Array:
    """The objective, the inequalities and the equalities."""
    return np.array(sample.values)


def along(context: Context, centre: Sample, arms: Array) -> Steps[tuple[Array, Array] | None]:
    """The first and second central differences of f over each row. None if a side is outside or fails."""
    positions = context.position(centre) + np.concatenate((arms, -arms))
    if (positions != context.space.clip(positions)).any():
        return None
    samples = yield from context.successes(positions)
    if len(samples) < len(positions):
        return None
    ahead, behind = np.reshape([sample.f - centre.f for sample in samples], (2, -1))
    return 0.5 * (ahead - behind), ahead + behind
