"""A local search under noise: a cloud of draws that follows the minimum of a regression on them.

The cloud takes the shape of the valley, and shrinks until f rises across it by a few times the noise. From
then on each batch makes the regression surer. A wide cloud is the surest, but misplaces the minimum of a
lopsided valley. So it widens until the draws show a skew, and its last move corrects for what is left.
"""

from contextlib import suppress
from math import exp, inf, sqrt

import numpy as np
from numpy.typing import NDArray

from centroid_cli.algebra import Array
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.evaluation import Point
from centroid_cli.goals.mean.draws import Batches, Draws
from centroid_cli.goals.mean.lopsided import central_slope
from centroid_cli.goals.mean.regression import Regression, coefficient_count, regress, steadied
from centroid_cli.goals.mean.worst_case import shares_of, with_rivals
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search import tuning
from centroid_cli.search.local.branching import Branching
from centroid_cli.search.local.trust_region.geometry import parting_plane
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.local.trust_region.surrogate import Surrogate

_WIDEST, _NARROWEST = 0.3, 1e-10  # spread along any direction, per scale
_THINNEST = 1e-5  # ratio of the spreads
_GRID_SPREAD = 0.55  # of a grid's step, so that the neighbours are drawn
LEAST_WEIGHT = 0.01  # of a draw that is used
_MISFIT = 0.5  # share of the slope by which its regression may miss, for a cloud on the move to grow
_HOLD = 0.9  # Otherwise it shrinks so.
_SLOPE_SHARE = 0.3  # of the slope, below which a curvature does not shape a cloud on the move
_LEAST_RISE, _MOST_RISE, _RISE_RATE = 0.7, 30.0, 0.6  # of f across it, in units of the noise
_SKEW = 1.3  # times its chance size, from which the rise falls
_SPOT_DRAWS = 6  # in a batch
_BATCH_SHARE = 0.06  # of the draws so far, so that the number of fits grows only with their logarithm


