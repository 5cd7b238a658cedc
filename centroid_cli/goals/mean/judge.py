"""Gives the answer of a random model its own draws, which had no part in choosing it."""

from math import inf, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits, shortest_step
from centroid_cli.evaluation import Point
from centroid_cli.goals.mean.cloud import LEAST_WEIGHT, Cloud
from centroid_cli.goals.mean.draws import Batches, Draws
from centroid_cli.goals.mean.regression import regress
from centroid_cli.goals.mean.verdict import Spread
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.search import tuning
from centroid_cli.search.local.differences import FIRST_STEP

PROBES = 3  # of a point that is to be judged, once the model has been seen to fail
_INSIDE = 0.05  # share of its miss, by which a correction aims inside an inequality
_NEAREST = 0.7  # share of the run's draws that are looked at
_INNER = 0.7  # share of those among which strays count, since a steep slope also lifts the outer ones
_FAR = 20.0  # times the deviation that four draws in five stay within


def judge(draws: Draws, x: Point, count: int) -> Batches[list[Sample]]:
    """The draws for a verdict. A point at which most fail is no answer, and gets none."""
    samples = yield from draws.repeat(x, count)
    return samples if 2 * len(samples) > count else []


def candidate(cloud: Cloud) -> Batches[Point]:
    """The cloud's centre, moved onto the constraints without noise, which a regression only comes near."""
    if len(cloud.draws.failed) and not (yield from cloud.draws.repeat(cloud.point, PROBES)):
        cloud.retreat()
    draws, space, position, x = cloud.draws, cloud.draws.space, cloud.centre, cloud.point
    exact = np.flatnonzero(cloud.noise[1:] == 0.0)
    if not (cloud.fit and len(exact)) or len(space.grids) == space.size:
        return x
    centre, axes = cloud.fitted_at
    scale, rounding = np.linalg.norm(axes, axis=1), np.linalg.inv(axes)
    for _ in range(tuning.EQUALITY_CORRECTIONS):
        if not (samples := (yield from draws.repeat(x, 1))) or samples[0].feasible:
            break
        values, is_equality = np.array(samples[0].values[1:])[exact], exact >= len(samples[0].inequalities)
        if not (np.where(is_equality, np.abs(values), values) > 0.0).any():
            break
        rows = cloud.fit.model.slopes_at(rounding @ (position - centre))[1:][exact] @ rounding * scale
        most = -values - np.where(is_equality, 0.0, _INSIDE * np.maximum(values, 0.0))
        lower, upper = space.room(position, scale)
        lower[space.grids] = upper[space.grids] = 0.0
        if not (step := shortest_step(Limits(rows, np.where(is_equality, most, -inf), most, lower, upper))):
            break
        position = space.clip(position + step.move * scale)
        x = space.points(position[None, :])[0]
    return x


def slopes_at(x: Point, cloud: Cloud) -> Sensitivity | None:
    """Those of the regression, for the prices of the constraints and the errors of a fit."""
    space = cloud.draws.space
    columns = [axis for axis in range(space.size) if axis not in space.grids]
    if not (cloud.fit and columns):
        return None
    centre, axes = cloud.fitted_at
    rounding = np.linalg.inv(axes)
    z = rounding @ (space.position(x) - centre)
    stretches = np.array([axis.stretch(x[index]) for index, axis in zip(space.free, space.axes, strict=True)])
    to_user = (rounding / stretches)[:, columns]
    root = _of_residuals(cloud, z, to_user)
    error = 0.0 if root is None else FIRST_STEP  # Slopes that are sure enough count as a clean model's.
    scale = (np.linalg.norm(axes, axis=1) * stretches)[columns]
    rows = cloud.fit.model.slopes_at(z) @ to_user
    return Sensitivity(x, [space.free[axis] for axis in columns], scale, rows, root, error)


def _of_residuals(cloud: Cloud, z: Array, to_user: Array) -> Array | None:
    """The triangle of their Jacobian, unless its noise could shrink a standard error by over 5%."""
    (centre, axes), draws = cloud.fitted_at, cloud.draws
    offsets: Array = (draws.positions - centre) @ np.asarray(np.linalg.inv(axes), float).T
    weights = cloud.weights(offsets) * [sample.residuals is not None for sample in draws.samples]
    if len(used := np.flatnonzero(weights > LEAST_WEIGHT)) <= 2 * len(z) + 2:
        return None
    fit = regress(offsets[used], np.array([draws.samples[row].residuals for row in used]), weights[used])
    jacobian = fit.model.slopes_at(z)
    noise = float((fit.weights @ fit.misses**2).sum() / fit.freedom) * np.linalg.eigvalsh(fit.model.doubt)[-1]
    if not sqrt(noise) < 0.3 * np.linalg.svd(jacobian, compute_uv=False)[-1]:
        return None
    return np.asarray(np.linalg.qr(jacobian @ to_user, mode="r"))


def spreads_around(x: Point, cloud: Cloud) -> list[Spread]:
    """For f and each constraint."""
    if not cloud.fit:
        return []
    draws = cloud.draws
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
