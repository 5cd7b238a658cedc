"""Settles a point of a problem in formulas, with their exact derivatives. Nothing here is counted."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.algebra.newton import least_move
from centroid_cli.evaluation import Point, Values, response_at
from centroid_cli.formula.piece import Piece, Wall
from centroid_cli.formula.tape import Sweep
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.settle.faces import along_its_face, flat_variables
from centroid_cli.settle.frame import Frame, tidied
from centroid_cli.settle.newton import MOST_NUMBERS, Effort, Minimum, Pose, Smooth, minimum_of, rounding_of
from centroid_cli.settle.prices import are_alone, balance
from centroid_cli.support.blas import one_thread

_AT_A_CUSP = (1e-12, 1e-4, 0.05)  # distances per unit, within which a piece is tried that stays on it
_ACROSS = 1e-7  # a wall, per unit
_NUDGES = (0.0, 0.25, 2.0, 50.0)  # errors, by which a point is taken inside what must hold exactly
_SAME_DISTANCE = 1e-6
_MOST_ROUNDING = 1e-3  # of a value's usual size
_BALANCED = 1e-6


class Settler:
    """`pose` says what is to be minimized. By default that is the problem's f, within its constraints."""

    def __init__(self, ledger: Ledger, pose: Pose | None = None) -> None:
        formulas = ledger.problem.model.exact
        assert formulas is not None
        self._ledger, self._problem, self._routine = ledger, ledger.problem, formulas.routine
        self._evaluator, self.effort = formulas.routine.load(), Effort()
        self._lets = formulas.of_lets
        self._pose = pose or self._plain

    @cached_property
    def _sizes(self) -> Array:
        """Of the objectives and the constraints, at the run's first points."""
        firsts = self._ledger.samples[:20]
        sizes: Array = np.abs([[*(each.objectives or [each.f]), *each.excesses] for each in firsts]).max(
            axis=0
        )
        return np.where(sizes > 0.0, sizes, 1.0)

    def _plain(self, piece: Piece) -> tuple[list[Any], list[Any], list[Any]]:
        return (
            [piece.apply("*", piece.objectives[0], np.float64(self._ledger.sign))],
            piece.inequalities,
            piece.equalities,
        )

    def frame_at(self, x: Point) -> Frame:
        return Frame(self._problem, self._ledger.settings.start, x)

    def is_feasible(self, x: Point) -> bool:
        """As an evaluation would be judged, with no allowance for rounding."""
        sample = self._ledger.outside_the_ranking(x, self._evaluator(x))
        return bool(sample and sample.feasible)

    def settled(self, x: Point) -> Settlement | None:
        """The minimum beside a point. None if Newton's method finds none."""
        frame = self.frame_at(x)
        with np.errstate(all="ignore"), one_thread, suppress(np.linalg.LinAlgError):
            if not frame.axes:
                return self._on_grids(x)
            if minimum := self._in_its_piece(frame, frame.position(x)):
                return self._settlement(self._across_walls(minimum))
        return None

    def _in_its_piece(self, frame: Frame, position: Array) -> Minimum | None:
        x, best, tried = frame.point(position), None, set()
        piece = Piece(self._routine, x, frame.axes)
        if piece.tape.numbers * len(position) > MOST_NUMBERS:
            return None
        for held in self._cusps_to_hold(piece, frame, position):
            if (pattern := b"".join(each.tobytes() for each in held)) not in tried:
                tried.add(pattern)
                own = Piece(self._routine, x, frame.axes, held) if any(each.any() for each in held) else piece
                if found := minimum_of(Smooth(own, self._pose, frame, self.effort), position):
                    found = along_its_face(found)
                    best = (
                        found if self._is_true(found) and (best is None or _is_better(found, best)) else best
                    )
        return best

    def _cusps_to_hold(self, piece: Piece, frame: Frame, position: Array) -> Iterator[list[Mask]]:
        if not piece.cusps:
            yield []
            return
        sweep = Sweep(piece.tape, piece.cusps, position)
        slopes = np.linalg.norm(sweep.rows * frame.units(position), axis=1)
        ends = np.cumsum([each.value.size for each in piece.cusps])[:-1]
        for reach in _AT_A_CUSP:
            parts = np.split(np.abs(sweep.values) <= reach * np.nan_to_num(slopes, posinf=0.0), ends)
            yield [part.reshape(each.value.shape) for part, each in zip(parts, piece.cusps, strict=True)]

    def _across_walls(self, minimum: Minimum) -> Minimum:
        """It goes on into the pieces beside it, for as long as one is better."""
        for _ in range(2 * len(minimum.position) + 5):
            others = (self._in_its_piece(minimum.smooth.frame, each) for each in _crossings(minimum))
            better = next((each for each in others if each and _is_better(each, minimum)), None)
            if better is None:
                break
            minimum = better
        return minimum

    def _is_true(self, minimum: Minimum) -> bool:
        return self._on_the_formulas(minimum) is not None

    def _on_the_formulas(self, minimum: Minimum) -> tuple[Point, Values, bool] | None:
        """A point at which the formulas themselves agree with the piece, and whether that took a nudge.

        Rounding may put the minimum on the wrong side of a jump, a domain's edge or a `require`.
        """
        smooth, frame, required = minimum.smooth, minimum.smooth.frame, self._problem.requirements
        position = np.array(list(map(tidied, minimum.position.tolist(), minimum.errors.tolist())))
        for bound in (frame.lower, frame.upper):
            position = np.where(np.abs(minimum.position - bound) <= minimum.errors, bound, position)
        (_, rows, is_equality), lengths = minimum.constraints.normalized()
        errors = np.append(minimum.value_errors[smooth.aims :], np.zeros(2 * len(position)))
        is_strict = np.append(smooth.kinds != Wall.KINK, np.zeros(2 * len(position), bool)) & ~is_equality
        active = minimum.is_active & ~np.append(
            smooth.kinds == Wall.ON_THE_EDGE, np.zeros(2 * len(position), bool)
        )
        inward = least_move(rows[active], -(is_strict * (errors / lengths + 1e-17))[active]) * minimum.units
        for nudge in _NUDGES:
            x = frame.point(np.clip(position + nudge * inward, frame.lower, frame.upper))
            values = response_at(self._evaluator, x)
            if isinstance(values, str) or (required and not required.checker().allows(x)):
                continue
            objectives, inequalities, equalities = self._pose(Piece(self._routine, x, ()))
            found, count = np.array([*objectives, *inequalities, *equalities]), smooth.aims + smooth.count
            ours = minimum.sweep.values[:count]
            # Beside a cusp, a value is off by the root of its argument's error.
            room = 1e-6 * (np.abs(ours) + 1.0) * (smooth.kinds == Wall.ON_THE_EDGE).any()
            slopes = np.abs(minimum.sweep.rows[:count]) @ (minimum.errors + nudge * np.abs(inward))
            if (np.abs(found - ours) <= 2 * (minimum.value_errors[:count] + slopes) + room).all():
                return x, values, bool(nudge)
        return None

    def _settlement(self, minimum: Minimum) -> Settlement | None:
        if (found := self._on_the_formulas(minimum)) is None:
            return None
        x, values, was_nudged = found
        smooth, frame = minimum.smooth, minimum.smooth.frame
        of_variables = np.zeros(len(x))
        of_variables[frame.axes] = minimum.errors
        numbers = [*(values.objectives or [values.objective]), *values.inequalities, *values.equalities]
        is_plain = self._pose == self._plain
        errors = np.zeros(len(numbers))
        if is_plain:  # The piece knows better what lies on a cusp.
            own = [self._ledger.sign * minimum.f, *minimum.sweep.values[1 : 1 + smooth.count].tolist()]
            numbers, errors = own, minimum.value_errors[: len(own)] + np.abs(np.subtract(own, numbers))
        if not is_plain or len(frame.axes) < len(x):
            errors = errors + rounding_of(
                self._routine, x, np.zeros(len(x)).tolist() if is_plain else of_variables.tolist()
            )
        if not (errors <= _MOST_ROUNDING * np.maximum(np.abs(numbers), self._sizes)).all():
            return None  # Beside a pole, the last bit of a variable decides a value.
        if (sample := self._sample(x, values, list(map(tidied, numbers, errors.tolist())))) is None:
            return None
        multipliers, prices = _prices(minimum)
        bounds = {
            axis: prices[len(smooth.kinds) + place + len(frame.axes) * (x[axis] != frame.lower[place])]
            for place, axis in enumerate(frame.axes)
            if x[axis] in (frame.lower[place], frame.upper[place])
        }
        is_on_a_jump = (minimum.is_active[: len(smooth.kinds)] & (smooth.kinds == Wall.JUMP)).any()
        return Settlement(
            sample,
            of_variables.tolist(),
            errors.tolist(),
            self._named_errors(x, of_variables.tolist()),
            minimum.is_active[: smooth.count].tolist(),
            multipliers[: smooth.count].tolist(),
            prices[: smooth.count],
            bounds,
            partial(_flat_axes, minimum),
            bool(was_nudged and is_on_a_jump),
        )

    def _on_grids(self, x: Point) -> Settlement | None:
        """Nothing can move, but a number may still be only rounding."""
        values, exact = self._evaluator(x), [0.0] * len(x)
        errors = rounding_of(self._routine, x, exact)
        numbers = [*(values.objectives or [values.objective]), *values.inequalities, *values.equalities]
        if (sample := self._sample(x, values, list(map(tidied, numbers, errors)))) is None:
            return None
        is_active = [excess >= 0.0 for excess in sample.excesses]
        prices = [NoPrice.ON_A_GRID if each else Price(0.0) for each in is_active]
        return Settlement(
            sample, exact, errors, self._named_errors(x, exact), is_active, [0.0] * len(prices), prices, {}
        )

    def _sample(self, x: Point, values: Values, numbers: list[float]) -> Sample | None:
        """With these objectives and constraints in place of those of `values`."""
        first = len(values.objectives) or 1
        last = first + len(values.inequalities)
        values = values._replace(
            objective=numbers[0] + 0.0, inequalities=numbers[first:last], equalities=numbers[last:]
        )
        return self._ledger.outside_the_ranking(
            x, values._replace(objectives=numbers[: len(values.objectives)])
        )

    def _named_errors(self, x: Point, errors: list[float]) -> list[float]:
        return rounding_of(self._lets, x, errors)[1:] if self._lets else []


