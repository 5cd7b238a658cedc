"""What the small mechanisms of `auto` do."""

from statistics import median

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, run_method, sample_at

from centroid_cli import minimize
from centroid_cli.algebra.damping import damped
from centroid_cli.search import tuning
from centroid_cli.search.local import selection as choice
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.local.trust_region.fitter import Fitter
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.stages import evolution as evolution_run
from centroid_cli.search.stages.cma_es import Distribution
from centroid_cli.search.surface import Texture

pytestmark = [pytest.mark.search, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


def narrow_valley(x):
    return (x[0] + x[1] - 1) ** 2 + 300 * (x[0] - x[1] + np.sin(x[0]) / 3) ** 2


def test_a_trust_regions_ball_stretches_along_a_valley():
    region, _ = run_method(TrustRegion, narrow_valley, [(-5, 5)] * 2, [-4, -3])
    axes, lengths, _ = np.linalg.svd(region._shape)
    assert lengths[0] > 2 * lengths[1] and axes[1, 0] / axes[0, 0] == approx(1.3, abs=0.3)


def test_damping_brings_a_step_onto_the_ball_and_leaves_a_short_one():
    curvatures, gradient = np.array([1e-3, 1.0, 40.0]), np.ones(3)
    assert np.linalg.norm(gradient / damped(curvatures, gradient, 0.5)) == approx(0.5, rel=0.03)
    assert (damped(curvatures, gradient, 2e3) == curvatures).all()


def test_a_descent_that_met_no_curvature_is_not_given_up():
    method, _ = run_method(Sqp, lambda x: x @ x, [(-5, 5)] * 2, [1, 1], target=9)
    method.iterations, method.stride, method.promise = 3, 0.01, 1.0
    verdicts = []
    for method.gain in (0.5, 1.0):
        verdicts.append(method.cannot_close(100.0))
    assert verdicts == [True, False]


def test_a_surface_is_uneven_after_a_failure_and_smooth_again_after_clean_descents():
    context = context_of(lambda x: np.nan if abs(x[0] - 2) < 0.9 else np.cosh(x[0] + 2), [(-5, 5)])
    local, textures = LocalSearch(context), []
    for start in (3.5, 0, -4, -1):
        finish(context, local.descend(sample_at(context, start), 0.15, may_repeat=True))
        textures.append(context.surface.texture)
    assert textures[0] is Texture.UNEVEN and textures[-1] is Texture.SMOOTH


@pytest.mark.parametrize(("constraint", "texture"), [(np.sign, Texture.WALLED), (float, Texture.SMOOTH)])
def test_walls_stay_only_while_a_constraint_just_passes_or_fails(constraint, texture):
    context = context_of(lambda x: (-x.sum(), [constraint(x @ x - 4)]), [(-5, 5)] * 2)
    context.surface.see_walls(texture is Texture.SMOOTH)
    region = TrustRegion(context, sample_at(context, 0.1, 0.2), 0.1)
    while finish(context, region.advance()):
        pass
    assert context.surface.texture is texture


def test_cma_es_stays_near_a_bound_that_holds_its_minimum(monkeypatch):
    def overshoot():
        context = context_of(lambda x: x[0] + x[1] ** 2, [(0, 1), (-1, 1)])
        run = evolution_run.EvolutionRun(
            context, np.ones(2), Distribution(2, 9, 0.2, np.random.default_rng(0))
        )
        for _ in range(25):
            finish(context, run.advance())
        return abs(run._centre[0])

    with_it = overshoot()
    monkeypatch.setattr(tuning, "BOUND_RANK_PENALTY", 0.0)
    assert 30 * with_it < overshoot()


def test_cma_es_ends_on_pure_noise(monkeypatch):
    def generations():
        random = np.random.default_rng(0)
        context = context_of(lambda _: random.random(), [(-5, 5)] * 3)
        run = evolution_run.EvolutionRun(context, np.zeros(3), Distribution(3, 10, 0.1, random))
        return next((count for count in range(300) if not finish(context, run.advance())), 300)

    assert generations() < 300
    monkeypatch.setattr(evolution_run, "_WINDOWS", 999)
    assert generations() == 300


def test_few_variables_with_constraints_open_with_a_trust_region(monkeypatch):
    def spent():
        starts = np.random.default_rng(0).uniform(-4, 4, (9, 3))
        options = {"inequalities": lambda x: [x @ x - 3], "target": 4.6293}
        return median(
            minimize(lambda x: np.cosh(x - 2).sum(), [(-5, 5)] * 3, x, **options).evaluations for x in starts
        )

    with_it = spent()
    monkeypatch.setattr(tuning, "FEW_VARIABLES", 0)
    assert with_it < spent()


@pytest.mark.parametrize(("number", "is_wide"), [(1, True), (2, True), (3, False)])
def test_under_noise_trust_regions_take_turns_with_differences(number, is_wide):
    context = context_of(sum, [(0, 1)])
    assert not choice.begins_wide(context, False, number)
    context.noise.record(np.ones(1), np.ones(1))
    assert choice.begins_wide(context, False, number) == is_wide


def test_late_in_a_run_surrogates_are_rationed(monkeypatch):
    fitted, fit = [], Fitter.fit

    def counted(self, *arguments):
        fitted.append(self._context.ledger.evaluations)
        return fit(self, *arguments)

    monkeypatch.setattr(Fitter, "fit", counted)
    minimize(
        lambda x: (np.sin(7 * x) + x**2 / 50).sum(),
        [(-40, 40)] * 4,
        integrality=[True] * 4,
        max_evaluations=8000,
    )
    late = sum(each > 4 * tuning.LATE for each in fitted)
    assert 50 < late < 2 * tuning.SURROGATE_CREDIT + 8000 / tuning.EVALUATIONS_PER_NEEDED_SURROGATE
