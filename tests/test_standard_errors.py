"""A standard error is right to 1%, or a remark stands in its place."""

import json
from math import comb

import numpy as np
import pytest
from helpers import centroid, faults, read, solve, write
from pytest import approx
from scipy.optimize import curve_fit

from centroid_cli import fit
from centroid_cli.formula.derivatives import slopes_along
from centroid_cli.formula.functions import ELEMENTWISE
from centroid_cli.search.local import by_differences

pytestmark = pytest.mark.search

# Each shape of z = (t - m)/s, as a formula, and as a function that also gives its slope in z.
SHAPES = [
    ("exp(-z^2/2)", lambda z: (np.exp(-z * z / 2), -z * np.exp(-z * z / 2))),
    ("1/(1 + z^2)", lambda z: (1 / (1 + z * z), -2 * z / (1 + z * z) ** 2)),
    ("tanh(z)", lambda z: (np.tanh(z), np.cosh(z) ** -2.0)),
    ("sin(z)", lambda z: (np.sin(z), np.cos(z))),
]


def table(**columns):
    rows = zip(*(np.asarray(column, float).tolist() for column in columns.values()), strict=True)
    return write("d.csv", ",".join(columns) + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows))


def errors_of(jacobian, f, to_variables=None):
    inverse = np.linalg.pinv(jacobian / (norms := np.linalg.norm(jacobian, axis=0))) / norms[:, None]
    inverse = inverse if to_variables is None else to_variables @ inverse
    return np.linalg.norm(inverse, axis=1) * np.sqrt(f / (len(jacobian) - len(norms)))


def fitted(kind, formula, function, t, y, start, bounds, budget=300):
    """By formulas, by a Python function, or by one that keeps some digits."""
    names = [f"p{number}" for number in range(len(start))]
    if kind == "formula":
        variables = {name: list(map(str, ends)) for name, ends in zip(names, bounds, strict=True)}
        problem = {"data": table(t=t, y=y), "variables": variables, "least_squares": f"{formula} - y"}
        return solve({"problem": problem, "XO": list(map(float, start)), "max_evaluations": budget}).result

    def residuals(x):
        with np.errstate(all="ignore"):
            values = function(x)
        return (
            values if kind == "function" else np.array([float(f"{each:.{kind}g}") for each in values])
        ) - y

    return fit(residuals, list(bounds), start, budget)


def random_feature(seed, kind):
    """The result, the true errors at its x, and the f of the values that made the data."""
    random = np.random.default_rng(seed)
    formula, shape = SHAPES[seed % len(SHAPES)]
    height, width = 10 ** random.uniform(-9, 9), 10 ** random.uniform(-6, 4)
    truth = np.array([height, width * 10 ** random.uniform(0, 10), width, height * random.normal()])
    t = truth[1] + width * np.sort(random.uniform(-5, 5, random.integers(15, 60)))

    def function(x):
        return x[0] * shape((t - x[1]) / x[2])[0] + x[3]

    noise = height * 10 ** random.uniform(-4, -1.5) * random.normal(size=len(t))
    sizes = np.array([height, width, width, height])
    start = truth + 0.15 * sizes * random.uniform(-1, 1, 4)
    room = sizes * [0.9, 4, 0.6, 5] if seed % 3 == 0 else np.inf
    bounds = list(zip(truth - room, truth + room, strict=True))
    formula = f"p0*{formula.replace('z', '((t - p1)/p2)')} + p3"
    result = fitted(kind, formula, function, t, function(truth) + noise, start, bounds)
    a, m, s, _ = result.x
    values, slopes = shape(z := (t - m) / s)
    jacobian = np.column_stack([values, -a * slopes / s, -a * slopes * z / s, np.ones(len(t))])
    return result, errors_of(jacobian, result.f), noise @ noise


