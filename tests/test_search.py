"""`Search`, and `minimize` on an executor."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from centroid_cli import Search, minimize

BOX = [(-2, 2), (-2, 2)]


def f(x):
    return (x[0] - 2) ** 2 + (x[1] - 1) ** 2


def g(x):
    return [x @ x - 1]


@pytest.mark.parametrize("parallel", [1, 8])
def test_ask_and_tell_is_minimize(parallel):
    search, sizes = Search(BOX, max_evaluations=203, parallel=parallel), []
    while points := search.ask():
        sizes.append(len(points))
        search.tell([(f(x), g(x), ()) for x in points])
    assert search.result == minimize(f, BOX, inequalities=g, max_evaluations=203, parallel=parallel)
    assert (max(sizes), sum(sizes), len(sizes) <= 203 // parallel + 9, search.ask()) == (
        parallel,
        203,
        True,
        [],
    )
    assert search.result.f == pytest.approx(1.527864, rel=1e-5)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_changes_nothing(kind):
    arguments = {"inequalities": g, "max_evaluations": 100, "parallel": 4}
    with kind(3) as pool:
        assert minimize(f, BOX, executor=pool, **arguments) == minimize(f, BOX, **arguments)


def test_an_executor_gets_a_whole_round_at_once():
    barrier = threading.Barrier(4, timeout=20)
    with ThreadPoolExecutor(4) as pool:
        result = minimize(
            lambda x: barrier.wait() * 0 + f(x), BOX, max_evaluations=4, parallel=4, executor=pool
        )
    assert (result.evaluations, result.failures) == (4, 0)


def test_none_is_a_failed_point_and_the_result_can_be_read_early():
    search = Search(BOX, parallel=3)
    points = search.ask()
    search.tell([None, 2.0, np.nan])
    result = search.result
    assert (result.x, result.failures, result.stop) == (points[1].tolist(), 2, "interrupted")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1.0], "1 value.* for 2 point"),
        (1.0, "takes a list"),
        ([1.0, "x"], "entry 1 must be"),
        ([1.0, (1, 2, 3, 4)], "entry 1 must be"),
        ([1.0, np.ones(2)], "entry 1 must be"),
        ([(1.0, [0]), (1.0, [0, 0])], "earlier ones had"),
        ([1.0, (1.0, [True])], "True or False"),
    ],
)
def test_a_wrong_tell_loses_nothing(values, message):
    search = Search(BOX, parallel=2)
    search.ask()
    with pytest.raises(ValueError, match=message):
        search.tell(values)
    search.tell([3.0, 4.0])
    assert (search.result.f, search.result.evaluations) == (3.0, 2)


def test_ask_and_tell_must_alternate():
    search = Search(BOX)
    with pytest.raises(ValueError, match=r"call ask\(\) before"):
        search.tell([1.0])
    search.ask()
    with pytest.raises(ValueError, match=r"call tell\(\) before"):
        search.ask()


@pytest.mark.usefixtures("unsettled")
def test_a_longer_run_begins_with_the_points_of_a_shorter():
    def visited(budget):
        seen = []
        minimize(lambda x: seen.append(tuple(x)) or f(x), BOX, max_evaluations=budget, parallel=8)
        return seen

    assert visited(300)[:101] == visited(101)