def _flat_axes(minimum: Minimum) -> list[int]:
    with np.errstate(all="ignore"), one_thread, suppress(np.linalg.LinAlgError):
        return [minimum.smooth.frame.axes[place] for place in flat_variables(minimum)]
    return []


def _is_better(one: Minimum, other: Minimum) -> bool:
    """By f, then by a second objective, and then by the distance from the start."""
    for place in range(one.smooth.aims):
        lead = other.sweep.values[place] - one.sweep.values[place]
        if abs(lead) > one.blurs[place] + other.blurs[place]:
            return bool(lead > 0.0)
    frame = one.smooth.frame
    ours, theirs = frame.distances_from_the_start(
        np.array([frame.point(each.position) for each in (one, other)])
    )
    return bool(ours < theirs - _SAME_DISTANCE)


def _crossings(minimum: Minimum) -> Iterator[Array]:
    """A point just beyond each kink or jump that it lies on, and within the other walls."""
    smooth, frame = minimum.smooth, minimum.smooth.frame
    (_, rows, is_equality), _ = minimum.constraints.normalized()
    active, kinds = (
        np.flatnonzero(minimum.is_active),
        np.append(smooth.kinds, np.full(2 * len(frame.axes), -1)),
    )
    walls = [each for each in active.tolist() if kinds[each] in (Wall.KINK, Wall.JUMP) and rows[each].any()]
    seen: list[Array] = []
    for wall in sorted(walls, key=lambda each: -minimum.multipliers[each])[: 2 * len(frame.axes)]:
        if not smooth.effort.is_ample or any(rows[wall] @ each > 1 - 1e-12 for each in seen):
            continue
        seen.append(rows[wall])
        others = active[np.abs(rows[active] @ rows[wall]) < 1 - 1e-12]
        changes = np.where((kinds[others] >= 0) & ~is_equality[others], -_ACROSS, 0.0)
        move = least_move(np.vstack((1e3 * rows[wall], rows[others])), np.append(1e3 * _ACROSS, changes))
        position = np.clip(minimum.position + move * minimum.units, frame.lower, frame.upper)
        if rows[wall] @ ((position - minimum.position) / minimum.units) > 0.1 * _ACROSS:
            yield position


