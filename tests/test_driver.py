from dataclasses import replace
from math import inf, nan

import pytest
from helpers import read, solve

from centroid_cli.answer.answer import Answer
from centroid_cli.evaluation import Key, Values
from centroid_cli.goals.kinds import new_driver
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings, Settings
from centroid_cli.problem.variable import Choices, Variable
from centroid_cli.search import driver as module

PROBLEM = read("problem: {variables: {x: [0, 10]}, minimize: x}").problem


def new_ledger():
    return Ledger(PROBLEM, Settings(max_evaluations=100), lambda _: None)


def driver_of(*requests, **settings):
    """A driver whose search asks for these lists of numbers in turn."""

    def search():
        for request in requests:
            yield [Key((value,)) for value in request]

    return module.Driver(Ledger(PROBLEM, AutoSettings(**settings)), search)


def rounds_of(driver):
    rounds = []
    while points := driver.ask():
        rounds.append([key.x[0] for key in points])
        driver.tell({x: Values(1.0) for x in reversed(points)})
    return rounds


def test_a_repeat_is_answered_from_memory_even_at_the_budget():
    driver = driver_of([0.0, 1.0, -0.0], [1.0], max_evaluations=2, parallel=3)
    assert (rounds_of(driver), Answer(driver.ledger).result.stop) == ([[0.0, 1.0]], "completed")


def test_rounds_keep_to_parallel_and_the_budget_and_the_first_asked_wins_a_tie():
    driver = driver_of([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], max_evaluations=5, parallel=3)
    assert rounds_of(driver) == [[1.0, 2.0, 3.0], [4.0, 5.0]]
    assert (Answer(driver.ledger).result.x, Answer(driver.ledger).result.stop) == ([1.0], "max_evaluations")


def test_an_overflowed_point_fails_without_being_asked_for():
    driver = driver_of([inf, 1.0], max_evaluations=9)
    assert (rounds_of(driver), Answer(driver.ledger).result.first_failure) == (
        [[1.0]],
        "a coordinate overflowed",
    )


@pytest.mark.parametrize("bad", [(nan, [0], [0]), (-inf, [0], [0]), (-9, [nan], [0]), (-9, [0], [inf])])
def test_a_value_that_is_not_finite_never_wins(bad):
    ledger = new_ledger()
    for x, values in ((1.0, bad), (0.0, (5.0, [0.0], [0.0])), (2.0, bad)):
        ledger.record((x,), Values(*values))
    assert (ledger.memory[1.0,], ledger.memory[2.0,], ledger.best.f, ledger.evaluations) == (
        None,
        None,
        5.0,
        3,
    )


def test_feasible_beats_infeasible_and_bounds_get_no_tolerance():
    ledger, bests = new_ledger(), []
    for x in (1.0, 2.0, 9.0, 2.5, 3 - 1e-7, -1e-9):
        ledger.record((x,), Values(x, [3 - x] if x > 0 else [0.0]))
        bests.append(ledger.best.x[0])
    assert bests == [1.0, 2.0, 9.0, 9.0, 3 - 1e-7, 3 - 1e-7]


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("budget", [1, 2, 7, 60])
def test_the_budget_is_exact(method, budget):
    result = solve({"problem": "hartmann3", "method": method, "max_evaluations": budget}).result
    assert (result.evaluations, result.stop) == (budget, "max_evaluations")


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_the_time_limit_ends_a_run_after_at_least_one_point(method):
    result = solve({"problem": "branin", "method": method, "max_seconds": 1e-9}).result
    assert (result.stop, result.evaluations, result.status) == ("max_seconds", 1, "feasible")


def test_draws_with_seeds_are_evaluations_of_one_point():
    ledger = MeanLedger(PROBLEM, Settings(max_evaluations=100))
    for seed, f in ((7, 2.0), (8, 1.0)):
        ledger.take(Key((3.0,), seed), Values(f))
    assert (ledger.evaluations, ledger.best.f, ledger.answer_key) == (2, 2.0, Key((3.0,), 8))
    assert ledger.sample_of(Key((3.0,), 7)).f == 2.0 and not ledger.knows(Key((3.0,), 9))


def test_the_ledger_takes_a_choice_by_its_place():
    metal = Variable("metal", 0.0, 1.0).on(Choices.of(["steel", "brass", "oak"]))
    driver = new_driver(replace(PROBLEM, variables=(metal,)), AutoSettings(max_evaluations=9))
    assert sorted(x for points in rounds_of(driver) for x in points) == [0, 1, 2]
