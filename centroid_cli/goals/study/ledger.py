"""The ledger of a study, which keeps every output of every point."""

from math import isfinite, nan

from centroid_cli.evaluation import Key, Point, Response, Responses
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import Settings
from centroid_cli.problem.problem import Problem, Stated

_LONGEST_VECTOR = 48  # whose entries are studied


class StudyLedger(Ledger):
    """A row has the `outputs`, which end with the margins of the `limits`. A point that fails has none."""

    def __init__(self, problem: Problem, settings: Settings, emit: Emit = lambda _: None) -> None:
        super().__init__(problem, settings, emit)
        self.limits = problem.by_case or [Stated(problem.labels[at], {at: ""}) for at in problem.order]
        heights = [each.name for each in problem.objectives] or ["f"] * problem.has_objective
        self._shapes = [
            each
            for each in problem.model.shapes
            if each[0] not in heights and (each[1] or 1) <= _LONGEST_VECTOR
        ]
        named = [
            f"{name}[{at + 1}]" if size else name for name, size in self._shapes for at in range(size or 1)
        ]
        self.outputs = [*heights, *named, *(f"margin({each.label})" for each in self.limits)]
        self.rows: dict[Point, list[float]] = {}
        self.stored: dict[Point, list[float]] = {}

    def take(self, key: Key, response: Response) -> None:
        if self.record(key.x, response):
            self.rows[key.x] = self._row(key.x, response)

    def see_stored(self, responses: Responses) -> None:
        if self.problem.model.runs_code:
            self.stored = {key.x: row for key, each in responses if (row := self._row(key.x, each))}

    def broken(self, x: Point) -> list[bool]:
        """Each of the `limits`, at a point that has not failed."""
        sample = self.memory[x]
        assert sample is not None
        misses = self.misses(sample) if sample.violation else {}
        return [not misses.keys().isdisjoint(each.cases) for each in self.limits]

    def _row(self, x: Point, values: Response) -> list[float]:
        if isinstance(values, str) or not isfinite(values.objective):
            return []
        named = self.problem.model.named_values(x, values.outputs) if self._shapes else {}
        row = list(values.objectives or [values.objective] * self.problem.has_objective)
        for name, size in self._shapes:
            value = named.get(name, [nan] * (size or 1))
            row += value if isinstance(value, list) else [value]
        excesses = [*values.inequalities, *map(abs, values.equalities)]
        return row + [0.0 - max(excesses[number] for number in each.cases) for each in self.limits]
