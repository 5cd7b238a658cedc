"""What the parts of a search share, and how they ask for points."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

from centroid_cli.problem.model import Point
from centroid_cli.solver.auto.ranking import Ranking
from centroid_cli.solver.auto.space import Array, Space
from centroid_cli.solver.ledger import Ledger, Sample

T = TypeVar("T")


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
        self.rank = self.ranking.rank

    @property
    def best(self) -> Sample | None:
        return self.ledger.best

    def position(self, sample: Sample) -> Array:
        return self.space.position(sample.x)

    def request(self, positions: Array) -> Request:
        """For rows that lie within the bounds."""
        return Request(self.space.points(positions))

    def successes(self, positions: Array) -> Steps[list[Sample]]:
        """The samples of those rows that do not fail, after clipping."""
        samples = yield self.request(self.space.clip(positions))
        return [sample for sample in samples if sample]
