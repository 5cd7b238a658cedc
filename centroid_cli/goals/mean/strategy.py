"""Shares the draws among the leading cloud, a scout that looks for a better basin, and the judge."""

from math import sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.goals.mean.cloud import Cloud
from centroid_cli.goals.mean.draws import Batches, Draws
from centroid_cli.goals.mean.judge import candidate, judge, slopes_at, spreads_around
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.goals.mean.verdict import sure_factor
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.search import tuning
from centroid_cli.search.space import Space, nearest_distances

_FIRST_DRAWS, _LEAST_DRAWS = 4, 12  # that judge the start, and any later point
_SPACING = 1.5  # A point is judged whenever the run has grown so many times as long,
_SHARE, _LAST_SHARE = 0.02, 0.05  # by this share of its draws, and at the end by this share of the budget.
_SHARE_FOR_CONSTRAINTS = 2.5  # times as many with noisy constraints, since their margins fall with the root
_PASSING = 1.5  # standard errors beyond those that the verdict asks for, so that it seldom fails by chance
_LAST_PART = 0.2  # of the run, in which a scout could no longer catch up
_SCOUTS_FROM = 60  # draws per variable, after which they start though the leader has not settled


class MeanSearch:
    def __init__(self, ledger: MeanLedger, settings: AutoSettings) -> None:
        self._ledger, self._settings = ledger, settings
        self._space = Space(ledger.problem.variables, settings.start).within(ledger.problem.requirements)
        self._random = np.random.default_rng(settings.seed)
        self._draws = Draws(self._space, self._random)
        self._scout: Cloud | None = None
        self._scouted = 0  # draws
        self._returns = 0  # scouts that came to the leader's basin
        self._ends: list[Array] = []  # of the scouts and of former leaders

    def rounds(self) -> Batches[None]:
        space, ledger, budget = self._space, self._ledger, self._settings.max_evaluations
        start = space.points(space.start[None, :])[0]
        can_move = space.size and budget >= 2 * _LEAST_DRAWS
        ledger.submit((yield from judge(self._draws, start, _FIRST_DRAWS if can_move else budget)))
        if can_move:
            yield from self._descend()
        while True:  # Failed draws may have left some of the budget, and the driver ends the run.
            yield from self._draws.repeat(ledger.best.x if ledger.best else start, 1)

    def _descend(self) -> Batches[None]:
        space, ledger, budget = self._space, self._ledger, self._settings.max_evaluations
        leader = Cloud(self._draws, space.start, tuning.FIRST_CLOUD, self._random)
        judge_at = 15.0 * (space.size + 1)
        if not self._draws.samples:
            leader = yield from self._new_scout(leader)
        while True:
            is_next_last = _SPACING * judge_at > budget
            last_count = min(self._judging_draws(leader, _LAST_SHARE * budget), budget // 3)
            count = last_count if is_next_last else self._judging_draws(leader, _SHARE * judge_at)
            end = budget - last_count - self._corrections(leader) if is_next_last else judge_at
            if (room := int(end) - ledger.evaluations) > (3 if is_next_last else 0):
                caution = (sure_factor(count) + _PASSING) / sqrt(count)
                leader = yield from self._turn(leader, caution, room if is_next_last else budget)
                continue
            x = yield from candidate(leader, self._draws)
            slopes = slopes_at(x, leader, self._draws)
            judged = yield from judge(self._draws, x, budget - ledger.evaluations if is_next_last else count)
            ledger.submit(judged, spreads_around(x, leader, self._draws))
            ledger.findings.see_slopes(slopes)
            if is_next_last:
                return
            judge_at = _SPACING * max(judge_at, ledger.evaluations - count)

    def _judging_draws(self, leader: Cloud, usual: float) -> int:
        is_limited = bool((leader.noise[1:] > 0.0).any())
        return max(_LEAST_DRAWS, round(usual * (_SHARE_FOR_CONSTRAINTS if is_limited else 1.0)))

    def _corrections(self, leader: Cloud) -> int:
        return 4 if (leader.noise[1:] == 0.0).any() else 0

    def _turn(self, leader: Cloud, caution: float, room: int) -> Batches[Cloud]:
        """One batch of at most `room` draws. Returns the leader."""
        spent, size, least = self._ledger.evaluations, self._space.size, self._settings.parallel
        share = tuning.SCOUT_SHARE / (1 + self._returns)
        is_early = not leader.is_settled and spent < _SCOUTS_FROM * size
        is_late = room < max(_LAST_PART * spent, 10 * (size + 1))
        if not leader.spent or (leader.fit and (is_early or is_late or self._scouted > share * spent)):
            yield from leader.advance(least, caution, room)
            return leader
        scout = self._scout = self._scout or (yield from self._new_scout(leader))
        yield from scout.advance(least, caution, room - (self._ledger.evaluations - spent))
        self._scouted += self._ledger.evaluations - spent
        return self._compare(leader, scout)

    def _compare(self, leader: Cloud, scout: Cloud) -> Cloud:
        doubt = 2 * float(np.hypot(leader.level_error, scout.level_error))
        is_tired = scout.is_settled or scout.spent > tuning.SCOUT_DRAWS * self._space.size or not scout.fit
        is_beside = leader.fit and leader.distance(scout.centre) < 1.0 and leader.is_settled
        if not leader.fit or (scout.merit + doubt < leader.merit and not is_beside and is_tired):
            self._scout = None
            self._ends.append(leader.centre)
            return scout
        if is_beside or is_tired:
            self._scout = None
            self._returns += bool(is_beside or scout.distance(leader.centre) < 1.0)
            self._ends.append(scout.centre)
        return leader

    def _new_scout(self, leader: Cloud) -> Batches[Cloud]:
        """At the best of some random draws that are away from where clouds have been."""
        space = self._space
        count = 4 * space.size + 2
        positions = space.clip(space.near + self._random.random((3 * count, space.size)) * space.width)
        distances = nearest_distances(
            positions / space.width, np.array([leader.centre, *self._ends]) / space.width
        )
        positions = positions[distances >= np.quantile(distances, 0.3)][:count]
        samples = yield from self._draws.take(
            space.points(positions), self._draws.new_seeds(1) * len(positions)
        )
        best = min(samples, key=lambda sample: sample.rank, default=None)
        return Cloud(
            self._draws, space.position(best.x) if best else positions[0], tuning.SCOUT_CLOUD, self._random
        )