def random_polynomial(seed, kind):
    random = np.random.default_rng(seed)
    count, half = 2 + seed % 4, 10 ** random.uniform(-3, 5)
    middle = half * 10 ** random.uniform(0, 5)
    t = middle + half * np.linspace(-1, 1, 30)
    powers = np.vander((t - middle) / half, count, increasing=True)
    y = powers @ random.normal(size=count) + 0.05 * random.normal(size=len(t))
    formula = " + ".join(f"p{power}*t^{power}" for power in range(count))
    bounds = [(-np.inf, np.inf)] * count
    result = fitted(kind, formula, lambda x: np.polyval(x[::-1], t), t, y, np.ones(count), bounds, 900)
    least = np.linalg.lstsq(powers, y, rcond=None)[1][0]
    shift = [[comb(j, i) * (-middle) ** max(j - i, 0) / half**j for j in range(count)] for i in range(count)]
    return result, errors_of(powers, least, np.array(shift)), least * 1.02


@pytest.mark.parametrize(
    ("make", "kind", "count", "least"),
    [
        (random_feature, "formula", 12, 10),
        (random_feature, "function", 12, 10),
        (random_feature, 5, 12, 7),
        (random_polynomial, "formula", 8, 5),
        (random_polynomial, "function", 8, 5),
    ],
)
def test_on_random_models_offsets_and_scales(make, kind, count, least):
    given = 0
    for seed in range(count):
        result, errors, ceiling = make(seed, kind)
        for found, true, remark in zip(result.standard_errors, errors, result.error_remarks, strict=True):
            assert remark in ("lost in rounding", "slopes too rough", "no smooth minimum", "unknown") or (
                found == approx(true, rel=0.05 if kind == 5 else 0.01, abs=0)
                and (kind == 5 or result.f < ceiling)
            ), seed
        given += not any(result.error_remarks)
        assert kind == 5 or "noisy" not in " ".join(result.warnings), seed
    assert given >= least


def test_a_narrow_feature_needs_its_scale_narrowed(monkeypatch):
    def as_given(_context, _centre, scale):
        yield from ()
        return scale

    def cost():
        t = 5e9 + np.linspace(-8, 8, 33)
        y = 1 / (1 + (t - 5e9) ** 2)
        return fit(
            lambda x: x[0] / (1 + ((t - x[1]) / x[2]) ** 2) - y, x0=[2, 5e9 + 1, 2], target=1e-8
        ).evaluations

    with_it = cost()
    monkeypatch.setattr(by_differences, "narrowed", as_given)
    assert with_it < 70 and cost() > 1.5 * with_it


T = np.linspace(0, 6, 25)
NOISE = np.random.default_rng(3).normal(0, 0.03, len(T))
Y = 5 * np.exp(-0.8 * T) + NOISE
DECAY = {"a": [0, 20], "k": [0, 5]}


def run_of(formula, variables=DECAY, budget=200, t=T, y=Y, **keys):
    data = table(t=t, y=y, w=np.arange(len(t)) % 5 > 0, dy=0.02 + np.arange(len(t)) / 1e3)
    problem = {"data": data, "variables": variables, "least_squares": formula, **keys}
    return solve({"problem": problem, "XO": [1] * len(variables), "max_evaluations": budget})


def test_where_doubles_cannot_tell_an_offset_is_advised():
    variables = {name: ["-inf", "inf"] for name in "abcdg"}
    run = run_of("a + b*t + c*t^2 + d*t^3 + g*t^4 - y", variables, 600, 1.7e9 + 1e4 * T)
    assert set(run.result.error_remarks) == {"lost in rounding"} and "(t - 1700030000)" in run.warnings[0]


@pytest.mark.parametrize(
    ("formula", "freedom"),
    [
        ("w*(a*exp(-k*t) - y)", 18),
        ("if(w > 0, a*exp(-k*t), y) - y", 18),
        ("if(t > 0, a*exp(-k*t) - y, 0)", 22),
        ("a*t/(k + t) - y", 23),
    ],
)
def test_masked_rows_are_no_freedom_but_a_reading_of_0_at_the_origin_is(formula, freedom):
    y = T / (1 + T) * (5 + NOISE) if freedom == 23 else Y
    assert run_of(formula, y=y).result.degrees_of_freedom == freedom