def _prices(minimum: Minimum) -> tuple[Array, list[Price | NoPrice]]:
    """Of the constraints, the walls and the bounds."""
    constraints, is_active, smooth = minimum.constraints, minimum.is_active, minimum.smooth
    multipliers, left = balance(minimum.gradient, constraints, is_active)
    size, lengths = float(np.linalg.norm(minimum.gradient)), constraints.normalized()[1]
    rounding = 1e-13 * size + float(
        np.linalg.norm(np.abs(minimum.hessian) @ (minimum.errors / minimum.units))
    )
    is_wall: Mask = np.append(smooth.kinds >= 0, np.zeros(2 * len(minimum.position), bool))
    is_alone, is_alone_but_for_walls = (
        are_alone(constraints, is_active),
        are_alone(constraints, is_active & ~is_wall),
    )
    has_slope, has_walls = np.asarray(constraints.rows.any(axis=1)), (is_active & is_wall).any()

    def price(index: int) -> Price | NoPrice:
        if not is_active[index]:
            return Price(0.0)
        if left > _BALANCED * size + rounding:
            return NoPrice.UNBALANCED
        if not has_slope[index]:
            return (
                NoPrice.KINK
                if has_walls
                else NoPrice.ON_A_GRID
                if smooth.frame.holds_some
                else NoPrice.UNBALANCED
            )
        if not is_alone[index]:
            return NoPrice.KINK if is_alone_but_for_walls[index] else NoPrice.DEPENDENT
        error = float(10 * rounding / lengths[index])
        return Price(tidied(abs(float(multipliers[index])), error), error)

    return multipliers, list(map(price, range(len(multipliers))))
