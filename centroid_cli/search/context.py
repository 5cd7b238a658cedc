"""What the parts of a search share, and how they ask for points."""

from collections.abc import Callable, Generator
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point
from centroid_cli.formula.epigraph import Epigraph
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search import tuning
from centroid_cli.search.effort import Effort
from centroid_cli.search.ranking import Ranking, is_gain
from centroid_cli.search.space import Space
from centroid_cli.search.surface import Surface

T = TypeVar("T")

_NEAR_THE_BOUNDARY = 0.1  # of its terms. A constraint such as x^2 <= 0 never is, and keeps its tolerance.
_ON_THE_BOUNDARY = 1e-4
_LARGE_TERMS = 1e-3
_NEAR_THE_BEST = 1e-3  # of f. The terms that matter are those at the answer.
_FALL = 1e-3  # Where f ends at 0, that share of its fall stands in for its size.
_FIRST_SAMPLES = 30  # among which a wild first value shows
_GAIN = 1e-4  # of f
_SMALLEST_SIZE = 1e-9  # of a variable, per scale. At 0, a tolerance must still be above the rounding error.


class Request(NamedTuple):
    """`ahead` gives points that will probably be wanted next. They fill a round that has room for them."""

    points: list[Point]
    ahead: Callable[[], list[Point]] | None = None


Steps = Generator[Request, list[Sample | None], T]


class Context:
    """The `ledger` is only read, but for its `findings`. `parallel` is the most points in a round."""

    def __init__(self, ledger: Ledger, space: Space, parallel: int) -> None:
        self.ledger = ledger
        self.findings = ledger.findings
        self.space = space
        self.parallel = parallel
        model = ledger.problem.model
        self.formulas = Epigraph(model.composed, ledger.sign) if model.formulas or model.cases else None
        self.ranking = Ranking()
        self.rank = self.ranking.rank
        self.surface = Surface()
        self.noise = self.surface.noise
        self.effort = Effort(ledger, space, self.noise)
        self._first_f: float | None = None

    @property
    def best(self) -> Sample | None:
        return self.ledger.best

    @property
    def lateness(self) -> float:
        """It passes 1 when the first part of a run is over, in which only quick gains are sought."""
        return self.ledger.evaluations / (tuning.LATE * max(self.space.size, 1))

    @property
    def is_early_and_rough(self) -> bool:
        return self.lateness < 1 and self.surface.is_rough

    @property
    def is_early_among_jumps(self) -> bool:
        return self.lateness < 1 and self.surface.has_jumps

    @property
    def has_kinks(self) -> bool:
        """In the deck's own formulas, where a step on them can follow each smooth piece."""
        best, formulas = self.best, self.formulas
        return bool(
            best and formulas and not self.ledger.problem.is_fit and formulas.has_kinks(best.x, best.outputs)
        )

    @property
    def prefers_surrogates(self) -> bool:
        """To differences, which kinks mislead, and which are dear beside rough constraints or outputs."""
        if (best := self.best) is None or self.ledger.residual_count or self.lateness >= 1:
            return False
        is_rough = self.surface.is_rough and bool(best.inequalities or best.outputs) and not best.equalities
        return is_rough or (bool(best.outputs) and self.has_kinks)

    @property
    def first_f(self) -> float:
        """The first that is not wild. The fall from it is the scale of the run's gains."""
        if self._first_f is not None:
            return self._first_f
        heights = np.array([[sample.f] for sample in self.ledger.samples[:_FIRST_SAMPLES]])
        first = float(heights[are_wild(heights)[:, 0].argmin(), 0])
        self._first_f = first if len(heights) == _FIRST_SAMPLES else None
        return first

    def in_space(self, space: Space) -> "Context":
        """The same run, seen in other coordinates."""
        context = copy(self)
        context.space = space
        return context

    def see_slopes(self, sample: Sample, rows: Array, scale: Array) -> None:
        """Learn the constraints' units from their Jacobian, per `scale`."""
        self.ranking.learn_units(sample, rows)
        if (best := self.best) is None:
            return
        sizes = np.maximum(self.space.sizes(self.position(sample)) / scale, _SMALLEST_SIZE)
        terms = np.abs(rows) @ sizes
        is_leading = not best.feasible or sample.f <= best.f + _NEAR_THE_BEST * abs(best.f)
        excesses = np.abs(sample.excesses)
        for index in np.flatnonzero(excesses < _NEAR_THE_BOUNDARY * terms).tolist():
            known = self.findings.terms.get(index)
            # An exponential is far steeper outside its boundary, and would excuse its own miss.
            is_on_it = excesses[index] < _ON_THE_BOUNDARY * terms[index]
            if known is None or (is_leading and (sample.feasible or is_on_it or terms[index] < known)):
                # A variable's size may be far more than its range, and make any miss look small.
                is_sure = is_on_it and excesses[index] < _ON_THE_BOUNDARY * np.abs(rows[index]).sum()
                self.findings.see_terms(
                    index, float(terms[index]), bool(is_sure and terms[index] > _LARGE_TERMS)
                )

    def keep_slopes(
        self, sample: Sample, rows: Array, root: Array | None, scale: Array, error: float
    ) -> None:
        """For the account of the answer, if they are at least as near to it as those that are kept."""
        kept, best, space = self.findings.slopes, self.best, self.space
        if best is None or (kept and sample is not best and not self._is_nearer(sample.x, kept, best.x)):
            return
        if root is None and kept and kept.root is not None and kept.holds_at(best.x):
            return  # A fit's polish takes some steps without its residuals.
        units = scale * [
            axis.stretch(sample.x[index]) for index, axis in zip(space.free, space.axes, strict=True)
        ]
        root = None if root is None else root / units
        self.findings.see_slopes(
            Sensitivity(sample.x, space.free, units, rows / units, root, error, sample.f)
        )

    @staticmethod
    def _is_nearer(x: Point, kept: Sensitivity, best: Point) -> bool:
        ours, theirs = (
            max(abs(each[i] - best[i]) / size for i, size in zip(kept.axes, kept.scale.tolist(), strict=True))
            for each in (x, kept.x)
        )
        return bool(ours <= theirs) or not kept.holds_at(best)

    def matters(self, amount: float, sample: Sample) -> bool:
        """Whether an amount of f is more than the last digits, of f here and of all that it has fallen."""
        return amount > tuning.SETTLED_GAIN * max(abs(sample.f), _FALL * abs(self.first_f - sample.f))

    def has_gained(self, before: Sample, after: Sample | None) -> bool:
        """By more than a polish or a luckier error would."""
        if after is None or not is_gain(before.rank, after.rank, _GAIN):
            return False
        return not before.feasible or bool(before.f - after.f > self.noise.at(np.array(after.values))[0])

    def position(self, sample: Sample) -> Array:
        return self.space.position(sample.x)

    def request(self, positions: Array) -> Request:
        """For rows that lie within the bounds."""
        return Request(self.space.points(positions))

    def successes(self, positions: Array) -> Steps[list[Sample]]:
        """The samples of those rows that do not fail, after clipping."""
        samples = yield self.request(self.space.clip(positions))
        return [sample for sample in samples if sample]