def test_nor_are_those_of_a_function():
    result = fit(lambda x: (T < 3) * (x[0] * np.exp(-x[1] * T) - Y), x0=[1, 1], max_evaluations=100)
    assert result.degrees_of_freedom == 10 and "do not count as freedom" in result.warnings[0]


def test_but_empty_bins_are_where_the_model_underflows():
    t = np.arange(200.0)
    y = np.round(90 * np.exp(-(((t - 60) / 2) ** 2)))
    result = fit(
        lambda x: x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2)) - y,
        [(0, 200), (0, 200), (1, 30)],
        [80, 61, 2],
        400,
    )
    assert result.degrees_of_freedom == 197


def test_a_steps_place_has_an_effect_but_no_slope():
    y, variables = np.where(T > 2.1, 3, 1) + NOISE, {"a": [0, 9], "b": [0, 9], "t0": [0, 6]}
    function = fit(
        lambda x: np.where(x[2] < T, x[0], x[1]) - y, list(variables.values()), max_evaluations=600
    )
    for result in (run_of("if(t > t0, a, b) - y", variables, 600, y=y).result, function):
        assert (result.error_remarks, result.degrees_of_freedom) == (["", "", "acts only in steps"], 22)


def test_an_empty_bin_is_named():
    run = run_of("(a*exp(-k*t) - y)/sqrt(w)", budget=20)
    assert "residual at d.csv:2 is infinite or not a number, as in 4 more" in run.warnings[0]
    problem = {"data": "d.csv", "variables": DECAY, "least_squares": "a - y", "sigma": "sqrt(w)"}
    assert "above 0, and is not at d.csv:2" in faults({"problem": problem})[0]


def test_a_fit_that_is_cut_short_gives_no_errors():
    assert not any(run_of("a*exp(-k*t) - y", budget=5).result.standard_errors)


@pytest.mark.parametrize("digits", [2, 3])
def test_few_digits_give_a_right_error_or_a_remark(digits):
    def residuals(x):
        return np.array([float(f"{each:.{digits}g}") for each in x[0] * np.exp(-x[1] * T) + x[2]]) - Y

    result = fit(residuals, [(0, 9), (0, 3), (-1, 1)], [4, 1, 0.1], 400)
    a, k, _ = result.x
    true = errors_of(np.column_stack([np.exp(-k * T), a * T * np.exp(-k * T), T**0]), result.f)
    assert all(
        each in (None, approx(error, rel=0.05))
        for each, error in zip(result.standard_errors, true, strict=True)
    )


def test_a_fit_beside_a_region_of_codes_gets_no_tiny_error():
    result = fit(
        lambda x: (x[0] * np.exp(-x[1] * T) if x[1] < 0.7 else 9999) - Y, [(0, 9), (0, 3)], [1, 0.3], 400
    )
    assert all(error is None or error > 1e-3 for error in result.standard_errors)


def test_known_deviations_correlations_and_derived_values():
    dy = 0.02 + np.arange(len(T)) / 1e3
    best, covariance = curve_fit(lambda t, a, k: a * np.exp(-k * t), T, Y, sigma=dy, absolute_sigma=True)
    errors = np.sqrt(covariance.diagonal())
    by_formula = run_of("a*exp(-k*t) - y", sigma="dy", let={"area": "a/k", "two": 2, "both": "[a, k]"}).result
    for result in (
        by_formula,
        fit(lambda x: x[0] * np.exp(-x[1] * T) - Y, x0=[1, 1], sigma=dy, max_evaluations=99),
    ):
        assert (result.x, result.standard_errors) == (approx(best), approx(errors, rel=1e-3))
        assert np.array(result.correlations) == approx(covariance / np.outer(errors, errors), rel=1e-3)
    slopes = np.array([1, -best[0] / best[1]]) / best[1]
    assert by_formula.value_errors == {
        "area": approx(np.sqrt(slopes @ covariance @ slopes), rel=1e-3),
        "two": None,
        "both": approx(errors, rel=1e-3),
    }
    assert "times sigma" in run_of("a*exp(-k*t) - y", sigma=0.003).warnings[0]


