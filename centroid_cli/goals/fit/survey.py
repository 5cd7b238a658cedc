"""A careful look at a fit's best point: slopes whose errors are known, and the steps that they still allow.

A descent's differences are cheap and have one length. That will not do for standard errors, nor for a fit
whose variables nearly trade off, as a polynomial's do far from 0. The survey works in the user's own units.
"""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.covariance import Covariance
from centroid_cli.ledger.active_set import active_constraints
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import QUIET, Accuracy, Sensitivity
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.least_squares.step_length import StepSearch

_CLEAN_STEP, _NOISY_STEP = 1e-6, 4e-3  # the first, per a variable's length
_SURE = 3e-3  # share of a standard error that the slopes' errors may be worth
_JUMP = 0.3  # error from which a variable has no slope at all, unless the model is noisy
_FINE = 1e-5
_NOISY_REACH = 10.0  # times as far do the slopes hold under noise, where luck moves the best point
_PASSES, _STEPS, _STALLED = 6, 12, 0.9999
_LENGTHS = (1.0, 0.3, 0.03)  # of the steps that are tried
_WORTH = 1e-7  # share of f that a step must promise


def survey(context: Context) -> Steps[None]:
    for _ in range(_PASSES):
        if (centre := context.best) is None or centre.residuals is None:
            return
        if (slopes := (yield from _slopes(context, centre))) is None:
            return
        context.findings.see_survey(slopes)
        # Rounding leaves a part of each long step undone, and the same slopes may serve for the rest.
        for _ in range(_STEPS):
            before = context.best
            yield from _step(context, slopes)
            if not (before and context.best and context.best.f < _STALLED * before.f):
                break
        if context.best is centre or (context.best and slopes.serves(context.best)):
            return


def _slopes(context: Context, centre: Sample) -> Steps[Sensitivity | None]:
    space, problem, residuals = context.space, context.ledger.problem, np.asarray(centre.residuals, float)
    last = context.findings.survey
    is_noisy = last.accuracy.noise > QUIET if last and last.accuracy else context.noise.levels is not None
    step = _NOISY_STEP if is_noisy or problem.drops_digits else _CLEAN_STEP
    searches = [
        StepSearch(centre, residuals, axis, problem.variables[axis], length).begin(step)
        for axis, length in zip(space.free, lengths_at(context, centre), strict=True)
        if not problem.variables[axis].grid
    ]
    unfinished, found = searches, None
    while unfinished:
        samples = yield Request([x for search in unfinished for x in search.points()])
        for number, search in enumerate(unfinished):
            search.take(samples[2 * number : 2 * number + 2])
        found = _gathered(centre, residuals, searches)
        is_wanted = _could_be_better(found) if found else [search.best is None for search in searches]
        unfinished = [
            each for each, wanted in zip(searches, is_wanted, strict=True) if wanted and each.next_step
        ]
    return found


def lengths_at(context: Context, centre: Sample) -> list[float]:
    """A first guess at how far each variable must move to matter."""
    space, kept = context.space, context.findings.slopes
    known = dict(zip(kept.axes, kept.scale.tolist(), strict=True)) if kept and kept.holds_at(centre.x) else {}
    lengths = []
    for index, axis, scale in zip(
        space.free, space.axes, space.scale_at(context.position(centre)), strict=True
    ):
        width = min(scale * axis.stretch(centre.x[index]), known.get(index, np.inf))
        lengths.append(float(min(width, abs(centre.x[index]) or width)))
    return lengths


def _gathered(centre: Sample, residuals: Array, searches: list[StepSearch]) -> Sensitivity | None:
    differences = [search.best for search in searches if search.best]
    if len(differences) < len(searches):
        return None
    errors = np.array([search.error for search in searches])
    # Where the other variables have fine slopes, one that has none acts in steps. Otherwise all are rough.
    jumps = (errors > _JUMP) & (
        errors.min() < _FINE or not any(difference.response for difference in differences)
    )
    jacobian = np.array([difference.residuals for difference in differences]).T * ~jumps
    rows = np.array([difference.values for difference in differences]).T
    rows[0] = 2 * residuals @ jacobian
    errors = np.where(jumps | ~jacobian.any(axis=0), 0.0, np.minimum(errors, 1.0))
    steps = frozenset(
        each.axis for each, jump in zip(searches, jumps, strict=True) if jump and each.has_responded
    )
    bends = (difference.bend * difference.response for difference in differences if difference.response)
    noise = min(bends, default=0.0) / (float(np.linalg.norm(residuals)) or 1.0)
    slopes = Sensitivity(
        centre.x,
        [search.axis for search in searches],
        np.array([search.reach for search in searches]) * (_NOISY_REACH if noise > QUIET else 1.0),
        rows,
        np.asarray(np.linalg.qr(jacobian, mode="r")),
        float(errors.max()),
        centre.f,
        None,
        Accuracy(errors, steps, noise, np.array([difference.outputs for difference in differences]).T),
        jacobian=jacobian,
    )
    return slopes if slopes.is_sound else None


def _could_be_better(slopes: Sensitivity) -> list[bool]:
    """For each variable, whether the error of its slopes matters."""
    assert slopes.root is not None and slopes.accuracy is not None
    covariance = Covariance(slopes.root, slopes.accuracy.errors, slopes.rows[:0])
    is_wanted = covariance.is_unseen_at | (slopes.accuracy.errors > _SURE)
    for loadings in map(covariance.loadings, np.eye(len(slopes.axes))):
        is_wanted |= len(slopes.axes) * covariance.blurs(loadings) > _SURE**2 * (loadings @ loadings)
    wanted: list[bool] = is_wanted.tolist()
    return wanted


def _step(context: Context, slopes: Sensitivity) -> Steps[None]:
    """Gauss-Newton's, along the active constraints and the bounds that hold it back."""
    assert slopes.root is not None and slopes.accuracy is not None and slopes.jacobian is not None
    if (centre := context.best) is None or centre.residuals is None:
        return
    problem, axes = context.ledger.problem, slopes.axes
    here, lower, upper = np.array([centre.x, problem.lower, problem.upper])[:, axes]
    held, pull = (
        slopes.rows[1:][active_constraints(context.ledger, slopes)],
        np.asarray(centre.residuals) @ slopes.jacobian,
    )
    is_pinned = np.where(pull > 0.0, here <= lower, here >= upper)
    covariance = Covariance(
        slopes.root, slopes.accuracy.errors, np.concatenate((held, np.eye(len(axes))[is_pinned]))
    )
    move, promise = covariance.step(pull)
    for length in _LENGTHS if _WORTH * centre.f < promise < np.inf else ():
        x = np.array(centre.x)
        x[axes] = np.clip(here + length * move * ~is_pinned, lower, upper)
        (sample,) = yield Request([tuple(x.tolist())])
        if context.rank(sample) < context.rank(centre):
            return
