"""The clouds that look for a better basin than the leader's, or for better words for the choices."""

from math import sqrt

import numpy as np

from centroid_cli.evaluation import Point
from centroid_cli.goals.mean.cloud import Cloud, Spot
from centroid_cli.goals.mean.draws import Batches, Draws
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.search import tuning
from centroid_cli.search.space import Space, nearest_distances

_DOUBT = 2.0  # standard errors, by which one cloud must be lower than another
_LEAST_SHARE = 0.4  # of the leader's draws for other words, per square root of their number
_WORDS_SHARE = 0.7  # of the draws, while other words are untried or may be as good


class Scouts:
    """One is under way at a time. Each set of words has its own draws."""

    def __init__(self, space: Space, ledger: MeanLedger, random: np.random.Generator) -> None:
        self._space, self._findings, self._random = space, ledger.findings, random
        self._heights_of = ledger.heights
        self._draws: dict[Point, Draws] = {}
        self._scout: Cloud | None = None
        self._ended: list[Cloud] = []  # scouts and former leaders
        self._returns = 0  # scouts that came to the leader's basin

    def cloud_at(self, x: Point, spread: float) -> Cloud:
        kind = Cloud if self._space.size else Spot
        return kind(self._draws_of(x), self._space.position(x), spread, self._random)

    def share(self, leader: Cloud) -> float:
        """Of the run's draws."""
        if self._untried(leader) or self._rival(leader):
            return _WORDS_SHARE
        return tuning.SCOUT_SHARE / (1 + self._returns)

    def turn(self, leader: Cloud, least: int, caution: float, room: int) -> Batches[Cloud]:
        """One batch of a scout, and the draws that start it. Returns the leader."""
        scout = self._scout = self._scout or (yield from self._next(leader))
        yield from scout.advance(least, caution, room)
        is_tired = (
            scout.is_settled or scout.spent > tuning.SCOUT_DRAWS * self._space.size or not scout.is_measured
        )
        is_alike = scout.draws is leader.draws and leader.is_measured
        is_beside = is_alike and leader.is_settled and leader.distance(scout.centre) < 1.0
        if not (is_tired or is_beside or not leader.is_measured):
            return leader
        self._scout = None
        for each in (leader, scout):
            self._findings.see_choices(self._space.words_of(each.point))
        # A leader has no lead to keep over other words, which come back while they may be as good.
        lead = _doubt(scout, leader) * (1.0 if is_alike else 0.25)
        if not leader.is_measured or (scout.merit + lead < leader.merit and not is_beside):
            self._ended.append(leader)
            return scout
        self._ended.append(scout)
        self._returns += bool(is_beside or (is_alike and scout.distance(leader.centre) < 1.0))
        return leader

    def fresh(self, leader: Cloud, x: Point) -> Batches[Cloud]:
        """With the words of `x`, at the best of some random draws away from where clouds have been."""
        draws = self._draws_of(x)
        space, count = draws.space, 4 * draws.space.size + 2
        if not space.size:
            return self.cloud_at(x, 0.0)
        positions = space.clip(space.near + self._random.random((3 * count, space.size)) * space.width)
        if centres := [each.centre for each in (leader, *self._ended) if each.draws is draws]:
            distances = nearest_distances(positions / space.width, np.array(centres) / space.width)
            positions = positions[distances >= np.quantile(distances, 0.3)]
        else:  # The rest may suit the new words as it is.
            positions[0] = leader.centre
        points = space.points(positions[:count])
        samples = yield from draws.take(points, draws.new_seeds(1) * len(points))
        best = min(samples, key=lambda sample: sample.rank, default=None)
        return self.cloud_at(best.x if best else points[0], tuning.SCOUT_CLOUD)

    def _next(self, leader: Cloud) -> Batches[Cloud]:
        if untried := self._untried(leader):
            return (yield from self.fresh(leader, untried[self._random.integers(len(untried))]))
        if rival := self._rival(leader):
            self._ended.remove(rival)
            return rival
        x = list(leader.point)
        for index, count in self._space.choices.items():
            x[index] = float(self._random.integers(count))
        return (yield from self.fresh(leader, tuple(x)))

    def _untried(self, leader: Cloud) -> list[Point]:
        """The leader's point with one other word."""
        others = (
            each
            for index in self._space.choices
            for each in self._space.with_other_words(leader.point, index)
        )
        return [x for x in others if self._space.words_of(x) not in self._draws]

    def _rival(self, leader: Cloud) -> Cloud | None:
        """Of those with other words, the lowest that may yet win, or that has had too few draws to tell."""
        others = [each for each in self._ended if each.draws is not leader.draws and each.is_measured]
        least = _LEAST_SHARE * leader.spent / sqrt(len(self._draws))
        rivals = [
            each
            for each in others
            if len(each.draws.samples) < least
            or (
                not each.is_hopeless
                and each.spent < 2 * leader.spent
                and each.levels[0] - _doubt(each, leader) < leader.merit
            )
        ]
        return min(
            rivals, key=lambda each: (each.is_hopeless, each.levels[0] - _doubt(each, leader)), default=None
        )

    def _draws_of(self, x: Point) -> Draws:
        if (words := self._space.words_of(x)) not in self._draws:
            self._draws[words] = Draws(self._space.holding(x), self._random, self._heights_of)
        return self._draws[words]


def _doubt(first: Cloud, second: Cloud) -> float:
    return _DOUBT * float(np.hypot(first.level_error, second.level_error))
