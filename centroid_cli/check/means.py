"""`check --answers` for a random model, whose answers differ from run to run by chance."""

from collections.abc import Iterator
from math import hypot

from centroid_cli.check.details import gone_and_new, paired_limits
from centroid_cli.check.probe import SAME_F, stored_point
from centroid_cli.check.stored import StoredAnswer
from centroid_cli.evaluation import Key, response_at
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.goals.mean.verdict import verdict_of
from centroid_cli.run.runner import Run

_ERRORS = 4.0  # by which two means may differ. Chance does more once in a thousand checks or less.


def changes(stored: StoredAnswer, fresh: StoredAnswer, run: Run) -> Iterator[str]:
    """The stored point gets as many new draws as the answer had, and must be as good."""
    assert stored.f is not None and fresh.f is not None
    if abs(fresh.f - stored.f) > _room(stored.f_error, fresh.f_error, fresh.f):
        yield f"f was {stored.f:g} +/- {stored.f_error or 0:g}, and is {fresh.f:g} +/- {fresh.f_error or 0:g}"
    yield from gone_and_new(paired_limits(stored.limits, fresh.limits), lambda *_: False)
    moved = [name for name, now in fresh.x.items() if now.value != stored.x[name].value]
    if moved and not _still_serves(stored, fresh, run):
        yield from (
            f"{name} was {stored.x[name].value:.15g}, and is {fresh.x[name].value:.15g}" for name in moved
        )


def _room(error: float | None, other: float | None, size: float) -> float:
    return _ERRORS * hypot(error or 0.0, other or 0.0) + SAME_F * abs(size)


def _still_serves(stored: StoredAnswer, fresh: StoredAnswer, run: Run) -> bool:
    assert isinstance(run.ledger, MeanLedger)
    problem, ours = run.deck.problem, run.ledger.verdict
    assert ours is not None
    x, is_allowed = stored_point(problem, [stored.x[name] for name in fresh.x], ours.sample.x)
    if not is_allowed:
        return False
    ledger = MeanLedger(problem, run.deck.settings)
    with problem.model.open() as evaluator:
        for seed in range(1, ours.draws + 1):
            ledger.take(Key(x, seed), response_at(evaluator, x, seed))
    if 2 * len(ledger.samples) <= ours.draws:
        return False
    there = verdict_of(ledger.samples, lambda *_: True)
    # A constraint without noise is missed by the rounding of the printed digits alone.
    misses = zip(there.sample.excesses, there.errors[1:], strict=True)
    is_feasible = all(not error or excess <= _ERRORS * error for excess, error in misses)
    is_as_low = there.sample.f - ours.sample.f <= _room(there.errors[0], ours.errors[0], ours.sample.f)
    return is_as_low and (is_feasible or not ours.sample.feasible)
