"""Measures a model near its answer: its noise, and its slopes by differences that are long enough."""

from collections.abc import Generator
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Key
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.settle.frame import Frame

NODES = np.array([0.0, 0.93, 2.11, 2.87, 4.19, 5.03, 5.81])  # of the line on which noise is measured
_SPACINGS = 1e-4, 1e-2  # of those, per unit: on a clean model, and at most
LEAST_STEP, _MOST_STEP = 6e-6, 3e-2  # of a difference, the same
_OTHER_SIDE = 0.9  # of a step. With equal sides, printed digits could look exactly straight.
_ROUGHEST = 1e-3  # noise, relative to an output's usual changes
_SHARPEST = 1e3  # curvature of f, per its usual change


class GivenUp(Exception):
    """The model is too rough, or fails too near the answer. The search's own point stands."""


class Differences(NamedTuple):
    """Per unit, with a row for f, each constraint and each named number."""

    slopes: Array
    bends: Array


T = TypeVar("T")
Asking = Generator[list[Key], list[Sample | None], T]


class Gauge:
    """`noise` is that of f, each constraint and each named number. `step` is a difference's, per unit."""

    def __init__(self, ledger: Ledger, best: Sample) -> None:
        self._ledger, self._best = ledger, best
        self.frame = frame = Frame(ledger.problem, ledger.settings.start, best.x)
        self._checker = ledger.problem.requirements.checker() if ledger.problem.requirements else None
        self._count = len(best.values)
        position = frame.position(best.x)
        units, sizes, kept = frame.units(position), np.abs(position), ledger.findings.slopes_at(best.x)
        # A tiny value may be a 0. The search has measured one that is meant by its own size.
        scales = dict(zip(kept.axes, kept.scale.tolist(), strict=True)) if kept else {}
        own = np.where(
            sizes > 1e-4 * units,
            10 * sizes,
            [max(scales.get(axis, inf), 10 * size) for axis, size in zip(frame.axes, sizes, strict=True)],
        )
        self.units: Array = np.minimum(units, np.where(sizes > 0.0, own, inf))
        others = np.array([each.values for each in ledger.samples[:: 1 + len(ledger.samples) // 300]])
        self._usual: Array = np.sort(np.abs(others - best.values), axis=0)[int(0.9 * len(others))]
        self.noise: Array = np.zeros(0)
        self.step = LEAST_STEP

    def measure_noise(self) -> Asking[None]:
        """As what a cubic misses along a short line."""
        best, findings, size = self._best, self._ledger.findings, len(self.units)
        share = max(findings.noise.share * findings.noise.is_there, 1e-7 * self._ledger.problem.drops_digits)
        spacing = float(np.clip(3 * np.sqrt(share), *_SPACINGS))
        way = spacing * (0.5 + 0.5 * (np.arange(1, size + 1) * 0.6180339887498949 % 1.0))
        for axis, arm in enumerate(np.diag(NODES[-1] * way)):
            way[axis] *= 1 if self.is_allowed(best, arm) else -1 if self.is_allowed(best, -arm) else 0
        self.noise = np.zeros(len(self._numbers(best)))
        changes = np.vstack((self.noise, (yield from self.changes(best, np.outer(NODES[1:], way)))))
        powers = np.vander(NODES, 4)
        misses = changes - powers @ np.linalg.pinv(powers) @ changes
        self.noise = 2 * np.abs(misses).max(axis=0) + 4e-16 * np.abs(self._numbers(best))
        self.noise[0] = max(self.noise[0], findings.noise.of_f * (not changes[:, 0].any()))
        rises = np.abs(changes[-1] * (np.abs(changes[-1]) > 10 * self.noise))[: self._count]
        self._usual = np.maximum(self._usual, rises / (NODES[-1] * spacing))
        matters = np.append(True, np.array(best.excesses) > -0.01 * self._usual[1:]) & (self._usual > 0.0)
        roughness = float((self.noise[: self._count] / self._usual)[matters].max(initial=0.0))
        if not roughness < _ROUGHEST:
            raise GivenUp
        self.step = float(np.clip(np.cbrt(roughness), LEAST_STEP, _MOST_STEP))

    def differences(self, here: Sample) -> Asking[Differences]:
        """From the parabola through two points on each axis. Beside a bound, both lie on one side."""
        axes, pairs = np.eye(len(self.units)), []
        for axis in axes:
            options = self.step * np.array(
                [[1.0, -_OTHER_SIDE], [1.0, 1 + _OTHER_SIDE], [-1.0, -1 - _OTHER_SIDE]]
            )
            pairs += [pair for pair in options if all(self.is_allowed(here, each * axis) for each in pair)][
                :1
            ]
        if len(pairs) < len(axes):
            raise GivenUp
        changes = yield from self.changes(here, np.vstack([axes * each for each in np.transpose(pairs)]))
        position = self.frame.position(here.x)
        a, b = ((position + each * self.units - position) / self.units for each in np.transpose(pairs))
        one, other = changes[: len(axes)].T / a, changes[len(axes) :].T / b
        found = Differences((b * one - a * other) / (b - a), 2 * (one - other) / (a - b))
        if np.abs(found.bends[0]).max() > _SHARPEST * self._usual[0] + 20 * self.noise[0] / self.step**2:
            raise GivenUp  # f has a kink, or is too narrow for these steps.
        return found

    def changes(self, sample: Sample, moves: Array) -> Asking[Array]:
        """Of the numbers, over each of these moves."""
        points = list(map(self.frame.point, self.frame.position(sample.x) + moves * self.units))
        self._ledger.findings.hold(points)
        samples = [each for each in (yield list(map(Key, points))) if each]
        if len(samples) < len(points):
            raise GivenUp
        changes: Array = np.array(list(map(self._numbers, samples))) - self._numbers(sample)
        return changes

    def is_allowed(self, sample: Sample, move: Array) -> bool:
        frame = self.frame
        position = frame.position(sample.x) + move * self.units
        is_inside = ((frame.lower <= position) & (position <= frame.upper)).all()
        return bool(is_inside) and (not self._checker or self._checker.allows(frame.point(position)))

    def _numbers(self, sample: Sample) -> Array:
        named = self._ledger.problem.model.named_values(sample.x, sample.outputs).values()
        numbers: Array = np.hstack([sample.values, *named])
        return (
            numbers
            if len(self.noise) in (0, len(numbers))
            else np.append(sample.values, np.full(len(self.noise) - self._count, np.nan))
        )
