"""Shares the draws among the leading cloud, a scout that looks for a better basin, and the judge."""

from math import sqrt

import numpy as np

from centroid_cli.goals.mean.cloud import Cloud
from centroid_cli.goals.mean.draws import Batches
from centroid_cli.goals.mean.judge import PROBES, candidate, judge, slopes_at, spreads_around
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.goals.mean.scouts import Scouts
from centroid_cli.goals.mean.verdict import sure_factor
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.search import tuning
from centroid_cli.search.space import Space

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
        self._scouts = Scouts(self._space, ledger, np.random.default_rng(settings.seed))
        self._scouted = 0  # draws

    def rounds(self) -> Batches[None]:
        space, ledger, budget = self._space, self._ledger, self._settings.max_evaluations
        start = space.points(space.start[None, :])[0]
        leader = self._scouts.cloud_at(start, tuning.FIRST_CLOUD)
        can_move = space.count > 1 and budget >= 2 * _LEAST_DRAWS
        ledger.submit((yield from judge(leader.draws, start, _FIRST_DRAWS if can_move else budget)))
        if can_move:
            yield from self._descend(leader)
        while True:  # Failed draws may have left some of the budget, and the driver ends the run.
            yield from leader.draws.repeat(ledger.best.x if ledger.best else start, 1)

    def _descend(self, leader: Cloud) -> Batches[None]:
        space, ledger, budget = self._space, self._ledger, self._settings.max_evaluations
        judge_at = 15.0 * (space.size + 1)
        if not leader.draws.samples:
            leader = yield from self._scouts.fresh(leader, leader.point)
        while True:
            is_next_last = _SPACING * judge_at > budget
            last_count = min(self._judging_draws(leader, _LAST_SHARE * budget), budget // 3)
            count = last_count if is_next_last else self._judging_draws(leader, _SHARE * judge_at)
            end = budget - last_count - self._corrections(leader) if is_next_last else judge_at
            caution = (sure_factor(count) + _PASSING) / sqrt(count)
            if (room := int(end) - ledger.evaluations) > (3 if is_next_last else 0):
                leader = yield from self._turn(leader, caution, room if is_next_last else budget)
                continue
            if is_next_last:
                leader.conclude(caution)
            x = yield from candidate(leader)
            slopes = slopes_at(x, leader)
            judged = yield from judge(leader.draws, x, budget - ledger.evaluations if is_next_last else count)
            ledger.submit(judged, spreads_around(x, leader))
            ledger.findings.see_slopes(slopes)
            if is_next_last:
                return
            if not judged and ledger.best:
                leader.return_to(ledger.best.x)
            judge_at = _SPACING * max(judge_at, ledger.evaluations - count)

    def _judging_draws(self, leader: Cloud, usual: float) -> int:
        is_limited = bool((leader.noise[1:] > 0.0).any())
        return max(_LEAST_DRAWS, round(usual * (_SHARE_FOR_CONSTRAINTS if is_limited else 1.0)))

    def _corrections(self, leader: Cloud) -> int:
        """The draws that `candidate` may take."""
        onto_constraints = 4 if (leader.noise[1:] == 0.0).any() else 0
        return onto_constraints + (PROBES if len(leader.draws.failed) else 0)

    def _turn(self, leader: Cloud, caution: float, room: int) -> Batches[Cloud]:
        """One batch of at most `room` draws. Returns the leader."""
        spent, size, least = self._ledger.evaluations, self._space.size, self._settings.parallel
        is_early = not leader.is_settled and spent < _SCOUTS_FROM * size
        is_late = room < max(_LAST_PART * spent, 10 * (size + 1))
        has_scouted = self._scouted > self._scouts.share(leader) * spent
        if not leader.spent or (leader.is_measured and (is_early or is_late or has_scouted)):
            yield from leader.advance(least, caution, room)
            return leader
        leader = yield from self._scouts.turn(leader, least, caution, room - (4 * size + 2))
        self._scouted += self._ledger.evaluations - spent
        return leader