def test_a_value_may_have_an_error_where_its_variables_have_none():
    plain = run_of("a*exp(-k*t) - y").result
    result = run_of("a*b*exp(-k*t) - y", DECAY | {"b": [0.5, 2]}, let={"p": "a*b", "q": "a + b"}).result
    assert result.value_errors == {"p": approx(plain.standard_errors[0], rel=1e-3), "q": None}
    assert result.correlations == [[None] * 3, [None, 1, None], [None] * 3]


def test_the_error_of_a_value_that_a_model_gives():
    write("m.py", "import numpy as np\ndef f(x): return x[0]*np.exp(-x[1]*np.linspace(0, 6, 25))")
    problem = {
        "data": table(t=T, y=Y),
        "variables": DECAY,
        "python": "m.py:f",
        "outputs": {"h": {"size": 25}},
    }
    deck = {"problem": problem | {"least_squares": "h - y", "let": {"top": "2*h[1]"}}, "max_evaluations": 90}
    result = json.loads(
        centroid("run", write("d.yaml", repr(deck)), "--allow-code", "--format", "json").stdout
    )
    assert result["value_errors"]["top"] == approx(2 * result["standard_errors"][0], rel=1e-3)


@pytest.mark.parametrize("sigma", [0, -1, [1, np.nan], "wide", np.eye(2)])
def test_a_bad_sigma(sigma):
    with pytest.raises(ValueError, match="sigma must"):
        fit(lambda x: x, x0=[1, 1], sigma=sigma)


@pytest.mark.parametrize(
    "formula",
    [
        *(
            f"{name}({'1 + ' * (name == 'acosh')}a*k/7{part}{f', k{part}' * (count - 1)})"
            for name, (count, _) in ELEMENTWISE.items()
            for part in ("", " + t/13")
        ),
        "t^k*a - a/(k + t) + sqrt(k*t) + 2^a + 1/(1 + exp(999*a*t))",
        "max(a, k*t) + min(a, k) + if(t > a, k*y, a) + if(a > k, a*t, k)",
        "prod(1 + a*t/99) + max(k*y) + min(a*y) + (a*y)[3] + norm(k*t) + [a, k, 1][1 + w]",
    ],
)
def test_the_exact_slopes_are_those_of_differences(formula):
    data = table(t=T, y=Y, w=np.arange(len(T)) % 3)
    model = read({"problem": {"data": data, "variables": DECAY, "least_squares": formula}}).problem.model
    x, direction = np.array([1.3, 0.9]), np.array([0.7, -0.4])
    with model.open() as evaluate:
        ahead, behind = (np.array(evaluate((x + h * direction).tolist()).residuals) for h in (1e-6, -1e-6))
    slopes = slopes_along(model.routine, x.tolist(), direction.tolist()).residuals
    assert slopes == approx((ahead - behind) / 2e-6, rel=1e-6, abs=1e-7)


def test_masked_rows_beside_an_index_by_a_column():
    write("d.csv", "t,y,g\n0,9,1\n1,2.1,1\n2,3.9,1\n1,3,2\n2,6.1,2\n")
    problem = {"variables": {"a": {"size": 2, "bounds": [0, 9]}}, "data": "d.csv"}
    problem["least_squares"] = "if(t > 0, a[g]*t - y, 0)"
    assert solve({"problem": problem, "max_evaluations": 30}).result.degrees_of_freedom == 2
