"""`check --answers` for a front, of which another seed finds other points.

There are two tests. The stored points must still be allowed, and have the stored objectives. And the new
front must pass through them, as nearly as the run's own progress shows that a search of its length gets.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from math import isclose, isfinite

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.answer.result import Constraint
from centroid_cli.check.details import gone_and_new, paired_limits
from centroid_cli.check.probe import SAME_F, SAME_VALUE, stored_point
from centroid_cli.check.stored import Printed, has_a_front
from centroid_cli.check.stored_front import StoredFront, read_front
from centroid_cli.evaluation import Evaluator, Point, response_at
from centroid_cli.goals.front.answer import FrontAnswer
from centroid_cli.goals.front.outline import LISTED, Shift
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.fortran import escaped
from centroid_cli.run.runner import Run

# These are shares of the front's extent.
_SAME_POINT, _SAME_NOISY_POINT = 1e-4, 0.02
_SAME_FRONT, _SAME_PLACE, _MOST = 0.01, 0.03, 0.5
_SAME_RANGE, _SAME_SETTLED_RANGE, _SURE_RANGE = 0.2, 0.03, 1e-4
_ROUGH = 0.2  # from which a pass gets a note
_EARLY, _LUCK = (
    0.4,
    2.0,
)  # A front may be off by so many times what it has gained since this share of its run.
_OF_THE_GAPS = 0.2  # that it had then. The wider they are, the further behind its points may lie.
_SEVERAL = 3  # points. Fewer may be the ones that a search had not yet improved.


def compare_fronts(golden: str, listing: str, run: Run) -> tuple[tuple[str, ...], str]:
    """The changes, and a note."""
    stored, fresh = read_front(golden), read_front(listing)
    if stored is None and has_a_front(golden):
        return ("the table of its front is damaged; restore the file, or store a new one",), ""
    if stored is None or fresh is None:
        is_same = stored is fresh and f"\nStatus        {run.result.status}\n" in golden and not run.result.x
        return () if is_same else ("one of the listings has a front, and the other has none",), ""
    if changes := tuple(_changed_names(stored, fresh)):
        return changes, ""
    pairs = paired_limits(stored.limits, fresh.limits)
    if stored.status != "feasible":
        if changes := tuple(
            gone_and_new(pairs, lambda old, new: isclose(old.margin, new.margin, rel_tol=SAME_VALUE))
        ):
            return changes, ""
        is_same = isclose(stored.violation, fresh.violation, rel_tol=SAME_VALUE)
        return () if is_same else (f"the violation was {stored.violation:g}, and is {fresh.violation:g}",), ""
    comparison = _Comparer(stored, fresh, run)
    with run.deck.problem.model.open() as evaluator:
        change = next(comparison.changed_points(evaluator), None) or next(comparison.shifts(), None)
        changes = tuple(gone_and_new(pairs, comparison.likeness(evaluator, stored.knee)))
    if change or changes:
        return (*([f"the front has moved: {change}"] if change else ()), *changes), ""
    note = f"a front that may differ by {comparison.room_for_one:.0%}, as the run is too short to tell"
    return (), note if comparison.room_for_one > _ROUGH else ""


def _changed_names(stored: StoredFront, fresh: StoredFront) -> Iterator[str]:
    if stored.status != fresh.status:
        yield f"the status was {stored.status}, and is {fresh.status}"
    for what, old, new in (
        ("objectives", stored.objectives, fresh.objectives),
        ("maximized objectives", stored.maximized, fresh.maximized),
        ("variables", stored.variables, fresh.variables),
    ):
        if sorted(old) != sorted(new):
            yield f"the {what} were {', '.join(old) or 'none'}, and are {', '.join(new) or 'none'}"


class _Comparer:
    """The stored columns are taken in the deck's order. `room_for_one` is by how far one point may be off."""

    def __init__(self, stored: StoredFront, fresh: StoredFront, run: Run) -> None:
        self._run, self._ledger, self._names = run, run.front_ledger, fresh.objectives
        count = len(fresh.objectives)
        self._f = [[row[stored.objectives.index(name)] for name in self._names] for row in stored.rows]
        self._x = [
            [row[count + stored.variables.index(name)] for name in fresh.variables] for row in stored.rows
        ]
        self._heights = np.array([self._ledger.signed([each.value for each in row]) for row in self._f])
        self._units = np.maximum(self._ledger.units(), np.ptp(self._heights, axis=0))
        self._outline = outline = self._ledger.outline
        assert outline is not None
        early = self._ledger.outline_until(1.0 if run.result.stop is Stop.COMPLETED else _EARLY) or outline
        answer = run.answer
        assert isinstance(answer, FrontAnswer) and answer.searched.outline is not None
        searched = answer.searched.outline.extent
        self._growth = np.abs(searched - early.extent) / self._units
        self._same_range = _SAME_RANGE
        self._has_settled_ends = bool(answer.ends) and all(answer.ends)
        if self._has_settled_ends:  # The stored ones may be a search's, which stops as short as this one did.
            self._same_range = _SAME_SETTLED_RANGE
            self._growth = np.abs(outline.extent - searched) / self._units + self._growth / 4
        if self._has_settled_ends and stored.is_sure:
            self._same_range, self._growth = _SURE_RANGE, 0.0 * self._growth
        gained = Shift.between(early.heights[early.spread(LISTED)], outline.heights, self._units)
        filled = Shift.between(outline.heights[outline.spread(5 * LISTED)], early.heights, self._units)
        gain, gaps = float(gained.leads.max()), -float(filled.leads.min())
        usual_gain = float(np.sort(gained.leads)[-_SEVERAL:].mean())
        self._room = min(_SAME_FRONT + _LUCK * usual_gain + _OF_THE_GAPS * gaps, _MOST)
        self.room_for_one = min(_SAME_PLACE + _LUCK * max(gain, gaps), _MOST)
        self._rooms_at_the_ends = np.minimum(
            2 * _SAME_FRONT + _LUCK * gained.ends + _OF_THE_GAPS * gaps, _MOST
        )

    def changed_points(self, evaluator: Evaluator) -> Iterator[str]:
        share = _SAME_NOISY_POINT if self._run.ledger.findings.noise.is_there else _SAME_POINT
        count = len(self._names)
        for f, printed in zip(self._f, self._x, strict=True):
            if (x := self._allowed(printed)) is None:
                yield f"{self._point(f)} is outside the bounds or off a grid"
            elif (numbers := _numbers(evaluator, x)) is None:
                yield f"{self._point(f)} fails"
            else:
                was = np.array([each.value for each in f])
                room = SAME_F * np.abs(was) + share * self._units
                excesses = np.append(np.abs(numbers[:count] - was) - room, self._amounts(numbers))
                if self._misses(excesses):
                    excesses -= self._worth_of_the_digits(evaluator, x, printed, numbers)
                for index in self._misses(excesses):
                    if index < count:
                        yield f"{self._point(f)} now has {self._names[index]} = {numbers[index]:g}"
                    else:
                        label = self._ledger.labels(self._ledger.samples[0])[index - count]
                        yield f"{self._point(f)} violates {label}"

    def likeness(self, evaluator: Evaluator, knee: int) -> Callable[[Constraint, Constraint], bool]:
        """Whether a new constraint has the margin that an old one had, at the stored knee."""
        labels = list(map(escaped, self._ledger.labels(self._ledger.samples[0])))

        @cache
        def amounts() -> tuple[Array, Array] | None:
            if (x := self._allowed(self._x[knee])) is None or (numbers := _numbers(evaluator, x)) is None:
                return None
            return numbers, self._worth_of_the_digits(evaluator, x, self._x[knee], numbers)

        def are_alike(old: Constraint, new: Constraint) -> bool:
            if (found := amounts()) is None:
                return False
            index = labels.index(new.name)
            amount, worth = self._amounts(found[0])[index], found[1][len(self._names) + index]
            return isclose(old.margin, -amount, rel_tol=SAME_VALUE, abs_tol=worth + self._ledger.tolerance)

        return are_alike

    def shifts(self) -> Iterator[str]:
        assert self._outline is not None
        leads, ends = Shift.between(self._heights, self._outline.heights, self._units)
        if leads.max() > self.room_for_one or np.count_nonzero(leads > self._room) >= _SEVERAL:
            yield f"it now beats {self._point(self._f[leads.argmax()])}"
        blurs = np.array([[each.blur for each in row] for row in self._f]).max(axis=0) / self._units
        rooms = np.minimum(self._rooms_at_the_ends, self._same_range + _LUCK * self._growth + 2 * blurs)
        for index, name in enumerate(self._names):
            if abs(ends[index]) > rooms[index]:
                was, now = (
                    self._ledger.signed(each.min(axis=0)) for each in (self._heights, self._outline.heights)
                )
                yield f"the best {name} was {was[index]:g}, and is {now[index]:g}"
        # Along a flat tail, an end can move far and gain little.
        growth = (self._outline.heights.max(axis=0) - self._heights.max(axis=0)) / self._units
        for index in np.flatnonzero(
            np.abs(growth) > np.minimum(self._same_range + _LUCK * self._growth + 2 * blurs, _MOST)
        ).tolist():
            is_held = (
                self._has_settled_ends and len(ends) == 2
            )  # With three, a point of the rim may be the worst.
            if is_held or (np.sign(growth[index]) * np.delete(ends, index)).max() > _SAME_FRONT:
                was, now = (
                    self._ledger.signed(each.max(axis=0)) for each in (self._heights, self._outline.heights)
                )
                yield f"the worst {self._names[index]} on it was {was[index]:g}, and is {now[index]:g}"
        if -leads.min() > self.room_for_one:
            yield f"it falls short of {self._point(self._f[leads.argmin()])}"

    def _point(self, f: Sequence[Printed]) -> str:
        return f"the stored point with {', '.join(map('{} = {}'.format, self._names, f))}"

    def _allowed(self, printed: Sequence[Printed]) -> Point | None:
        problem, numbers = self._run.deck.problem, list(printed)
        for axis, (variable, each) in enumerate(zip(problem.variables, printed, strict=True)):
            if variable.words or each.word:
                if each.word not in (words := list(map(escaped, variable.words))):
                    return None
                numbers[axis] = each._replace(value=float(words.index(each.word)))
        x, is_allowed = stored_point(problem, numbers, (float("inf"),) * len(numbers))
        return x if is_allowed else None

    def _amounts(self, numbers: Array) -> Array:
        """Of the constraints."""
        first = len(self._names) + len(self._ledger.samples[0].inequalities)
        return np.append(numbers[len(self._names) : first], np.abs(numbers[first:]))

    def _misses(self, excesses: Array) -> list[int]:
        """The places of the objectives that are off, and of the constraints that are violated."""
        count = len(self._names)
        return [
            index
            for index, excess in enumerate(excesses.tolist())
            if excess > 0.0 and (index < count or not self._ledger.allows(index - count, excess))
        ]

    def _worth_of_the_digits(
        self, evaluator: Evaluator, x: Point, printed: Sequence[Printed], numbers: Array
    ) -> Array:
        """How far each number moves with the last printed digit of every variable."""
        worth = np.zeros(len(numbers))
        for axis, (variable, each) in enumerate(zip(self._run.deck.problem.variables, printed, strict=True)):
            for step in (2 * each.blur, -2 * each.blur) if each.blur and not variable.grid else ():
                moved = (*x[:axis], x[axis] + step, *x[axis + 1 :])
                is_inside = variable.lower <= moved[axis] <= variable.upper
                if is_inside and (beside := _numbers(evaluator, moved)) is not None:
                    worth += np.abs(beside - numbers)
                    break
        return worth


def _numbers(evaluator: Evaluator, x: Point) -> Array | None:
    """The objectives, and then the constraints. An equality keeps its sign."""
    if isinstance(values := response_at(evaluator, x), str):
        return None
    numbers = [*values.objectives, *values.inequalities, *values.equalities]
    return np.array(numbers) if all(map(isfinite, (values.objective, *numbers))) else None
