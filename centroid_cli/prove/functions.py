"""Each function of the formulas, in those that SCIP has. A point at which one fails is left out."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from math import inf, nan, pi

import pyscipopt

from centroid_cli.formula.functions import RUNTIME
from centroid_cli.prove.logic import Logic
from centroid_cli.prove.terms import Term, Value, at, ends

_OF_TWO_NUMBERS: dict[str, Callable[[float, float], float]] = {
    "+": float.__add__,
    "-": float.__sub__,
    "*": float.__mul__,
    "/": float.__truediv__,
}
_TOTAL = {"+", "-", "*", "abs", "min", "max", "sin", "cos", "exp", "floor"}  # They need no guard.


class Untranslatable(Exception):
    """`function` is the one that is at fault, if any."""

    def __init__(self, message: str, function: str = "") -> None:
        super().__init__(message)
        self.function = function


def _value(name: str, *numbers: float) -> float:
    try:
        return (_OF_TWO_NUMBERS.get(name) or RUNTIME[name])(*numbers)
    except OverflowError:
        return inf
    except (ArithmeticError, ValueError):
        return nan


class Functions(Logic):
    """`guard` is 1 where the operation at hand is worked out, as it is not in a branch that is not taken."""

    def __init__(self, margin: float, floors: Mapping[int, float]) -> None:
        super().__init__(margin, floors)
        self.guard: Value = 1.0
        self._known: dict[tuple[str | Value, ...], Value] = {}

    def apply(self, name: str, *operands: Value) -> Value:
        if not any(isinstance(each, Term) for each in operands):
            value = _value(name, *map(at, operands))
            return value if math.isfinite(value) else self.failure()
        key = (name, 1.0 if name in _TOTAL else self.guard, *operands)
        terms = {each for each in operands if isinstance(each, Term)}
        if len(terms) == 1 and (cases := self._cases.get(terms.pop())):
            return self._by_cases(name, operands, cases)
        if key not in self._known:
            self._known[key] = (
                self._of_two(name, *operands) if operands[1:] else self._of_one(name, *operands)
            )
        return self._known[key]

    def _by_cases(self, name: str, operands: Sequence[Value], cases: dict[float, Term]) -> Value:
        """A function of a number with few values is a table, and exact."""
        values = [
            _value(name, *(case if isinstance(each, Term) else each for each in operands)) for case in cases
        ]
        spare = next(filter(math.isfinite, values), 1.0)
        for truth, value in zip(cases.values(), values, strict=True):
            self.hold(0.0 if math.isfinite(value) else truth, self.guard)
        return self.selected([*cases.values()], [each if math.isfinite(each) else spare for each in values])

    def failure(self) -> float:
        self.hold(1.0, self.guard)
        return 1.0

    def _of_two(self, name: str, a: Value, b: Value) -> Value:
        apply = self.apply
        match name:
            case "+":
                return self.plus(a, b)
            case "-":
                return self.minus(a, b)
            case "*":
                for truth, other in ((a, b), (b, a)):
                    if (
                        isinstance(truth, Term)
                        and truth.is_truth
                        and isinstance(other, Term)
                        and other.is_truth
                    ):
                        return self.chosen(truth, other, 0.0)
                return self.times(a, b)
            case "/":
                return self.times(a, apply("pow", b, -1.0))
            case "pow":
                return self._power(a, b)
            case "max":
                return self.largest([a, b])
            case "min":
                return self.smallest([a, b])
            case "gt" | "lt":
                return self.is_above(a, b) if name == "gt" else self.is_above(b, a)
            case "le" | "ge" | "ne":
                return self.negated(apply({"le": "gt", "ge": "lt", "ne": "eq"}[name], a, b))
            case "eq":
                return self.is_equal(a, b)
            case "hypot":
                return apply("sqrt", self.plus(self.times(a, a), self.times(b, b)))
            case "mod":
                return self.minus(a, self.times(b, apply("trunc", apply("/", a, b))))
        angle, length = self.helper(-pi, pi, _value("atan2", at(a), at(b))), apply("hypot", a, b)
        for side, function in ((a, "sin"), (b, "cos")):
            self.hold(self.minus(side, self.times(length, apply(function, angle))), is_equality=True)
        return angle

    def _of_one(self, name: str, a: Value) -> Value:
        assert isinstance(a, Term)
        apply, plus, minus, times = self.apply, self.plus, self.minus, self.times
        match name:
            case "exp":
                self.require_resolved(a, 1.0)
                # A tiny one, as in Arrhenius's law, gets a unit of its own.
                shift = max(a.at, a.high - 15.0, -300.0) if a.high < -2.0 and a.at <= a.high else 0.0
                return times(self._native(name, minus(a, shift)), math.exp(shift))
            case "sin" | "cos" | "log":
                return self._native(name, self._within(a, 0.0, inf) if name == "log" else a)
            case "abs":
                term = self.largest([a, times(a, -1.0)])
                if isinstance(term, Term) and term.low < 0.0:
                    term.low = 0.0
                return term
            case "sqrt":
                return self._power(a, 0.5)
            case "tan":
                return apply("/", apply("sin", a), apply("cos", a))
            case "sinh" | "cosh":
                rising, falling = apply("exp", a), apply("exp", times(a, -1.0))
                return times((plus if name == "cosh" else minus)(rising, falling), 0.5)
            case "tanh":
                # Beyond 12, it is within 1e-10 of its limit.
                a = self.smallest([self.largest([a, -12.0]), 12.0])
                return minus(1.0, apply("/", 2.0, plus(apply("exp", times(a, 2.0)), 1.0)))
            case "expm1":
                return minus(apply("exp", a), 1.0)
            case "log1p":
                return apply("log", plus(a, 1.0))
            case "log2" | "log10":
                return times(apply("log", a), 1 / math.log(int(name[3:])))
            case "floor":
                return self.floor(a)
            case "ceil":
                return times(self.floor(times(a, -1.0)), -1.0)
            case "trunc" | "round":
                size = self.floor(plus(apply("abs", a), 0.5 * (name == "round")))
                return self.chosen(self.is_above(0.0, a), times(size, -1.0), size)
            case "sign":
                return minus(self.is_above(a, 0.0), self.is_above(0.0, a))
            case "asin" | "acos" | "atan" | "asinh" | "acosh" | "atanh" | "cbrt":
                return self._inverse(name, a)
        raise Untranslatable(f"SCIP has no function {name}; replace it, or remove prove", name)

    def _native(self, name: str, a: Value) -> Value:
        if not isinstance(a, Term):
            return self.apply(name, a)
        a = self.used(self.lifted(a) if a.least < 1e-7 else a)
        unit = self.unit_beside_a_pole(a) if name == "log" else 1.0
        expr = getattr(pyscipopt, name)(a.expr / unit) + math.log(unit)
        low, high = (_value(name, each) for each in ends(a)) if name in ("exp", "log") else (-1.0, 1.0)
        term = Term(expr, low, high, _value(name, a.at), a)
        term.has_exp = name == "exp"
        return term

    def _inverse(self, name: str, a: Value) -> Value:
        """A new variable, whose function is the argument."""
        edges = {"acosh": (1.0, inf)} | dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0))
        low, high = edges.get(name, (-inf, inf))
        if not isinstance(a := self._within(a, low, high), Term):
            return self.apply(name, a)
        places = max(a.low, low), min(a.high, high)
        heights = [
            each * inf if name == "atanh" and abs(each) == 1 else _value(name, each) for each in places
        ]
        term = self.helper(min(heights), max(heights), _value(name, a.at))
        if name == "atan":
            miss = self.minus(self.apply("sin", term), self.times(a, self.apply("cos", term)))
        else:
            miss = self.minus(self.power(term, 3.0) if name == "cbrt" else self.apply(name[1:], term), a)
        self.hold(miss, is_equality=True)
        return term

    def _within(self, a: Value, low: float, high: float, *, shuns_zero: bool = False) -> Value:
        """The argument of a function with that domain. Where the guard is 0, another number stands in."""
        a = self.floored(a) if isinstance(a, Term) and (shuns_zero or low == 0.0) else a
        least, most = max(ends(a)[0], low), min(ends(a)[1], high)
        if (least, most) == ends(a) and not ((shuns_zero or low == 0.0) and least <= 0.0 <= most):
            return a
        if least > most:
            return self.failure() / 2 if high == 1.0 else self.failure()
        if not isinstance(self.guard, Term):
            self.hold(self.minus(low, a) if low > -inf else 0.0)
            self.hold(self.minus(a, high) if high < inf else 0.0)
            return a
        spare = (
            0.5 if high == 1.0 else min(most, 1.0) if least <= 0.0 < most else least if least > 0.0 else 1.0
        )
        own = self.helper(min(least, spare), max(most, spare), at(a) if self.guard.at > 0.5 else spare)
        if isinstance(a, Term):
            own.has_exp, own.valleys = a.has_exp, a.valleys
        self.hold(self.minus(own, a), self.guard, is_equality=True)
        return own

    def _power(self, a: Value, b: Value) -> Value:
        if not isinstance(b, Term):
            if b in (0.0, 1.0):
                return a if b else 1.0
            if not b.is_integer() or b < 0.0:
                a = self._within(a, -inf if b.is_integer() else 0.0, inf, shuns_zero=True)
            return self.power(a, b) if isinstance(a, Term) else self.apply("pow", a, b)
        if ends(a)[0] > 0.0:
            return self.apply("exp", self.times(b, self.apply("log", a)))
        if cases := self.cases(b):
            powers = [
                self.guarded(truth, partial(self.apply, "pow", a, each)) for each, truth in cases.items()
            ]
            return self.selected([*cases.values()], powers)
        if ends(a)[0] == 0.0 and b.low > 0.0:
            truth = self.is_above(a, 0.0)
            power = self.guarded(truth, lambda: self.apply("exp", self.times(b, self.apply("log", a))))
            return self.chosen(truth, power, 0.0)
        raise Untranslatable("a power whose exponent varies needs a base above 0; narrow the bounds", "pow")

    def guarded(self, truth: Value, work: Callable[[], Value]) -> Value:
        if truth == 0.0:
            return 0.0
        outer, self.guard = self.guard, self.apply("*", self.guard, truth)
        try:
            return work()
        finally:
            self.guard = outer

    def smallest(self, values: Sequence[Value]) -> Value:
        return self.times(self.largest([self.times(each, -1.0) for each in values]), -1.0)

    def item(self, entries: Sequence[Value], number: Value) -> Value:
        """It counts from 1."""
        if not isinstance(number, Term):
            return entries[int(number) - 1]
        numbers = range(int(max(number.low, 1)), int(min(number.high, len(entries))) + 1)
        truths = [self.is_equal(number, float(each)) for each in numbers]
        return self.selected(truths, [entries[each - 1] for each in numbers])

    def interp(self, place: Value, along: Sequence[Value], values: Sequence[Value]) -> Value:
        if any(isinstance(each, Term) for each in along):
            raise Untranslatable("the second argument of interp() must not vary; remove prove", "interp")
        knots = sorted(zip(map(at, along), values, strict=True), key=lambda knot: knot[0])
        self.hold(self.minus(knots[0][0], place), self.guard)
        self.hold(self.minus(place, knots[-1][0]), self.guard)
        spans = [(a, b) for a, b in pairwise(knots) if a[0] < b[0]]
        spans = [(a, b) for a, b in spans if a[0] <= ends(place)[1] and ends(place)[0] <= b[0]] or spans[:1]
        here = sum(b[0] < at(place) for _, b in spans[:-1])
        truths: Sequence[Value] = self.one_of(len(spans), here) if spans[1:] else [1.0]
        lines = []
        for number, (truth, ((low, start), (high, end))) in enumerate(zip(truths, spans, strict=True)):
            self.hold(self.minus(low, place) if number else 0.0, truth)
            self.hold(self.minus(place, high) if spans[number + 1 :] else 0.0, truth)
            share = self.times(self.minus(place, low), 1 / (high - low))
            lines.append(self.plus(start, self.times(share, self.minus(end, start))))
        return self.selected(truths, lines)
