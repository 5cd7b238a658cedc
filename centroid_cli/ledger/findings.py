"""What a search has found out beyond its points. The search writes this, and never the ledger."""

from dataclasses import dataclass, field
from typing import NamedTuple

from centroid_cli.goals.mean.verdict import Spread
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.sensitivity import Sensitivity, is_beside


class End(NamedTuple):
    """Where a descent has ended. It is enclosed if every variable held it there."""

    sample: Sample
    is_enclosed: bool


@dataclass
class Findings:
    ends: list[End] = field(default_factory=list)
    is_noisy: bool = False  # near the best point, in f or a constraint
    noise: float = 0.0  # about the largest error of f there
    noise_share: float = 0.0  # of the output that has most
    slopes: Sensitivity | None = None  # the last Jacobian at the best point
    survey: Sensitivity | None = None  # a fit's last careful one
    # The size of each constraint's terms near its boundary, by its number
    terms: dict[int, float] = field(default_factory=dict)
    large_terms: set[int] = field(default_factory=set)  # those that are not small right on the boundary
    judged: list[Sample] = field(default_factory=list)  # fresh draws of a random model at its new answer
    spreads: list[Spread] = field(default_factory=list)  # of the draws around it
    solved_choices: set[tuple[float, ...]] = field(default_factory=set)  # choices that have had a descent
    is_news: bool = False  # whether there is something that the ledger has not taken

    def encloses(self, sample: Sample) -> bool:
        """Whether a descent has come to rest there, in a smooth bowl."""
        return any(end.is_enclosed and is_beside(end.sample.x, sample.x) for end in self.ends)
