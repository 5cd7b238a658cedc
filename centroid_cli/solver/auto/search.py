"""Shares the evaluations among the stages.

Nothing here looks at the budget, so a run with a larger one begins with the same points, and a
journal can answer them.
"""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from centroid_cli.solver.auto.axis_search import AxisSearch
from centroid_cli.solver.auto.box import Box, is_gain, plain_rank
from centroid_cli.solver.auto.cavities import Cavities
from centroid_cli.solver.auto.centroid_stage import CentroidStage
from centroid_cli.solver.auto.hops import Hops
from centroid_cli.solver.auto.multistart import Multistart
from centroid_cli.solver.auto.opening import open_search
from centroid_cli.solver.auto.stage import Stage
from centroid_cli.solver.gate import Gate
from centroid_cli.solver.settings import AutoSettings

# What each stage is taken to have spent at the outset, per variable, so that Multistart leads.
_DELAYS: dict[type[Stage], float] = {Multistart: 0, AxisSearch: 10, CentroidStage: 10, Hops: 10}
_GAIN_BONUS = 5.0  # A gain multiplies a stage's share by up to 1 + this.
_GAIN_HALF_LIFE = 100  # the stage's own evaluations, per variable


@dataclass
class _Account:
    """The stage with the lowest `spent`, its evaluations over its share, has the next turn."""

    stage: Stage
    spent: float
    credit: float = 0.0  # 1 just after a gain


def search(gate: Gate, settings: AutoSettings) -> None:
    """Returns only if every variable is fixed. Otherwise the gate ends the run."""
    with np.errstate(all="ignore"):  # The stages check for overflow where it matters.
        box = Box(gate, settings.start)
        start = box.evaluate(box.start.tolist())
        if box.size:
            cavities = Cavities(box)
            open_search(box, cavities, start)
            random = np.random.default_rng(settings.seed)
            accounts = [
                _Account(kind(box, cavities, random), delay * box.size) for kind, delay in _DELAYS.items()
            ]
            _take_turns(box, cavities, accounts)


def _take_turns(box: Box, cavities: Cavities, accounts: list[_Account]) -> NoReturn:
    gate = box.gate
    # The last digits can wait until other cavities have had a look.
    polish_at = 3.0 * gate.evaluations
    while True:
        if cavities.unpolished and gate.evaluations >= polish_at:
            cavities.polish()
            polish_at = 1.3 * gate.evaluations
        account = min((each for each in accounts if each.stage.share()), key=lambda each: each.spent)
        for idle in accounts:
            idle.spent = max(idle.spent, account.spent)  # A stage without a share saves nothing up.
        share, evaluations, before = account.stage.share(), gate.evaluations, plain_rank(gate.best)
        account.stage.turn()
        cost = max(gate.evaluations - evaluations, 1)
        fading = 0.5 ** (cost / (_GAIN_HALF_LIFE * box.size))
        account.credit = 1.0 if is_gain(before, plain_rank(gate.best), 1e-4) else account.credit * fading
        account.spent += cost / (share * (1 + _GAIN_BONUS * account.credit))
