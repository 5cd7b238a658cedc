"""What the parts for rough surfaces save."""

import numpy as np
import pytest
from searching import context_of, finish
from test_rough import hashed, plant_gap, valley

from centroid_cli.search import minimum as search
from centroid_cli.search import tuning
from centroid_cli.search.local.slopes import Slopes
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.stages.stage import PointStage

pytestmark = pytest.mark.search


def test_under_noise_a_descent_needs_differences_along_the_valley(monkeypatch):
    def f(x):
        return valley(x) + 1e-4 * max(1, valley(x)) * hashed(x)

    def end(start):
        context = context_of(f, [(-4, 5)] * 4)
        descent = Sqp(context, *finish(context, context.successes(start[None, :])), 0.15)
        while finish(context, descent.advance()):
            pass
        return valley(descent.x)

    starts = np.random.default_rng(0).uniform(-3, 4, (7, 4))
    along_valleys = np.median([end(start) for start in starts])
    monkeypatch.setattr(Slopes, "_along_valleys", lambda *_: iter(()))
    assert along_valleys < 1e-3 and 10 * along_valleys < np.median([end(start) for start in starts])


class Blind(PointStage):
    """It keeps a run going, and gains next to nothing."""

    def share(self):
        return 0.1

    def turn(self):
        yield self.context.request(self.random.uniform(-1, 1, (1, self.space.size)))


def test_the_plant_needs_wide_steps(monkeypatch):
    wide_steps, gaps = [kind for kind in search.STAGES if kind.__name__ == "WideSteps"], []
    monkeypatch.setattr(tuning, "CROSSING_SHARE", 0.0)  # It takes such steps too.
    for stages in ((Blind, *wide_steps), (Blind,)):
        monkeypatch.setattr(search, "STAGES", stages)
        gaps.append(plant_gap(240))
    assert 1.2 * gaps[0] < gaps[1]
