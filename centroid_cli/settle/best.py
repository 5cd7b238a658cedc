"""Settles the answer of a run on formulas, and chooses among minima that are equal.

The rule is the same in every run: the one nearest to the start and, of those, the least in its first variable
that differs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from centroid_cli.formula.piece import Piece
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.settle.formulas import Settler
from centroid_cli.settle.frame import Frame

_RIVAL, _OF_THE_FALL = 1e-4, 1e-3  # of f, or of that share of its fall: a point this near may prove as good
_APART = 0.02  # of a variable's range
_MOST_RIVALS = 12
_SAME_DISTANCE = 1e-6


def settle_the_best(ledger: Ledger) -> Settlement | None:
    best, settler = ledger.best, Settler(ledger)
    assert best is not None
    found = settler.settled(best.x)
    if not (found and found.sample.feasible and found.stands_beside(best)):
        found = None if best.feasible else _least_violation(ledger, best)
    if found is None or not found.sample.feasible:
        return found
    if not (best.feasible or settler.is_feasible(found.sample.x)):
        return None  # Far enough out, rounding would excuse any contradiction.
    frame = settler.frame_at(best.x)
    for rival in _rivals(ledger, best, frame):
        other = settler.settled(rival.x) if settler.effort.is_ample else None
        if other and other.sample.feasible and _comes_first(other, found, frame):
            found = other
    return found


def settle_others(ledger: Ledger, minima: list[Sample]) -> list[Sample]:
    """The local minima after the first, in order. One that cannot be settled stays as it is."""
    settler, others = Settler(ledger), []
    frame = settler.frame_at(minima[0].x)
    for each in minima[1:]:
        found = settler.settled(each.x) if settler.effort.is_ample else None
        is_there = (
            found
            and found.sample.feasible
            and frame.distances(np.array([each.x]), found.sample.x)[0] < _APART
        )
        others.append(found.sample if found and is_there else each)
    return sorted(others, key=lambda each: (float(f"{each.f:.9g}"), each.x))


def _rivals(ledger: Ledger, best: Sample, frame: Frame) -> Iterator[Sample]:
    """One from each place where the run has been about as low, the nearest to the start first."""
    level = best.f + _RIVAL * max(abs(best.f), min(_OF_THE_FALL * abs(ledger.samples[0].f - best.f), 1.0))
    low = [each for each in ledger.samples if each.feasible and each.f <= level]
    if not best.feasible or not low:
        return
    points = np.array([each.x for each in low])
    held = np.delete(np.arange(len(best.x)), frame.axes)
    order = np.argsort(frame.distances_from_the_start(points), kind="stable")
    is_left, heights = np.ones(len(low), bool), np.array([each.f for each in low])
    centre = best
    for _ in range(_MOST_RIVALS + 1):
        is_near = (frame.distances(points, centre.x) < _APART) & (
            points[:, held] == np.array(centre.x)[held]
        ).all(axis=1)
        if centre is not best:
            yield low[int(np.where(is_near, heights, np.inf).argmin())]
        if not (is_left := is_left & ~is_near).any():
            return
        centre = low[order[is_left[order].argmax()]]


def _comes_first(one: Settlement, other: Settlement, frame: Frame) -> bool:
    if abs(lead := other.sample.f - one.sample.f) > one.value_errors[0] + other.value_errors[0]:
        return lead > 0.0
    ours, theirs = frame.distances_from_the_start(np.array([one.sample.x, other.sample.x]))
    if abs(ours - theirs) > _SAME_DISTANCE:
        return bool(ours < theirs)
    pairs = zip(one.sample.x, other.sample.x, strict=True)
    return next((a < b for a, b in pairs if abs(a - b) > _SAME_DISTANCE * max(abs(a), abs(b))), False)


def _least_violation(ledger: Ledger, best: Sample) -> Settlement | None:
    """Of the points with the least largest violation, the best."""

    def pose(piece: Piece) -> tuple[list[Any], list[Any], list[Any]]:
        excesses = [*piece.inequalities, *(piece.apply("abs", each) for each in piece.equalities)]
        required = len(ledger.problem.requirements.labels) if ledger.problem.requirements else 0
        f = piece.apply("*", piece.objectives[0], np.float64(ledger.sign))
        return (
            [piece.apply("all_max", excesses), f],
            piece.inequalities[len(piece.inequalities) - required :],
            [],
        )

    found = Settler(ledger, pose).settled(best.x) if best.excesses else None
    if not (found and found.stands_beside(best)):
        return None
    is_active = [excess >= 0.0 for excess in found.sample.excesses]
    prices = [NoPrice.INFEASIBLE if each else Price(0.0) for each in is_active]
    bounds = dict.fromkeys(found.bound_prices, NoPrice.INFEASIBLE)
    return found._replace(
        is_active=is_active, multipliers=[0.0] * len(prices), prices=prices, bound_prices=bounds, flat=list
    )
