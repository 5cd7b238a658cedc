"""Comparisons, choices between values, and rounding, with variables that are 0 or 1.

Where `a < b` is strict, the model also allows `a == b` on that side. So it has every point of the problem,
and its bound holds. With a `margin` it keeps away from both sides instead, and its points are safe to use.
"""

from collections.abc import Mapping, Sequence
from math import floor, inf, isfinite

from centroid_cli.prove.terms import Term, Terms, Value, at, ends, is_whole

_MOST_VALUES = 64  # of a whole number that gets a switch for each


class Logic(Terms):
    def __init__(self, margin: float, floors: Mapping[int, float]) -> None:
        super().__init__(floors)
        self._margin = margin
        self._above: dict[tuple[Value, Value], Value] = {}
        self._cases: dict[Term, dict[float, Term]] = {}

    def negated(self, truth: Value) -> Value:
        return self.minus(1.0, truth)

    def one_of(self, count: int, chosen: int) -> list[Term]:
        switches = [self.switch(number == chosen) for number in range(count)]
        self.hold(self.minus(self.total([*switches]), 1.0), is_equality=True)
        return switches

    def listed(self, values: Sequence[float], value: float) -> Value:
        """A number that has one of these values."""
        nearest = min(range(len(values)), key=lambda place: abs(values[place] - value))
        return self.selected(self.one_of(len(values), nearest), values)

    def cases(self, term: Term) -> dict[float, Term] | None:
        """A switch for each of its values, if it has few."""
        if term not in self._cases and term.is_whole and 0 < term.high - term.low < _MOST_VALUES:
            own = self.listed([term.low + step for step in range(int(term.high - term.low) + 1)], term.at)
            assert isinstance(own, Term)
            self.hold(self.minus(term, own), is_equality=True)
            self._cases[term] = self._cases[own]
        return self._cases.get(term)

    def selected(self, truths: Sequence[Value], values: Sequence[Value]) -> Value:
        """The value whose truth is 1. Just one is."""
        pairs = [(truth, value) for truth, value in zip(truths, values, strict=True) if truth != 0.0]
        pairs = [pair for pair in pairs if pair[0] == 1.0] or pairs
        if len(pairs) == 1:
            return pairs[0][1]
        low, high = min(ends(each)[0] for _, each in pairs), max(ends(each)[1] for _, each in pairs)
        if low == high:
            return low
        if any(isinstance(value, Term) for _, value in pairs):
            here = next((at(value) for truth, value in pairs if at(truth) > 0.5), low)
            term = self.helper(low, high, here, all(is_whole(value) for _, value in pairs))
            for truth, value in pairs:
                self.hold(self.minus(term, value), truth, is_equality=True)
            return term
        total = self.total([self.times(*pair) for pair in pairs])
        assert isinstance(total, Term)
        own = Term(total.expr, low, high, total.at)
        own.most, own.least, own.is_whole = total.most, total.least, total.is_whole
        truths_of: dict[float, list[Value]] = {}
        for truth, value in pairs:
            truths_of.setdefault(at(value), []).append(truth)
        self._cases[own] = {value: self._any(truths) for value, truths in truths_of.items()}
        return own

    def _any(self, truths: list[Value]) -> Term:
        """Of truths that exclude each other."""
        total = self.total(truths)
        assert isinstance(total, Term)
        total.high = 1.0
        return total

    def chosen(self, truth: Value, then: Value, otherwise: Value) -> Value:
        return self.selected([truth, self.negated(truth)], [then, otherwise])

    def is_above(self, a: Value, b: Value) -> Value:
        if (a, b) not in self._above:
            self._above[a, b] = truth = self._is_above(a, b)
            if (b, a) in self._above:
                self.hold(self.minus(self.plus(truth, self._above[b, a]), 1.0))
        return self._above[a, b]

    def _is_above(self, a: Value, b: Value) -> Value:
        if a is b or ends(a)[0] > ends(b)[1] or ends(a)[1] <= ends(b)[0]:
            return float(ends(a)[0] > ends(b)[1])
        for term, number, sign in ((a, b, 1.0), (b, a, -1.0)):
            if isinstance(term, Term) and not isinstance(number, Term) and (cases := self.cases(term)):
                return self.selected([*cases.values()], [float(sign * (each - number) > 0) for each in cases])
        lead = self.minus(a, b)
        assert isinstance(lead, Term)
        truth = self.switch(at(a) > at(b))
        over, under = (1.0, 0.0) if lead.is_whole else self._margins(lead, 0.0)
        self.hold(self.minus(over, lead), truth)
        self.hold(self.plus(lead, under), self.negated(truth))
        return truth

    def _margins(self, term: Term, edge: float) -> tuple[float, float]:
        """Above and below an edge. One that is a bound of the term itself can be met exactly."""
        margin = self._margin * term.most
        return margin * (term.high > edge + margin), margin * (term.low < edge - margin)

    def is_equal(self, a: Value, b: Value) -> Value:
        for term, number in ((a, b), (b, a)):
            if isinstance(term, Term) and not isinstance(number, Term) and (cases := self.cases(term)):
                return cases.get(number, 0.0)
        margin, self._margin = self._margin, 0.0  # It would leave no room for equality.
        above, below = self.is_above(a, b), self.is_above(b, a)
        self._margin = margin
        for truth, lead in ((above, self.minus(a, b)), (below, self.minus(b, a))):
            if isinstance(lead, Term) and margin:
                self.hold(self.minus(margin * lead.most, lead), truth)
        truth = self.negated(self.plus(above, below))
        if isinstance(truth, Term):
            truth.low = 0.0
        return truth

    def largest(self, values: Sequence[Value]) -> Value:
        low = max(ends(each)[0] for each in values)
        rivals = list(dict.fromkeys(each for each in values if ends(each)[1] > low))
        rivals += [each for each in values if ends(each)[0] == low and each not in rivals][:1]
        if len(rivals) > 1 and any(ends(each)[0] == low < ends(each)[1] for each in rivals):
            rivals = [each for each in rivals if ends(each)[1] > low]
        if len(rivals) == 1:
            return rivals[0]
        heights = list(map(at, rivals))
        high = max(ends(each)[1] for each in rivals)
        term = self.helper(low, high, max(heights), all(map(is_whole, rivals)))
        for switch, each in zip(self.one_of(len(rivals), heights.index(max(heights))), rivals, strict=True):
            self.hold(self.minus(each, term))
            self.hold(self.minus(term, each), switch)
        return term

    def floor(self, a: Value) -> Value:
        if not isinstance(a, Term) or a.is_whole:
            return a if isinstance(a, Term) else float(floor(a))
        low, high, here = (float(floor(each)) if isfinite(each) else each for each in (a.low, a.high, a.at))
        if low == high:
            return low
        term = self.variable(low, high, here, whole=True)
        self.hold(self.plus(self.minus(term, a), self._margin * (a.low < low or low == -inf or a.low > low)))
        self.hold(self.minus(self.minus(a, term), 1.0 - self._margin))
        return term
