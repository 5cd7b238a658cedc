"""Each stage of `auto` earns its place: there is a problem that takes far longer without it."""

from statistics import geometric_mean

import numpy as np
import pytest

from centroid_cli import Search
from centroid_cli.search import minimum as search
from centroid_cli.search.local.slopes import Slopes
from centroid_cli.search.stages import opening

pytestmark = pytest.mark.search


def rotation(size):
    return np.linalg.qr(np.random.default_rng(1).standard_normal((size, size)))[0]


SHIFT, TURN = np.linspace(-2.2, 1.7, 6), rotation(6)
WELLS = np.random.default_rng(5).uniform(-4.5, 4.5, (8, 4))


def wells(x):
    return 1 - np.max(np.linspace(1, 0.6, 8) / (1 + ((x - WELLS) ** 2).sum(axis=1) * np.linspace(1, 0.5, 8)))


def rastrigin(x):
    return ((x - SHIFT) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - SHIFT))).sum()


def ripples(x):
    """Schaffer's F7, rotated: rings within rings, down to any scale."""
    z = TURN @ (x - SHIFT) * np.linspace(1, 3, 6)
    radii = np.hypot(z[1:], z[:-1])
    return (np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2)).mean() ** 2 / 100


def corners(x):
    """Concave on a box, so that every corner is a minimum. The equality rules the axis search out."""
    tilts = np.resize([0.2, -0.3, 0.1], len(x) - 1)
    return (25 - x[1:] ** 2 + tilts * x[1:] + 5 * abs(tilts)).sum(), [], [x[0]]


def sphere_surface(x):
    return (np.arange(1, len(x) + 1) * x**2).sum() - 1, [], [x @ x - 1]


def valley(x):
    return (10 ** np.linspace(0, 6, 6) * (TURN @ (x - SHIFT)) ** 2).sum()


def bowl(x):
    return ((x - SHIFT / 2) ** 2 * np.arange(1, 7) ** 3).sum()


def nothing(*_, **__):
    yield from ()


def only(*names):
    return search, "STAGES", tuple(kind for kind in search.STAGES if kind.__name__ in names)


def rounds(function, size, most, seeds=3, parallel=1):
    """Until f is 1e-4, as a geometric mean. A run is cut off after `most` rounds."""
    counts = []
    for seed in range(seeds):
        start = np.random.default_rng(seed).uniform(-2, 2, size)
        run = Search([(-5, 5)] * size, start, int(most * parallel), seed, parallel, target=1e-4)
        counts.append(0)
        while points := run.ask():
            run.tell([function(x) for x in points])
            counts[-1] += 1
    return geometric_mean(counts)


STAGES = {
    "Multistart": (wells, 4, 6, "Evolution"),
    "AxisSearch": (rastrigin, 6, 2, "Evolution"),
    "Evolution": (ripples, 6, 2, "Multistart"),
    "Hops": (corners, 9, 3, "Evolution"),
}


@pytest.mark.parametrize("name", STAGES)
def test_a_problem_takes_longer_without_the_stage(name, monkeypatch):
    """One other stage keeps the run going. With all the rest, some would stand in by luck."""
    function, size, seeds, other = STAGES[name]
    monkeypatch.setattr(*only(name, other))
    with_it = rounds(function, size, 1000 * size, seeds)
    monkeypatch.setattr(*only(other))
    assert 1.1 * with_it < rounds(function, size, 3 * with_it, seeds)


def test_the_opening_needs_its_parabola(monkeypatch):
    with_it = rounds(bowl, 6, 100)
    monkeypatch.setattr(opening, "_try_vertex", nothing)
    assert 1.3 * with_it < rounds(bowl, 6, 100)


@pytest.mark.parametrize(("function", "size"), [(sphere_surface, 12), (valley, 6), (rastrigin, 6)])
def test_eight_a_round_take_far_fewer_rounds(function, size):
    assert 2.5 * rounds(function, size, 2000, parallel=8) < rounds(function, size, 8000)


def test_a_jacobian_ahead_saves_rounds(monkeypatch):
    ahead = rounds(sphere_surface, 7, 800, 6, parallel=8)
    monkeypatch.setattr(Slopes, "foresee", lambda *_: [])
    assert 1.1 * ahead < rounds(sphere_surface, 7, 800, 6, parallel=8)
