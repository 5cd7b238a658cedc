"""The numerical rules, each against its source."""

from math import e, inf

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, run_method, sample_at

from centroid_cli.algebra import quadratic
from centroid_cli.algebra.merit import next_weights
from centroid_cli.algebra.quadratic import Limits, constrained_step
from centroid_cli.algebra.radius import factor_after_a_gain, factor_after_a_loss, next_fit_radius
from centroid_cli.evaluation import Values
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.pursuit import Allowance, Misses, Pursuit
from centroid_cli.goals.front.views import View
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.stages.cma_es import Distribution, next_path, next_shape, radius_factor


@pytest.mark.parametrize(
    ("length", "is_good", "factor"),
    [(1, True, 2), (3, True, 2), (0.7, True, 1.4), (1, False, 1), (0.1, True, 0.5)],
)
def test_a_radius_grows_only_after_a_long_good_step(length, is_good, factor):
    assert factor_after_a_gain(length, is_good) == factor


@pytest.mark.parametrize(("length", "factor"), [(1, 0.5), (0.1, 0.2), (0.001, 0.1)])
def test_a_radius_shrinks_after_a_loss(length, factor):
    assert factor_after_a_loss(length, 0.1, 0.5) == factor


@pytest.mark.parametrize(
    ("length", "kept", "radius"), [(3, 0.8, 6), (1, 0.8, 4), (3, 0.7, 4), (3, 0.3, 4), (3, 0.2, 0.75)]
)
def test_the_radius_of_a_fit(length, kept, radius):
    assert next_fit_radius(4, length, 10 * kept, 10) == radius


def test_a_trust_region_widens_on_a_plane():
    region, _ = run_method(TrustRegion, lambda x: x.sum(), [(-5, 5)] * 2, [4, 4], reach=0.01, target=5)
    assert region.radius >= 0.08


def test_a_pursuit_widens_on_a_plane():
    context = context_of(lambda x: Values(x[0], objectives=(x[0], x[1])), [(-5, 5)] * 2, objectives=2)
    start, aim = sample_at(context, 4, 4), Aim.box(np.zeros(2), np.ones(2))
    pursuit = Pursuit(View(context, context.ledger), Misses(), aim, start, 0.01)
    finish(context, pursuit.run(Allowance(4, 0.0)))
    assert pursuit.radius >= 0.08


def test_a_weight_exceeds_its_multiplier_at_once_and_falls_by_halves():
    assert next_weights(np.array([0.0, 0.0, 20.0]), np.array([2.0, -2.0, 2.0])) == approx([3, 3, 11])


def test_the_shape_of_cma_es_learns_from_the_path_and_from_the_points():
    y = np.array([[0.0, 2.0], [1.0, 0.0]])
    shape = next_shape(np.eye(2), 0.5, 0.1, np.array([1.0, 1.0]), np.array([0.2, -0.05]), y)
    assert shape == approx(np.array([[0.5 + 0.1 - 0.05, 0.1], [0.1, 0.5 + 0.1 + 0.8]]))


def test_random_moves_leave_a_path_standard_normal():
    random, path = np.random.default_rng(0), np.zeros(20_000)
    for _ in range(30):
        path = next_path(path, random.normal(0, 0.5, len(path)), 0.3, 4.0)
    assert path.std() == approx(1, abs=0.03)


def test_the_radius_of_cma_es_follows_the_length_of_its_path():
    assert [radius_factor(length, 0.5, 2.0) for length in (0.2, 1, 3, 100)] == approx([e**-0.2, 1, e**0.5, e])


def test_on_a_slope_cma_es_stretches_along_its_path():
    """The points alone would not, since those that are best and worst lie opposite."""
    distribution = Distribution(8, 3, 1.0, np.random.default_rng(0))
    distribution._shape_weights[:] = 0.0
    for _ in range(4):
        distribution.adapt(np.argsort(distribution.offsets()[:, 0]).tolist())
    assert distribution.spreads[0] > 1.01 * np.median(distribution.spreads)


@pytest.mark.parametrize("seed", range(3))
def test_many_rows_are_taken_a_few_at_a_time_and_give_the_same_step(seed, monkeypatch):
    random, sizes, solve = np.random.default_rng(seed), [], quadratic.nnls
    rows, box = random.normal(size=(400, 3)), np.full(3, 5.0)
    problem = (
        np.eye(3),
        random.normal(0, 9, 3),
        Limits(rows, np.full(400, -inf), 1 + random.random(400), -box, box),
    )
    whole = quadratic._with_all_rows(*problem, 1e-7)
    monkeypatch.setattr(quadratic, "nnls", lambda matrix, aim: sizes.append(len(aim)) or solve(matrix, aim))
    step = constrained_step(*problem)
    assert (
        max(sizes) < 50
        and step.move == approx(whole.move)
        and step.multipliers == approx(whole.multipliers, abs=1e-6)
    )
