"""The cloud of a random model: its width, its last move, and its way out of failures."""

import json

import numpy as np
import pytest
from helpers import centroid, noise, write
from pytest import approx

from centroid_cli import minimize
from centroid_cli.goals.mean.cloud import Cloud
from centroid_cli.goals.mean.lopsided import central_slope
from centroid_cli.goals.mean.regression import regress, steadied


def test_a_cloud_stays_wide_on_a_bowl_that_is_not_lopsided(monkeypatch):
    def usual_gap():
        def bowl(x, seed):
            return (x - 1) @ (x - 1) + np.random.default_rng(seed).normal(0, 0.2)

        runs = (
            minimize(bowl, [(-5, 5)] * 4, None, None, None, 800, seed, stochastic=True) for seed in range(4)
        )
        return np.mean([np.square(np.array(result.x) - 1).sum() for result in runs])

    with_it = usual_gap()
    monkeypatch.setattr("centroid_cli.goals.mean.cloud._MOST_RISE", 1.0)
    assert usual_gap() > 3 * with_it


def test_a_regression_trusts_draws_less_where_their_noise_has_grown_with_f():
    random = np.random.default_rng(0)
    offsets = random.normal(size=(400, 2))
    heights = 0.2 + np.square(offsets).sum(axis=1)
    values = (heights * (1 + 0.3 * random.normal(size=400)))[:, None]
    weights = steadied(np.ones(400), values[:, 0], regress(offsets, values, np.ones(400)).misses[:, 0])
    assert weights[heights.argmin()] == 1 and weights[heights.argmax()] < 0.05


def slopes_with_and_without_higher_terms(f, offsets, random):
    heights, weights = f(*offsets.T) + random.normal(0, 0.3, len(offsets)), np.ones(len(offsets))
    plain = regress(offsets, heights[:, None], weights).model.slopes[0]
    return central_slope(offsets, heights, weights), plain


def test_higher_terms_take_the_tilt_out_of_a_lopsided_valleys_slope():
    random = np.random.default_rng(0)
    slope, plain = slopes_with_and_without_higher_terms(
        lambda x, y: np.exp(0.7 * x) - 0.7 * x + y + y * x * x, random.normal(size=(600, 2)), random
    )
    assert slope == approx([0, 1], abs=0.1) and plain[1] > 1.5


def test_higher_terms_add_little_noise_where_the_valley_is_even():
    random = np.random.default_rng(0)
    pairs = [
        slopes_with_and_without_higher_terms(
            lambda *x: sum(np.square(x)), random.normal(size=(300, 4)), random
        )
        for _ in range(40)
    ]
    with_them, without = np.square(pairs).sum(axis=(0, 2))
    assert with_them < 1.5 * without


def test_the_effect_of_a_switch_stays_in_its_slope():
    random = np.random.default_rng(0)
    offsets = np.column_stack((random.integers(2, size=400) * 1.8, random.normal(size=400)))
    slope, _ = slopes_with_and_without_higher_terms(lambda on, x: 2 * on + x * x, offsets, random)
    assert slope == approx([2, 0], abs=0.2)


LOPSIDED = """
import numpy as np
def f(x, seed, case=None):
    error = np.random.default_rng([seed, hash(x[0]) % 2**32]).normal()
    return np.exp(2 * x[0]) - 2 * x[0] + error + (case["c"] if case else 0)
"""


@pytest.mark.parametrize("cases", [{}, {"cases": {"low": {"c": 0}, "high": {"c": 5}}}], ids=["one", "worst"])
def test_the_answer_does_not_lean_to_the_gentle_side_of_a_valley(cases, monkeypatch):
    write("m.py", LOPSIDED)
    problem = {"stochastic": True, "variables": {"x": [-3, 2]}, "python": "m.py:f"} | cases

    def lean():
        decks = ({"problem": problem, "max_evaluations": 400, "seed": seed} for seed in range(12))
        runs = (centroid("run", write("d.yaml", repr(d)), "--allow-code", "--format", "json") for d in decks)
        return -np.mean([json.loads(run.stdout)["x"] for run in runs])

    with_it = lean()
    monkeypatch.setattr(Cloud, "conclude", lambda *_: None)
    assert abs(with_it) < 0.6 * lean()


def test_a_cloud_comes_back_from_where_the_model_fails():
    def f(x, seed):
        return 3 + 0.02 * noise(seed, *x) - x[0] - x[1] if x @ x < 2 else np.nan

    results = [
        minimize(f, [(0, 4)] * 2, [0.1, 0.1], None, None, 400, run, stochastic=True) for run in range(20)
    ]
    assert np.median([each.f for each in results]) < 1.08


def test_a_centre_that_fails_is_not_given_the_last_draws(monkeypatch):
    calls = []

    def f(x, seed):
        calls.append(x[0])
        return 0.1 * noise(seed, *x) + (x[0] - 0.3) ** 2 if x[0] < 0.55 else np.nan

    monkeypatch.setattr(Cloud, "conclude", lambda cloud, _: setattr(cloud, "centre", np.ones(1)))
    result = minimize(f, [(0, 1)], max_evaluations=400, stochastic=True)
    assert result.x[0] < 0.55 and set(calls[-15:]) == {result.x[0]}


def ending_at(place, f, monkeypatch, limit=None):
    """The last point to be judged is put there."""
    monkeypatch.setattr(Cloud, "conclude", lambda cloud, _: setattr(cloud, "centre", np.array([place])))
    monkeypatch.setattr("centroid_cli.goals.mean.judge.PROBES", 40)
    return minimize(f, [(0, 1)], [0.1], limit, None, 2000, stochastic=True)


def test_it_is_said_that_a_point_where_most_draws_fail_was_passed_over(monkeypatch):
    def f(x, seed):
        return np.nan if x[0] > 0.9 and seed % 4 else 0.1 * noise(seed, *x) + (x[0] - 0.3) ** 2

    result = ending_at(1.0, f, monkeypatch)
    assert result.x[0] < 0.9 and "most draws failed at the search's last point" in str(result.warnings)
    assert not ending_at(0.3, f, monkeypatch).warnings


def test_it_is_said_that_a_better_point_was_not_shown_to_be_feasible(monkeypatch):
    def f(x):
        return (x[0] - 0.3) ** 2 if x[0] < 1 else -1.0

    def limit(x, seed):
        return x[0] - 0.9 + 0.02 * noise(seed, *x)

    result = ending_at(1.0, f, monkeypatch, limit)
    assert result.status == "feasible" and "the answer is an earlier point" in str(result.warnings)


def test_a_cloud_goes_back_to_the_answer_when_most_draws_at_its_point_fail(monkeypatch):
    centres, advance = [], Cloud.advance

    def lured(cloud, *arguments):
        centres.append(cloud.centre[0])
        yield from advance(cloud, *arguments)
        cloud.centre = np.ones(1)

    def f(x, seed):
        return np.nan if x[0] > 0.9 and seed % 4 else noise(seed, *x)

    monkeypatch.setattr(Cloud, "advance", lured)
    monkeypatch.setattr("centroid_cli.search.tuning.SCOUT_SHARE", 0.0)
    minimize(f, [(0, 1)], [0.1], None, None, 2000, stochastic=True)
    assert centres.count(centres[0]) > 2
