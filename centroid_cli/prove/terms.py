"""Arithmetic on SCIP's expressions. Each carries bounds that follow from those of the variables."""

from collections.abc import Mapping
from math import frexp, inf, isfinite, ldexp, nan
from typing import Any

import pyscipopt
from pyscipopt.scip import Expr, buildGenExprObj

_NO_BOUND, _NO_OWN_BOUND = 1e19, 1e12  # of the user's variables, and of those that the translation adds
_PADDING = 1e-12  # of a derived bound, for its rounding
_SMALL, _LARGE, _HUGE = 0.1, 1e3, 1e7  # sizes beyond which a unit other than 1 is taken
_LEAST_COEFFICIENT = 2e-9  # SCIP takes a smaller one for 0.
_TINY = 1e-9
_STEEPEST = 1e6  # ratio of the terms of a divisor to its least value
_NARROWEST = 1e10  # ratio of terms that cancel to what must be left of them. SCIP multiplies squares out.
_TOO_NARROW = "a formula has a peak or a well that is too narrow for SCIP, beside the size of its variable"
NEAR_A_POLE = "a divisor or a logarithm's argument spans too many decades for SCIP"
_FAR_APART = "the terms of a formula differ too much in size for SCIP"
_LARGEST_M = 1e4  # of a derived bound that switches a constraint off. Beyond it, an indicator does.
_LARGEST_COPY, _DEEPEST = 200, 100  # operations of an expression that is written out again, and levels


class Term:
    """An expression, with its value `at` the reference point.

    `most` and `least` are the sizes of the largest and the smallest coefficient that SCIP will see in it.
    """

    def __init__(self, expr: Any, low: float, high: float, at: float, *parts: "Term") -> None:
        self.expr, self.at = expr, at
        self.low, self.high = low if low == low else -inf, high if high == high else inf
        self.is_whole = False
        self.most = self.least = min(self.reach, 1.0) or 1.0
        self.size: int = 1 + sum(each.size for each in parts)
        self.depth: int = 1 + max((each.depth for each in parts), default=0)
        self.is_used = False
        self.is_steep: bool = any(each.is_steep for each in parts)  # A root would hide that of its base.
        self.is_curved_sum = False
        self.valleys: frozenset[int] = frozenset().union(*(each.valleys for each in parts))  # see `floored`
        self.has_exp: bool = any(each.has_exp for each in parts)

    @property
    def reach(self) -> float:
        return max(abs(self.low), abs(self.high))

    @property
    def degree(self) -> float:
        return float(self.expr.degree()) if isinstance(self.expr, Expr) else inf

    @property
    def is_truth(self) -> bool:
        return self.is_whole and self.low >= 0.0 and self.high <= 1.0 and self.degree == 1


Value = float | Term


def ends(value: Value) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, Term) else (value, value)


def at(value: Value) -> float:
    return value.at if isinstance(value, Term) else value


def is_whole(value: Value) -> bool:
    return value.is_whole if isinstance(value, Term) else value.is_integer()


def power_of_two(size: float) -> float:
    """As a unit, it adds no rounding error."""
    return ldexp(0.5, frexp(size)[1])


