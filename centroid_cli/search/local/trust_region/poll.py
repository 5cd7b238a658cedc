"""Steps along single axes, each taken only if it is feasible and lower, as in a direct search.

They need no model of a constraint that hides its margin or only passes or fails: Kolda, Lewis and Torczon,
"Optimization by direct search", SIAM Review 45, 2003.
"""

from collections.abc import Callable

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps

_LEAST_PROMISE = 0.03  # of the first step's
_CHANCE = 0.2  # what is left of its promise to the half of a step that was refused


def poll(
    context: Context,
    centre: Sample,
    radii: Array,
    slopes: Array,
    attempt: Callable[[Array], Steps[Sample | None]],
) -> Steps[Sample]:
    """`slopes` are those of f, per radius. The step that promises most goes next, and a gain doubles it."""
    space, steps, promises = context.space, -np.sign(slopes) * radii, np.abs(slopes)
    least = _LEAST_PROMISE * promises.max()
    while promises[axis := int(promises.argmax())] > least:
        sample = yield from attempt(
            space.clip(context.position(centre) + np.eye(1, space.size, axis)[0] * steps)
        )
        if not (sample and sample.feasible):
            promises[axis] *= _CHANCE
            steps[axis] /= 2
        else:
            promises[axis] = 2 * (centre.f - sample.f)
            steps[axis] *= 2
            centre = sample if sample.f < centre.f else centre
    return centre
