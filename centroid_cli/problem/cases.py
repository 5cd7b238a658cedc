"""One model that runs once for each case. Each case is a whole problem of its own."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from functools import partial, reduce
from itertools import chain, islice
from math import isfinite, sqrt
from typing import Any, NamedTuple, Self

from centroid_cli.evaluation import (
    NOT_FINITE,
    EvaluationError,
    Evaluator,
    Key,
    Point,
    Response,
    Responses,
    Values,
    response_at,
)
from centroid_cli.formula.functions import RUNTIME
from centroid_cli.formula.operations import INFIX
from centroid_cli.problem.group import Group
from centroid_cli.problem.model import FormulaModel, Keep, Named, Show
from centroid_cli.problem.problem import Problem

Apply = Callable[..., Any]  # takes the name of an operation, and its operands


class Combine(StrEnum):
    WORST = "worst"
    MEAN = "mean"
    SUM = "sum"


class Case(NamedTuple):
    name: str
    weight: float
    problem: Problem

    @property
    def word(self) -> str:
        """Its name, fit for a folder and for the name of a value."""
        return re.sub(r"[^\w.+-]|^\.", "_", self.name)


class CaseValue(NamedTuple):
    """A value of the case at a place. Without an `own` name, it is one of that case's objectives."""

    name: str
    size: int | None
    place: int
    own: str | None


class Plan(NamedTuple):
    """Where each number of the whole comes from. A constraint is a case's place, and its number there."""

    combine: Combine
    inequalities: list[tuple[int, int]]
    equalities: list[tuple[int, int]]
    named: list[CaseValue]  # The objectives come last, case by case.
    exact: FormulaModel | None = None


class Part(NamedTuple):
    """What a point's outputs hold of one case."""

    objectives: Sequence[float]
    residual_count: float
    outputs: Sequence[float]  # its model's or, where that has no formulas, its constraints


def combined(
    cases: Sequence[Case], combine: Combine, values: Sequence[Sequence[Any]], apply: Apply
) -> list[Any]:
    """Each objective of the whole, from those of each case."""
    first, weights = cases[0].problem, [each.weight for each in cases]
    directions = [each.is_maximized for each in first.objectives] or [first.maximize]
    total = sum(weights) if combine is Combine.MEAN else 1.0

    def whole(is_maximized: bool, parts: Sequence[Any]) -> Any:
        if combine is Combine.WORST:
            return apply("min" if is_maximized else "max", *parts)
        return apply(
            "+", *(apply("*", weight / total, each) for weight, each in zip(weights, parts, strict=True))
        )

    return list(map(whole, directions, zip(*values, strict=True)))


def _folded(name: str, *numbers: float) -> float:
    return reduce(INFIX.get(name) or RUNTIME[name], numbers)


