"""Each stage of `auto` earns its place: a problem stays under a ceiling with it, and not without it."""

from statistics import geometric_mean

import numpy as np
import pytest

from centroid_cli import Search
from centroid_cli.solver.auto import search, tuning
from centroid_cli.solver.auto.local.slopes import Slopes
from centroid_cli.solver.auto.local.sqp.line_search import Line
from centroid_cli.solver.auto.stages import opening

pytestmark = pytest.mark.search


def rotation(size):
    return np.linalg.qr(np.random.default_rng(1).standard_normal((size, size)))[0]


SHIFT, TURN = np.linspace(-2.2, 1.7, 6), rotation(6)
WELLS = np.random.default_rng(5).uniform(-4.5, 4.5, (8, 4))


def wells(x):
    return 1 - np.max(np.linspace(1, 0.6, 8) / (1 + ((x - WELLS) ** 2).sum(axis=1) * np.linspace(1, 0.5, 8)))


def rastrigin(x):
    return ((x - SHIFT) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - SHIFT))).sum()


def ackley(x):
    z = TURN @ (4 * (x - SHIFT))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((z**2).mean())) - np.exp(np.cos(2 * np.pi * z).mean())


def corners(x):
    """Concave on a box, so that every corner is a minimum. The equality rules the axis search out."""
    tilts = np.resize([0.2, -0.3, 0.1], len(x) - 1)
    return (25 - x[1:] ** 2 + tilts * x[1:] + 5 * abs(tilts)).sum(), [], [x[0]]


def sphere_surface(x):
    return (np.arange(1, len(x) + 1) * x**2).sum() - 1, [], [x @ x - 1]


def valley(x):
    return (10 ** np.linspace(0, 6, 6) * (TURN @ (x - SHIFT)) ** 2).sum()


def nothing(*_, **__):
    yield from ()


def unrefined(_line, best, _worthwhile):
    yield from ()
    return best


def without(name):
    return search, "STAGES", tuple(kind for kind in search.STAGES if kind.__name__ != name)


def rounds(function, size, ceiling, seeds=range(3), parallel=1, target=1e-4):
    """Until the target, as a geometric mean. A run is cut off at four times the ceiling."""
    counts = []
    for seed in seeds:
        start = np.random.default_rng(seed).uniform(-2, 2, size)
        run = Search([(-5, 5)] * size, start, 4 * ceiling * parallel, seed, parallel, target=target)
        counts.append(0)
        while points := run.ask():
            run.tell([function(x) for x in points])
            counts[-1] += 1
    return geometric_mean(counts)


PARTS = {
    "multistart": (wells, 4, 300, without("Multistart")),
    "axis search": (rastrigin, 6, 2000, without("AxisSearch")),
    "CMA-ES": (ackley, 6, 2100, without("Evolution")),
    "hops": (corners, 9, 4100, without("Hops")),
    "opening parabola": (
        lambda x: ((x - SHIFT / 2) ** 2 * np.arange(1, 7) ** 3).sum(),
        6,
        20,
        (opening, "_try_vertex", nothing),
    ),
    "corrections": (sphere_surface, 12, 250, (tuning, "CORRECTIONS", -9)),
    "line refinement": (valley, 6, 215, (Line, "refine", unrefined)),
}


@pytest.mark.parametrize("name", PARTS)
def test_a_ceiling_holds_only_with_the_part(name, monkeypatch):
    function, size, ceiling, switch = PARTS[name]
    with_it = rounds(function, size, ceiling)
    monkeypatch.setattr(*switch)
    assert with_it <= ceiling < rounds(function, size, ceiling)


@pytest.mark.parametrize(
    ("function", "size", "gain"), [(sphere_surface, 12, 3), (valley, 6, 3), (rastrigin, 6, 4), (wells, 4, 4)]
)
def test_eight_a_round_take_far_fewer_rounds(function, size, gain):
    assert gain * rounds(function, size, 500, parallel=8) < rounds(function, size, 2000)


def test_a_jacobian_ahead_saves_rounds(monkeypatch):
    ahead = rounds(valley, 6, 200, parallel=8)
    monkeypatch.setattr(Slopes, "foresee", lambda *_: [])
    assert 1.3 * ahead < rounds(valley, 6, 200, parallel=8)
