"""Fits of kinds that people publish. The data in fits/ are generated, and the right values are SciPy's."""

import json
import re
import shutil

import numpy as np
import pytest
from helpers import ROOT, centroid, solve, write
from pytest import approx

from centroid_cli.search import tuning

pytestmark = pytest.mark.search

OPEN = ["-inf", "inf"]
DECAY = {"a": [0, 20], "k": [0, 2], "c": [-5, 5]}
PRINTS = '{print "H"; for (t = 1; t <= 12; t++) printf "%.4E\\n", $1*exp(-$2*t) + $3}'


def case(variables, formula, f, errors, budget=500, start=None, **keys):
    problem = {"variables": variables, "least_squares": formula, **keys}
    return {"problem": problem, "max_evaluations": budget} | ({"XO": start} if start else {}), f, errors


CASES = {
    "resonance_box": case(
        {"d": [0, 1], "f0": ["min(freq)", "max(freq)"], "w": [0.1, 5]},
        "1 - d/(1 + ((freq - f0)/w)^2) - y",
        0.0025632959,
        [0.0073299, 0.010633, 0.015008],
    ),
    "epoch_peak_open": case(
        dict.fromkeys(["A", "t0", "s"], OPEN),
        "A*exp(-0.5*((t - t0)/s)^2) - y",
        0.0513503916,
        [0.025366, 0.14677, 0.14677],
        start=[4, 1700000130, 20],
    ),
    "epoch_quadratic": case(
        dict.fromkeys("abc", OPEN),
        "a + b*t + c*t^2 - y",
        0.329163105,
        [133320000.0, 0.15685, 4.6131e-11],
        1000,
        [1, 1, 1],
    ),
    "fit_window": case(DECAY, "if(x < 8, a*exp(-k*x) + c - y, 0)", 0.0368189278, [0.30117, 0.01638, 0.32859]),
    "fit_window by where": case(
        DECAY, "a*exp(-k*x) + c - y", 0.0368189278, [0.30117, 0.01638, 0.32859], where="x < 8"
    ),
    "five_digit_output": case(
        DECAY,
        "h - y",
        0.0096438936,
        [0.051835, 0.0074565, 0.027008],
        200,
        command=["awk", PRINTS],
        outputs={"h": {"after": "H", "size": 12}},
    ),
    "sine_22_cycles": case(
        {"A": [0, 10], "w": [0, 10], "ph": ["-pi", "pi"], "c": [0, 10]},
        "A*sin(w*t + ph) + c - y",
        1.60001063,
        [0.033763, 0.0011376, 0.04005, 0.024768],
        1000,
    ),
    "exp_wrong_sign": case(
        dict.fromkeys("abc", OPEN),
        "a*exp(-b*x) + c - y",
        6178.46508,
        [0.0054879, 0.0019144, 4.5941],
        1000,
        [1, 1, 1],
    ),
    "exp_years_log": case(
        {"a": {"bounds": [1e-100, 1], "scale": "log"}, "b": [0, 0.2], "c": [-100, 100]},
        "a*exp(b*x) + c - y",
        197.539088,
        [1.4791e-69, 0.0009502, 2.3425],
        1000,
    ),
    "arrhenius_open": case(
        {"A": [0, "inf"], "Ea": [0, "inf"]},
        "A*exp(-Ea/(8.314*T)) - k",
        7.0951649e-06,
        [2820400000000.0, 394.21],
        1000,
        [1, 1],
    ),
    "hinge_max": case(
        {"x0": [0, 39], "y0": [-50, 50], "k1": [-5, 5], "k2": [-5, 5]},
        "y0 + k1*(x - x0) + (k2 - k1)*max(0, x - x0) - y",
        3.01108466,
        [0.1399, 0.15682, 0.013139, 0.0097189],
    ),
    "four_gaussians": case(
        {
            name: {"size": 4, "bounds": ends}
            for name, ends in [("A", [0, 1e6]), ("mu", [400, 520]), ("s", [0.5, 30])]
        },
        "sum(A[i]*exp(-0.5*((x - mu[i])/s[i])^2) for i in 1..4) - y",
        342891532.0,
        [
            1820.4,
            1933.6,
            1477.8,
            1605.1,
            0.028137,
            0.021032,
            0.082524,
            0.15448,
            0.029598,
            0.021112,
            0.083856,
            0.15651,
        ],
        12000,
    ),
    "shared_index": case(
        {"A": {"size": 3, "bounds": [0, 20]}, "k": [0, 5]},
        "A[run]*exp(-k*t) - y",
        0.0364551661,
        [0.026678, 0.025355, 0.029018, 0.0017079],
    ),
    "absolute_sigma": case(
        {"a": [-10, 10], "b": [-10, 10]}, "a + b*x - y", 0.122723555, [0.52316, 0.16768], sigma="dy"
    ),
    "derived_area": case(
        {"A": [0, 10], "m": [-2, 2], "s": [0.05, 3]},
        "A*exp(-0.5*((x - m)/s)^2) - y",
        0.0416552941,
        [0.025835, 0.0039888, 0.0039888],
        let={"area": "A*s*sqrt(2*pi)"},
    ),
}


