"""Each small mechanism of `auto` has a case that costs clearly more without it."""

from statistics import median

import numpy as np
import pytest
from searching import context_of, finish, run_method

from centroid_cli.evaluation import Values
from centroid_cli.search import tuning
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.selection import by_differences
from centroid_cli.search.local.sqp import line_search
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.stages.cma_es import Distribution
from centroid_cli.search.stages.evolution import Evolution

pytestmark = [pytest.mark.search, pytest.mark.filterwarnings("ignore::RuntimeWarning")]

TURN = np.linalg.qr(np.random.default_rng(1).standard_normal((6, 6)))[0]


def cost(kind, function, size, target, box=(-5, 5), count=9):
    """The median of the evaluations from several starts, with 9999 for a method that ends too high."""
    starts = np.random.default_rng(0).uniform(0.2, 0.8, (count, size)) * (box[1] - box[0]) + box[0]
    runs = (run_method(kind, function, [box] * size, start, target=target) for start in starts)
    return median(
        spent if method.best.feasible and method.best.f <= target else 9999 for method, spent in runs
    )


def valley(x):
    return (10 ** np.linspace(0, 6, 6) * (TURN @ (x - 0.7)) ** 2).sum()


def on_a_sphere(x):
    return 1 - x.prod(), [], [x @ x - len(x)]


def in_a_ball(x):
    return np.cosh(x - 2).sum(), [x @ x - 3]


def quartic(x):
    return (10 ** np.linspace(0, 3, 6) * x**4).sum(), [x.sum() - 50]


def bent_valley(x):
    residuals = np.array([300 * (x[1] - x[0] ** 2 / 4), x[0] - 4])
    return Values(residuals @ residuals, residuals=residuals)


def entropy(x):
    return x @ (np.log(x) + np.arange(len(x))), [], [x.sum() - 1]


LEAST_ENTROPY = -np.log(np.exp(-np.arange(8)).sum())
MECHANISMS = {
    "corrections": ((Sqp, on_a_sphere, 8, 1e-4, (0, 3)), (tuning, "SECOND_ORDER_CORRECTIONS", -9)),
    "a last correction": ((Sqp, in_a_ball, 6, 11.8), (tuning, "NEAR_PROMISE", 0.0)),
    "light damping": ((Sqp, lambda x: np.cosh(2 * TURN @ x).sum(), 6, 6.0001), (tuning, "FREE_DAMPING", 0.2)),
    "refinement": ((Sqp, valley, 6, 1e-4), (line_search, "_REFINEMENTS", 0)),
    "softening": ((Sqp, quartic, 6, 1e-6), (tuning, "MOST_SOFTENING", 1.0)),
    "short of a bound": (
        (Sqp, entropy, 8, LEAST_ENTROPY + 1e-3, (0, 1)),
        (line_search, "_OFF_THE_BOUND", 0.3),
    ),
    "a fit's bend": ((by_differences, bent_valley, 2, 1e-8), (tuning, "LONGEST_BEND", 0.0)),
}


@pytest.mark.parametrize("name", MECHANISMS)
def test_a_local_method_is_slower_without(name, monkeypatch):
    case, switch = MECHANISMS[name]
    with_it = cost(*case)
    monkeypatch.setattr(*switch)
    assert 1.1 * with_it < cost(*case)


@pytest.mark.parametrize("name", ["MOST_RADIUS_CUT", "LEAST_ROUGH_PROGRESS"])
def test_among_failures_a_trust_region_gives_up_early(name, monkeypatch):
    def spent():
        starts = np.random.default_rng(0).uniform(-0.5, 0.5, (5, 3))
        return sum(
            run_method(TrustRegion, lambda x: np.sqrt(4 - x @ x) * 0 - x.sum(), [(-5, 5)] * 3, x)[1]
            for x in starts
        )

    off, as_tuned = {"MOST_RADIUS_CUT": 1e9, "LEAST_ROUGH_PROGRESS": 0.0}, getattr(tuning, name)
    for each, value in off.items():
        monkeypatch.setattr(tuning, each, value)
    without = spent()
    monkeypatch.setattr(tuning, name, as_tuned)
    assert spent() < 0.95 * without


@pytest.mark.parametrize("name", ["EXTRA_DAMPING", "EXTRA_LEARNING"])
def test_cma_es_keeps_its_radius_on_noise_and_learns_a_valley_quickly(name, monkeypatch):
    def shortfall(seed):
        random = np.random.default_rng(seed)
        shape, centre = Distribution(6, 8, 1.0, random), np.ones(6)
        for _ in range(60):
            heights = [
                valley(x) if name == "EXTRA_LEARNING" else random.random() for x in centre + shape.offsets()
            ]
            centre = centre + shape.adapt(np.argsort(heights).tolist())
        return np.log(valley(centre) if name == "EXTRA_LEARNING" else 1 / shape.radius)

    with_it = sum(map(shortfall, range(6)))
    monkeypatch.setattr(tuning, name, 1.0)
    assert with_it + 1 < sum(map(shortfall, range(6)))


def test_a_descent_finishes_a_run_of_cma_es_sooner(monkeypatch):
    def spent():
        context = context_of(valley, [(-5, 5)] * 6)
        stage = Evolution(context, LocalSearch(context), np.random.default_rng(0))
        while not context.best or context.best.f > 1e-6:
            finish(context, stage.turn())
        return context.ledger.evaluations

    with_it = spent()
    monkeypatch.setattr(tuning, "DESCENT_SHRINKAGE", 0.0)
    assert 1.1 * with_it < spent()
