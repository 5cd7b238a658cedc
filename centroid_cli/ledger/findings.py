"""What a search has found out beyond its points. The ledger and the answer only read it."""

from collections.abc import Iterable
from typing import NamedTuple

from centroid_cli.evaluation import Point
from centroid_cli.ledger.proof import Proof
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity, is_beside
from centroid_cli.ledger.settlement import Settlement


class End(NamedTuple):
    """Where a descent has ended. It is enclosed if every variable held it there."""

    sample: Sample
    is_enclosed: bool


class NoiseFound(NamedTuple):
    """Near the best point."""

    is_there: bool = False  # in f or a constraint
    of_f: float = 0.0  # about its largest error
    share: float = 0.0  # of the output that has most


class Findings:
    """Its fields change only through its methods."""

    def __init__(self) -> None:
        self.ends: list[End] = []
        self.noise = NoiseFound()
        self.residual_noise = 0.0  # the length of the noise in their vector, as it was last measured
        self.slopes: Sensitivity | None = None  # the last Jacobian at the best point
        self.survey: Sensitivity | None = None  # the last one whose errors are known
        self.terms: dict[int, float] = {}  # the size of each constraint's terms near its boundary
        self.large_terms: set[int] = set()  # those that are not small right on the boundary
        self.solved_choices: set[tuple[float, ...]] = set()  # that have had a descent
        self.last_points: tuple[Point | None, Point | None] = None, None  # the paper's XE and XH
        self.settlement: Settlement | None = None  # of a model's answer, by the last evaluations
        self.held: dict[Point, bool] = {}  # its points, each with whether it may become the answer
        self.proof: Proof | None = None  # of a run with `prove`
        self._has_news = False

    def see_end(self, sample: Sample, is_enclosed: bool) -> None:
        self.ends.append(End(sample, is_enclosed))

    def see_noise(self, noise: NoiseFound) -> None:
        self.noise = noise

    def see_residual_noise(self, length: float) -> None:
        self.residual_noise = length

    def see_slopes(self, slopes: Sensitivity | None) -> None:
        self.slopes, self._has_news = slopes, True

    def see_survey(self, slopes: Sensitivity) -> None:
        self.survey = slopes

    def see_terms(self, index: int, size: float, are_large: bool) -> None:
        self.terms[index], self._has_news = size, True
        if are_large:
            self.large_terms.add(index)

    def see_choices(self, choices: tuple[float, ...]) -> None:
        self.solved_choices.add(choices)

    def see_last_points(self, centroid: Point | None, lowest: Point | None) -> None:
        self.last_points = centroid, lowest

    def see_settlement(self, settlement: Settlement) -> None:
        self.settlement = settlement

    def see_proof(self, proof: Proof) -> None:
        self.proof = proof

    def hold(self, points: Iterable[Point], may_be_the_answer: bool = False) -> None:
        """Their outputs are needed, whatever their rank."""
        self.held |= dict.fromkeys(points, may_be_the_answer)

    def take_news(self) -> bool:
        """Whether there have been new slopes or terms since the last call."""
        has_news, self._has_news = self._has_news, False
        return has_news

    def slopes_at(self, x: Point) -> Sensitivity | None:
        """The search's last Jacobian there, if it has taken one."""
        return next((each for each in (self.survey, self.slopes) if each and each.holds_at(x)), None)

    def encloses(self, sample: Sample) -> bool:
        """Whether a descent has come to rest there, in a smooth bowl."""
        return any(end.is_enclosed and is_beside(end.sample.x, sample.x) for end in self.ends)
