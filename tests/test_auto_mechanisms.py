"""Each small mechanism of `auto` has a case that is clearly worse without it."""

from collections import Counter
from statistics import median

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, run_method, sample_at

from centroid_cli import minimize
from centroid_cli.algebra.damping import damped
from centroid_cli.evaluation import Values
from centroid_cli.search import minimum as search
from centroid_cli.search import tuning
from centroid_cli.search.local import selection as choice
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.selection import by_differences
from centroid_cli.search.local.sqp import line_search
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.stages import evolution as evolution_run
from centroid_cli.search.stages.cma_es import Distribution
from centroid_cli.search.stages.evolution import Evolution
from centroid_cli.search.stages.stage import PointStage
from centroid_cli.search.surface import Texture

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


def narrow_valley(x):
    return (x[0] + x[1] - 1) ** 2 + 300 * (x[0] - x[1] + np.sin(x[0]) / 3) ** 2


def entropy(x):
    return x @ (np.log(x) + np.arange(len(x))), [], [x.sum() - 1]


LEAST_ENTROPY = -np.log(np.exp(-np.arange(8)).sum())
MECHANISMS = {
    "corrections": ((Sqp, on_a_sphere, 8, 1e-4, (0, 3)), (tuning, "CORRECTIONS", -9)),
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


@pytest.mark.parametrize("name", ["NARROWING", "CREEPING"])
def test_among_failures_a_trust_region_gives_up_early(name, monkeypatch):
    def spent():
        starts = np.random.default_rng(0).uniform(-0.5, 0.5, (5, 3))
        return sum(
            run_method(TrustRegion, lambda x: np.sqrt(4 - x @ x) * 0 - x.sum(), [(-5, 5)] * 3, x)[1]
            for x in starts
        )

    off, as_tuned = {"NARROWING": 1e9, "CREEPING": 0.0}, getattr(tuning, name)
    for each, value in off.items():
        monkeypatch.setattr(tuning, each, value)
    without = spent()
    monkeypatch.setattr(tuning, name, as_tuned)
    assert spent() < 0.95 * without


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
    monkeypatch.setattr(tuning, "DEMOTION", 0.0)
    assert 30 * with_it < overshoot()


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
    monkeypatch.setattr(tuning, "WIDE_CONSTRAINED_VARIABLES", 0)
    assert with_it < spent()


@pytest.mark.parametrize(("number", "is_wide"), [(1, True), (2, True), (3, False)])
def test_under_noise_trust_regions_take_turns_with_differences(number, is_wide):
    context = context_of(sum, [(0, 1)])
    assert not choice.begins_wide(context, False, number)
    context.noise.record(np.ones(1), np.ones(1))
    assert choice.begins_wide(context, False, number) == is_wide


def test_late_in_a_run_a_stage_that_fits_surrogates_gets_fewer_points(monkeypatch):
    class Idle(PointStage):
        def share(self):
            return 1.0

        def turn(self):
            points[type(self)] += 1
            yield self.context.request(self.random.random((1, 1)))

    class Fitting(Idle):
        def turn(self):
            self.context.effort.surrogates += 1
            yield from super().turn()

    points = Counter()
    monkeypatch.setattr(search, "STAGES", (Idle, Fitting))
    minimize(sum, [(0, 1)], max_evaluations=1000)
    assert 30 < points[Fitting] < 0.2 * points[Idle]
