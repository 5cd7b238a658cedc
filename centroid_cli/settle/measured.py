"""Settles the answer of a program or a Python function, with the last evaluations of a converged run.

The steps are Newton's, as for formulas, and the slopes are those that a `Gauge` measures.
"""

from itertools import combinations_with_replacement
from math import inf

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import Linear, NewtonStep, least_move, newton_step, null_space
from centroid_cli.evaluation import Key, Values
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.settle.gauge import LEAST_STEP, NODES, Asking, Differences, Gauge, GivenUp
from centroid_cli.settle.prices import are_alone, balance

_KINK = 0.05  # by which a constraint's two sides may differ
_PASSES, _CORRECTIONS, _SHAKES = 4, 3, 6
_RADIUS = 0.05
_FLAT = 1e-3  # error per unit of a variable on which f has no curvature to speak of
_SURE = 0.03  # of a price


def costs(size: int) -> tuple[int, int]:
    """The fewest evaluations that are of use for so many variables, and the usual count."""
    least = len(NODES) + 2 * size + _CORRECTIONS
    return least, least + 2 * size + size * (size + 1) // 2


class MeasuredSteps:
    def __init__(self, ledger: Ledger, best: Sample) -> None:
        self._ledger, self._best, self._gauge = ledger, best, Gauge(ledger, best)
        self._frame, self._units, self._count = self._gauge.frame, self._gauge.units, len(best.values)
        self._is_equality: Mask = np.arange(self._count - 1) >= len(best.inequalities)
        self._margins: Array = np.zeros(0)  # within which a constraint counts as met exactly

    @property
    def _room(self) -> int:
        return self._ledger.settings.max_evaluations - self._ledger.evaluations

    def run(self) -> Asking[Settlement]:
        here, size = self._best, len(self._units)
        yield from self._gauge.measure_noise()
        differences, last = (yield from self._gauge.differences(here)), inf
        hessian = yield from self._hessian(here, differences)
        for number in range(_PASSES):
            differences = (yield from self._gauge.differences(here)) if number else differences
            step = self._newton(here, differences.slopes, hessian)
            errors = self._errors(here, differences, hessian, step)
            length = float(np.abs(step.move).max())
            shares, last = min(3 * length / last, 1.0) if last < inf else 0.3, length or inf
            is_last = (shares * np.abs(step.move) <= errors).all() or self._room < 2 * size + 2 + _CORRECTIONS
            errors = errors + shares * np.abs(step.move)
            here = yield from self._moved(here, step, errors if is_last else 0.0 * errors)
            if is_last:
                break
        for number in range(min(_CORRECTIONS, self._room)):
            if self._is_on_target(here, step):
                break
            if number:  # It is still beyond, so the noise is more than was measured.
                self._gauge.noise[1 : self._count] *= 1 + (np.array(here.values[1:]) > 0.0)
            held = self._constraints(here, differences.slopes)
            (values, rows, _), is_held = held.normalized()[0], step.is_held | (held.values > 0.0)
            is_held &= rows.any(axis=1)
            here = yield from self._moved(
                here, step._replace(move=least_move(rows[is_held], -values[is_held])), 0.0 * errors
            )
        return self._settlement(here, differences, hessian, step, errors)

    def _constraints(self, here: Sample, slopes: Array) -> Linear:
        """It aims inside an inequality by its noise."""
        aims = self._aims(here, slopes) * ~self._is_equality
        rows, position = slopes[1 : self._count] / self._units, self._frame.position(here.x)
        return self._frame.with_bounds(here.values[1:] + aims, rows, self._is_equality, position, self._units)

    def _aims(self, here: Sample, slopes: Array) -> Array:
        terms = np.abs(slopes[1 : self._count]) @ np.abs(self._frame.position(here.x) / self._units)
        aims: Array = self._gauge.noise[1 : self._count] + 1e-15 * terms
        self._margins = 3 * aims
        return aims

    def _is_on_target(self, here: Sample, step: NewtonStep) -> bool:
        values, is_held = np.array(here.values[1:]), step.is_held[: self._count - 1]
        return bool(
            ((values <= self._margins * self._is_equality) & ((values >= -self._margins) | ~is_held)).all()
        )

    def _newton(self, here: Sample, slopes: Array, hessian: Array, shifts: Array | float = 0.0) -> NewtonStep:
        constraints = self._constraints(here, slopes)
        step = newton_step(
            slopes[0], hessian, constraints._replace(values=constraints.values + shifts), _RADIUS
        )
        if step is None or not np.abs(step.move).max() < 4 * _RADIUS:
            raise GivenUp
        return step

    def _weights(self, step: NewtonStep) -> Array:
        return np.append(1.0, step.multipliers[: self._count - 1])

    def _blur(self, step: NewtonStep) -> float:
        """The noise of the Lagrangian."""
        return float(np.abs(self._weights(step)) @ np.append(self._gauge.noise[0], self._margins / 3))

    def _hessian(self, here: Sample, differences: Differences) -> Asking[Array]:
        """The Lagrangian's. It is as near to its diagonal as points along the active constraints allow."""
        slopes, bends = (each[: self._count] for each in differences)
        stiff = np.diag(
            np.abs(bends[0]) + np.abs(slopes[0]).max() * 10 + 4 * self._gauge.noise[0] / self._gauge.step**2
        )
        step = self._newton(here, slopes, stiff)
        weights = self._weights(step)
        hessian: Array = np.diag(weights @ bends)
        basis = null_space(self._constraints(here, slopes).normalized()[0].rows[step.is_held]).T
        basis[np.abs(basis) < 1e-12] = 0.0
        ways = [
            (one + other) / np.linalg.norm(one + other)
            for one, other in combinations_with_replacement(basis, 2)
        ]
        sides = (
            [each for each in (way, -way) if self._gauge.is_allowed(here, self._gauge.step * each)][:1]
            for way in ways
        )
        ways = [each for side in sides for each in side if np.count_nonzero(each) > 1]
        if ways := ways[: self._room - _CORRECTIONS - 1]:
            rows = np.array(ways)
            rises = (yield from self._gauge.changes(here, self._gauge.step * rows))[
                :, : self._count
            ] @ weights
            wanted = (
                2 * (rises / self._gauge.step - rows @ (weights @ slopes)) / self._gauge.step
                - rows**2 @ hessian.diagonal()
            )
            kernel = np.square(np.vstack((rows, basis)) @ np.vstack((rows, basis)).T)
            own = np.vstack((rows, basis))
            is_axis = np.count_nonzero(own, axis=1) == 1  # Its curvature is known, and must stay.
            used = np.append(np.ones(len(rows), bool), is_axis[len(rows) :])
            amounts = least_move(
                kernel[used][:, used], np.append(wanted, np.zeros(np.count_nonzero(used) - len(rows)))
            )
            hessian = hessian + (own[used].T * amounts) @ own[used]
        return hessian + np.eye(len(hessian)) * 4 * self._blur(step) / self._gauge.step**2

    def _errors(self, here: Sample, differences: Differences, hessian: Array, step: NewtonStep) -> Array:
        """Of the variables, per unit: how far the step moves when the slopes and values are shaken."""
        slopes, bends = (each[: self._count] for each in differences)
        random = np.random.default_rng(0)
        blurs = (
            np.append(self._gauge.noise[0], self._margins / 3)[:, None] / self._gauge.step
            + np.abs(bends) * self._gauge.step**2 / 2
        )
        moves = []
        for _ in range(_SHAKES):
            shifts = np.append(
                self._margins * random.uniform(-1, 1, len(self._margins)), np.zeros(2 * len(hessian))
            )
            shaken = slopes + blurs * (slopes != 0.0) * random.choice([-1.0, 1.0], slopes.shape)
            moves.append(self._newton(here, shaken, hessian, shifts).move - step.move)
        basis = null_space(self._constraints(here, slopes).normalized()[0].rows[step.is_held])
        curvatures, axes = np.linalg.eigh(basis.T @ hessian @ basis)
        flat = basis @ axes[:, curvatures < 20 * self._blur(step) / self._gauge.step**2]
        errors: Array = np.abs(moves).max(axis=0) + max(_FLAT, self._gauge.step) * np.linalg.norm(
            flat, axis=1
        )
        return errors

    def _moved(self, here: Sample, step: NewtonStep, errors: Array) -> Asking[Sample]:
        """A variable that is 0 within its error becomes 0."""
        frame = self._frame
        position = frame.moved(frame.position(here.x), step.move * self._units, step.is_held)
        is_zero = (
            (np.abs(position) <= np.minimum(errors, LEAST_STEP) * self._units)
            & (frame.lower <= 0.0)
            & (frame.upper >= 0.0)
        )
        x = frame.point(np.where(is_zero, 0.0, position))
        self._ledger.findings.hold([x], may_be_the_answer=True)
        (sample,) = yield [Key(x)]
        if sample is None or (self._best.outputs and not sample.outputs):
            raise GivenUp
        return sample

    def _settlement(
        self, here: Sample, differences: Differences, hessian: Array, step: NewtonStep, errors: Array
    ) -> Settlement:
        frame, best, count, slopes = self._frame, self._best, self._count - 1, differences.slopes
        if (
            not (step.is_held.any() or best.violation) and best.f < here.f
        ):  # No point is better than the answer.
            errors = errors + np.abs(frame.position(best.x) - frame.position(here.x)) / self._units
            here = best
        position = frame.position(here.x)
        is_active = np.concatenate(
            (
                step.is_held[:count] | (here.values[1:] >= -self._margins),
                position == frame.lower,
                position == frame.upper,
            )
        )
        constraints = self._constraints(here, slopes)
        gradient = slopes[0] + hessian @ step.move
        multipliers, left = balance(gradient, constraints, is_active)
        bends = np.abs(differences.bends[1 : 1 + count]).max(axis=1) * self._gauge.step
        lengths = constraints.normalized()[1]
        is_kinked = (
            is_active[:count] & (bends > _KINK * lengths[:count] + 2 * self._margins / self._gauge.step)
        ).any()
        blur = np.sqrt(len(position)) * self._blur(step) / self._gauge.step + np.linalg.norm(
            np.abs(hessian) @ errors
        )
        rows = constraints.normalized()[0].rows
        reaches = np.zeros(len(rows))
        reaches[is_active] = np.linalg.norm(np.linalg.pinv(rows[is_active], 1e-6), axis=0)
        is_alone = are_alone(constraints, is_active, max(1e-6, 10 * self._gauge.step**2))

        def price(index: int) -> Price | NoPrice:
            value, error = (
                abs(float(multipliers[index])),
                float((blur + left) * reaches[index] / lengths[index]),
            )
            if not is_active[index]:
                return Price(0.0)
            if not is_alone[index]:
                return NoPrice.DEPENDENT if rows[index].any() else NoPrice.KINK
            is_sure = error <= _SURE * max(value, float(np.linalg.norm(gradient) / lengths[index]))
            return Price(value * (value > error), error) if is_sure else NoPrice.ROUGH

        value_errors = self._gauge.noise + np.abs(slopes) @ errors
        value_errors[0] = 3 * self._blur(step) + errors @ np.abs(hessian) @ errors
        value_errors[1 : 1 + count] = np.where(is_active[:count], self._margins, value_errors[1 : 1 + count])
        of_variables = np.zeros(len(here.x))
        of_variables[frame.axes] = errors * self._units * ~is_active[count:].reshape(2, -1).any(axis=0)
        # What is left of an active constraint is noise, or a rounding error.
        amounts = np.array(here.values[1:])
        rounding = self._margins if self._gauge.step <= 10 * LEAST_STEP else 0.0
        amounts = np.where((-self._margins <= amounts) & (amounts <= rounding), 0.0, amounts).tolist()
        values = Values(
            self._ledger.sign * here.f,
            amounts[: len(here.inequalities)],
            amounts[len(here.inequalities) :],
            here.residuals,
            here.outputs,
        )
        if is_kinked or (sample := self._ledger.outside_the_ranking(here.x, values)) is None:
            raise GivenUp
        return Settlement(
            sample,
            of_variables.tolist(),
            value_errors[: 1 + count].tolist(),
            value_errors[1 + count :].tolist(),
            is_active[:count].tolist(),
            multipliers[:count].tolist(),
            list(map(price, range(count))),
            {
                frame.axes[int(at) % len(position)]: price(count + int(at))
                for at in np.flatnonzero(is_active[count:])
            },
        )
