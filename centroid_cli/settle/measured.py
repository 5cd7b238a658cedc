"""Settles the answer of a program or a Python function, with the last evaluations of a converged run.

The steps are Newton's, as for formulas. The slopes are central differences, whose length follows the noise.
"""

from collections.abc import Generator
from itertools import combinations_with_replacement
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import Linear, NewtonStep, least_move, newton_step, null_space
from centroid_cli.evaluation import Key, Values
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.settle.frame import Frame
from centroid_cli.settle.prices import are_alone, balance

_NODES = np.array([0.0, 0.93, 2.11, 2.87, 4.19, 5.03, 5.81])  # of the line on which noise is measured
_SPACINGS = 1e-4, 1e-2  # of those, per unit: on a clean model, and at most
_STEPS = 6e-6, 3e-2  # of a difference, the same
_OTHER_SIDE = 0.9  # of a step. With equal sides, printed digits could look exactly straight.
_ROUGHEST = 1e-3  # noise, relative to an output's usual changes
_KINK, _SHARPEST = 0.05, 1e3  # by which a constraint's two sides may differ; f's curvature per usual change
_PASSES, _CORRECTIONS, _SHAKES = 4, 3, 6
_RADIUS = 0.05
_FLAT = 1e-3  # error per unit of a variable on which f has no curvature to speak of
_SURE = 0.03  # of a price


class GivenUp(Exception):
    """The model is too rough, or fails too near the answer. The search's own point stands."""


class _Differences(NamedTuple):
    """Per unit, with a row for f, each constraint and each named number."""

    slopes: Array
    bends: Array


T = TypeVar("T")
Asking = Generator[list[Key], list[Sample | None], T]


def costs(size: int) -> tuple[int, int]:
    """The fewest evaluations that are of use for so many variables, and the usual count."""
    least = len(_NODES) + 2 * size + _CORRECTIONS
    return least, least + 2 * size + size * (size + 1) // 2


