"""Noise, printed digits, jumps and failures: the parts that cope with them, and ceilings on whole runs."""

import zlib

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, run_method, sample_at

from centroid_cli import minimize
from centroid_cli.algebra.quadratic import Limits
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.search.local import by_differences
from centroid_cli.search.local.branching import Branching
from centroid_cli.search.local.jumps import Cliff
from centroid_cli.search.local.slopes import Slopes
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.local.trust_region.geometry import parting_plane
from centroid_cli.search.local.trust_region.neighbourhood import Neighbourhood
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.local.trust_region.surrogate import Surrogate, fit
from centroid_cli.search.space import Space
from centroid_cli.search.stages.multistart import Multistart
from centroid_cli.search.stages.wide_steps import WideSteps

pytestmark = pytest.mark.search

TURN = np.linalg.qr(np.random.default_rng(1).standard_normal((4, 4)))[0]


def hashed(x):
    return zlib.crc32(np.asarray(x).tobytes()[::-1] * 3) / 2**31 - 1


def probed(function, start=(0.31, 0.62, 0.17)):
    context = context_of(function, [(-1, 1)] * 3)
    finish(
        context,
        Slopes(context, np.full(3, 2.0)).first(*finish(context, context.successes(np.array([start])))),
    )
    return context.noise.levels, context.ledger.evaluations


@pytest.mark.parametrize("level", [1e-8, 1e-5, 1e-2])
def test_each_outputs_noise_is_measured_apart(level):
    (of_f, exact, noisy), _ = probed(lambda x: (x @ x, [np.exp(x).sum(), x[0] + level * hashed(x)]))
    assert (of_f, exact) == (0, 0) and level / 20 < noisy < 5 * level


def test_printed_digits_count_as_noise():
    (of_f, printed), _ = probed(lambda x: (x @ x, [float(f"{np.exp(x).sum():.5g}") - 4]))
    assert (of_f, printed) == (0, approx(5e-5, abs=5e-4)) and printed > 0


@pytest.mark.parametrize(
    ("function", "start", "extra"),
    [
        (lambda x: (np.exp(x).sum(), [x @ x]), (0.3, 0.6, 0.1), 1),
        (lambda x: (x.sum(), [3 * x[0] - 0.5]), (0.5, 0.0, 0.0), 1),
        (lambda x: (x.sum(), [x[0] * x[1], abs(x[0] - x[1])]), (0.0, 0.0, 0.0), 4),
    ],
)
def test_a_clean_model_is_not_taken_for_noisy_and_pays_little(function, start, extra):
    assert probed(function, start) == (None, 4 + extra)


def test_a_surrogate_recovers_a_quadratic_and_doubts_an_unexplored_direction():
    random = np.random.default_rng(0)
    offsets, slopes, hessian = random.normal(size=(20, 4)), random.normal(size=4), TURN + TURN.T
    values = (3 + offsets @ slopes + 0.5 * np.einsum("ki,ij,kj->k", offsets, hessian, offsets))[:, None]
    model = fit(offsets, values, np.zeros((1, 4, 4)), 1e-6, 1e-6)
    assert (model.values[0], model.slopes[0], model.hessians[0]) == (
        approx(3),
        approx(slopes, abs=1e-5),
        approx(hessian, abs=1e-4),
    )
    assert fit(offsets * [1, 1, 0, 1], values, np.zeros((1, 4, 4)), 1e-4, 0.02).doubt.diagonal().argmax() == 2


def region_of(values, slopes, hessians, ball):
    size = len(slopes[0])
    walls = Limits(np.empty((0, size)), np.empty(0), np.empty(0), np.full(size, -9.0), np.full(size, 9.0))
    model = Surrogate(*(np.array(part, float) for part in (values, slopes, hessians)), np.eye(size))
    return Region(model, 0, walls, np.zeros(len(values) - 1), ball * np.eye(size))


@pytest.mark.parametrize("curvature", [-1, 0, 0.1])
def test_a_step_that_would_leave_the_ball_ends_on_it(curvature):
    assert region_of([0], [[3, 4]], [curvature * np.eye(2)], 1).step() == approx([-0.6, -0.8], rel=0.03)


def test_branching_yields_the_best_whole_step_first_and_then_others():
    space = Space([Variable("k", -9.0, 9.0).on(Stepped.within(-9.0, 9.0, 0.0, 1.0))] * 2, None)
    hessian, bottom = np.array([[26.0, -50], [-50, 100]]), np.array([1.4, 0.55])
    region = region_of([0], [-hessian @ bottom], [hessian], 99)
    steps = [z.tolist() for z in Branching(region, space, np.zeros(2), np.ones(2)).steps(region.step())]
    assert steps[:2] == [[2, 1], [0, 0]] and len(steps) > 4


def test_a_wall_parts_the_good_points_from_the_bad():
    points = np.random.default_rng(0).uniform(-1, 1, (60, 2))
    is_bad = points @ [0.6, 0.8] > 0.3
    (row,), (most,) = parting_plane(points[is_bad], points[~is_bad])
    assert ((points @ row > most) == is_bad).all() and row / np.linalg.norm(row) == approx(
        [0.6, 0.8], abs=0.1
    )


def valley(x):
    return (10 ** np.linspace(0, 5, 4) * (TURN @ (x - 0.7)) ** 2).sum()


def noisy_valley(level, seed):
    """The true f at the answer, and at the best point visited."""
    seen = []

    def f(x):
        seen.append(true := valley(x))
        return true + level * max(1, true) * hashed(x)

    start = np.random.default_rng(seed).uniform(-1, 1, 4)
    return valley(np.array(minimize(f, [(-4, 5)] * 4, start, max_evaluations=1200, seed=seed).x)), min(seen)


