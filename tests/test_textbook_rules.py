"""The numerical rules, each against its source."""

from math import e, inf

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from searching import context_of, finish, run_method, sample_at

from centroid_cli.algebra import quadratic
from centroid_cli.algebra.merit import next_weights
from centroid_cli.algebra.quadratic import Limits, constrained_step
from centroid_cli.algebra.radius import factor_after_a_gain, factor_after_a_loss, next_fit_radius
from centroid_cli.evaluation import Values
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.archive import Archive
from centroid_cli.goals.front.pursuit import Allowance, Pursuit
from centroid_cli.goals.front.views import View
from centroid_cli.goals.mean.verdict import sure_factor, verdict_of
from centroid_cli.ledger.patience import Patience
from centroid_cli.search.context import Request
from centroid_cli.search.local.differences import forward_steps
from centroid_cli.search.local.least_squares.gauss_newton import GaussNewton
from centroid_cli.search.local.sqp.curvature import Curvature
from centroid_cli.search.local.sqp.line_search import Line, Trial
from centroid_cli.search.local.trust_region.margins import Misses
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.scheduler import Scheduler, Stage, Strand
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
    finish(context, pursuit.run(Allowance(6, 0.0)))
    assert pursuit.radius >= 0.04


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
    monkeypatch.setattr(quadratic, "_MANY_ROWS", 200)
    whole = quadratic._with_all_rows(*problem, 1e-7)
    monkeypatch.setattr(quadratic, "nnls", lambda matrix, aim: sizes.append(len(aim)) or solve(matrix, aim))
    step = constrained_step(*problem)
    assert (
        max(sizes) < 50
        and step.move == approx(whole.move)
        and step.multipliers == approx(whole.multipliers, abs=1e-6)
    )


def test_the_worst_points_of_cma_es_narrow_its_shape():
    distribution = Distribution(2, 2, 1.0, np.random.default_rng(0))
    distribution.offsets()
    distribution._z = distribution._y = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    distribution.adapt([0, 1, 2, 3])
    assert distribution._shape[1, 1] < 0.99 * distribution._retention


def test_while_its_radius_must_grow_fast_cma_es_holds_the_path_of_its_shape():
    distribution = Distribution(2, 1, 1.0, np.random.default_rng(0))
    distribution._z = distribution._y = np.array([[9.0, 0], [-9, 0]])
    distribution.adapt([0, 1])
    assert distribution.radius > 2 and not distribution._p_c.any()


def test_armijos_rule_refuses_a_step_that_keeps_next_to_nothing_of_its_promise():
    def attempt(length):
        yield from ()
        return Trial(-1e-9 if length == 1 else -length / 2, length, None, "a sample")

    assert finish(None, Line(attempt, -1.0).backtrack(1.0, 1e-9, False)).length == approx(0.5)


def test_powells_damping_limits_how_far_one_step_lowers_a_curvature():
    curvature = Curvature(np.array([1.0, 0.0]), 1.0)
    for change in (1.0, 1e-3):
        curvature.learn(np.array([1.0, 0.0]), np.array([change, 0.0]), damping=0.2)
    assert curvature.diagonal()[0] == approx(0.2)


def test_the_scale_of_a_fits_variable_is_the_largest_norm_that_its_column_has_had():
    assert GaussNewton(np.diag([1.0, 5.0]), np.ones(2), np.array([3.0, 3.0]), np.ones(2)).weights == approx(
        [3, 5]
    )


def test_a_forward_difference_is_long_enough_to_outweigh_the_rounding_of_f():
    assert forward_steps(1e-9, 100.0, np.array([1.0]), False) == approx([2 * (2.2e-16 * 100) ** 0.5])


@pytest.mark.parametrize("draws", [2, 4, 12, 500])
def test_a_mean_is_sure_by_students_t(draws):
    assert sure_factor(draws) == approx(stats.t.ppf(0.95, draws - 1), rel=0.02)


def test_the_error_of_a_mean_is_the_standard_one():
    context = context_of(lambda x: x[0], [(0, 9)])
    verdict = verdict_of([sample_at(context, x) for x in (1, 2, 6)], lambda *_: True)
    assert (verdict.sample.f, verdict.errors) == (3, [approx(stats.sem([1, 2, 6]))])


def test_an_aim_prefers_a_point_that_is_better_in_just_its_lesser_objective():
    aim = Aim.box(np.zeros(2), np.ones(2))
    assert (
        aim.merit(np.array([0.9, 0.1])) < aim.merit(np.array([0.9, 0.5])) < aim.merit(np.ones(2)) == approx(1)
    )


def test_a_point_is_beaten_by_one_that_is_better_somewhere_and_worse_nowhere():
    context = context_of(lambda x: Values(x[0], objectives=tuple(x)), [(0, 9)] * 2, objectives=2)
    front = Archive([sample_at(context, 1, 1)])
    assert [bool(front.beats(each)) for each in ([1, 2], [1, 1], [0, 2])] == [True, False, False]


def test_patience_lasts_as_long_as_the_last_gain_took():
    patience = Patience("auto", 1)
    patience.see(1000, 1.0, 0.0, True)
    assert [patience.is_over(each) for each in (1999, 2000)] == [False, True]


def test_stages_get_evaluations_by_their_shares_and_save_none_up_while_they_have_none():
    context, turns = context_of(lambda x: x[0], [(0, 9)]), []

    class Counting(Stage):
        def share(self):
            return 1.0 if self is stages[0] else 3.0 * (len(turns) >= 40)

        def turn(self):
            turns.append(stages.index(self))
            yield Request([(len(turns) / 100,)])

    class Plain(Scheduler):
        def _opening(self):
            return Strand(each for each in ())

        def _charge(self, stage, turn, known):
            return turn.cost

    stages = [Counting(context, None), Counting(context, None)]
    for keys in Plain(context, stages).rounds():
        for key in keys:
            context.ledger.take(key, Values(0.0))
        if len(turns) == 80:
            break
    assert sum(turns) == approx(30, abs=3)
