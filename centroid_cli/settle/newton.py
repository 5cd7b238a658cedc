"""Newton's method on one smooth piece of the formulas."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import Linear, NewtonStep, newton_step
from centroid_cli.evaluation import Point
from centroid_cli.formula.piece import Piece, Wall
from centroid_cli.formula.routine import Routine
from centroid_cli.formula.tape import Sweep, value_in
from centroid_cli.settle.frame import Frame

_ITERATIONS = 120  # At the minimum of x^4, each gains only a third.
_RADIUS, _LEAST_RADIUS = 0.25, 1e-9  # of a step, per unit
_DONE, _CREEPING = 1e-15, 0.9  # a step's length per unit, and its ratio to the last
_SWEEPS, _SIGMAS = 3, 8.0  # that measure the rounding, and how many times their scatter counts as an error
_NO_BEND = 1e-24  # of the largest curvature
MOST_NUMBERS = 30_000_000  # in the gradients of one sweep
_EFFORT, _KEPT_EFFORT = 500_000.0, 400_000.0  # nodes: in all, which takes seconds, and for the answer alone
_NODE_NUMBERS = 2000  # in the gradients of a column, which take as long as one more node

# Gives the objectives, inequalities and equalities. A second objective decides where the first is flat.
Pose = Callable[[Piece], tuple[list[Any], list[Any], list[Any]]]


class Effort:
    """What settling may still spend, in nodes of a tape that are swept."""

    def __init__(self) -> None:
        self.left = _EFFORT

    @property
    def is_ample(self) -> bool:
        """Enough to look for another point that is as good."""
        return self.left > _KEPT_EFFORT


class Smooth:
    """A piece as a problem. Its outputs are the objectives, inequalities, equalities and walls."""

    def __init__(self, piece: Piece, pose: Pose, frame: Frame, effort: Effort) -> None:
        objectives, inequalities, equalities = pose(piece)
        self.frame, self.effort, self.tape = frame, effort, piece.tape
        self.aims, self.count = len(objectives), len(inequalities) + len(equalities)
        self._outputs = [*objectives, *inequalities, *equalities, *(wall for wall, _ in piece.walls)]
        kinds = [kind for wall, kind in piece.walls for _ in range(wall.value.size)]
        self.kinds = np.array([-1] * self.count + kinds, int)  # of each constraint and wall
        self.is_equality = self.kinds == Wall.ON_THE_EDGE
        self.is_equality[len(inequalities) : self.count] = True
        self.noise: Array = np.empty(0)  # of the outputs, where its first minimum was sought

    def sweep(self, position: Array, random: "np.random.Generator | None" = None) -> Sweep:
        self.effort.left -= len(self.tape.nodes) + self.tape.numbers * len(position) / _NODE_NUMBERS + 30
        return Sweep(self.tape, self._outputs, position, random)

    def constraints(self, sweep: Sweep, position: Array, units: Array) -> Linear:
        values, rows = sweep.values[self.aims :], sweep.rows[self.aims :]
        return self.frame.with_bounds(values, rows, self.is_equality, position, units)

    def hessian(self, sweep: Sweep, multipliers: Array, objective: int = 0) -> Array:
        return sweep.hessian(np.append(np.eye(1, self.aims, objective), multipliers[: len(self.kinds)]))

    def scatter(self, positions: Sequence[Array], values: Array) -> Array:
        """The errors of the outputs' `values`, from rounding and from being at these places instead."""
        random = np.random.default_rng(1)
        misses = [self.sweep(each, random).values - values for each in positions]
        errors: Array = np.nan_to_num(_SIGMAS * np.abs(misses).max(axis=0) + 1e-15 * np.abs(values), nan=0.0)
        return errors


def rounding_of(routine: Routine, x: Point, errors: Sequence[float]) -> list[float]:
    """The errors of a routine's objectives and constraints, from rounding and from those of its inputs."""
    piece, random = Piece(routine, x, range(len(x))), np.random.default_rng(2)
    outputs = [*piece.objectives, *piece.inequalities, *piece.equalities]
    if piece.tape.numbers * len(x) > MOST_NUMBERS:
        return [0.0] * len(outputs)
    places = x + random.normal(size=(_SWEEPS, len(x))) * errors / _SIGMAS
    misses = [
        Sweep(piece.tape, outputs, each, random).values - list(map(value_in, outputs)) for each in places
    ]
    found: list[float] = (_SIGMAS * np.nan_to_num(np.abs(misses), posinf=0.0).max(axis=0)).tolist()
    return found


