"""`check --answers`: whether a run says what its golden listing says, by whatever path it got there.

Where the digits differ, the problem itself tells whether that matters: it is evaluated at the stored
point, and beside both points to see what their last digits are worth.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from math import inf
from typing import NamedTuple

from centroid_cli.check import means
from centroid_cli.check.details import (
    are_an_error_apart,
    changed_digits,
    changed_errors,
    changed_limits,
    changed_parameters,
    differing_values,
)
from centroid_cli.check.probe import SAME_F, SAME_X, Probe
from centroid_cli.check.stored import Printed, StoredAnswer, blur_of, claim_in, has_a_front, read_answer
from centroid_cli.ledger.stopping import Stop
from centroid_cli.problem.variable import Variable
from centroid_cli.report.fortran import escaped
from centroid_cli.run.runner import Run

_SAME_CELL = 1e-9  # of f. A value on a grid is exact, so another must be as good to the rounding of f.
_HIGH_SHARE = 0.95  # of a run's points, which lie below the height that gives f its scale
_SAME_IN_ERRORS = 0.1  # of its standard error, by which a fitted variable may move


class Comparison(NamedTuple):
    changes: tuple[str, ...] = ()
    note: str = ""


def compare_answers(golden: str, listing: str, run: Run) -> Comparison:
    """The parameters that differ follow any changes, as their likely cause."""
    changes, note = _compare(golden, listing, run)
    old, new = claim_in(golden), claim_in(listing)
    if is_up_to_the_clock(golden, listing, run):
        which = "the proof" if new == "open" else "the stored proof"
        note = f"{note or 'the same answer'}, but the clock left {which} open"
    elif old and old != new:
        changes += (f"the proof was {old}, and is {new or 'not asked for'}",)
    return Comparison(changes and (*changes, *changed_parameters(golden, listing)), note)


def is_up_to_the_clock(golden: str, listing: str, run: Run) -> bool:
    """Whether time may be why two proofs differ. Their answers are then compared, not their bytes."""
    old, new = claim_in(golden), claim_in(listing)
    return bool(old and new) and (run.result.stop is Stop.MAX_SECONDS if new == "open" else old == "open")


def _compare(golden: str, listing: str, run: Run) -> Comparison:
    if run.deck.problem.objectives or has_a_front(golden):
        from centroid_cli.check.fronts import compare_fronts  # NumPy

        return Comparison(*compare_fronts(golden, listing, run))
    stored, fresh = read_answer(golden), read_answer(listing)
    assert fresh is not None
    if stored is None:
        return Comparison(("the golden file holds no answer",))
    if stored.status != fresh.status:
        return Comparison((f"the status was {stored.status}, and is {fresh.status}",))
    if stored.x.keys() != fresh.x.keys():
        return Comparison((f"the variables were {', '.join(stored.x)}, and are {', '.join(fresh.x)}",))
    if run.ledger.best is None:
        return Comparison()
    stored, fresh = (_with_places(each, list(fresh.x), run) for each in (stored, fresh))
    if run.deck.problem.is_stochastic:
        return Comparison(tuple(means.changes(stored, fresh, run)))
    with ExitStack() as stack:
        comparer = _Comparer(stored, fresh, run, stack)
        if (found := comparer.verdict()) == Comparison() and comparer.is_exact:
            return Comparison(tuple(changed_digits(golden, listing)))
        return found


def _with_places(answer: StoredAnswer, names: list[str], run: Run) -> StoredAnswer:
    """A choice's value is its word's place, or -1 for a word that the deck has lost."""
    x = dict(answer.x)
    for name, each in zip(names, run.deck.problem.variables, strict=True):
        if each.words or x[name].word:
            places = {escaped(word): float(place) for place, word in enumerate(each.words)}
            x[name] = x[name]._replace(value=places.get(x[name].word or "", -1.0), blur=0.0)
    return answer._replace(x=x)


class _Comparer:
    """The model is opened, on the stack, only if the listings leave a doubt."""

    def __init__(self, stored: StoredAnswer, fresh: StoredAnswer, run: Run, stack: ExitStack) -> None:
        self._stored, self._fresh, self._run = stored, fresh, run
        self._variables = dict(zip(fresh.x, run.deck.problem.variables, strict=True))
        # Where both listings have only digits that are sure, all of them count.
        self.is_exact = stored.is_sure and fresh.is_sure and run.answer.settlement is not None
        self._moved = [
            name
            for name, each in self._variables.items()
            if _has_moved(each, stored.x[name], fresh.x[name], self.is_exact)
        ]
        there = [stored.x[name] for name in fresh.x]
        self._probe = cache(lambda: Probe(run, stack.enter_context(run.deck.problem.model.open()), there))
        # A run may use up its tolerance, or not.
        prices = sum(limit.price or 0.0 for limit in run.answer.constraints)
        self._leeway = prices * max(stored.violation or 0.0, fresh.violation or 0.0)

    def verdict(self) -> Comparison:
        stored, fresh, moved = self._stored, self._fresh, self._moved
        is_same_point = not moved or self._probe().is_beside
        changes = (
            *self._changed_height(),
            *self._changed_variables(),
            *changed_errors(stored, fresh, [name for name in fresh.x if is_same_point or name not in moved]),
            *changed_limits(stored, fresh, is_same_point, self._run.deck.settings.tolerance),
            *self._changed_values(),
        )
        if is_same_point or changes:
            return Comparison(changes)
        return Comparison((), f"another point that is as good, with another {', '.join(moved[:5])}")

    def _height(self, answer: StoredAnswer) -> float:
        """What was to be lowered."""
        return (answer.f if answer.status == "feasible" else answer.violation) or 0.0

    def _changed_height(self) -> Iterator[str]:
        old, new = self._height(self._stored), self._height(self._fresh)
        excess = (
            abs(new - old) - blur_of(old, new) - (0.0 if self.is_exact else SAME_F * abs(new)) - self._leeway
        )
        if excess > 0.0 and (self.is_exact or excess > self._probe().worth):
            label = "f" if self._fresh.status == "feasible" else "the violation"
            is_better = (new < old) != (label == "f" and self._run.deck.problem.maximize)
            yield f"{label} got {'better' if is_better else 'worse'}: it was {old:g}, and is {new:g}"

    def _changed_variables(self) -> Iterator[str]:
        if not self._moved:
            return
        height = abs(self._height(self._fresh))
        is_on_a_grid = any(self._variables[name].grid for name in self._moved)
        slack = max(_SAME_CELL * height, 0.0 if is_on_a_grid else SAME_F * min(height, self._relief()))
        probe = self._probe()
        is_off = probe.is_beside and (self.is_exact or are_an_error_apart(self._stored, self._fresh))
        if (
            is_off
            or not probe.serves(slack + self._leeway)
            or (not probe.is_beside and probe.is_up_the_same_slope())
        ):
            for name in self._moved:
                yield f"{name} was {self._stored.x[name]}, and is {self._fresh.x[name]}"

    def _relief(self) -> float:
        """How far f rises above the answer in the run, so that a large constant in f hides no move."""
        ledger = self._run.ledger
        if self._run.ledger.findings.noise.is_there or not (ledger.best and ledger.best.feasible):
            return inf
        rises = sorted(abs(sample.f - ledger.best.f) for sample in ledger.samples)
        return rises[int(_HIGH_SHARE * len(rises))] or inf

    def _changed_values(self) -> Iterator[str]:
        """One that differs between the listings must also differ at the stored point itself."""
        for name, index, was, now in differing_values(self._stored, self._fresh):
            if not self._probe().gives(name, index, was):
                entry = f"{name}[{index + 1}]" if len(self._fresh.values[name]) > 1 else name
                yield f"the value {entry} was {was:g}, and is {now:g}"


def _has_moved(variable: Variable, stored: Printed, fresh: Printed, is_exact: bool) -> bool:
    """By more than the stored digits hide and, off a grid, by more than a search leaves open."""
    room = 0.0
    if not (variable.grid or is_exact):
        room = SAME_X * min(max(abs(stored.value), abs(fresh.value)), variable.upper - variable.lower)
        if isinstance(fresh.error, float):
            room = min(room, _SAME_IN_ERRORS * fresh.error)
    return abs(fresh.value - stored.value) > max(
        room, 1.001 * stored.blur if variable.grid else 2.001 * max(stored.blur, fresh.blur)
    )
