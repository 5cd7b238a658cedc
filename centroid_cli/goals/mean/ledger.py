"""The ledger of a random model. A draw is never the best point for being lucky: only a verdict makes one."""

from collections.abc import Sequence
from copy import copy
from math import inf

from centroid_cli.evaluation import Key, Point, Response
from centroid_cli.goals.mean.verdict import (
    Spread,
    Verdict,
    doubtful_constraints,
    holds_beside,
    is_beyond_doubt,
    verdict_of,
)
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import Settings
from centroid_cli.ledger.tolerances import Tolerances
from centroid_cli.problem.cases import Cases, Combine
from centroid_cli.problem.problem import Problem

_ERRORS_INSIDE = 7.0  # The search aims inside a constraint by a few errors, so that the verdict is sure.


class MeanLedger(Ledger):
    """`draws` has every evaluation, and `memory` only the last at each point."""

    def __init__(self, problem: Problem, settings: Settings, emit: Emit = lambda _: None) -> None:
        super().__init__(problem, settings, emit)
        self.draws: dict[Key, Sample | None] = {}
        self.verdict: Verdict | None = None  # on the best point
        self.newest: Verdict | None = None  # on the last point judged, unless most draws failed there
        self._surest: Verdict | None = None  # the last that was feasible beyond doubt
        self._submitted: tuple[list[Sample], Sequence[Spread]] = [], ()

    @property
    def answer_key(self) -> Key | None:
        """The last draw at the answer."""
        x = self.best and self.best.x
        return next((key for key, sample in reversed(self.draws.items()) if sample and key.x == x), None)

    def knows(self, key: Key) -> bool:
        return key in self.draws

    def sample_of(self, key: Key) -> Sample | None:
        return self.draws.get(key)

    def take(self, key: Key, response: Response) -> None:
        self.draws[key] = self.record(key.x, response)

    def bar(self, key: Key) -> None:
        super().bar(key)
        self.draws[key] = None

    def failed_points(self) -> list[Point]:
        return [key.x for key, sample in self.draws.items() if sample is None and key.x not in self.barred]

    def submit(self, draws: list[Sample], around: Sequence[Spread] = ()) -> None:
        """Fresh draws at one point, which get their verdict between rounds."""
        self._submitted = draws, around
        if not draws:
            self.newest = None

    def heights(self, sample: Sample) -> list[float]:
        """The f of each case, to be minimized, if the worst counts. That is the one with the worst mean."""
        model = self.problem.model
        if not (isinstance(model, Cases) and model.plan.combine is Combine.WORST and model.cases[1:]):
            return []
        return [self.sign * each.objectives[0] for each in model.parts(sample.x, sample.outputs)]

    def learn(self) -> bool:
        (draws, around), self._submitted = self._submitted, ([], ())
        if columns := list(zip(*map(self.heights, draws), strict=True)):
            draws = list(map(copy, draws))
            for draw, height in zip(draws, max(columns, key=sum), strict=True):
                draw.f = height
        if draws:
            self._take_verdict(verdict_of(draws, self.allows, around))
        return bool(draws)

    def reaches(self, *, nearly: bool = False) -> list[float]:
        assert self.verdict is not None
        count, errors = _ERRORS_INSIDE * (2 if nearly else 1), self.verdict.errors[1:]
        pairs = zip(super().reaches(), errors, strict=False)
        return [max(least, count * (error or 0.0)) for least, error in pairs]

    def misses(self, sample: Sample) -> dict[int, float]:
        if self.verdict and sample is self.verdict.sample:
            return doubtful_constraints(self.verdict, self.allows)
        return super().misses(sample)

    def _judge(self, sample: Sample, tolerances: Tolerances) -> None:
        tolerances.see_values(sample.inequalities, sample.equalities)

    def _displaces(self, sample: Sample, best: Sample) -> bool:
        return False

    def _keep(self, sample: Sample, blur: float = 0.0) -> None:
        """The first draw stands in until a verdict comes."""
        self._take_verdict(verdict_of([sample], self.allows))

    def _forget_outputs(self, sample: Sample) -> None:
        """A verdict takes their means."""

    def _take_verdict(self, verdict: Verdict) -> None:
        """The newest counts whatever its f, since to choose by these means would bias them."""
        surest, self.newest = self._surest, verdict
        if is_beyond_doubt(verdict, self.allows):
            self._surest = verdict
        elif surest and not verdict.sample.feasible and holds_beside(surest, verdict, self.allows):
            verdict = surest
        if verdict is not self.verdict:
            self.verdict = verdict
            super()._keep(verdict.sample, 2 * (verdict.errors[0] or 0.0) if verdict.draws > 1 else inf)