class Minimum:
    """Where Newton's method has come to rest. `hessian` is the Lagrangian's, and all is per `units`."""

    def __init__(self, smooth: Smooth, position: Array, sweep: Sweep, multipliers: Array) -> None:
        self.smooth, self.position, self.sweep = smooth, position, sweep
        self.f = float(sweep.values[0])
        hessian, units = smooth.hessian(sweep, multipliers), smooth.frame.units(position)
        # A variable with a far larger curvature than the rest, such as a tiny one in a logarithm, gets less.
        bends = np.abs(hessian.diagonal()) * units**2
        usual = max(
            float(np.abs(sweep.rows[0] * units).max()),
            float(bends[bends > _NO_BEND * bends.max()].min(initial=inf)) if bends.any() else 0.0,
        )
        self.units: Array = units * np.sqrt(np.where(bends > usual, usual / bends, 1.0))
        self.hessian: Array = hessian * self.units * self.units[:, None]
        self.gradient: Array = sweep.rows[0] * self.units
        self.constraints = smooth.constraints(sweep, position, self.units)
        self.multipliers = multipliers
        self.last_move: Array = np.zeros(len(position))

    def step(self, radius: float = _RADIUS) -> NewtonStep | None:
        if not np.isfinite(self.hessian).all():
            return None
        if step := newton_step(self.gradient, self.hessian, self.constraints, radius):
            return step
        # Constraints that depend on each other may clash by their rounding errors.
        values = self.constraints.values
        noise = np.append(self.smooth.noise[self.smooth.aims :], np.zeros(2 * len(self.position)))
        constraints = self.constraints._replace(values=np.where(np.abs(values) <= noise, 0.0, values))
        return newton_step(self.gradient, self.hessian, constraints, radius)

    @cached_property
    def _shaken(self) -> list[Array]:
        """Where it would have come to rest with other rounding errors."""
        smooth, random, found = self.smooth, np.random.default_rng(0), []
        for _ in range(_SWEEPS):
            sweep = smooth.sweep(self.position, random)
            constraints = smooth.constraints(sweep, self.position, self.units)
            step = (
                newton_step(sweep.rows[0] * self.units, self.hessian, constraints, _LEAST_RADIUS)
                if _is_finite(sweep)
                else None
            )
            move = step.move * self.units if step else 0.0
            found.append(
                np.clip(self.position + move + self.last_move, smooth.frame.lower, smooth.frame.upper)
            )
        return found

    @cached_property
    def errors(self) -> Array:
        errors: Array = _SIGMAS * np.abs(np.array(self._shaken) - self.position).max(axis=0)
        return errors + 1e-15 * np.abs(self.position) + 1e-3 * _DONE * self.units

    @cached_property
    def value_errors(self) -> Array:
        return self.smooth.scatter(self._shaken, self.sweep.values)

    @cached_property
    def blurs(self) -> Array:
        """Of the outputs. They are rougher than `value_errors`, and take no further sweeps."""
        moves = np.abs(self.last_move) + 1e-15 * np.abs(self.position)
        blurs: Array = (
            self.smooth.noise + _SIGMAS * np.abs(self.sweep.rows) @ moves + 1e-15 * np.abs(self.sweep.values)
        )
        return blurs

    @cached_property
    def is_active(self) -> Mask:
        """Of the constraints, the walls and the bounds."""
        moves = _SIGMAS * np.abs(self.last_move) + 1e-15 * np.abs(self.position) + 1e-3 * _DONE * self.units
        errors = np.concatenate((self.blurs[self.smooth.aims :], moves, moves))
        is_active: Mask = (
            (self.constraints.values >= -errors) | self.constraints.is_equality | (self.multipliers != 0.0)
        )
        return is_active


def minimum_of(smooth: Smooth, position: Array) -> Minimum | None:
    """The nearest one. None if the steps do not converge."""
    sweep = smooth.sweep(position)
    multipliers, radius, last = np.zeros(len(smooth.kinds) + 2 * len(position)), _RADIUS, inf
    if not _is_finite(sweep):
        return None
    noise = smooth.noise = smooth.noise if len(smooth.noise) else smooth.scatter([position] * 2, sweep.values)
    for number in range(_ITERATIONS):
        here = Minimum(smooth, position, sweep, multipliers)
        if smooth.effort.left < 0 or (step := here.step(radius)) is None:
            return None
        multipliers, length = step.multipliers, float(np.abs(step.move).max())
        if not number and multipliers[: len(smooth.kinds)].any():
            continue  # Only now is the Lagrangian known.
        violations = _violations(smooth, sweep)
        weights = 2 * np.abs(multipliers[: len(violations)])
        promise = abs(float(here.gradient @ step.move)) + float(weights @ violations)
        rounding = noise[0] + weights @ noise[smooth.aims :]
        is_lost = promise <= rounding and length > _CREEPING * last
        if length <= _DONE or is_lost:
            here.multipliers, here.last_move = multipliers, step.move * here.units
            is_met = violations <= (here.blurs + np.abs(sweep.rows) @ (_DONE * here.units))[smooth.aims :]
            is_fixed = ~sweep.rows[smooth.aims :].any(axis=1)  # The ledger judges these.
            return here if (is_met | is_fixed).all() else None
        share = min(1.0, 4 * radius / length)
        ahead = smooth.frame.moved(position, share * step.move * here.units, step.is_held & (share == 1.0))
        trial = smooth.sweep(ahead)
        rise = trial.values[0] - here.f + weights @ (_violations(smooth, trial) - violations)
        # A full step may raise the merit a little, and still be right (the Maratos effect).
        if _is_finite(trial) and rise <= 10 * promise + rounding:
            position, sweep, last = ahead, trial, length
        elif (radius := share * length / 16) < _LEAST_RADIUS * 1e-3:
            return None
    return None


def _violations(smooth: Smooth, sweep: Sweep) -> Array:
    values = sweep.values[smooth.aims :]
    return np.where(smooth.is_equality, np.abs(values), np.maximum(values, 0.0))


def _is_finite(sweep: Sweep) -> bool:
    return bool(np.isfinite(sweep.values).all() and np.abs(sweep.rows).max() < 1e140)
