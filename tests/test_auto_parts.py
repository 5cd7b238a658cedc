"""Each numerical part of `auto`, against what it must satisfy."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from searching import context_of, finish

from centroid_cli.algebra import nnls
from centroid_cli.algebra.quadratic import Limits, Step, constrained_step, free_step, shortest_step
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.differences import jacobian
from centroid_cli.search.local.sqp.constraints import Corrector, Linearization
from centroid_cli.search.local.sqp.curvature import Curvature
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.local.sqp.line_search import Line, Trial
from centroid_cli.search.stages.axis_search import AxisLine
from centroid_cli.search.stages.cma_es import Distribution

pytestmark = pytest.mark.search

seeds = given(st.integers(0, 2**32))
few = settings(max_examples=40)


@few
@seeds
def test_the_quadratic_program_meets_the_conditions_of_a_minimum(seed):
    random = np.random.default_rng(seed)
    size, count = random.integers(1, 7), random.integers(1, 6)
    factor = np.tril(random.normal(size=(size, size)), -1) * 0.3 + np.eye(size)
    gradient, rows = 3 * random.normal(size=size), random.normal(size=(count, size))
    inside = random.uniform(-0.5, 0.5, size)
    most = rows @ inside + random.random(count)
    limits = Limits(rows, np.full(count, -np.inf), most, -np.ones(size), np.ones(size))
    move, multipliers, on_bounds = constrained_step(factor, free_step(factor, gradient), limits)
    slope = gradient + np.linalg.solve(factor @ factor.T, move)
    assert slope + multipliers @ rows + on_bounds == approx(0, abs=1e-6)
    assert (rows @ move <= most + 1e-6).all() and (abs(move) <= 1 + 1e-6).all() and (multipliers >= 0).all()
    assert multipliers * (rows @ move - most) == approx(0, abs=1e-6)
    assert abs(on_bounds) * (move - np.sign(on_bounds)) == approx(0, abs=1e-6)


def test_limits_that_contradict_give_no_step():
    limits = Limits(np.ones((1, 2)), np.array([3.0]), np.array([np.inf]), -np.ones(2), np.ones(2))
    assert shortest_step(limits) is None


@few
@seeds
def test_the_compiled_and_the_public_nnls_agree(seed):
    random = np.random.default_rng(seed)
    matrix, aim = random.normal(size=(4, 6)), random.normal(size=4)
    assert nnls.routine()(matrix, aim, 99)[0] == approx(nnls.public_routine(matrix, aim, 99)[0])


@pytest.mark.skipif(not nnls.compiled_routine(), reason="this SciPy keeps its NNLS elsewhere")
def test_a_constrained_run_imports_none_of_scipys_large_packages():
    code = (
        "import sys, centroid_cli as c; c.minimize(sum, [(-1, 1)] * 2, inequalities=lambda x: x @ x - 1);"
        "print([name for name in ('optimize', 'linalg', 'spatial') if 'scipy.' + name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@few
@seeds
def test_bfgs_meets_the_secant_equation_and_stays_positive(seed):
    random = np.random.default_rng(seed)
    root = random.normal(size=(4, 4))
    hessian, curvature = root @ root.T + np.eye(4), Curvature(np.ones(4), 1.0)
    for step in random.normal(size=(5, 4)):
        assert curvature.learn(step, hessian @ step, damping=1e-9)
        assert curvature.factor @ curvature.factor.T @ hessian @ step == approx(step)
    assert curvature.learn(step, -step, damping=0.2)
    assert (curvature.diagonal() > 0).all()


@pytest.mark.parametrize("central", [False, True])
def test_a_jacobian_avoids_bounds_and_failures(central):
    context = context_of(lambda x: (np.nan if x[1] > 0.5 else x @ x, [x[0] * x[2]]), [(0, 1), (0, 1), (0, 2)])
    (centre,) = finish(context, context.successes(np.array([[1, 0.5, 0.25]])))
    slopes = finish(context, jacobian(context, centre, np.array([1, 1, 2.0]), 1e-7, central))
    assert slopes == approx(np.array([[2, 1, 1], [0.25, 0, 2]]), abs=1e-5)
    assert max(x[0] for x in context.ledger.memory) == 1


def line_on(merit, slope):
    def attempt(length):
        yield from ()
        lengths.append(length)
        return Trial(merit(length), length, None, "a sample")

    lengths = []
    return Line(attempt, slope), lengths


def test_a_backtrack_goes_to_the_parabolas_vertex():
    line, lengths = line_on(lambda t: 2.5 * t * t - t, -1)
    assert (finish(None, line.backtrack(1.0, 1e-9, False)).length, len(lengths)) == (approx(0.2), 2)


def test_a_refinement_extends_a_short_step():
    line, lengths = line_on(lambda t: t * t / 8 - t, -1)
    trial = finish(None, line.refine(finish(None, line.backtrack(1.0, 1e-9, False)), 0.01))
    assert (trial.length, len(lengths)) == (approx(4), 2)


def test_corrections_converge_onto_a_curved_constraint():
    context = context_of(lambda x: (0.0, [], [x @ x - 1]), [(-2, 2)] * 2)
    space, x, move, distances = context.space, np.array([1, 0.3]), None, []
    (start,) = finish(context, context.successes(np.array([[1.0, 0]])))
    linear = Linearization(space, start, np.array([[2.0, 0]]), np.ones(2))
    corrector = Corrector(linear, Step(np.array([0, 0.3]), np.ones(1), np.zeros(2)), 1.0)
    for _ in range(4):
        distances.append(corrector.measure(*finish(context, context.successes(x[None])), move).distance)
        x = x + (move := corrector.step(*space.room(x, np.ones(2))).move)
    assert distances[0] > 1e-2 and distances[-1] < 1e-7


def rosenbrock(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def test_a_descent_lowers_f_at_every_iteration_within_a_ceiling():
    context = context_of(rosenbrock, [(-2, 2)] * 2)
    descent = Sqp(context, *finish(context, context.successes(np.array([[-1.2, 1]]))), 0.15)
    heights = [descent.sample.f]
    while heights[-1] > 1e-10 and finish(context, descent.advance()):
        heights.append(descent.sample.f)
    assert (np.diff(heights) < 0).all() and heights[-1] <= 1e-10 and context.ledger.evaluations < 170


def test_a_descent_stops_in_a_known_basin():
    context, costs = context_of(lambda x: 1 + (np.cumsum(x) ** 4 + x**2).sum(), [(-2, 3)] * 3), []
    local = LocalSearch(context)
    for start in ([1, 2, 1], [2, 1, 1]):
        before = context.ledger.evaluations
        finish(context, local.descend(*finish(context, context.successes(np.array([start], float))), 0.15))
        costs.append(context.ledger.evaluations - before)
    assert (len(local.basins.points), local.repeat_rate) == (1, 0.5)
    assert costs[1] < costs[0]


def test_the_polish_gives_the_last_digits():
    context = context_of(lambda x: 1 + (np.cumsum(x - 0.3) ** 4).sum(), [(-2, 3)] * 3)
    local = LocalSearch(context)
    finish(context, local.descend(*finish(context, context.successes(np.ones((1, 3)))), 0.15))
    rough = context.best.f - 1
    finish(context, local.polish())
    assert context.best.f - 1 < 1e-12 < 1e-8 < rough


def test_step_finds_the_lowest_of_many_dips():
    def height(x):
        return x * x + 10 - 10 * np.cos(2 * np.pi * x)

    line = AxisLine(3.0, -4.3, 5.0, 0.9)
    for _ in range(70):
        line.add(position := line.next_position(), height(position) - height(3.0))
    assert line.lowest + height(3.0) < 1e-3


def test_the_directions_of_cma_es_are_mirrored_and_perpendicular():
    offsets = Distribution(4, 4, 0.1, np.random.default_rng(0)).offsets()
    products = offsets[:4] @ offsets[:4].T
    assert (offsets[4:] == -offsets[:4]).all() and products == approx(np.diag(products.diagonal()))


def test_cma_es_learns_the_shape_of_a_valley():
    shape, centre, weights = (
        Distribution(3, 8, 1.0, np.random.default_rng(0)),
        np.ones(3),
        np.array([1, 1e2, 1e4]),
    )
    for _ in range(60):
        centre = centre + shape.adapt((((centre + shape.offsets()) ** 2) @ weights).argsort().tolist())
    assert centre**2 @ weights < 1e-8
    spreads = np.concatenate([shape.offsets() for _ in range(50)]).std(axis=0)
    assert np.log10(spreads[0] / spreads) == approx([0, 1, 2], abs=0.5)
