"""`stochastic: true`: the answers, their honesty, and the seeds."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, centroid, faults, lines_of, noise, write
from pytest import approx

from centroid_cli import Search, fit, minimize
from centroid_cli.search import tuning


def bowl(x):
    return 1 + (x[0] - 1) ** 2 + 3 * (x[1] + x[0] / 2) ** 2


def solve_bowl(seed, budget=400, **options):
    def f(x, seed):
        return bowl(x) * (1 + 0.4 * noise(seed, *x))

    return minimize(f, [(-5, 5)] * 2, [4, 4], max_evaluations=budget, seed=seed, stochastic=True, **options)


@pytest.mark.search
@pytest.mark.parametrize("options", [{}, {"budget": 4000, "patience": 60}], ids=["to the end", "ended early"])
def test_the_mean_is_unbiased_and_its_error_covers_the_truth(options):
    results = [solve_bowl(seed, **options) for seed in range(20)]
    scores = np.array([(each.f - bowl(each.x)) / each.f_error for each in results])
    assert abs(scores.mean()) < 0.9 and (abs(scores) < 2).sum() >= 15
    assert {each.stop for each in results} == {"stalled" if options else "max_evaluations"}
    assert options or np.median([bowl(each.x) for each in results]) < 1.03


def test_a_long_tail_does_not_pass_for_feasible():
    def limit(x, seed):  # Its mean is 0.009.
        return np.exp(noise(seed)) - 1.64

    results = [minimize(sum, [(0, 1)], None, limit, None, 20, seed, stochastic=True) for seed in range(300)]
    assert sum(each.status == "feasible" for each in results) <= 27


@pytest.mark.search
def test_feasible_is_seldom_said_of_a_point_that_is_not():
    def limit(x, seed):
        return 1 - x[0] * x[1] + 0.1 * noise(seed, *x)

    results = [
        minimize(sum, [(0.1, 4)] * 2, None, limit, None, 400, seed, stochastic=True) for seed in range(12)
    ]
    products = [np.prod(each.x) for each in results if each.status == "feasible"]
    assert len(products) >= 11 and min(products) > 0.99 and np.median(products) < 1.15
    (first,) = results[0].constraints
    assert first["margin"] == approx(np.prod(results[0].x) - 1, abs=4 * first["error"])


@pytest.mark.search
def test_constraints_without_noise_are_met_exactly():
    result = minimize(
        lambda x, seed: x.sum() + 0.1 * noise(seed, *x),
        [(-2, 2)] * 3,
        inequalities=lambda x: x @ x - 2,
        equalities=lambda x: x[2] - x[0] ** 2 + 1,
        max_evaluations=900,
        stochastic=True,
    )
    assert (result.status, sum(result.x)) == ("feasible", approx(-2.35, abs=0.1)) and result.violation <= 1e-6


@pytest.mark.search
def test_on_a_grid():
    def f(x, seed):
        return (x - [7.2, 3.1]) ** 2 @ [1, 2] + noise(seed, *x)

    assert minimize(f, [(0, 20)] * 2, integrality=True, max_evaluations=600, stochastic=True).x == [7, 3]


@pytest.mark.search
def test_scouts_find_a_deeper_cavity(monkeypatch):
    def f(x, seed):
        return (
            -np.exp(-(((x + 3) / 2) ** 2).sum())
            - 2 * np.exp(-(((x - 3) / 2) ** 2).sum())
            + 0.02 * noise(seed, *x)
        )

    def found():
        runs = (minimize(f, [(-5, 5)] * 2, -3, None, None, 600, seed, stochastic=True) for seed in range(4))
        return sum(each.f < -1.9 for each in runs)

    with_them = found()
    monkeypatch.setattr(tuning, "SCOUT_SHARE", -1.0)
    assert with_them >= 3 and found() <= 1


@pytest.mark.search
def test_a_fit_has_the_errors_of_its_mean_model():
    t = np.linspace(0, 4, 20)
    y = 3 * np.exp(-t) + 0.1 * np.sin(9 * t)

    def residuals(x, seed=None):
        return (
            x[0] * np.exp(-x[1] * t)
            - y
            + (0.01 * np.random.default_rng(seed).standard_normal(20) if seed else 0)
        )

    exact, drawn = (
        fit(residuals, [(0, 9), (0, 5)], max_evaluations=900, stochastic=each) for each in (False, True)
    )
    assert (drawn.x, drawn.standard_errors) == (
        approx(exact.x, rel=0.01),
        approx(exact.standard_errors, rel=0.1),
    )


@pytest.mark.parametrize("budget", [1, 2, 5, 23, 24, 31, 100])
@pytest.mark.parametrize("parallel", [1, 7])
def test_the_budget_is_exact_and_a_run_always_has_an_answer(budget, parallel):
    result = solve_bowl(0, budget, parallel=parallel)
    assert (result.evaluations, result.status, result.f_error is None) == (budget, "feasible", budget == 1)


@pytest.mark.parametrize(
    "f", [lambda x: np.nan, lambda x: 1e300 * x[0] ** 3, lambda x: 0.0, lambda x: np.log(x[0] - 4)]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_odd_models_end_without_an_error(f):
    assert minimize(f, [(-5, 5), (0, None)], 1, max_evaluations=300, stochastic=True).evaluations == 300


def test_a_search_offers_a_seed_for_each_point():
    search = Search([(0, 1)], parallel=3, stochastic=True)
    assert [len(x) for x in search.ask()] == [1] * 3
    assert len({seed for seed in search.seeds if 1 <= seed < 2**31}) == 3


def test_without_the_key_the_warning_gives_the_size_of_the_noise_and_names_the_key():
    random = np.random.default_rng(0)
    (*_, warning) = minimize(
        lambda x: bowl(x) + random.normal(0, 0.01), [(-5, 5)] * 2, max_evaluations=500
    ).warnings
    assert "in f" in warning and warning.endswith("set stochastic: true")


AWK = '{srand(seed); print ($1 - c)^2 + 0.1*(rand() - 0.5); print seed >> "seeds"}'


def deck(c=1, **changes):
    problem = {"variables": {"x": [-5, 5]}, "command": ["awk", "-v", "seed={{seed}}", "-v", f"c={c}", AWK]}
    return write(
        "d/a.yaml", repr({"problem": problem | {"stochastic": True} | changes, "max_evaluations": 100})
    )


def test_a_program_gets_its_seed_and_its_journal_repeats_the_listing():
    first = centroid("run", deck(), "--allow-code", "--journal", "j").stdout
    journal, seeds = lines_of("j"), lines_of("d/seeds")
    assert (journal[0][-8:], journal[2].split()[:3]) == ("format 4", ["#", "x", "(seed)"])
    assert [line.split()[1] for line in journal[3:]] == seeds and "  +/-  " in first
    Path("j").write_text("\n".join(journal[:60]) + "\n0.5 12")
    assert centroid("run", "d/a.yaml", "--allow-code", "--journal", "j").stdout == first
    assert len(lines_of("d/seeds")) == 143
    again = centroid("run", "d/a.yaml", "--allow-code", "--start-from", "j", "--set", "max_evaluations=1")
    assert again.stdout.split("\nx ")[1][:26] == first.split("\nx ")[1][:26]
    assert (
        "written with stochastic"
        in centroid("run", deck(stochastic=False), "--allow-code", "--journal", "j").stderr
    )


def test_a_template_gets_it_as_a_whole_number():
    write("d/in.tpl", "{{x}} {{seed}}")
    shown = centroid(
        "try", deck(command=["awk", "{print $1}", "in"], templates={"in": "in.tpl"}), "--allow-code"
    )
    seed = shown.stdout.split("seed: ")[1].split()[0]
    assert f"0.0 {seed}\n" in shown.stdout and shown.stderr == ""


@pytest.mark.search
def test_check_allows_for_the_errors_but_not_for_a_moved_minimum():
    check = ["check", "d", "--golden", "g", "--allow-code"]
    deck(), centroid(*check, "--update")
    assert centroid(*check, "--answers", "--set", "seed=5").exit_code == 0
    deck(c=2)
    assert "x was" in centroid(*check, "--answers").stdout


def test_try_says_that_a_model_is_random():
    write("m.py", "import random\ndef f(x): return random.random()")
    write("a.yaml", "problem: {variables: {x: [0, 1]}, python: 'm.py:f'}")
    assert "set stochastic: true" in centroid("try", "a.yaml", "--allow-code").stderr


def test_paper_and_formulas_refuse_the_key():
    problem = {"variables": {"x": [0, 1]}, "stochastic": True}
    assert "only a python or command" in faults({"problem": problem | {"minimize": "x"}})[0]
    assert "set method: auto" in centroid("run", deck(), "--allow-code", "--set", "method=paper").stderr


@pytest.mark.search
def test_the_example():
    shutil.copytree(ROOT / "configs" / "examples" / "inventory", ".", dirs_exist_ok=True)
    result = json.loads(centroid("run", "shop.yaml", "--allow-code", "--format", "json").stdout)
    (served,) = result["constraints"]
    assert (result["status"], result["f"]) == ("feasible", approx(8.9, abs=0.5))
    assert 0 < result["f_error"] < 0.1 and 0 < served["error"] < served["margin"] < 0.015


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("shape", [np.square, np.abs, lambda x: np.cosh(x / 3)])
def test_noise_on_a_grid_is_told_without_a_repeat(shape, noise):
    random = np.random.default_rng(0)

    def f(x):
        return shape(x - [7.3, 11.6]).sum() / 4 + noise * random.normal()

    runs = [minimize(f, [(0, 19)] * 2, integrality=True, max_evaluations=400, seed=seed) for seed in range(5)]
    told = sum("stochastic: true" in str(run.warnings) for run in runs)
    assert told >= 3 if noise else not told


def test_judging_many_points_does_not_make_one_feasible_by_luck():
    def solve(run):
        return minimize(
            sum, [(0, 1)], None, lambda x, seed: 0.01 + noise(seed), None, 200, run, stochastic=True
        )

    assert sum(solve(run).status == "feasible" for run in range(40)) <= 5


@pytest.mark.search
def test_rare_losses_widen_the_error_though_the_answers_draws_miss_them():
    def f(x, seed):
        return x[0] ** 2 + 0.3 * noise(seed, *x) + 100 * (noise(seed + 1, *x) > 2.2)

    results = [minimize(f, [(-1, 1)], max_evaluations=600, seed=run, stochastic=True) for run in range(30)]
    covers = np.array([abs(each.f - each.x[0] ** 2 - 1.39) < 2 * each.f_error for each in results])
    warns = np.array(["rare far values" in str(each.warnings) for each in results])
    assert covers.sum() >= 23 and warns.sum() >= 10 and covers[warns].all()


@pytest.mark.parametrize(
    ("f", "budget", "warning"),
    [
        (lambda x, seed: x[0] ** 2 + noise(seed) if seed % 3 else np.nan, 400, "may be biased"),
        (lambda x, seed: x[0] ** 2 + noise(seed), 20, "only to judge the start"),
    ],
)
def test_doubts_of_a_mean(f, budget, warning):
    assert warning in " ".join(minimize(f, [(-1, 2)], max_evaluations=budget, stochastic=True).warnings)


def test_a_few_draws_cannot_show_that_a_chance_is_small():
    def fails(x, seed):
        return float(np.random.default_rng(seed).random() < np.exp(-x[0])) - 0.01

    for run in range(6):
        result = minimize(sum, [(0, 10)], 4, fails, None, 200, run, stochastic=True)
        assert result.status == "infeasible" and result.constraints[0]["error"] > 0.01


def test_a_long_run_is_not_misled_by_a_lopsided_valley(monkeypatch):
    def usual_error():
        def lopsided(x, seed):
            return np.exp(x[0]) - x[0] + np.random.default_rng(seed).normal(0, 0.5)

        runs = (
            minimize(lopsided, [(-4, 3)], None, None, None, 6000, seed, stochastic=True) for seed in range(2)
        )
        return abs(np.mean([result.x[0] for result in runs]))

    with_it = usual_error()
    monkeypatch.setattr("centroid_cli.goals.mean.cloud._SKEW", 1e9)
    assert usual_error() > 1.5 * with_it


RULES = """
import numpy as np
BEST = {"a": (0.20, -3), "b": (0.17, -1.2), "c": (0.24, -3.5), "d": (0.1, -2)}
def rate(x, seed):
    low, at = BEST[x[1]]
    noise = 0.02 * np.random.default_rng(seed).normal(size=2)
    return low + 0.05 * (x[0] - at) ** 2 + noise[0], (x[1] == "d") - 0.5 + noise[1]
