"""The last evaluations of a run on a program or a Python function."""

from copy import copy
from math import sqrt

import numpy as np
import pytest
from helpers import centroid, write
from pytest import approx
from scipy.optimize import least_squares

from centroid_cli import minimize
from centroid_cli.settle.measured import MeasuredSteps

TRUTH = [2 / sqrt(5), 1 / sqrt(5)]
PROGRAM = """BEGIN { a = ARGV[1]; b = ARGV[2]
    printf "f= " ARGV[3] "\\ng= " ARGV[3] "\\n", (a - 2)^2 + (b - 1)^2, a*a + b*b - 1 }"""


def f(x):
    return (x[0] - 2) ** 2 + (x[1] - 1) ** 2


def disc(**options):
    return minimize(f, [(-2, 2)] * 2, inequalities=lambda x: [x @ x - 1], **options)


def lines(field="", digits="%.17g", **top):
    write("model.awk", PROGRAM)
    problem = {
        "variables": {"a": [-2, 2], "b": [-2, 2]},
        "command": f"awk -f model.awk {{{{a{field}}}}} {{{{b{field}}}}} {digits}",
        "outputs": {"F": {"after": "f="}, "G": {"after": "g="}},
        "minimize": "F",
        "subject_to": ["G <= 0"],
    }
    deck = write("d.yaml", repr({"problem": problem, "max_evaluations": 250, "report": "answer"} | top))
    text = centroid("run", deck, "--allow-code").stdout.partition("\n\n")[2]
    return {line.split()[0]: line.split()[1:] for line in text.splitlines() if line}


@pytest.mark.parametrize("options", [{}, {"max_evaluations": 200}, {"patience": 100}, {"parallel": 4}])
def test_a_function_ends_on_its_constraint_with_six_digits(options):
    result = disc(**options)
    assert (result.x, result.violation) == (approx(TRUTH, rel=1e-7), 0)
    assert result.evaluations <= options.get("max_evaluations", 2000)


@pytest.mark.usefixtures("unsettled")
def test_the_search_alone_ends_beyond_it():
    assert disc().violation > 0


def test_a_variable_ends_on_its_bound():
    result = minimize(f, [(-2, 0.6), (-2, 2)], inequalities=lambda x: [x @ x - 1], max_evaluations=300)
    assert result.x[0] == 0.6 and result.x[1] == approx(0.8, rel=1e-10)


def test_a_kink_leaves_the_searchs_answer():
    result = minimize(lambda x: abs(x[0] - 0.3) + abs(x[1] + x[0]), [(-2, 2)] * 2, max_evaluations=500)
    assert result.x == approx([0.3, -0.3], abs=1e-5)


def test_a_program_with_all_digits_has_six():
    found = lines()
    assert (found["a"], found["b"], found["active"][:2]) == (
        ["0.894427E+00"],
        ["0.447214E+00"],
        ["0.000000E+00", "0.123607E+01"],
    )


@pytest.mark.parametrize(("field", "digits"), [(":E14.6", "%.17g"), ("", "%.4e")])
def test_a_program_with_few_digits_has_a_price_and_no_digit_too_many(field, digits):
    found = lines(field, digits)
    assert float(found["active"][1]) == approx(sqrt(5) - 1, rel=0.03) and float(found["Violation"][0]) == 0
    for (text,), true in zip((found["a"], found["b"]), TRUTH, strict=True):
        places = len(text.partition("E")[0]) - 2
        assert 2 <= places < 6 and abs(float(text) - true) < 10**-places


def stated(field):
    """A printed number, and the unit of its last digit."""
    digits, _, exponent = field.partition("E")
    return float(field), 10.0 ** (int(exponent) - len(digits.partition(".")[2]))


def answer_lines(source, problem, **top):
    write("model.py", source)
    deck = write(
        "d.yaml", repr({"problem": problem | {"python": "model.py:model"}, "report": "answer"} | top)
    )
    text = centroid("run", deck, "--allow-code").stdout.partition("\n\n")[2]
    return {line.split()[0]: line.split()[1:] for line in text.splitlines() if line}


def test_the_answer_of_a_models_fit_has_only_digits_that_are_right():
    t = np.linspace(0, 5, 20)
    y = 3 * np.exp(-0.7 * t) + 0.05 * np.sin(40 * t)
    source = f"""import numpy as np
def model(x):
    curve = x[0] * np.exp(-x[1] * np.array({t.tolist()}))
    return [float(f"{{each:.6g}}") for each in curve] - np.array({y.tolist()})
"""
    problem = {"variables": {"a": [0, 10], "k": [0, 2]}, "outputs": {"r": {"size": 20}}, "least_squares": "r"}
    found = answer_lines(source, problem, max_evaluations=150)
    best = least_squares(lambda x: x[0] * np.exp(-x[1] * t) - y, [3, 0.7], xtol=1e-14)
    for name, truth in zip(("a", "k", "f"), (*best.x, 2 * best.cost), strict=True):
        value, unit = stated(found[name][0])
        assert abs(value - truth) <= 1.5 * unit and 2e-6 * truth < unit < 0.02 * truth


def test_the_answer_of_a_random_model_has_no_digit_far_below_its_error():
    source = """import random
def model(x, seed):
    return 5 + (x[0] - 1.234567) ** 2 + random.Random(seed).gauss(0, 0.3)
"""
    problem = {"variables": {"a": [-5, 5]}, "outputs": ["objective"], "stochastic": True}
    found = answer_lines(source, problem, max_evaluations=400)
    (f, unit), error = stated(found["f"][0]), float(found["f"][-1])
    assert abs(f - 5) < 5 * error + 0.05 and error / 10 <= unit <= error
    assert 1e-2 <= stated(found["a"][0])[1] <= 1.0


def test_a_settled_point_that_is_clearly_worse_is_not_the_answer(monkeypatch):
    """Kinks and jumps may pass for much noise, which would excuse it."""
    settlement = MeasuredSteps._settlement

    def worse(*arguments):
        found = settlement(*arguments)
        (sample := copy(found.sample)).f += 0.02
        return found._replace(sample=sample, value_errors=[0.1])

    monkeypatch.setattr(MeasuredSteps, "_settlement", worse)
    assert minimize(lambda x: 1 + (x - 0.3) @ (x - 0.3), [(-1, 1)] * 2, max_evaluations=300).f < 1.0001
