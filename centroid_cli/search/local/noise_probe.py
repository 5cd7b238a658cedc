"""Measures noise by differences along a short line, in the manner of Moré and Wild's ECnoise.

At a spacing this short, a smooth output has no third difference, and a noisy one has its noise.
"""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.differences import EPSILON, FIRST_STEP, outputs
from centroid_cli.search.space import Space
from centroid_cli.search.surface import quantum

_SPACING = 5e-7  # per scale, like all steps here
_ROUNDED_SPACING = 1e-3  # past the digits that a template's field drops
_OWN_SIZES = 1e2
_NODES = np.array([0.0, 0.91, 2.13, 3.0])  # Even ones could fall in step with a periodic ripple.
_WEIGHTS = 6 / np.prod(_NODES[:, None] - _NODES + np.eye(4), axis=1)  # of their third difference
_WIDE = 2e-2  # far enough to change an output that has three digits
_SPOILT = 3e-3  # share of a first difference, from which a miss matters to a descent
_CODE_JUMP = 5.0  # times an output
_ROUNDINGS = 100  # of an output, which are no noise
_CONFIRMED = 0.02  # Noise's third difference is about its miss. A bend's or a cubic's is further off.


def slanted(space: Space, x: Array, scale: Array) -> Array:
    """A direction into the box, with irrational parts, so that round inputs give no round outputs."""
    parts = 0.5 + 0.5 * (np.arange(1, space.size + 1) * 0.6180339887498949 % 1.0)
    sizes = space.sizes(x)  # A step of the scale would be no short one for a variable that is tiny beside it.
    scale = np.where(sizes > 0.0, np.minimum(scale, _OWN_SIZES * sizes), scale)
    parts *= [axis.grid is None for axis in space.axes]
    return np.where(x / 2 - space.lower / 2 <= space.upper / 2 - x / 2, parts, -parts) * np.minimum(
        scale, space.upper - space.lower
    )


def detect(context: Context, centre: Sample, scale: Array, slopes: Array) -> Steps[bool]:
    """Test the first Jacobian of a run on one more point. A clean model pays nothing further.

    Returns whether a constraint stood still even over a wide step, as one that only passes or fails does.
    """
    x, here = context.position(centre), outputs(centre)
    direction = slanted(context.space, x, scale)
    if context.ledger.problem.drops_digits:  # No short step would show it.
        context.noise.is_probed = True
        if (levels := (yield from scatter(context, centre, direction))).any():
            context.noise.record(levels, here)
        return False
    if not (probes := (yield from context.successes((x + FIRST_STEP * direction)[None, :]))):
        return False
    context.noise.is_probed = True
    step = (context.position(probes[0]) - x) / scale
    change = outputs(probes[0]) - here
    miss = np.abs(change - slopes @ step)
    is_suspect = (miss > _SPOILT * (np.abs(slopes) @ np.abs(step))) & (
        miss > _ROUNDINGS * EPSILON * np.abs(here)
    )
    if not is_suspect.any() and change.all():
        return False
    levels, has_flats = np.zeros(len(here)), False
    if is_suspect.any():
        errors = yield from scatter(context, centre, direction)
        is_noise = (
            is_suspect
            & (errors > _CONFIRMED * miss)
            & (errors < miss / _CONFIRMED)
            & (errors > _ROUNDINGS**2 * EPSILON * np.abs(slopes).sum(axis=1))
        )
        levels = np.where(is_noise, np.maximum(errors, miss / np.sqrt(len(x) + 2)), 0.0)
    if not change.all():
        wide_change = yield from _wide_change(context, centre, direction)
        levels = np.maximum(levels, _quanta(wide_change) * (change == 0.0))
        has_flats = not wide_change[1:].all()
    if levels.any():
        context.noise.record(levels, here)
    return has_flats


def measure_again(context: Context, centre: Sample, scale: Array) -> Steps[None]:
    """For the outputs that are taken to be noisy. If none is any longer, the model counts as clean again."""
    noise, here = context.noise, outputs(centre)
    if noise.levels is None:
        return
    is_noisy = noise.levels > 0.0
    direction = slanted(context.space, context.position(centre), scale)
    levels = yield from scatter(context, centre, direction)
    if not levels[is_noisy].all():
        levels = np.maximum(levels, _quanta((yield from _wide_change(context, centre, direction))))
    noise.record(levels * is_noisy, here)


def scatter(context: Context, centre: Sample, direction: Array) -> Steps[Array]:
    """About the largest error of each output, from its third difference, in which curvature cancels."""
    here, spacing = outputs(centre), _ROUNDED_SPACING if context.ledger.problem.drops_digits else _SPACING
    samples = yield from context.successes(
        context.position(centre) + np.outer(spacing * _NODES[1:], direction)
    )
    if len(samples) < 3 or any(_has_given_up(each, centre) for each in samples):
        return np.zeros(len(here))
    if all(each.residuals is not None for each in (centre, *samples)):
        third = _WEIGHTS @ np.array([each.residuals for each in (centre, *samples)], float)
        context.findings.see_residual_noise(float(np.linalg.norm(third) / np.linalg.norm(_WEIGHTS)))
    errors: Array = 0.4 * np.abs(_WEIGHTS @ (np.array([here, *map(outputs, samples)]) - here))
    return np.where(errors > _ROUNDINGS * EPSILON * np.abs(here), errors, 0.0)


def _wide_change(context: Context, centre: Sample, direction: Array) -> Steps[Array]:
    samples = yield from context.successes((context.position(centre) + _WIDE * direction)[None, :])
    is_sound = samples and not _has_given_up(samples[0], centre)
    return outputs(samples[0] if is_sound else centre) - outputs(centre)


def _has_given_up(sample: Sample, centre: Sample) -> bool:
    """A jump to a number such as 1e20 is no noise."""
    pairs = zip(sample.values, centre.values, strict=True)
    return any(abs(value) > _CODE_JUMP * abs(before) and looks_like_a_code(value) for value, before in pairs)


def _quanta(changes: Array) -> Array:
    """Half the last printed digit of each output."""
    return np.array([0.5 * quantum(change) for change in changes.tolist()])
