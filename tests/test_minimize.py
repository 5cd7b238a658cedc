import numpy as np
import pytest
from helpers import solve
from scipy.optimize import Bounds

from centroid_cli import minimize


def test_constraints_and_fields():
    result = minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        x0=[1, 5, 5, 1],
        inequalities=lambda x: [25 - x.prod()],
        equalities=lambda x: np.array([x @ x - 40]),
        max_evaluations=300,
        seed=3,
    )
    assert (result.status, result.stop, result.evaluations) == ("feasible", "max_evaluations", 300)
    assert result.f == pytest.approx(17.0140173, rel=1e-6)
    assert result.x == pytest.approx([1, 4.743, 3.82115, 1.379408], abs=1e-3)
    assert result.violation <= 1e-6


def test_it_is_the_same_core_as_a_deck():
    deck = solve("problem: {variables: {x: [0, 3], y: [0, 2]}, minimize: (x - 1)*(x - y)*(y - 1)}").result
    assert minimize(lambda x: (x[0] - 1) * (x[0] - x[1]) * (x[1] - 1), [(0, 3), (0, 2)]) == deck


def test_a_function_may_spoil_its_argument():
    def f(x):
        x -= 1
        return x @ x

    result = minimize(f, [(None, None)], x0=[0], inequalities=lambda x: x - 0.5, max_evaluations=50)
    assert result.x == pytest.approx([0.5], abs=1e-5)


def test_an_exception_is_a_failed_point_even_before_the_constraints_are_known():
    def g(x):
        if x[0] < 0.6:
            raise ZeroDivisionError("no mesh")
        return [0.7 - x[0], -1]

    result = minimize(lambda x: x[0], [(0, 1)], inequalities=g)
    assert (result.f, result.first_failure) == (pytest.approx(0.7, abs=1e-5), "ZeroDivisionError: no mesh")


def test_infeasible_constraints_are_numbered():
    result = minimize(np.sum, [(0, 1)], inequalities=lambda x: [-1, 2 - x[0]])
    assert (result.status, result.violated) == ("infeasible", {"inequality 2": 1})


def test_an_interrupt_is_passed_on():
    def f(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        minimize(f, [(0, 1)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": []}, "pairs"),
        ({"bounds": [0, 1]}, "pairs"),
        ({"bounds": [(1, 0)]}, "holds no number"),
        ({"bounds": [(0, np.inf)]}, "needs x0"),
        ({"x0": [1, 2]}, "x0 must be 1"),
        ({"max_evaluations": 0}, "at least 1"),
        ({"seed": 0.5}, "whole"),
        ({"seed": 10**400}, "seed"),
        ({"x0": [None]}, "x0 must be"),
        ({"x0": [[1, 2]]}, "x0 must be"),
        ({"bounds": None}, "pairs"),
        ({"inequalities": [np.sum]}, "one function"),
        ({"inequalities": lambda x: x[0] <= 0.5}, "True or False"),
        ({"inequalities": lambda x: [0.5, True]}, "True or False"),
        ({"equalities": lambda x: x == 0.5}, "True or False"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(np.sum, **{"bounds": [(0, 1)]} | arguments)


def test_a_function_that_is_none_may_be_caught_as_a_type_error_too():
    with pytest.raises(TypeError):
        minimize(None, [(0, 1)])


@pytest.mark.parametrize("pick", [lambda masked: masked, lambda masked: masked[0]])
def test_a_masked_value_is_a_failed_point(pick):
    result = minimize(lambda x: pick(1 + np.ma.sqrt(x)), [(-1, 2)], max_evaluations=200)
    assert (result.f, result.failures > 0) == (pytest.approx(1, abs=0.05), True)


def test_the_callers_floating_point_settings_hold_in_their_function():
    with np.errstate(invalid="raise"):
        result = minimize(np.sqrt, [(-2, 1)], max_evaluations=20)
    assert result.first_failure.startswith("FloatingPointError")


@pytest.mark.parametrize(
    ("bounds", "x0", "x"),
    [
        (Bounds([0, 2], [3, 4]), None, [1, 2]),
        (Bounds(2, np.inf), [3, 4, 5], [2, 2, 2]),
        ([(None, None)], 0.5, [1]),
        ([(0, 3), (2, 3)], np.array(2.5), [1, 2]),
    ],
)
def test_scipys_bounds_and_a_scalar_start(bounds, x0, x):
    result = minimize(lambda x: ((x - 1) ** 2).sum(), bounds, x0, max_evaluations=200)
    assert result.x == pytest.approx(x, abs=1e-6)
