"""`check --answers`: whether a run says what its golden listing says, by whatever path it got there.

Where the digits differ, the problem itself tells whether that matters: it is evaluated at the stored
point, and beside both points to see what their last digits are worth.
"""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from centroid_cli.batch.answer_probe import SAME_F, SAME_X, Probe
from centroid_cli.report.stored_answer import StoredAnswer, read_answer
from centroid_cli.run.runner import Run

_SAME_MARGIN, _SAME_PRICE = 5e-3, 3e-2


class Verdict(NamedTuple):
    changes: tuple[str, ...] = ()
    note: str = ""


def compare_answers(golden: str, listing: str, run: Run) -> Verdict:
    stored, fresh = read_answer(golden), read_answer(listing)
    assert fresh is not None
    if stored is None:
        return Verdict(("the golden file holds no answer",))
    if stored.status != fresh.status:
        return Verdict((f"the status was {stored.status}, and is {fresh.status}",))
    if stored.x.keys() != fresh.x.keys():
        return Verdict((f"the variables were {', '.join(stored.x)}, and are {', '.join(fresh.x)}",))
    if run.ledger.best is None:
        return Verdict()
    moved = [name for name, value in fresh.x.items() if not isclose(value, stored.x[name], rel_tol=SAME_X)]
    label, (old, new) = (
        ("f", (stored.f, fresh.f))
        if run.ledger.best.feasible
        else ("the violation", (stored.violation, fresh.violation))
    )
    assert old is not None and new is not None
    # A run may use up its tolerance, or not.
    slack = SAME_F * abs(new) + sum(limit.price or 0.0 for limit in run.account.constraints) * max(
        stored.violation or 0.0, fresh.violation or 0.0
    )
    is_same_point, matters = not moved, []
    if moved or abs(new - old) > slack:
        with run.deck.problem.model.open() as evaluator:
            probe = Probe(run, evaluator, tuple(stored.x[name] for name in fresh.x))
            slack += probe.worth
            matters = [] if not moved or probe.serves(slack) else moved
            is_same_point = probe.is_beside
    changes = [f"{name} was {stored.x[name]:g}, and is {fresh.x[name]:g}" for name in matters]
    if abs(new - old) > slack:
        is_better = (new < old) != (label == "f" and run.deck.problem.maximize)
        changes.insert(0, f"{label} got {'better' if is_better else 'worse'}: it was {old:g}, and is {new:g}")
    changes += _changed_limits(stored, fresh, is_same_point, run.deck.settings.tolerance)
    note = (
        ""
        if is_same_point or changes
        else f"another point that is as good, with another {', '.join(moved[:5])}"
    )
    return Verdict(tuple(changes), note)


def _changed_limits(
    stored: StoredAnswer, fresh: StoredAnswer, is_same_point: bool, tolerance: float
) -> Iterator[str]:
    """At another of several equal minima, other constraints may hold."""
    if stored.limits is None or fresh.limits is None:
        return
    old, new = ({limit.name: limit for limit in limits} for limits in (stored.limits, fresh.limits))
    yield from (
        f"the constraint {name} is {'gone' if name in old else 'new'}"
        for name in sorted(old.keys() ^ new.keys())
    )
    for name in (name for name in new if name in old and is_same_point):
        (_, was, was_active, paid), (_, margin, is_active, price) = old[name], new[name]
        if not (was_active and is_active) and not isclose(
            was, margin, rel_tol=_SAME_MARGIN, abs_tol=tolerance * (was_active or is_active)
        ):
            yield f"the margin of {name} was {was:g}, and is {margin:g}"
        elif (
            paid
            and price
            and not isclose(paid, price, rel_tol=_SAME_PRICE, abs_tol=SAME_F * abs(fresh.f or 0.0))
        ):
            yield f"the price of {name} was {paid:g}, and is {price:g}"
