"""The trust region beside bounds, and beside constraints that hide their margins or stop the simulator."""

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, run_method, sample_at

from centroid_cli import Search
from centroid_cli.algebra.quadratic import within
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.local.trust_region.neighbourhood import Neighbourhood
from centroid_cli.search.local.trust_region.poll import poll
from centroid_cli.search.local.trust_region.steps import TrustRegion
from centroid_cli.search.local.trust_region.subproblem import Region
from centroid_cli.search.local.trust_region.surrogate import Surrogate
from centroid_cli.search.stages.multistart import Multistart

pytestmark = pytest.mark.search


@pytest.mark.parametrize("bend", [0.0, -300.0])
def test_a_steep_variable_beside_its_bound_does_not_shorten_the_step_of_the_others(bend):
    model = Surrogate(np.zeros(1), np.array([[100.0, 1.0]]), np.diag([bend, 0.0])[None], np.eye(2))
    step = Region(model, 0, within(np.array([-0.01, -1.0]), np.ones(2)), np.empty(0), np.eye(2)).step()
    assert step[0] == approx(-0.01) and step[1] < -0.8


def test_a_poll_goes_far_along_a_free_axis_and_never_leaves_feasible_ground():
    context = context_of(lambda x: (x.sum(), [max(4 - x[0], 0.0)]), [(-99, 9)] * 2)

    def attempt(position):
        return next(iter((yield from context.successes(position[None, :]))), None)

    end = finish(context, poll(context, sample_at(context, 4, 5), np.ones(2), np.ones(2), attempt))
    assert end.x == (4, -99) and context.ledger.evaluations < 14


def plant(x):
    """The smaller of two turbines saves most, but can never meet the demand."""
    shortfall = max(1 - x[1] * x[2] / 20, 0.3 * (x[0] < 2), 0.0)
    return 9 * x[0] + x[1:].sum(), [shortfall]


def test_a_cell_that_breaks_a_hidden_margin_does_not_hold_up_the_other_variables():
    variables = [Variable("x", 1, 3).on(Stepped.within(1, 3, 0.0, 1.0)), *[(1, 10)] * 5]
    method, _ = run_method(TrustRegion, plant, variables, [2, 9, 4, 8, 8, 8], 0.25)
    assert method.best.feasible and method.best.f < 18 + 3 + 2 * 20**0.5 + 0.5


@pytest.mark.exact
@pytest.mark.parametrize("hides", [False, True])
def test_a_step_is_wary_of_a_hidden_margin(hides):
    def demand(x):
        shortfall = 4 - x.sum() + 0.1 * (x[0] - x[1]) ** 2
        return x.sum() + 0.2 * x[0], [max(shortfall, 0.0) if hides else shortfall]

    context = context_of(demand, [(0, 5)] * 2)
    *_, centre = (sample_at(context, *x) for x in [(1, 2), (2, 1), (1, 1), (3, 2), (2, 3), (2.1, 2.1)])
    method = TrustRegion(context, centre, 0.2)
    finish(context, method.advance())
    assert (method._weights[0] > 2 * method._multipliers[0]) == hides
    method.move_to(sample_at(context, 2.5, 1))
    method._misses.see(np.ones(1), method.radius)
    assert method._step_region(method._radii()).margins.any() == hides


def checked(x):
    """It gives up where its own check of the input fails."""
    return (1e20 if x[0] > x[1] else (x[1] - 1) ** 2 + (x[0] - 4) ** 2), [x[0] - x[1], x[0] - 3.5]


def test_a_constraint_that_stops_the_simulator_is_known_as_such():
    context = context_of(checked, [(-5, 5)] * 2)
    *_, centre = (sample_at(context, *x) for x in [(2, 1), (3, 0), (4, 4.5), (0, 1), (1, 3), (-1, 2), (1, 2)])
    around = Neighbourhood(context, centre)
    around.offsets(np.array(centre.x), np.ones(2))
    assert around.fatal.tolist() == [False, True, False]
    assert not len(around.walls(np.array(centre.x), np.full(2, 3.0))[1])


def test_the_answer_lies_on_such_a_constraint():
    search = Search([(-5, 5)] * 2, [-3, 3], 60)
    while points := search.ask():
        search.tell(list(map(checked, points)))
    assert search.result.f == approx(4.5, rel=2e-3)


def test_a_small_positive_variable_moves_by_its_own_size():
    context = context_of(sum, [(1, 9000), (-9000, 9000)])
    assert TrustRegion(context, sample_at(context, 100, 100), 0.1).scale.tolist() == [300, 18000]


@pytest.mark.parametrize(("size", "waits"), [(2, False), (9, True)])
def test_among_jumps_random_starts_wait_in_a_large_constrained_problem(size, waits):
    context = context_of(lambda x: (x.sum(), [x[0] - 1]), [(-5, 5)] * size)
    sample_at(context, *[0] * size)
    multistart = Multistart(context, LocalSearch(context), None)
    assert multistart.share() > 0
    context.surface.see_misleading_step()
    assert (multistart.share() == 0) is waits