class Cloud:
    """A draw is at `centre + axes @ z` for a normal z, so the regression is in z.

    `levels` are the outputs at the centre by the regression, and `noise` their deviations from draw to draw.
    """

    def __init__(self, draws: Draws, centre: Array, spread: float, random: np.random.Generator) -> None:
        self.draws, self._space, self._random = draws, draws.space, random
        self.centre = self._on_grids(centre)
        self.spent = 0
        self.is_settled = False  # whether it has stopped moving and shrinking
        self.fit: Regression | None = None
        self.fitted_at: tuple[Array, Array] = self.centre, np.eye(len(centre))  # the centre and the axes
        self.levels: Array = np.empty(0)
        self.noise: Array = np.empty(0)
        self.level_error = inf  # of f
        self.merit = inf  # f at the centre, if the regression has it feasible
        self.is_hopeless = True  # whether it breaks a constraint beyond doubt
        self.multipliers: Array = np.empty(0)
        self._cases: Surrogate | None = None  # their regressions, if the worst counts
        self._rise = tuning.FIRST_CLOUD_RISE
        self._shape: Array = spread * np.diag(self._space.scale_at(centre))

    @property
    def point(self) -> Point:
        return self._space.points(self.centre[None, :])[0]

    @property
    def is_measured(self) -> bool:
        return bool(len(self.levels))

    @property
    def axes(self) -> Array:
        """The shape, widened where it would lie within one cell of a grid."""
        if not self._space.grids:
            return self._shape
        covariance = self._shape @ self._shape.T
        conditional = 1 / np.linalg.inv(covariance).diagonal()
        lacking = np.maximum((_GRID_SPREAD * self._space.gaps(self.centre)) ** 2 - conditional, 0.0)
        return np.asarray(np.linalg.cholesky(covariance + np.diag(lacking)), float)

    def distance(self, position: Array) -> float:
        """In units of the typical draw's."""
        return float(np.linalg.norm(np.linalg.solve(self.axes, position - self.centre)) / sqrt(len(position)))

    def advance(self, least: int, caution: float, most: int) -> Batches[None]:
        """Draw a batch of `least` to `most`, and move.

        It aims inside each inequality by `caution` times its noise, and by the regression's doubt.
        """
        axes = self.axes
        is_sound = yield from self._draw(axes, least, most)
        try:
            if is_sound and (fit := self._regress(axes)):
                self._move(fit, axes, caution)
            else:
                self.retreat()
        except np.linalg.LinAlgError:  # from numbers that overflowed
            self._shape, self.merit = np.diag(0.5 * np.linalg.norm(axes, axis=1)), inf

    def retreat(self) -> None:
        """From a place where the model fails, to the nearest draw that did not."""
        if len(positions := self.draws.positions):
            offsets = np.linalg.solve(self.axes, (positions - self.centre).T)
            self.centre = positions[np.square(offsets).sum(axis=0).argmin()].copy()
        self._shape = tuning.CLOUD_SHRINKAGE * self._shape

    def return_to(self, x: Point) -> None:
        """From a place whose lucky survivors have lured it."""
        self.centre, self.merit = self._space.position(x), inf

    def conclude(self, caution: float) -> None:
        """Move once more, on the slope that higher terms give. Earlier, they would slow its shrinking."""
        if not self.fit:
            return
        axes, mix = self.axes, np.append(1.0, self.multipliers)
        with suppress(np.linalg.LinAlgError):
            rounding = np.asarray(np.linalg.inv(axes), float)
            used, offsets, weights = self._nearby(rounding, tuning.LAST_CLOUD_WIDENING)
            slope = central_slope(offsets, self.draws.values[used] @ mix, weights)
            if slope is not None and (fit := self._regress(axes)):
                tilt = mix @ fit.model.slopes - slope
                fit.model.slopes[0] -= tilt
                if self._cases:
                    self._cases.slopes[:] -= tilt
                self._move(fit, axes, caution)

    def _draw(self, axes: Array, least: int, most: int) -> Batches[bool]:
        """Pairs on both sides of the centre share a seed. Two draws at the centre measure the noise.

        Returns False if those two fail, and so many others that it is hardly chance.
        """
        size = self._space.size
        usual = 2 * (size + 1) if self.spent else 1.3 * coefficient_count(size) + 2
        pairs = max(min(round(max(usual, least - 2, _BATCH_SHARE * self.spent)) + 1, most - 2) // 2, 1)
        rotations = np.linalg.qr(self._random.standard_normal((-(-pairs // size), size, size)))[0]
        lengths = np.sqrt(self._random.chisquare(2 * size, (pairs, 1)) / 2)
        offsets = (rotations.transpose(0, 2, 1).reshape(-1, size)[:pairs] * lengths) @ axes.T
        positions = self._space.clip(self.centre + np.concatenate((offsets, -offsets, np.zeros((2, size)))))
        seeds = self.draws.new_seeds(pairs + 2)
        self.spent += len(positions)
        points = self._space.points(positions)
        samples = yield from self.draws.take(points, seeds[:pairs] + seeds)
        return 2 * len(samples) > len(points) or any(each.x == points[-1] for each in samples)

    def weights(self, offsets: Array) -> Array:
        squares = np.einsum("ij,ij->i", offsets, offsets) / (len(self.centre) + 1)
        weights: Array = 1 / (1 + (squares / tuning.CLOUD_REACH) ** 4)
        return weights

    def _nearby(self, rounding: Array, widening: float = 1.0) -> tuple[NDArray[np.intp], Array, Array]:
        """The rows of the sound draws that have weight, with their offsets and weights."""
        offsets = (self.draws.positions - self.centre) @ rounding.T
        weights = self.weights(offsets / widening)
        used = np.flatnonzero(weights > LEAST_WEIGHT)
        used = used[~are_wild(self.draws.values[used]).any(axis=1)] if len(used) else used
        return used, offsets[used], weights[used]

    def _regress(self, axes: Array) -> Regression | None:
        draws, rounding = self.draws, np.asarray(np.linalg.inv(axes), float)
        used, offsets, weights = self._nearby(rounding)
        if len(used) < len(self.centre) + 3:
            return None
        values = draws.values[used]
        self.fit, self.fitted_at = regress(offsets, values, weights), (self.centre, axes)
        if np.isfinite(self.fit.misses).all():
            self.fit = regress(offsets, values, steadied(weights, values[:, 0], self.fit.misses[:, 0]))
        if draws.heights.size:
            self._cases = regress(offsets, draws.heights[used], weights).model
        self.noise = self._noise(self.fit, rounding)
        return self.fit if np.isfinite(self.fit.misses).all() else None

    def _noise(self, fit: Regression, rounding: Array) -> Array:
        """From the repeats nearby. It is no more than what the regression misses by."""
        misses = np.sqrt(fit.weights @ fit.misses**2 / fit.freedom)
        if not (scatter := self.draws.scatter):
            return np.asarray(misses, float)
        positions, counts, squares = map(np.array, zip(*scatter, strict=True))
        weights = self.weights((positions - self.centre) @ rounding.T) + 1e-300
        repeats: Array = np.sqrt(weights @ squares / (weights @ counts))
        # Few repeats may agree by luck, so one draw's worth of the misses is pooled with them.
        share = 1 / (1 + weights @ counts)
        return np.where(repeats > 0.0, np.minimum(misses, (1 - share) * repeats + share * misses), 0.0)

    def _move(self, fit: Regression, axes: Array, caution: float) -> None:
        space, count = self._space, len(self.noise) - 1
        equalities = len(self.draws.samples[0].equalities)
        self.multipliers = self.multipliers if len(self.multipliers) else np.zeros(count)
        doubts = np.array([fit.spread(each) for each in np.eye(count + 1)]) * sqrt(fit.value_variance)
        margins = caution * self.noise + doubts * (self.noise > 0.0)
        margins[0] = margins[count + 1 - equalities :] = 0.0
        # The doubt about the curvature is added to it, so that a step does not follow the noise.
        blur = fit.spread(np.append(1.0, self.multipliers)) * sqrt(fit.curvature_variance)
        # The step is found in the variables' own directions, where bounds and grids are simple.
        radii = np.linalg.norm(axes, axis=1)
        shape = axes / radii[:, None]
        rounding, model = np.linalg.inv(shape), fit.model
        aim, cases = model._replace(values=model.values + margins), self._cases
        aim, rivals = (with_rivals(aim, cases), len(cases.values) - 1) if cases else (aim, 0)
        hessians = aim.hessians.copy()
        hessians[0] += blur * np.eye(space.size)
        ball = sqrt(space.size)
        local = aim._replace(slopes=aim.slopes @ rounding, hessians=rounding.T @ hessians @ rounding)
        multipliers = np.append(np.zeros(rivals), self.multipliers)
        region = Region(local, equalities, self._walls(radii, ball), multipliers, ball * shape)
        if (step := region.step()) is not None and space.grids:
            step = next(Branching(region, space, self.centre, radii).steps(step), None)
        z = np.zeros(space.size) if step is None else rounding @ step
        self.multipliers, self.levels, self.level_error = (
            region.multipliers[rivals:],
            model.at(z),
            float(doubts[0]),
        )
        if cases:
            self.levels[0] = cases.at(z).max()
            self.draws.weigh(shares_of(cases, region.multipliers[:rivals]))
        misses = region.violations(np.append(np.zeros(rivals), self.levels))[rivals:]
        is_feasible = (misses <= 2 * doubts[1:] + 1e-9 * np.abs(model.slopes[1:]).sum(axis=1)).all()
        self.merit = float(self.levels[0]) if is_feasible else inf
        self.is_hopeless = not is_feasible
        self.centre = self._on_grids(space.clip(self.centre + axes @ z))
        self._reshape(fit, axes, float(np.linalg.norm(z)) / ball, blur)

    def _walls(self, radii: Array, ball: float) -> Limits:
        """The bounds, and a plane before the failures if these are many."""
        draws, rows, most = self.draws, np.empty((0, len(radii))), np.empty(0)
        bad, good = ((each[-200:] - self.centre) / radii for each in (draws.failed, draws.positions))
        bad, good = (each[self.weights(each) > 0.3] for each in (bad, good))
        if len(bad) and (bad := bad[np.abs(bad).max(axis=1) > 0.0]).size:
            rows, most = parting_plane(bad, good)
            if len(rows) > 1:  # They lie among the others, so they may be chance.
                rows, most = rows[:0], most[:0]
        lower, upper = self._space.room(self.centre, radii)
        return Limits(rows, np.full(len(rows), -inf), most, np.maximum(lower, -ball), np.minimum(upper, ball))

    def _reshape(self, fit: Regression, axes: Array, length: float, blur: float) -> None:
        """`length` is the step's, as a share of the longest that was allowed."""
        mix = np.append(1.0, self.multipliers)
        curvatures, directions = np.linalg.eigh(np.tensordot(mix, fit.model.hessians, 1))
        miss, noise = fit.spread(mix), float(np.linalg.norm(mix * self.noise))
        slope, misfit = float(np.linalg.norm(fit.model.slopes[0])), sqrt(max(miss**2 - noise**2, 0.0))
        rise = 0.5 * float(np.abs(curvatures).sum())
        if length > 0.9:
            size = tuning.CLOUD_GROWTH if misfit < _MISFIT * slope else _HOLD
        else:
            excess = min(float(np.mean((fit.skews @ mix) ** 2)) / (miss**2 + 1e-300) / _SKEW, 2.0)
            self._rise = min(max(self._rise * exp(_RISE_RATE * (1 - excess)), _LEAST_RISE), _MOST_RISE)
            # It goes half way, on a scale of logarithms. No skew shows the error of a constraint's level.
            size = sqrt(noise / (rise / (1.0 if self.multipliers.any() else self._rise) + misfit + 1e-300))
            size = min(max(sqrt(size), tuning.CLOUD_SHRINKAGE, length), tuning.CLOUD_GROWTH)
        self.is_settled = length < 0.5 and size > 0.85
        logs = np.log(np.abs(curvatures) + 2 * blur + _SLOPE_SHARE * slope * length + 1e-300)
        stretches = size * np.exp(-0.5 * tuning.CLOUD_SHAPE_RATE * np.clip(logs - logs.mean(), -3, 3))
        scale = self._space.scale_at(self.centre)
        directions, spreads, _ = np.linalg.svd(axes @ (directions * stretches) / scale[:, None])
        least = max(_NARROWEST, _THINNEST * min(spreads[0], _WIDEST))
        self._shape = scale[:, None] * directions * np.clip(spreads, least, _WIDEST)

    def _on_grids(self, position: Array) -> Array:
        return self._space.position(self._space.points(position[None, :])[0])


class Spot(Cloud):
    """Where there are only choices, it stays at its words and takes the mean of its draws."""

    def advance(self, least: int, caution: float, most: int) -> Batches[None]:
        count = max(min(max(least, _SPOT_DRAWS, round(_BATCH_SHARE * self.spent)), most), 1)
        self.spent += count
        yield from self.draws.repeat(self.point, count)
        if (heights := self.draws.heights).size:
            self.draws.weigh(np.eye(heights.shape[1])[heights.mean(axis=0).argmax()])
        if len(values := self.draws.values) > 1:
            self.levels, self.noise, self.is_settled = values.mean(axis=0), values.std(axis=0, ddof=1), True
            errors = self.noise / sqrt(len(values))
            is_inequality = np.arange(len(errors) - 1) < len(self.draws.samples[0].inequalities)
            excesses = np.where(is_inequality, self.levels[1:], np.abs(self.levels[1:])) - 2 * errors[1:]
            self.is_hopeless = bool((excesses > 0.0).any())
            is_sure = not (
                self.is_hopeless or ((self.levels + caution * self.noise)[1:][is_inequality] > 0.0).any()
            )
            self.merit = float(self.levels[0]) if is_sure else inf
            self.level_error = float(errors[0])