def words(x, seed):
    assert x[0] != "c"
    return rate([-1.2 if x[1] == "y" else -3, x[0]], seed)[0] + 0.02 * (x[1] == "z"), (x[0] == "d") - 0.5
"""


@pytest.mark.parametrize(
    ("function", "variables", "answer"),
    [
        ("rate", {"x": [-5, 0], "rule": {"choices": list("abcd")}}, [pytest.approx(-1.2, abs=0.15), "b"]),
        ("words", {"rule": {"choices": list("abcd")}, "form": {"choices": list("yz")}}, ["b", "y"]),
    ],
)
def test_a_random_model_may_have_choices(function, variables, answer):
    write("m.py", RULES)
    problem = {"stochastic": True, "variables": variables, "python": f"m.py:{function}"}
    deck = write("d.yaml", repr({"problem": problem | {"outputs": ["objective", "inequality"]}}))
    result = json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)
    assert result["x"] == answer and result["status"] == "feasible"
    assert abs(result["f"] - 0.17) < 4 * result["f_error"] + 2e-3


@pytest.mark.parametrize("cases", [{}, {"cases": {"only": {"c": 0}}}], ids=["plain", "in a case"])
def test_a_let_is_the_mean_of_its_value_on_each_draw(cases):
    write(
        "m.py",
        "from random import Random\ndef f(x, seed, case=None):\n    return Random(seed).gauss(x[0], 1)",
    )
    problem = {"stochastic": True, "variables": {"x": [0, 0]}, "python": "m.py:f", "outputs": ["y"]} | cases
    problem |= {"let": {"square": "y^2", "both": "[y, abs(y)]"}, "minimize": "square"}
    deck = write("d.yaml", repr({"problem": problem, "max_evaluations": 400}))
    result = json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)
    y, square, both = result["values"].values()
    assert square == approx(result["f"]) and both == [approx(y), approx(0.8, abs=0.15)]
