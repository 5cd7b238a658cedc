"""Lets the search and SCIP take turns, and believes a claim only after it has tried to refute it."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import product
from math import inf, isfinite, prod

from centroid_cli.evaluation import Point, response_at
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.proof import Claim, Proof
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import Settlement
from centroid_cli.ledger.stopping import Stop
from centroid_cli.prove.functions import Untranslatable
from centroid_cli.prove.solver import Question, Reply
from centroid_cli.prove.terms import NEAR_A_POLE, Term, Value
from centroid_cli.prove.translation import Translation
from centroid_cli.settle.best import settle_the_best
from centroid_cli.settle.frame import Frame

GAP, _AIM = 1e-4, 3e-5  # of f's size: that a proof may leave, and that SCIP is asked for
# The size of an f near 0, per its usual changes and at most. SCIP's tolerance needs more for an exact 0.
_NEAR_ZERO, _AT_ZERO = (1e-4, 1e-2), (1e-1, 1e-1)
_SHORT_SEARCH = 40  # evaluations for each variable, and for two more
_FIRST_TURN, _SEARCH_TURN, _LAST_TURN = 0.25, 0.65, 0.92  # shares of the time, at which each ends
_NODES, _GLANCE = 300, 0.05  # of a question that only checks, and its share of the time
_MARGIN = 1e-5  # from a jump, for points that are surely on the right side
_WIDEST = 1e4  # range of a variable, in its unit, that SCIP can still take a distance in
_RUNAWAY = 1e9  # times f's usual changes, by which a point must be lower to bear out `unbounded`
_LEAST_FLOOR, _OF_A_FLOOR = (
    1e-5,
    0.2,
)  # of a divisor that SCIP can tell from 0, and the share that it may be out
_MOST_CELLS = 100_000
_CLOSED = ("optimal", "gaplimit")

Search = Callable[[Callable[[], bool]], None]  # goes on for as long as its argument says
Watch = Callable[[float | None, float | None], None]  # takes the best f and the bound


class _Doubt(Exception):
    """Its text is why SCIP is not believed."""


@contextmanager
def _doubting_refusals() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # PySCIPOpt has no class of its own for a model that SCIP refuses. Only the text tells.
        if isinstance(error, Untranslatable) or str(error).startswith("SCIP"):
            raise _Doubt("the formulas have numbers beyond SCIP's range") from None
        raise


class Prover:
    """Here f is always minimized. `ledger.findings.proof` has the result so far."""

    def __init__(self, ledger: Ledger, search: Search, watch: Watch) -> None:
        formulas, seconds = ledger.problem.model.exact, ledger.settings.max_seconds
        assert formulas is not None and seconds is not None
        self._ledger, self._problem, self._search, self._watch = ledger, ledger.problem, search, watch
        self._evaluator, self._begun, self._seconds = formulas.routine.load(), time.monotonic(), seconds
        self._settled: tuple[Sample | None, Settlement | None] = None, None
        self._checker = requirements.checker() if (requirements := ledger.problem.requirements) else None
        self._bound = -inf
        self._floors: dict[int, float] = {}
        ledger.findings.see_proof(Proof())

    def run(self) -> None:
        ledger, doubt, conflict = self._ledger, "", tuple[int, ...]()
        try:
            with _doubting_refusals():
                claim = self._claim()
                if claim is Claim.INFEASIBLE:
                    conflict = self._conflict()
        except _Doubt as error:
            doubt, claim, self._bound = str(error), Claim.OPEN, -inf
            self._go_on(1.0)
        if claim is not Claim.OPEN:
            ledger.stop = Stop.PROVED
        elif ledger.stop is None or (
            not doubt and ledger.stop is not Stop.TARGET and self._is_late(_LAST_TURN)
        ):
            ledger.stop = Stop.MAX_SECONDS
        bound = min(self._bound, self._f)
        proof = Proof(
            claim,
            ledger.sign * bound + 0.0 if isfinite(bound) else None,
            conflict,
            None if claim is Claim.UNBOUNDED else self._settlement,
            doubt,
        )
        ledger.findings.see_proof(proof)

    def _claim(self) -> Claim:
        self._go_on(_SEARCH_TURN, _SHORT_SEARCH)
        if self._ledger.stop is not Stop.TARGET and self._has_tried_every_cell():
            self._settled = None, None  # The best point may be the same, and have new equals.
            self._bound = self._f
            return Claim.OPTIMAL if self._f < inf else Claim.INFEASIBLE
        self._find_floors()
        question, height, size = None, inf, 0.0
        for turn in (_FIRST_TURN, _LAST_TURN, _LAST_TURN):
            if self._ledger.stop is Stop.TARGET or self._is_late(_LAST_TURN):
                break
            if question is None or self._f < height - 100 * GAP * size or self._size < size / 10:
                question, size = self._main_question(), self._size
            reply = question.ask(self._time(turn), _AIM * size, self._see_bound)
            self._take(reply)
            height = self._f
            if reply.status == "error":
                raise _Doubt("SCIP ran into trouble")
            if reply.status in ("unbounded", "inforunbd"):
                return self._without_a_bound()
            self._see_bound(reply.bound)
            if reply.status == "infeasible":
                return self._without_a_point()
            if reply.status in _CLOSED and not self._is_closed:
                self._take(self._question(margin=_MARGIN).ask(self._time(_LAST_TURN), _AIM * size))
            self._require_no_point_below_the_bound()
            if not self._is_closed:
                self._go_on(_SEARCH_TURN)
                self._require_no_point_below_the_bound()
            if self._is_closed:
                return self._confirmed()
        return Claim.OPEN

    # The claims

    def _confirmed(self) -> Claim:
        """By a further search, and by two more questions that do not know the answer."""
        self._go_on(1.0, _SHORT_SEARCH)
        question = self._question()
        question.without_presolving()
        question.only_below(self._f - self._gap)
        self._take(self._glance(question))
        self._require_no_point_below_the_bound()
        # Of equal minima, the nearest to the start is the answer on every machine.
        model = self._model()
        model.hold(model.minus(model.objective, self._f + _AIM * self._size))
        reply = self._glance(Question(model, self._distance(model)))
        if reply.status == "infeasible":  # That may be for the narrow room alone.
            (question := self._question()).only_below(self._f + 10 * self._gap)
            if (reply := self._glance(question)).status == "infeasible":
                raise _Doubt("SCIP calls the answer infeasible")
        self._take(reply)
        self._settled = None, None  # The best point may be the same, and have new equals.
        self._require_no_point_below_the_bound()
        return Claim.OPTIMAL

    def _without_a_point(self) -> Claim:
        question = self._question()
        question.without_presolving()
        self._take(self._glance(question))
        self._go_on(_SEARCH_TURN)
        if self._f < inf:
            raise _Doubt("SCIP calls the problem infeasible, but the run has a feasible point")
        return Claim.INFEASIBLE

    def _without_a_bound(self) -> Claim:
        ledger, model = self._ledger, self._model()
        level = -_RUNAWAY * max(self._usual, abs(ledger.samples[0].f) if ledger.samples else 0.0, 1.0)
        model.hold(model.minus(model.objective, 2 * level))
        self._take(self._glance(Question(model, 0.0)))
        self._go_on(_SEARCH_TURN)
        if ledger.best and ledger.best.feasible and ledger.best.f < level:
            return Claim.UNBOUNDED
        if self._f == inf and Question(self._model(), 0.0).ask(self._time(1.0)).status == "infeasible":
            return self._without_a_point()
        raise _Doubt("SCIP finds no bound on f, but no point bears that out")

    def _conflict(self) -> tuple[int, ...]:
        """Constraints are dropped for as long as the rest stays infeasible: many at a time, then fewer."""
        kept = list(self._problem.order or range(len(self._model().excesses)))
        count = max(len(kept) // 2, 1)
        while count:
            for end in range(len(kept), 0, -count):
                rest = kept[: max(end - count, 0)] + kept[end:]
                if not self._is_late(1.0) and self._are_in_conflict(rest):
                    kept = rest
            count //= 2
        return tuple(kept)

    def _are_in_conflict(self, numbers: Collection[int]) -> bool:
        question = Question(self._model(), 0.0, numbers=set(numbers))
        deadline = min(time.monotonic() + 4 * _GLANCE * self._seconds, self._time(1.0))
        return not question.model.flaw and question.ask(deadline).status == "infeasible"

    def _require_no_point_below_the_bound(self) -> None:
        exact = (each.f for each in self._ledger.samples if each.feasible and not each.violation)
        if min(self._f, min(exact, default=inf)) < self._bound - self._gap:
            raise _Doubt("the run has a feasible point that is better than SCIP's bound")

    # The questions

    def _model(self, margin: float = 0.0) -> Translation:
        best = self._answer or self._ledger.best
        return Translation(
            self._problem, best.x if best else next(iter(self._ledger.memory)), margin, self._floors
        )

    def _question(self, margin: float = 0.0) -> Question:
        return Question(model := self._model(margin), model.objective, self._size)

    def _find_floors(self) -> None:
        """SCIP cuts off the points beside a pole. A resonance must be shown to lie clear of those."""
        floors = {}
        for number in sorted(self._model().divisors):
            valley = (model := self._model()).valleys[number]
            unit = min(valley.most, 1.0)
            question = Question(model, valley, unit, numbers=())
            question.near_enough(_OF_A_FLOOR)
            self._take(reply := question.ask(self._time(_SEARCH_TURN)))
            if reply.bound > _LEAST_FLOOR * unit and reply.status != "infeasible":
                floors[number] = (1 - _OF_A_FLOOR) * reply.bound
            elif not question.has_a_point_below(-_LEAST_FLOOR * unit):
                raise _Doubt(NEAR_A_POLE)
        self._floors = floors

    def _main_question(self) -> Question:
        question = self._question()
        if question.model.flaw:
            raise _Doubt(question.model.flaw)
        if self._f < inf:
            question.begin_at_the_reference()
        return question

    def _glance(self, question: Question) -> Reply:
        deadline = min(time.monotonic() + _GLANCE * self._seconds, self._time(1.0))
        return question.ask(deadline, 0.0, lambda _: None, _NODES)

    def _distance(self, model: Translation) -> Value:
        start, sizes = Frame(self._problem, self._ledger.settings.start, self._problem.lower).origin
        offsets = [
            model.times(model.minus(term, at), 1 / size)
            for term, at, size in zip(model.inputs, start, sizes, strict=True)
            if isinstance(term, Term) and size < _WIDEST * term.most
        ]
        # Of points that are equally far, the rule takes the least in its first variable.
        tilts = [model.times(each, 1e-3 * 0.5**place) for place, each in enumerate(offsets[:8])]
        return model.total([*(model.times(each, each) for each in offsets), *tilts])

    # The run's own points

    def _go_on(self, turn: float, each_variable: float = inf) -> None:
        ledger = self._ledger
        most = ledger.evaluations + each_variable * (len(self._problem.variables) + 2)
        self._search(lambda: not ledger.memory or (ledger.evaluations < most and not self._is_late(turn)))

    def _has_tried_every_cell(self) -> bool:
        """A small grid needs no SCIP, and so none of the doubts about it."""
        variables = self._problem.variables
        if prod(each.value_count for each in variables) > _MOST_CELLS:
            return False
        for x in product(*(each.values() for each in variables)):
            if self._is_late(_SEARCH_TURN):
                return False
            self._adopt(x)
        return True

    def _take(self, reply: Reply) -> None:
        """SCIP's points may lie a rounding error beyond a jump, which their short decimals do not."""
        for point in reply.points:
            self._adopt(point)
            self._adopt(self._shortened(point))

    def _adopt(self, x: Point) -> None:
        if x not in self._ledger.memory and (not self._checker or self._checker.allows(x)):
            self._ledger.adopt(x, response_at(self._evaluator, x))

    def _shortened(self, x: Point) -> Point:
        return tuple(
            value
            if each.grid
            else min(max(float(f"{value:.8g}") * (abs(value) > 1e-9), each.lower), each.upper)
            for each, value in zip(self._problem.variables, x, strict=True)
        )

    @property
    def _settlement(self) -> Settlement | None:
        if (best := self._ledger.best) is not self._settled[0]:
            self._settled = best, settle_the_best(self._ledger)
        return self._settled[1]

    @property
    def _answer(self) -> Sample | None:
        """The best point, if it is feasible."""
        best = found.sample if (found := self._settlement) else self._ledger.best
        return best if best and best.feasible else None

    @property
    def _f(self) -> float:
        return answer.f if (answer := self._answer) else inf

    @property
    def _usual(self) -> float:
        """Of the changes of f."""
        heights = [each.f for each in self._ledger.samples[: _SHORT_SEARCH * len(self._problem.variables)]]
        changes = sorted(abs(each - heights[0]) for each in heights) or [0.0]
        return changes[int(0.9 * len(changes))] or changes[-1]

    @property
    def _size(self) -> float:
        best = self._answer or self._ledger.best
        size = abs(best.f) if best else 0.0
        share, most = _NEAR_ZERO if size > 1e-13 * min(self._usual, 1.0) else _AT_ZERO
        return max(size, min(share * self._usual, most)) or 1.0

    @property
    def _gap(self) -> float:
        """With what SCIP's own tolerance on the constraints is worth."""
        worth = sum(map(abs, found.multipliers)) if (found := self._settlement) else 0.0
        return GAP * self._size + min(2e-6 * worth, GAP * min(self._usual, 1.0))

    @property
    def _is_closed(self) -> bool:
        return self._f < inf and self._f - self._bound <= self._gap

    # Time and progress

    def _time(self, share: float) -> float:
        return self._begun + share * self._seconds

    def _is_late(self, share: float) -> bool:
        return time.monotonic() >= self._time(share)

    def _see_bound(self, bound: float) -> None:
        ledger, self._bound = self._ledger, max(self._bound, bound)
        f = ledger.best.f if ledger.best and ledger.best.feasible else inf
        shown = ledger.sign * min(self._bound, f) if isfinite(self._bound) else None
        ledger.findings.see_proof(Proof(bound=shown))
        self._watch(ledger.sign * f if f < inf else None, shown)
