"""Codes such as 1e20, clipped constraints and jitter must not stall the search."""

import numpy as np
import pytest
from pytest import approx
from searching import context_of, finish, sample_at

from centroid_cli import minimize
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.search.local.differences import jacobian
from centroid_cli.search.local.trust_region import neighbourhood
from centroid_cli.search.local.trust_region.surrogate import Doubts, fit

pytestmark = pytest.mark.search

SOUND = [3.1, 4.7, 2.2, 8.9, 5.5, 3.3]


@pytest.mark.parametrize(
    ("others", "is_wild"),
    [
        ([1e20], True),
        ([9999], True),
        ([-9999], True),
        ([777.7] * 9, True),
        ([3.21e9], True),
        ([321.4], False),
    ],
)
def test_which_values_are_wild(others, is_wild):
    values = np.array([[value, 0.1 * row] for row, value in enumerate(SOUND + others)])
    assert are_wild(values).tolist() == [[False, False]] * len(SOUND) + [[is_wild, False]] * len(others)


@pytest.mark.parametrize("doubt", ["missing", "limit", "outlier"])
def test_a_surrogate_is_not_spoilt_by_doubtful_values(doubt):
    offsets = np.random.default_rng(0).normal(size=(16, 2))
    values = offsets @ [[2.0], [-1.0]]
    is_doubtful = values < 0 if doubt == "limit" else np.arange(16)[:, None] == 5
    values[is_doubtful] = {"missing": 1e20, "limit": 0.0, "outlier": 30.0}[doubt]
    doubts = Doubts(is_doubtful & (doubt == "missing"), is_doubtful & (doubt == "limit"), doubt == "outlier")
    slopes = [
        fit(offsets, values, np.zeros((1, 2, 2)), 0.03, 0.01, each).slopes[0] for each in (doubts, None)
    ]
    assert slopes[0] == approx([2, -1], abs=0.01) and slopes[1] != approx([2, -1], abs=0.1)


def test_a_difference_that_ends_on_a_code_takes_the_other_side():
    context = context_of(lambda x: 1e10 if x[0] > 0.5 else 3 * x[0], [(0, 1)])
    assert finish(context, jacobian(context, sample_at(context, 0.5), np.ones(1), 1e-7, False)) == approx(3)


@pytest.mark.parametrize("code", [9999, 1e20])
def test_a_run_gains_as_early_with_codes_in_its_first_star(code, monkeypatch):
    def f(x):
        return code if x[1] > 2 or x[3] < -2 else (np.cumsum(x - [3, 1, -2, -1, 2]) ** 2).sum()

    def height():
        return minimize(f, [(-5, 5)] * 5, max_evaluations=60).f

    with_it = height()
    monkeypatch.setattr(neighbourhood, "are_wild", lambda values: np.zeros(values.shape, bool))
    assert with_it < 1 and 3 * with_it < height()


def test_a_code_that_wins_is_doubted():
    result = minimize(lambda x: -1e20 if x[0] > 0.4 else x @ x, [(-1, 1)] * 2, max_evaluations=300)
    assert any("far from all other values" in warning for warning in result.warnings)


@pytest.mark.parametrize("code", [1e20, 9999])
def test_a_code_that_meets_a_constraint_is_told(code):
    result = minimize(
        lambda x: x @ x, [(-2, 2)] * 2, [1, 1], lambda x: 1 - (code if sum(x) < 0.3 else sum(x)), None, 300
    )
    assert "the margin of inequality 1 is far from all other values" in result.warnings[0]