class Terms:
    """Builds one model. `start` is the reference point in SCIP's variables."""

    def __init__(self, floors: Mapping[int, float]) -> None:
        self.scip: Any = pyscipopt.Model()
        self.scip.hideOutput()
        self.start: list[tuple[Any, float]] = []
        self.flaw = ""  # why SCIP would solve another problem
        self.valleys: list[Term] = []
        self.divisors: set[int] = set()  # the numbers of those valleys that a division or a logarithm takes
        self._floors = floors
        self._lifted: dict[Term, Term] = {}

    def variable(self, low: float, high: float, value: float, whole: bool = False) -> Term:
        reach, size = max(abs(low), abs(high)), abs(value) if isfinite(value) else 0.0
        unit = reach if 0.0 < reach < _SMALL else size if size > _LARGE else 1.0
        if low > 0.0 and 0.0 < size < unit / _LARGE:
            unit = size
        unit = 1.0 if whole else power_of_two(unit)
        variable = self.scip.addVar(
            f"v{len(self.start)}",
            "C" if not whole else "B" if (low, high) == (0.0, 1.0) else "I",
            low / unit if low > -_NO_BOUND else None,
            high / unit if high < _NO_BOUND else None,
        )
        self.start.append((variable, value / unit))
        term = Term(variable if unit == 1.0 else unit * variable, low, high, value)
        term.most, term.least, term.is_whole = unit, unit, whole
        return term

    def helper(self, low: float, high: float, value: float, whole: bool = False) -> Term:
        """A variable with derived bounds. One that is said to be `whole` is so by its constraints."""
        term = self.variable(
            low - _PADDING * abs(low) if abs(low) < _NO_OWN_BOUND else min(low, 0.0) and -inf,
            high + _PADDING * abs(high) if abs(high) < _NO_OWN_BOUND else max(high, 0.0) and inf,
            value,
        )
        term.low, term.high, term.is_whole = low, high, whole
        return term

    def switch(self, is_on: bool) -> Term:
        return self.variable(0.0, 1.0, float(is_on), whole=True)

    def lifted(self, term: Term) -> Term:
        """A variable that equals it."""
        if term not in self._lifted:
            self._lifted[term] = own = self.helper(term.low, term.high, term.at, term.is_whole)
            term.is_used, term.depth, own.has_exp = False, 0, term.has_exp
            own.valleys = term.valleys
            self.hold(self.minus(term, own), is_equality=True)
        return self._lifted[term]

    def floored(self, term: Term) -> Term:
        """A valley is a curved sum whose derived bounds reach 0, as under a resonance, though it may not.

        Valleys are numbered, and a later model is given the `floors` that SCIP has found for them.
        """
        if not (term.is_curved_sum and term.low <= 0.0 < term.high):
            return term
        self.valleys.append(term)
        if (floor := self._floors.get(number := len(self.valleys) - 1, 0.0)) > 0.0:
            term.low = floor
            unit = power_of_two(min(floor, 1.0))
            scaled = self.times(term, 1 / unit)
            assert isinstance(scaled, Term)
            own = self.times(self.lifted(scaled), unit)
            assert isinstance(own, Term)
            own.is_steep = _STEEPEST * floor < term.most
            return own
        term.valleys |= {number}
        return term

    def used(self, term: Term) -> Term:
        """SCIP gets a tree, so one that is large is written only once."""
        is_large = term.depth > _DEEPEST or (term.is_used and term.size > _LARGEST_COPY)
        if is_large and term.degree > 1:
            return self.lifted(term)
        term.is_used = True
        return term

    def plus(self, a: Value, b: Value) -> Value:
        if not isinstance(a, Term):
            return self.plus(b, a) if isinstance(b, Term) else a + b
        if not isinstance(b, Term):
            if b == 0.0:
                return a
            a = self.used(a)
            term = Term(a.expr + b, a.low + b, a.high + b, a.at + b, a)
            term.most, term.least = max(a.most, abs(b)), a.least
            if a.low == 0.0 > b or a.high == 0.0 < b:
                self.require_resolved(a, b)
        else:
            a, b = self.used(a), self.used(b)
            term = Term(a.expr + b.expr, a.low + b.low, a.high + b.high, a.at + b.at, a, b)
            term.most = max(a.most, b.most)
            # It does no harm if SCIP drops what can never be large.
            counted = [each.least for each in (a, b) if each.reach >= _TINY * min(term.most, 1.0)]
            term.least = min(counted or (a.least, b.least))
        if term.most > _NO_BOUND and term.degree == inf:
            self.flaw = _FAR_APART
        term.is_whole, term.depth = a.is_whole and is_whole(b), term.depth - 1  # A sum stays flat.
        term.is_curved_sum = term.degree > 1
        return term

    def minus(self, a: Value, b: Value) -> Value:
        return self.plus(a, self.times(b, -1.0))

    def total(self, values: list[Value]) -> Value:
        half = len(values) // 2
        return self.plus(self.total(values[:half]), self.total(values[half:])) if half else (*values, 0.0)[0]

    def times(self, a: Value, b: Value) -> Value:
        if not isinstance(a, Term):
            return self.times(b, a) if isinstance(b, Term) else a * b
        if b in (0.0, 1.0):
            return a if b else 0.0
        if a is b:
            return self.power(a, 2.0)
        a = self.used(a)
        corners = [one * other if one and other else 0.0 for one in ends(a) for other in ends(b)]
        if isinstance(b, Term):
            b = self.used(b)
            # Multiplied out, long sums would lose their shape and their digits.
            is_plain = a.degree + b.degree <= 2 or (
                a.degree + b.degree < inf and len(a.expr.terms) == len(b.expr.terms) == 1
            )
            expr = a.expr * b.expr if is_plain else buildGenExprObj(a.expr) * buildGenExprObj(b.expr)
            term = Term(expr, min(corners), max(corners), a.at * b.at, a, b)
            term.most, term.least = a.most * b.most, a.least * b.least
        else:
            term = Term(a.expr * b, min(corners), max(corners), a.at * b, a)
            term.most, term.least = a.most * abs(b), a.least * abs(b)
            term.is_curved_sum = a.is_curved_sum
        term.is_whole = a.is_whole and is_whole(b)
        return term

    def power(self, a: Term, exponent: float) -> Term:
        """The caller sees to the domain."""
        a = self.used(self.lifted(a) if a.most > _HUGE * a.least else a)
        unit = 1.0 if _SMALL <= a.most <= _LARGE or abs(exponent) > 20 else power_of_two(a.most)
        unit = self.unit_beside_a_pole(a) if exponent < 0.0 else unit
        low = a.low if exponent.is_integer() else max(a.low, 0.0)
        places = [low, a.high, *[0.0] * (low <= 0.0 <= a.high)]
        heights = [_raised(each, exponent) for each in places]
        if exponent < 0.0 and exponent % 2 == 1.0 and low < 0.0 <= a.high:
            heights.append(-inf)
        is_plain = exponent == 2.0 and a.degree == 1 and len(a.expr.terms) <= 1
        base = a.expr / unit if is_plain else buildGenExprObj(a.expr / unit)
        if not is_plain and exponent >= 2.0 and (a.least / unit) ** 2 < 1 / _HUGE:
            # Multiplied out, its least terms would be taken for 0.
            self.scip.setParam("expr/pow/expandmaxexponent", 1)
        expr = base**exponent * unit**exponent
        term = Term(expr, min(heights), max(heights), _raised(a.at, exponent), a)
        term.most = term.least = unit**exponent
        term.is_steep |= 0.0 < exponent < 1.0 and 0.0 < _STEEPEST * a.low < a.most
        term.is_whole = a.is_whole and exponent.is_integer() and exponent > 0.0
        return term

    def hold(self, excess: Value, when: Value = 1.0, *, is_equality: bool = False) -> None:
        """`excess <= 0`, or `== 0`, wherever the truth `when` is 1."""
        if when == 0.0 or (ends(excess)[1] <= 0.0 and (ends(excess)[0] >= 0.0 or not is_equality)):
            return
        if not isinstance(excess, Term):
            self.hold(when if isinstance(when, Term) else self.variable(1.0, 1.0, 1.0))
            return
        unit = self._unit(excess)
        if not isinstance(when, Term):
            expr = self.used(excess).expr / unit
            self.scip.addCons(expr == 0.0 if is_equality else expr <= 0.0)
        elif is_equality:
            self.hold(excess, when)
            self.hold(self.times(excess, -1.0), when)
        elif excess.high <= _LARGEST_M * unit:
            self.scip.addCons((self.used(excess).expr - excess.high * (1 - when.expr)) / unit <= 0.0)
        else:
            linear, switch = excess if excess.degree == 1 else self.lifted(excess), self.switch(when.at > 0.5)
            self.scip.addCons(switch.expr == when.expr)
            self.scip.addConsIndicator(linear.expr / self._unit(linear) <= 0.0, switch.expr)

    def _unit(self, excess: Term) -> float:
        """Of a constraint, since SCIP's tolerances are absolute."""
        size = min(excess.most, excess.reach or inf)
        unit = size if size < _SMALL else max(size / _HUGE, 1.0)
        unit = power_of_two(max(min(unit, excess.least * _HUGE), excess.most / _HUGE / _LARGE))
        if excess.least < _LEAST_COEFFICIENT * unit:
            self.flaw = _FAR_APART
        return unit

    def require_resolved(self, a: Term, size: float) -> None:
        if a.degree > 1 and a.low <= 0.0 <= a.high and a.most > _NARROWEST * abs(size):
            self.flaw = _TOO_NARROW

    def unit_beside_a_pole(self, a: Term) -> float:
        """Of a divisor or a logarithm's argument. SCIP cuts off the points that take it near 0 or far out."""
        least = max(a.low, -a.high, 0.0)
        self.divisors |= set() if least else a.valleys
        unit = min(a.most, _LARGE * least) if least else min(a.most, 1.0)
        unit = 1.0 if _SMALL <= unit <= _LARGE else power_of_two(unit)
        is_steep = a.degree > 1 and (
            a.most > _STEEPEST * (least or 1.0) or _NO_OWN_BOUND * unit < a.reach < inf
        )
        if is_steep or a.is_steep or (a.has_exp and (a.reach == inf or 0.0 <= a.low < _TINY * a.most)):
            self.flaw = NEAR_A_POLE
        return unit


def _raised(base: float, exponent: float) -> float:
    if base < 0.0 and not exponent.is_integer():
        return nan
    try:
        return float(base**exponent)
    except ArithmeticError:
        return -inf if base < 0.0 and exponent % 2 == 1.0 else inf