class MeasuredSteps:
    def __init__(self, ledger: Ledger, best: Sample) -> None:
        self._ledger, self._best = ledger, best
        self._frame = frame = Frame(ledger.problem, ledger.settings.start, best.x)
        self._checker = ledger.problem.requirements.checker() if ledger.problem.requirements else None
        self._count = len(best.values)
        self._is_equality: Mask = np.arange(self._count - 1) >= len(best.inequalities)
        position = frame.position(best.x)
        units, sizes, kept = frame.units(position), np.abs(position), ledger.findings.slopes_at(best.x)
        # A tiny value may be a 0. The search has measured one that is meant by its own size.
        scales = dict(zip(kept.axes, kept.scale.tolist(), strict=True)) if kept else {}
        own = np.where(
            sizes > 1e-4 * units,
            10 * sizes,
            [max(scales.get(axis, inf), 10 * size) for axis, size in zip(frame.axes, sizes, strict=True)],
        )
        self._units: Array = np.minimum(units, np.where(sizes > 0.0, own, inf))
        others = np.array([each.values for each in ledger.samples[:: 1 + len(ledger.samples) // 300]])
        self._usual: Array = np.sort(np.abs(others - best.values), axis=0)[int(0.9 * len(others))]
        self._noise: Array = np.zeros(0)
        self._margins: Array = np.zeros(0)  # within which a constraint counts as met exactly
        self._step = _STEPS[0]

    @property
    def _room(self) -> int:
        return self._ledger.settings.max_evaluations - self._ledger.evaluations

    def run(self) -> Asking[Settlement]:
        here, size = self._best, len(self._units)
        yield from self._measure_noise()
        differences, last = (yield from self._differences(here)), inf
        hessian = yield from self._hessian(here, differences)
        for number in range(_PASSES):
            differences = (yield from self._differences(here)) if number else differences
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
                self._noise[1 : self._count] *= 1 + (np.array(here.values[1:]) > 0.0)
            held = self._constraints(here, differences.slopes)
            (values, rows, _), is_held = held.normalized()[0], step.is_held | (held.values > 0.0)
            is_held &= rows.any(axis=1)
            here = yield from self._moved(
                here, step._replace(move=least_move(rows[is_held], -values[is_held])), 0.0 * errors
            )
        return self._settlement(here, differences, hessian, step, errors)

    def _numbers(self, sample: Sample) -> Array:
        named = self._ledger.problem.model.named_values(sample.x, sample.outputs).values()
        numbers: Array = np.hstack([sample.values, *named])
        return (
            numbers
            if len(self._noise) in (0, len(numbers))
            else np.append(sample.values, np.full(len(self._noise) - self._count, np.nan))
        )

    def _is_allowed(self, sample: Sample, move: Array) -> bool:
        frame = self._frame
        position = frame.position(sample.x) + move * self._units
        is_inside = ((frame.lower <= position) & (position <= frame.upper)).all()
        return bool(is_inside) and (not self._checker or self._checker.allows(frame.point(position)))

    def _changes(self, sample: Sample, moves: Array) -> Asking[Array]:
        """Of the numbers, over each of these moves."""
        points = list(map(self._frame.point, self._frame.position(sample.x) + moves * self._units))
        self._ledger.findings.hold(points)
        samples = [each for each in (yield list(map(Key, points))) if each]
        if len(samples) < len(points):
            raise GivenUp
        changes: Array = np.array(list(map(self._numbers, samples))) - self._numbers(sample)
        return changes

    def _measure_noise(self) -> Asking[None]:
        """As what a cubic misses along a short line."""
        best, findings, size = self._best, self._ledger.findings, len(self._units)
        share = max(findings.noise.share * findings.noise.is_there, 1e-7 * self._ledger.problem.drops_digits)
        spacing = float(np.clip(3 * np.sqrt(share), *_SPACINGS))
        way = spacing * (0.5 + 0.5 * (np.arange(1, size + 1) * 0.6180339887498949 % 1.0))
        for axis, arm in enumerate(np.diag(_NODES[-1] * way)):
            way[axis] *= 1 if self._is_allowed(best, arm) else -1 if self._is_allowed(best, -arm) else 0
        self._noise = np.zeros(len(self._numbers(best)))
        changes = np.vstack((self._noise, (yield from self._changes(best, np.outer(_NODES[1:], way)))))
        powers = np.vander(_NODES, 4)
        misses = changes - powers @ np.linalg.pinv(powers) @ changes
        self._noise = 2 * np.abs(misses).max(axis=0) + 4e-16 * np.abs(self._numbers(best))
        self._noise[0] = max(self._noise[0], findings.noise.of_f * (not changes[:, 0].any()))
        rises = np.abs(changes[-1] * (np.abs(changes[-1]) > 10 * self._noise))[: self._count]
        self._usual = np.maximum(self._usual, rises / (_NODES[-1] * spacing))
        matters = np.append(True, np.array(best.excesses) > -0.01 * self._usual[1:]) & (self._usual > 0.0)
        roughness = float((self._noise[: self._count] / self._usual)[matters].max(initial=0.0))
        if not roughness < _ROUGHEST:
            raise GivenUp
        self._step = float(np.clip(np.cbrt(roughness), *_STEPS))

    def _differences(self, here: Sample) -> Asking[_Differences]:
        """From the parabola through two points on each axis. Beside a bound, both lie on one side."""
        axes, pairs = np.eye(len(self._units)), []
        for axis in axes:
            options = self._step * np.array(
                [[1.0, -_OTHER_SIDE], [1.0, 1 + _OTHER_SIDE], [-1.0, -1 - _OTHER_SIDE]]
            )
            pairs += [pair for pair in options if all(self._is_allowed(here, each * axis) for each in pair)][
                :1
            ]
        if len(pairs) < len(axes):
            raise GivenUp
        changes = yield from self._changes(here, np.vstack([axes * each for each in np.transpose(pairs)]))
        position = self._frame.position(here.x)
        a, b = ((position + each * self._units - position) / self._units for each in np.transpose(pairs))
        one, other = changes[: len(axes)].T / a, changes[len(axes) :].T / b
        found = _Differences((b * one - a * other) / (b - a), 2 * (one - other) / (a - b))
        if np.abs(found.bends[0]).max() > _SHARPEST * self._usual[0] + 20 * self._noise[0] / self._step**2:
            raise GivenUp  # f has a kink, or is too narrow for these steps.
        return found

    def _constraints(self, here: Sample, slopes: Array) -> Linear:
        """It aims inside an inequality by its noise."""
        aims = self._aims(here, slopes) * ~self._is_equality
        rows, position = slopes[1 : self._count] / self._units, self._frame.position(here.x)
        return self._frame.with_bounds(here.values[1:] + aims, rows, self._is_equality, position, self._units)

    def _aims(self, here: Sample, slopes: Array) -> Array:
        terms = np.abs(slopes[1 : self._count]) @ np.abs(self._frame.position(here.x) / self._units)
        aims: Array = self._noise[1 : self._count] + 1e-15 * terms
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
        return float(np.abs(self._weights(step)) @ np.append(self._noise[0], self._margins / 3))

    def _hessian(self, here: Sample, differences: _Differences) -> Asking[Array]:
        """The Lagrangian's. It is as near to its diagonal as points along the active constraints allow."""
        slopes, bends = (each[: self._count] for each in differences)
        stiff = np.diag(np.abs(bends[0]) + np.abs(slopes[0]).max() * 10 + 4 * self._noise[0] / self._step**2)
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
            [each for each in (way, -way) if self._is_allowed(here, self._step * each)][:1] for way in ways
        )
        ways = [each for side in sides for each in side if np.count_nonzero(each) > 1]
        if ways := ways[: self._room - _CORRECTIONS - 1]:
            rows = np.array(ways)
            rises = (yield from self._changes(here, self._step * rows))[:, : self._count] @ weights
            wanted = (
                2 * (rises / self._step - rows @ (weights @ slopes)) / self._step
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
        return hessian + np.eye(len(hessian)) * 4 * self._blur(step) / self._step**2

    def _errors(self, here: Sample, differences: _Differences, hessian: Array, step: NewtonStep) -> Array:
        """Of the variables, per unit: how far the step moves when the slopes and values are shaken."""
        slopes, bends = (each[: self._count] for each in differences)
        random = np.random.default_rng(0)
        blurs = (
            np.append(self._noise[0], self._margins / 3)[:, None] / self._step
            + np.abs(bends) * self._step**2 / 2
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
        flat = basis @ axes[:, curvatures < 20 * self._blur(step) / self._step**2]
        errors: Array = np.abs(moves).max(axis=0) + max(_FLAT, self._step) * np.linalg.norm(flat, axis=1)
        return errors

    def _moved(self, here: Sample, step: NewtonStep, errors: Array) -> Asking[Sample]:
        """A variable that is 0 within its error becomes 0."""
        frame = self._frame
        position = frame.moved(frame.position(here.x), step.move * self._units, step.is_held)
        is_zero = (
            (np.abs(position) <= np.minimum(errors, _STEPS[0]) * self._units)
            & (frame.lower <= 0.0)
            & (frame.upper >= 0.0)
        )
        x = frame.point(np.where(is_zero, 0.0, position))
        self._ledger.findings.hold([x], may_be_the_answer=True)
        (sample,) = yield [Key(x)]
        if sample is None or len(sample.outputs) < len(self._best.outputs):
            raise GivenUp
        return sample

    def _settlement(
        self, here: Sample, differences: _Differences, hessian: Array, step: NewtonStep, errors: Array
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
        bends = np.abs(differences.bends[1 : 1 + count]).max(axis=1) * self._step
        lengths = constraints.normalized()[1]
        is_kinked = (
            is_active[:count] & (bends > _KINK * lengths[:count] + 2 * self._margins / self._step)
        ).any()
        blur = np.sqrt(len(position)) * self._blur(step) / self._step + np.linalg.norm(
            np.abs(hessian) @ errors
        )
        rows = constraints.normalized()[0].rows
        reaches = np.zeros(len(rows))
        reaches[is_active] = np.linalg.norm(np.linalg.pinv(rows[is_active], 1e-6), axis=0)
        is_alone = are_alone(constraints, is_active, max(1e-6, 10 * self._step**2))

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

        value_errors = self._noise + np.abs(slopes) @ errors
        value_errors[0] = 3 * self._blur(step) + errors @ np.abs(hessian) @ errors
        value_errors[1 : 1 + count] = np.where(is_active[:count], self._margins, value_errors[1 : 1 + count])
        of_variables = np.zeros(len(here.x))
        of_variables[frame.axes] = errors * self._units * ~is_active[count:].reshape(2, -1).any(axis=0)
        # What is left of an active constraint is noise, or a rounding error.
        amounts = np.array(here.values[1:])
        rounding = self._margins if self._step <= 10 * _STEPS[0] else 0.0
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