@pytest.mark.parametrize("level", [1e-6, 1e-2])
def test_a_noisy_valley_is_solved_to_its_noise_and_the_answer_is_as_good_as_any_point(level):
    answers, bests = np.array([noisy_valley(level, seed) for seed in range(3)]).T
    assert np.median(bests) < 3 * level and (answers <= bests + 2 * level).all()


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


def test_a_plant_with_a_pass_fail_constraint_gains_early():
    assert plant_gap(90) < 0.1 and plant_gap(240, parallel=4) < 0.1


@pytest.mark.parametrize("has_walls", [True, False])
def test_a_step_keeps_off_the_points_that_failed_a_check(has_walls, monkeypatch):
    context = context_of(lambda x: (-x[0] - 2 * x[1], [float(x[1] > 0.3)]), [(-2, 2)] * 2)
    finish(context, context.successes(np.array([[x, y] for x in (-0.5, 0.5) for y in (-0.5, 0.2, 0.5)])))
    if not has_walls:
        monkeypatch.setattr(Neighbourhood, "walls", lambda _, x, radii: (np.empty((0, len(x))), np.empty(0)))
    step = TrustRegion(context, sample_at(context, 0, 0), 0.25).region(np.ones(2), 1.0, 1.0).step()
    assert (step[1] <= 0.35, step[0] > 0.4) == (has_walls, True)


@pytest.mark.parametrize("keeps_off", [True, False])
def test_a_bound_on_which_the_model_always_fails_is_approached_but_not_tried_again(keeps_off, monkeypatch):
    context = context_of(lambda x: x[0] + valley(x[1:]) ** 0.5 / 300 if x[0] else np.nan, [(0, 1)] * 5)
    if not keeps_off:
        monkeypatch.setattr(Neighbourhood, "box", lambda *_: (np.zeros(5), np.ones(5)))
    finish(context, context.successes(np.array([[0, 0.2, 0.4, 0.6, 0.1], [0, 0.9, 0.1, 0.3, 0.2]])))
    region = TrustRegion(context, sample_at(context, 0.05, 0.5, 0.5, 0.5, 0.5), 0.3)
    for position in list(context.ledger.memory)[:2]:
        region._neighbourhood.add_failure(np.array(position))
    while context.ledger.evaluations < 40 and finish(context, region.advance()):
        pass
    failures = sum(sample is None for sample in context.ledger.memory.values())
    assert (failures == 2 and region.best.x[0] < 0.01) == keeps_off


@pytest.mark.parametrize("has_jumps", [True, False])
@pytest.mark.parametrize("limits", [[-1.0], []])
def test_among_jumps_and_constraints_the_early_evaluations_go_to_wide_steps(has_jumps, limits):
    context = context_of(lambda x: (x @ x, limits), [(-1, 1)] * 6)
    sample_at(context, *[0.1] * 6)
    context.noise.record(np.ones(1 + len(limits)), np.ones(1 + len(limits)))
    if has_jumps:
        context.surface.see_misleading_step()
    wide_steps, multistart = (kind(context, None, None) for kind in (WideSteps, Multistart))
    wide_steps._misses = 5
    assert (wide_steps.share() > 3 * multistart.share()) == (has_jumps and bool(limits))


def toothed(x):
    """Its teeth are as steep as its trend, and smooth between their jumps."""
    return (x - 0.6) @ (x - 0.6) + 0.01 * (300 * x @ [0.5, -0.3, 0.7, 0.2, 0.4, -0.6] % 1), [x.sum() - 3]


@pytest.mark.parametrize("sees_jumps", [True, False])
def test_a_descent_on_sawteeth_hands_over_to_wide_steps(sees_jumps, monkeypatch):
    if not sees_jumps:
        monkeypatch.setattr(by_differences, "has_jumped", lambda *_: False)
    starts = np.random.default_rng(0).uniform(-1, 0, (7, 6))
    ends = [
        minimize(lambda x: toothed(x)[0], [(-1, 1)] * 6, x, lambda x: toothed(x)[1], None, 80) for x in starts
    ]
    assert (np.median([each.f for each in ends]) < 0.08) == sees_jumps


@pytest.mark.parametrize("sees_cliffs", [True, False])
def test_a_descent_does_not_creep_toward_the_foot_of_a_jump(sees_cliffs, monkeypatch):
    def ledge(x):
        return 1 + 0.01 * (x - 0.9) @ (x - 0.9) + 0.05 * (x.sum() > 0.1)

    if not sees_cliffs:
        monkeypatch.setattr(Cliff, "is_ahead", lambda *_: False)
    starts = np.random.default_rng(0).uniform(-0.3, 0, (7, 3))
    costs = [run_method(Sqp, ledge, [(-1, 1)] * 3, start)[1] for start in starts]
    assert (np.median(costs) < 100) == sees_cliffs


@pytest.mark.parametrize(
    ("refused", "kept"),
    [([(1e-2, 1e-1), (1e-3, 1e-2)], 1), ([(1e-2, 0.1), (1e-3, 0.1)], 7), ([(0.5, 0.1), (0.05, 0.1)], 1)],
    ids=["a kink", "noise", "two hills"],
)
def test_what_is_no_jump(refused, kept):
    assert Cliff().is_ahead([(1e-2, 0.1), (1e-3, 0.1)], 1) and not Cliff().is_ahead(refused, kept)
