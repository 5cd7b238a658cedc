"""Warnings come through one channel, and only where they are true."""

import json
from copy import copy

import numpy as np
import pytest
from helpers import centroid, solve, write

from centroid_cli import fit, minimize
from centroid_cli.answer import minima
from centroid_cli.answer.warnings import of_noise
from centroid_cli.ledger.findings import NoiseFound
from centroid_cli.ledger.sensitivity import Sensitivity


def codes(run):
    return [each.code for each in run.answer.warnings]


def test_python_has_the_codes():
    result = minimize(
        lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [(-2, 2)] * 2, max_evaluations=25
    )
    assert result.diagnostics == [{"code": "still-gaining", "text": result.warnings[0]}]


@pytest.mark.usefixtures("unsettled")
def test_a_better_minimum_is_told_on_standard_error(monkeypatch):
    def with_a_lower_one(ledger, *_):
        lower = copy(ledger.best)
        lower.f -= 1
        return [ledger.best, lower]

    monkeypatch.setattr(minima, "distinct_minima", with_a_lower_one)
    monkeypatch.setattr(minima, "has_a_lower_bottom", lambda *_: True)
    deck = write("d.yaml", "{problem: {variables: {x: [0, 3]}, minimize: (x - 1)^2}, max_evaluations: 60}")
    outcome = centroid("run", deck, "--format", "json")
    assert "[better-minimum]" in outcome.stderr
    assert [each["code"] for each in json.loads(outcome.stdout)["diagnostics"]] == ["better-minimum"]


@pytest.mark.search
@pytest.mark.parametrize(("well", "told"), [("1e4*sum((x - 3)^2)", ["plateau"]), ("sum((x - 3)^2)/99", [])])
def test_a_plateau(well, told):
    problem = {"variables": {"x": {"size": 3, "bounds": [-10, 10]}}, "minimize": f"1 + min(1, {well})"}
    assert codes(solve({"problem": problem, "max_evaluations": 300})) == told


@pytest.mark.search
@pytest.mark.parametrize(("digits", "told"), [(4, ["noisy"]), (8, [])])
def test_few_digits_are_told_if_the_listing_has_more(digits, told):
    def f(x):
        return float(f"{1.2 + (x[0] - 1) ** 2 + (x[0] - x[1]) ** 4:.{digits}g}")

    result = minimize(f, [(-2, 3)] * 2, max_evaluations=400)
    assert [each["code"] for each in result.diagnostics] == told


@pytest.mark.search
@pytest.mark.parametrize("budget", [45, 150])
def test_a_converged_fit_of_a_printed_table_has_no_warning(budget):
    t = np.linspace(0.1, 10, 50)
    y = 5 * np.exp(-0.4 * t) + np.random.default_rng(0).normal(0, 0.05, len(t))

    def residuals(x):
        return np.array([float(f"{each:.6g}") for each in x[0] * np.exp(-x[1] * t)]) - y

    result = fit(residuals, None, [4, 0.5], budget)
    assert result.x == pytest.approx([5, 0.4], rel=0.02) and result.warnings == []


def test_a_fit_without_slopes_at_its_answer_is_told(monkeypatch):
    monkeypatch.setattr(Sensitivity, "holds_at", lambda *_: False)
    result = fit(lambda x: [x[0] - 1, x[0] - 2, x[0] - 4], [(0, 5)], max_evaluations=80)
    assert [each["code"] for each in result.diagnostics] == ["unchecked-fit"]


def test_a_sharp_bend_that_a_probe_took_for_noise_is_belied_by_the_run_itself():
    run = solve(
        {"problem": {"variables": {"x": [-1, 2]}, "minimize": "abs(x - 0.3)^1.5"}, "max_evaluations": 600}
    )
    told = [list(of_noise(run.ledger, NoiseFound(True, level, 1.0))) for level in (1e-3, 1e-300)]
    assert [len(each) for each in told] == [0, 1]
