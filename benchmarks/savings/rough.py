"""What the parts for rough surfaces save."""

import zlib

import numpy as np
import pytest
from searching import context_of, finish

from centroid_cli import minimize
from centroid_cli.search import minimum as search
from centroid_cli.search import tuning
from centroid_cli.search.local.slopes import Slopes
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.stages.stage import PointStage

pytestmark = pytest.mark.search

TURN = np.linalg.qr(np.random.default_rng(1).standard_normal((4, 4)))[0]


def hashed(x):
    return zlib.crc32(np.asarray(x).tobytes()[::-1] * 3) / 2**31 - 1


def valley(x):
    return (10 ** np.linspace(0, 5, 4) * (TURN @ (x - 0.7)) ** 2).sum()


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


def plant(x):
    """It has sawteeth, and a fifth of its box fails."""
    if hashed(np.round(7 * (TURN @ x[:4])) + 0.0) > 0.6:
        raise RuntimeError
    return -np.arange(1, 7) @ x + 0.03 * (17 * x.sum() % 1)


def plant_gap(budget, **options):
    def g(x):
        return [float(x @ x > 1), x[5] - 0.5]

    gaps = []
    for seed in range(4):
        start = np.random.default_rng(seed).uniform(-0.1, 0.1, 6)
        gaps.append(
            minimize(plant, [(-1, 1)] * 6, start, g, max_evaluations=budget, seed=seed, **options).f / 9.42
            + 1
        )
    return np.mean(gaps)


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