class Cases(Group):
    """The outputs of a point are those of each `Part` in turn, after their lengths. Formulas need none."""

    def __init__(self, cases: Sequence[Case], plan: Plan) -> None:
        super().__init__([each.problem.model for each in cases])
        self._cases, self.plan = cases, plan
        self._count = len(cases[0].problem.objectives) or 1

    @property
    def cases(self) -> Sequence[Case]:
        return self._cases

    @property
    def identity(self) -> str:
        parts = [
            (name, weight, problem.fingerprint, problem.model.formulas and problem.model.formulas.identity)
            for name, weight, problem in self._cases
        ]
        return repr(
            (self.plan.combine.value, parts, [list(map(str, each.problem.readings)) for each in self._cases])
        )

    @property
    def formulas(self) -> FormulaModel | None:
        return self.plan.exact

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        with self.members[0].open_together(self.members) as evaluators:
            yield partial(self._evaluate, evaluators)

    def _evaluate(
        self, evaluators: list[Evaluator], x: Point, seed: int | None = None, case: int = 0
    ) -> Values:
        if case:
            return evaluators[case - 1](x) if seed is None else evaluators[case - 1](x, seed)
        if isinstance(response := self._whole([response_at(each, x, seed) for each in evaluators]), str):
            raise EvaluationError(response)
        return response

    def parted(self, keys: list[Key]) -> list[Key]:
        return [Key(x, seed, place + 1) for x, seed, _ in keys for place in range(len(self._cases))]

    def joined(self, responses: Responses) -> Responses:
        waiting: dict[Key, dict[int, Response]] = {}
        for (x, seed, case), response in responses:
            parts = waiting.setdefault(key := Key(x, seed), {})
            parts[case] = response
            if len(parts) == len(self._cases):
                del waiting[key]
                yield key, self._whole([parts[number] for number in sorted(parts)])

    def _whole(self, responses: Sequence[Response]) -> Response:
        parts = []
        for case, each in zip(self._cases, responses, strict=True):
            if isinstance(each, str) or not all(
                map(isfinite, (each[0], *each[1], *each[2], *each.objectives))
            ):
                return f"case {case.name}: {each if isinstance(each, str) else NOT_FINITE}"
            parts.append(each)
        values = self._values(parts, _folded)
        if self._cases[0].problem.is_fit:
            import numpy as np

            pairs = zip(self._cases, parts, strict=True)
            residuals: Any = np.hstack(
                [sqrt(case.weight) * np.asarray(each.residuals) for case, each in pairs]
            )
            values = values._replace(residuals=residuals)
        return values._replace(outputs=self._packed(parts)) if self.runs_code else values

    def _values(self, parts: Sequence[Values], apply: Apply) -> Values:
        plan = self.plan
        objectives = combined(
            self._cases, plan.combine, [each.objectives or each[:1] for each in parts], apply
        )
        return Values(
            objectives[0],
            [parts[place].inequalities[number] for place, number in plan.inequalities],
            [parts[place].equalities[number] for place, number in plan.equalities],
            objectives=objectives if self._count > 1 else (),
        )

    def _packed(self, parts: Sequence[Values]) -> list[float]:
        return _in_turn(
            [
                Part(
                    each.objectives or [each.objective],
                    0 if each.residuals is None else len(each.residuals),
                    each.outputs if member.formulas else [*each.inequalities, *each.equalities],
                )
                for member, each in zip(self.members, parts, strict=True)
            ]
        )

    def parts(self, x: Point, outputs: Sequence[float]) -> list[Part]:
        """Empty if the outputs were not kept, or a formula fails."""
        if not self.runs_code:
            with self.members[0].open_together(self.members) as evaluators:
                found = [response_at(each, x) for each in evaluators]
            sound = [each for each in found if not isinstance(each, str)]
            outputs = self._packed(sound) if len(sound) == len(found) else ()
        rest, count = iter(outputs), self._count
        blocks = [list(islice(rest, round(length))) for length in list(islice(rest, len(self._cases)))]
        return [Part(each[:count], each[count], each[count + 1 :]) for each in blocks if len(each) > count]

    def composed(self, changes: Mapping[str, Any]) -> Callable[[Sequence[float], Sequence[float]], Values]:
        if self.plan.exact:
            return super().composed(changes)
        own = [each.composed(changes) if each.formulas else None for each in self.members]

        def apply(name: str, *numbers: float) -> Any:
            return changes[name](*numbers) if name in changes and numbers[1:] else _folded(name, *numbers)

        def evaluate(x: Sequence[float], outputs: Sequence[float]) -> Values:
            parts = []
            for case, formulas, part in zip(self._cases, own, self.parts(tuple(x), outputs), strict=True):
                count, (objectives, _, numbers) = len(case.problem.inequality_labels), part
                parts.append(
                    formulas(x, numbers)
                    if formulas
                    else Values(objectives[0], numbers[:count], numbers[count:], objectives=objectives)
                )
            return self._values(parts, apply)

        return evaluate

    def aligned(self, outputs: Sequence[float], others: Sequence[float]) -> Sequence[float]:
        triples = zip(self.members, self.parts((), outputs), self.parts((), others), strict=False)
        return _in_turn(
            [a._replace(outputs=member.aligned(a.outputs, b.outputs)) for member, a, b in triples]
        )

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        return [(each.name, each.size) for each in self.plan.named]

    def named_values(self, x: Point, outputs: Sequence[float]) -> Named:
        if len(parts := self.parts(x, outputs)) < len(self.members):
            return {}
        own = [member.named_values(x, part.outputs) for member, part in zip(self.members, parts, strict=True)]
        return self._renamed(own, chain.from_iterable(part.objectives for part in parts))

    def named_slopes(self, x: Point, outputs: Sequence[float], dx: Point, rates: Sequence[float]) -> Named:
        if self.plan.exact or len(parts := self.parts(x, outputs)) < len(self.members):
            return super().named_slopes(x, outputs, dx, rates)
        count = len(parts)
        moves = self.parts(x, [*outputs[:count], *rates[count:]])
        triples = zip(self.members, parts, moves, strict=True)
        own = [member.named_slopes(x, a.outputs, dx, b.outputs) for member, a, b in triples]
        return self._renamed(own, chain.from_iterable(part.objectives for part in moves))

    def _renamed(self, values: Sequence[Mapping[str, Any]], objectives: Iterator[float]) -> dict[str, Any]:
        return {
            name: values[place][own] if own else next(objectives)
            for name, _, place, own in self.plan.named
            if not own or own in values[place]
        }

    def showing(self, show: Show) -> Self:
        def in_its_case(name: str, heading: str, content: bytes) -> None:
            show(f"{heading}, in case {name}", content)

        return self._with(lambda place, member: member.showing(partial(in_its_case, self._cases[place].name)))

    def keeping(self, keep: Keep) -> Self:
        def in_its_case(word: str, key: Key, folder: str, _: str) -> None:
            keep(key, folder, word)

        return self._with(lambda place, member: member.keeping(partial(in_its_case, self._cases[place].word)))


def _in_turn(parts: Sequence[Part]) -> list[float]:
    blocks = [[*objectives, count, *outputs] for objectives, count, outputs in parts]
    return [*(float(len(each)) for each in blocks), *chain.from_iterable(blocks)]
