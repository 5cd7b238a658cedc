"""Finds the variables of a fit whose effect is far narrower than their scale, as a peak's in Unix time is."""

import numpy as np

from centroid_cli.solver.auto.context import Context, Request, Steps
from centroid_cli.solver.auto.local.differences import FIRST_STEP, first_probes
from centroid_cli.solver.auto.local.least_squares.ladder import Ladder
from centroid_cli.solver.auto.space.space import Array
from centroid_cli.solver.sample import Sample

_SUSPECT = 1e-3  # share of the residuals' length, by which a difference step should never change them
_CURVED, _MEASURED = 1e-4, 0.1  # bends: from which a step is too long, and below which it tells the reach
_REACHES = 100.0  # in a scale, as a peak's widths are in a plain range
_FAR = 1e-2  # of a variable's size. With a shorter reach, it lies far from 0.
_TRIES, _SHORTER = 5, 1e-2


def narrowed(context: Context, centre: Sample, scale: Array) -> Steps[Array]:
    """The scale of a descent. Its first points are those of the first Jacobian, and so cost nothing."""
    space, variables = context.space, context.ledger.problem.variables
    residuals, scale = np.asarray(centre.residuals, float), scale.copy()
    if (survey := context.findings.survey) and survey.holds_at(centre.x):
        reaches = dict(zip(survey.axes, survey.scale.tolist(), strict=True))
        for place, axis in enumerate(space.free):
            reach = reaches.get(axis, np.inf) / space.axes[place].stretch(centre.x[axis])
            if reach < _FAR * space.sizes(context.position(centre))[place]:
                scale[place] = min(scale[place], _REACHES * reach)
        return scale
    if context.ledger.problem.drops_digits or context.noise.levels is not None:
        return scale
    probes = yield context.request(first_probes(space, context.position(centre), FIRST_STEP * scale))
    least = _SUSPECT * np.linalg.norm(residuals)
    for place, (axis, probe) in enumerate(zip(space.free, probes, strict=True)):
        if (
            probe is None
            or probe.residuals is None
            or not np.linalg.norm(probe.residuals - residuals) > least
        ):
            continue
        step = abs(probe.x[axis] - centre.x[axis])
        for attempt in range(_TRIES):
            ladder = Ladder(centre, residuals, axis, variables[axis], step).begin(_SHORTER**attempt)
            ladder.take((yield Request(ladder.points())))
            if (rung := ladder.best) is None or not rung.response or (not attempt and rung.bend < _CURVED):
                break
            if rung.bend < _MEASURED:
                reach = (
                    rung.step / max(rung.bend, _CURVED * _SHORTER) / space.axes[place].stretch(centre.x[axis])
                )
                scale[place] = min(scale[place], _REACHES * reach)
                break
    return scale
