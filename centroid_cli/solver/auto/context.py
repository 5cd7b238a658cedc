"""What the parts of a search share, and how they ask for points."""

from collections.abc import Callable, Generator
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.ranking import Ranking, constraint_values
from centroid_cli.solver.auto.space.space import Array, Space
from centroid_cli.solver.auto.surface.noise import Noise
from centroid_cli.solver.ledger import Ledger, Sample
from centroid_cli.solver.sensitivity import Sensitivity

T = TypeVar("T")

_NEAR_THE_BOUNDARY = 0.1  # of its terms. A constraint such as x^2 <= 0 never is, and keeps its tolerance.
_NEAR_THE_BEST = 1e-3  # of f. The terms that matter are those at the answer.
_MATTERS, _FALL = 1e-5, 1e-3  # Where f ends at 0, that share of its fall stands in for its size.
_SMALLEST_SIZE = 1e-9  # of a variable, per scale. At 0, a tolerance must still be above the rounding error.


class Request(NamedTuple):
    """`ahead` gives points that will probably be wanted next. They fill a round that has room for them."""

    points: list[Point]
    ahead: Callable[[], list[Point]] | None = None


Steps = Generator[Request, list[Sample | None], T]


class Context:
    """`parallel` is the most points in a round."""

    def __init__(self, ledger: Ledger, space: Space, parallel: int) -> None:
        self.ledger = ledger
        self.space = space
        self.parallel = parallel
        self.ranking = Ranking()
        self.noise = Noise()
        self.rank = self.ranking.rank

    @property
    def best(self) -> Sample | None:
        return self.ledger.best

    def in_space(self, space: Space) -> "Context":
        """The same run, seen in other coordinates."""
        context = copy(self)
        context.space = space
        return context

    def see_slopes(self, sample: Sample, rows: Array, scale: Array) -> None:
        """Learn the constraints' units from their Jacobian, per `scale`."""
        self.ranking.learn_units(sample, rows)
        best, tolerances = self.best, self.ledger.tolerances
        if tolerances is None or best is None:
            return
        terms = np.abs(rows) @ np.maximum(self.space.sizes(self.position(sample)) / scale, _SMALLEST_SIZE)
        is_leading = not best.feasible or sample.f <= best.f + _NEAR_THE_BEST * abs(best.f)
        near = np.flatnonzero(np.abs(constraint_values(sample)) < _NEAR_THE_BOUNDARY * terms).tolist()
        self.ledger.see_terms(
            {index: terms[index] for index in near if is_leading or not tolerances.knows(index)}
        )

    def keep_slopes(
        self, sample: Sample, rows: Array, root: Array | None, scale: Array, error: float
    ) -> None:
        """For the account of the answer, if they are at least as near to it as those that are kept."""
        kept, best, space = self.ledger.slopes, self.best, self.space
        if best is None or (kept and sample is not best and not self._is_nearer(sample.x, kept, best.x)):
            return
        if root is None and kept and kept.root is not None and kept.holds_at(best.x):
            return  # A fit's polish takes some steps without its residuals.
        units = scale * [
            axis.stretch(sample.x[index]) for index, axis in zip(space.free, space.axes, strict=True)
        ]
        self.ledger.slopes = Sensitivity(
            sample.x, space.free, units, rows / units, None if root is None else root / units, error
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
        return amount > _MATTERS * max(abs(sample.f), _FALL * abs(self.ledger.samples[0].f - sample.f))

    def position(self, sample: Sample) -> Array:
        return self.space.position(sample.x)

    def request(self, positions: Array) -> Request:
        """For rows that lie within the bounds."""
        return Request(self.space.points(positions))

    def successes(self, positions: Array) -> Steps[list[Sample]]:
        """The samples of those rows that do not fail, after clipping."""
        samples = yield self.request(self.space.clip(positions))
        return [sample for sample in samples if sample]
