"""Fits as measurements are: wild points, likelihoods, errors in x, and models with noise."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import centroid, faults, solve, write
from pytest import approx
from scipy import optimize, stats

from centroid_cli import fit
from centroid_cli.goals.fit import answer, scan
from centroid_cli.report.listing import listing

T = np.linspace(0.2, 10, 30)
SCATTER = 0.1 * np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(30) + 0.5) / 30))
CLEAN = 5 * np.exp(-0.3 * T) + SCATTER
WILD = CLEAN + np.bincount([3, 20], [1.5, -2.0], 30)
DECAY = {"data": "d.csv", "variables": {"a": [0, 9], "k": [0, 2]}, "least_squares": "a*exp(-k*t) - y"}
CURVE = "import numpy as np\ndef f(x, case): return x[0] * np.exp(-x[1] * case['t'])"
BY_PYTHON = {"python": "m.py:f", "outputs": {"c": {"size": 30}}, "least_squares": "c - y"}


def data(name="d.csv", **columns):
    rows = zip(*columns.values(), strict=True)
    write(name, ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def result_of(problem, *flags, **keys):
    deck = write("d.yaml", repr({"problem": problem, "max_evaluations": 300} | keys))
    done = centroid("run", deck, "--allow-code", "--format", "json", *flags)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("loss", ["cauchy", "huber", "soft_l1"])
@pytest.mark.parametrize("sigma", [{}, {"sigma": 0.1}])
def test_a_loss_is_that_of_scipy(loss, sigma):
    data(t=T, y=WILD)
    found = result_of(DECAY | {"loss": loss} | sigma)
    scale = sigma.get("sigma", found["residual_deviation"])
    peer = optimize.least_squares(
        lambda x: x[0] * np.exp(-x[1] * T) - WILD, [5, 0.3], loss=loss, f_scale=scale, xtol=1e-14, ftol=1e-14
    )
    assert found["x"] == approx(peer.x, rel=1e-5) and 0.1 <= scale < 0.14
    assert not sigma or found["f"] == approx(2 * peer.cost / scale**2)
    data(t=T, y=CLEAN)
    ratios = np.divide(found["standard_errors"], result_of(DECAY)["standard_errors"])
    assert ((ratios > 0.95) & (ratios < 1.4)).all()
    assert [each["line"] for each in found["outliers"]] == [5, 22]


def test_a_journal_holds_whatever_the_loss():
    data(t=T, y=WILD), write("m.py", CURVE)
    result_of(DECAY | BY_PYTHON, "--journal", "j", max_evaluations=40)
    first = result_of(DECAY | BY_PYTHON | {"loss": "cauchy"}, "--journal", "j", max_evaluations=80)
    assert result_of(DECAY | BY_PYTHON | {"loss": "cauchy"}, "--journal", "j", max_evaluations=80) == first
    assert first["x"] == approx(result_of(DECAY | {"loss": "cauchy"})["x"], rel=1e-4)
    again = result_of(DECAY | BY_PYTHON | {"loss": "cauchy"}, "--start-from", "j", max_evaluations=1)
    assert again["x"] == approx(first["x"], rel=1e-3)


@pytest.mark.parametrize("way", [{}, BY_PYTHON])
def test_a_plain_fit_names_its_outliers(way):
    data(t=T, y=WILD), write("m.py", CURVE)
    found = result_of(DECAY | way)
    assert [(each["file"], each["line"]) for each in found["outliers"]] == [("d.csv", 5), ("d.csv", 22)]
    assert [each["deviations"] for each in found["outliers"]] == approx([15, 20], abs=3)
    assert "d.csv:5 (" in found["warnings"][0]
    data(t=T, y=CLEAN)
    assert result_of(DECAY | way)["outliers"] == []


@pytest.mark.parametrize("spike, lines", [(0.0, []), (0.3, [52])])
def test_a_model_that_misses_by_a_smooth_wave_has_only_its_spikes_as_outliers(spike, lines):
    t = np.random.default_rng(0).permutation(np.linspace(0.02, 1, 150))
    data(t=t, y=np.exp(-12 * t) + t + np.bincount([50], [spike], 150))
    quartic = {"data": "d.csv", "variables": {"c": {"size": 5, "bounds": [-99, 99]}}}
    found = result_of(quartic | {"least_squares": "c[1] + t*(c[2] + t*(c[3] + t*(c[4] + t*c[5]))) - y"})
    assert [each["line"] for each in found["outliers"]] == lines


def test_a_run_of_wild_rows_is_named_whole():
    data(t=T, y=CLEAN + np.isin(np.arange(30), [12, 13, 14, 15]) * (WILD - CLEAN)[3])
    assert [each["line"] for each in result_of(DECAY)["outliers"]] == [14, 15, 16, 17]


def test_an_outlier_names_its_case():
    data("a.csv", t=T[:9], y=CLEAN[:9]), data("b.csv", t=T[9:], y=WILD[9:])
    problem = {key: each for key, each in DECAY.items() if key != "data"}
    for loss in ("linear", "huber"):
        found = result_of(problem | {"cases": {"a": {"data": "a.csv"}, "b": {"data": "b.csv"}}, "loss": loss})
        assert [(each["case"], each["file"], each["line"]) for each in found["outliers"]] == [
            ("b", "b.csv", 13)
        ]


COUNTS = np.random.default_rng(2).poisson(20 * np.exp(-0.3 * T))
POISSON = {"data": "d.csv", "variables": {"a": [1, 90], "k": [0, 2]}, "let": {"life": "1/k"}}


@pytest.mark.parametrize(
    "way",
    [
        {"log_likelihood": "n*log(a*exp(-k*t)) - a*exp(-k*t)"},
        {"python": "m.py:f", "outputs": {"c": {"size": 30}}, "log_likelihood": "n*log(c) - c"},
    ],
)
def test_a_likelihood_has_the_errors_of_its_information(way):
    data(t=T, n=COUNTS), write("m.py", CURVE)
    found = result_of(POISSON | way)
    (a, k), means = found["x"], found["x"][0] * np.exp(-found["x"][1] * T)
    slopes = np.array([means / a, -T * means])
    assert slopes @ (COUNTS / means - 1) == approx([0, 0], abs=1e-3)
    errors = np.sqrt(np.linalg.inv(slopes / means @ slopes.T).diagonal())
    assert found["f"] == approx((COUNTS * np.log(means) - means).sum()) and found["warnings"] == []
    assert found["standard_errors"] == approx(errors, rel=5e-3)
    assert found["value_errors"]["life"] == approx(errors[1] / k**2, rel=5e-3)


def test_a_likelihood_tells_what_the_data_do_not_determine():
    data(y=CLEAN)
    variables = {"a": [1, 9], "b": [0.1, 9], "s": [0.1, 9], "c": [0, 1]}
    run = solve(
        {
            "problem": {
                "data": "d.csv",
                "variables": variables,
                "log_likelihood": "-log(s) - (y - a*b)^2/2/s^2 - c",
            }
        }
    )
    assert run.result.error_remarks == ["cannot be told from b", "cannot be told from a", "", "on a bound"]
    assert run.result.standard_errors[2] == approx(CLEAN.std() / 60**0.5) and "Freedom" not in listing(run)


def test_sigma_may_use_variables():
    x, y = T + SCATTER[::-1], 2 * T + 1 + SCATTER
    data(x=x, y=y)
    problem = {"data": "d.csv", "variables": {"a": [0, 9], "b": [-9, 9]}, "least_squares": "a*x + b - y"}
    found = result_of(problem | {"sigma": "0.1*sqrt(1 + a^2)"})
    across = np.linalg.svd(np.transpose([x - x.mean(), y - y.mean()]))[2][0]
    assert found["x"][0] == approx(across[1] / across[0])


@pytest.mark.parametrize("way", [{"let": {"c": "[a*exp(-k*t[i]) for i in 1..30]"}}, BY_PYTHON])
def test_each_entry_of_a_vector_has_its_error(way):
    data(t=T, y=CLEAN), write("m.py", CURVE)
    found = result_of(DECAY | way)
    (a, k), errors = found["x"], found["standard_errors"]
    slopes = np.exp(-k * T) * np.array([1 + 0 * T, -a * T]) * np.array(errors)[:, None]
    assert found["value_errors"]["c"] == approx(
        np.sqrt(((found["correlations"] @ slopes) * slopes).sum(axis=0)), rel=1e-3
    )


@pytest.mark.parametrize("way", [{}, BY_PYTHON, {"loss": "huber"}])
def test_the_band_is_two_errors_wide(way, monkeypatch):
    axes, bands = pytest.importorskip("matplotlib.axes").Axes, []
    monkeypatch.setattr(axes, "fill_between", lambda _, x, low, high, **__: bands.append((high - low) / 4))
    data(t=T, y=CLEAN), write("m.py", CURVE)
    found = result_of(DECAY | way | {"let": {"first": "a*exp(-k*0.2)"}})
    assert centroid("plot", "d.yaml", "--allow-code", "-o", "p.svg").exit_code == 0 and Path("p.svg").exists()
    assert bands[0][0] == approx(found["value_errors"]["first"], rel=1e-2)


def test_a_noisy_model_gets_errors_from_a_regression(monkeypatch):
    def errors(noise, seed):
        random = np.random.default_rng(seed)
        result = fit(
            lambda x: x[0] * np.exp(-x[1] * T) + random.normal(0, noise, 30) - CLEAN,
            [(0, 9), (0, 2)],
            None,
            40,
        )
        return np.array(result.standard_errors, float)

    def good():
        return sum(bool((np.abs(errors(0.02, seed) / errors(0, 0) - 1) < 0.25).all()) for seed in range(10))

    assert good() >= 7
    monkeypatch.setattr(answer, "regressed_slopes", lambda *_: None)
    assert good() <= 2


def test_a_rate_that_has_saturated_is_found(monkeypatch):
    t = 70.0 * np.arange(30)
    data(t=t, y=8 / (1 + np.exp(-0.015 * (t - 900))) + SCATTER / 3)
    problem = {"data": "d.csv", "variables": {"L": [0, 90], "k": [0, 20], "m": [0, 2000]}}
    deck = {
        "problem": problem | {"least_squares": "L/(1 + exp(-k*(t - m))) - y"},
        "XO": [8, 10, 875],
        "max_evaluations": 400,
    }
    assert solve(deck).result.x[1] == approx(0.015, rel=0.05)
    monkeypatch.setattr(scan, "_SATURATED", 0.0)
    assert solve(deck).result.x[1] > 0.05


@pytest.mark.parametrize(
    ("problem", "keys", "cause"),
    [
        ({"loss": "tukey"}, {}, "use huber, soft_l1, cauchy"),
        ({"loss": "huber"}, {"method": "paper"}, "set method: auto"),
        ({"loss": "huber"}, {"prove": True}, "a fit with a loss can have no proof"),
        ({"log_likelihood": "a"}, {}, "a fit cannot have a second objective"),
    ],
)
def test_refusals(problem, keys, cause):
    data(t=T, y=CLEAN)
    assert cause in faults({"problem": DECAY | problem} | keys)[0]