def run(name, *flags):
    deck, *_ = CASES[name]
    shutil.copy(ROOT / "tests" / "fits" / f"{name.split()[0]}.csv", "d.csv")
    deck = deck | {"problem": deck["problem"] | {"data": "d.csv"}}
    return centroid("run", write("d.yaml", json.dumps(deck)), "--allow-code", *flags)


@pytest.mark.parametrize("name", CASES)
def test_the_minimum_and_its_errors(name):
    (_, f, errors), is_rounded = CASES[name], name == "five_digit_output"
    patience = ["--set", "patience=4000"]
    result = json.loads(run(name, "--format", "json", *patience).stdout)
    assert result["f"] == approx(f, rel=0.01 if is_rounded else 1e-4)
    assert sorted(result["standard_errors"]) == approx(
        sorted(errors), rel=0.05 if is_rounded else 0.01, abs=0
    )
    assert is_rounded or not result["warnings"]
    assert result["value_errors"].keys() == result["values"].keys()
    assert name != "derived_area" or result["value_errors"]["area"] == approx(0.025912, rel=1e-3)


@pytest.mark.parametrize("name", ["sine_22_cycles", "exp_wrong_sign"])
def test_they_need_the_scan(name, monkeypatch):
    monkeypatch.setattr(tuning, "SCAN_SHARE", 0.0)
    flags = ["--format", "json", "--set", "max_evaluations=400", "--set"]
    ends = (json.loads(run(name, *flags, f"seed={seed}").stdout)["f"] for seed in range(12))
    assert any(end > 2 * CASES[name][1] for end in ends)


def test_the_listing_has_the_digits_that_the_error_reaches():
    assert re.search(r"\nt0 +0.170000013[0-9]{3}E\+10  \+/-  0.146", run("epoch_peak_open").stdout)


def test_the_account_has_the_data_strong_correlations_and_the_errors_of_values():
    account = run("fit_window by where", "--explain", "--set", "problem.let.life=1/k").stdout.split("\n\n")[2]
    lines = account.splitlines()
    assert lines[0].endswith(
        "d.csv: header on line 1, data on lines 2..31, 8 rows kept, 22 dropped (22 by where)"
    )
    assert [line.split()[2:] for line in lines if line.startswith("Correlation")] == [
        ["a", "k"],
        ["a", "c"],
        ["k", "c"],
    ]
    _, life, _, error = lines[-1].split()
    assert float(error) == approx(0.01638 * float(life) ** 2, rel=1e-3)


@pytest.mark.search
def test_the_places_of_steps_are_found():
    x = np.arange(80.0)
    clean = 1 + 2 * (x > 17) - 0.7 * (x > 31) + 1.1 * (x > 66)
    y = clean + 0.1 * np.random.default_rng(0).normal(size=80)
    write("d.csv", "x,y\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True)))
    variables = {"y0": [0, 5], "h": {"size": 3, "bounds": [-3, 3]}, "at": {"size": 3, "bounds": [0, 80]}}
    formula = "y0 + sum(if(x > at[i], h[i], 0) for i in 1..3) - y"
    deck = {
        "problem": {"data": "d.csv", "variables": variables, "least_squares": formula},
        "max_evaluations": 3500,
    }
    assert sorted(np.floor(solve(deck).result.x[4:])) == [17, 31, 66]
