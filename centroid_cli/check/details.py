"""What else two listings say of their answers: standard errors, constraints and named values."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from math import isclose

from centroid_cli.answer.result import Constraint
from centroid_cli.check.probe import SAME_F, SAME_VALUE
from centroid_cli.check.stored import StoredAnswer, blur_of, numbers_of_the_account, parameters_in
from centroid_cli.formula.tokens import FormulaError, constraint_name

_SAME_PRICE, _SAME_ERROR = 3e-2, 0.1
_EXACT = 1e-9  # error of a variable, relative to it, below which a fit's deviation is mostly rounding

Pairs = list[tuple[Constraint | None, Constraint | None]]


def changed_errors(stored: StoredAnswer, fresh: StoredAnswer, names: Sequence[str]) -> Iterator[str]:
    """Of these variables. At another of several equal minima, the others have other errors."""
    if not all(any(each.error is not None for each in answer.x.values()) for answer in (stored, fresh)):
        return
    if "unknown" in (each.error for each in stored.x.values()):
        return
    if stored.freedom != fresh.freedom:
        yield f"the freedom was {stored.freedom}, and is {fresh.freedom}"
    growth = 1.0  # that is to be expected
    if _is_exact(stored) and _is_exact(fresh):
        growth = fresh.deviation / stored.deviation if fresh.deviation and stored.deviation else 0.0
    for name in names:
        was, now = stored.x[name].error, fresh.x[name].error
        if isinstance(was, float) and isinstance(now, float):
            if growth and not isclose(growth * was, now, rel_tol=_SAME_ERROR):
                yield f"the standard error of {name} was {was:g}, and is {now:g}"
        elif was != now:
            yield f"the standard error of {name} was {was!r}, and is {now!r}"


def are_an_error_apart(stored: StoredAnswer, fresh: StoredAnswer) -> bool:
    """Whether a fitted variable has moved by more than its standard error, and its digits show that."""
    return not _is_exact(fresh) and any(
        isinstance(now.error, float) and abs(now.value - was.value) > now.error + now.blur + was.blur
        for name, now in fresh.x.items()
        for was in [stored.x[name]]
    )


def _is_exact(answer: StoredAnswer) -> bool:
    return any(
        isinstance(each.error, float) and each.error <= _EXACT * abs(each.value) for each in answer.x.values()
    )


def changed_limits(
    stored: StoredAnswer, fresh: StoredAnswer, is_same_point: bool, tolerance: float
) -> Iterator[str]:
    """At another of several equal minima, other constraints may hold."""

    def change(old: Constraint, new: Constraint) -> str | None:
        near_zero = tolerance if old.active or new.active else 0.0
        is_same_margin = isclose(
            old.margin,
            new.margin,
            rel_tol=SAME_VALUE,
            abs_tol=max(near_zero, blur_of(old.margin, new.margin)),
        )
        if not (is_same_margin or (old.active and new.active and min(old.margin, new.margin) >= 0.0)):
            return f"the margin of {new.name} was {old.margin:g}, and is {new.margin:g}"
        least = max(SAME_F * abs(fresh.f or 0.0), blur_of(old.price or 0.0, new.price or 0.0))
        if old.price and new.price and not isclose(old.price, new.price, rel_tol=_SAME_PRICE, abs_tol=least):
            return f"the price of {new.name} was {old.price:g}, and is {new.price:g}"
        return None

    pairs = paired_limits(stored.limits, fresh.limits)
    if is_same_point:
        yield from filter(None, (change(old, new) for old, new in pairs if old and new))
    yield from gone_and_new(pairs, lambda old, new: is_same_point and not change(old, new))


def gone_and_new(pairs: Pairs, are_alike: Callable[[Constraint, Constraint], bool]) -> Iterator[str]:
    gone = [old for old, new in pairs if old and not new]
    added = [new for old, new in pairs if new and not old]
    # One that is rewritten, as x*x <= 1 for x^2 <= 1, keeps its margin and its price.
    for limit in gone:
        if twin := next((other for other in added if are_alike(limit, other)), None):
            added.remove(twin)
        else:
            yield f"the constraint {limit.name} is gone"
    yield from (f"the constraint {limit.name} is new" for limit in added)


def paired_limits(stored: list[Constraint] | None, fresh: list[Constraint] | None) -> Pairs:
    """By their names, where both listings have an account."""
    if stored is None or fresh is None:
        return []
    old, new = ({_key(limit.name): limit for limit in limits} for limits in (stored, fresh))
    return [(old.get(key), new.get(key)) for key in old | new]


def changed_digits(golden: str, listing: str) -> Iterator[str]:
    """Of two accounts whose digits are all sure."""
    old, new = numbers_of_the_account(golden), numbers_of_the_account(listing)
    for words, numbers in old.items():
        for was, now in zip(numbers, new.get(words, ()), strict=False):
            if abs(now - was) > blur_of(was, now):
                yield f"in the line '{words}', {was:g} has become {now:g}"


def changed_parameters(golden: str, listing: str) -> Iterator[str]:
    old, new = parameters_in(golden), parameters_in(listing)
    for label in old | new if old else ():
        if old.get(label) != new.get(label):
            yield f"the parameter {label} was {old.get(label, 'not set')}, and is {new.get(label, 'not set')}"


def _key(label: str) -> tuple[str, str]:
    try:
        return constraint_name(codecs.decode(label, "unicode_escape")), label.partition(" (part ")[2]
    except (FormulaError, UnicodeError):  # in a golden file that was edited
        return label, ""


def differing_values(stored: StoredAnswer, fresh: StoredAnswer) -> Iterator[tuple[str, int, float, float]]:
    """The name, the index and both numbers of each entry of `Values` that differs."""
    for name, numbers in fresh.values.items():
        for index, (was, now) in enumerate(zip(stored.values.get(name, ()), numbers, strict=False)):
            if (
                was is not None
                and now is not None
                and not isclose(was, now, rel_tol=SAME_VALUE, abs_tol=blur_of(was, now))
            ):
                yield name, index, was, now
