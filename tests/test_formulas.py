import math
import operator

import pytest
from helpers import faults, read, values
from hypothesis import given
from hypothesis import strategies as st

from centroid_cli.evaluation import EvaluationError
from centroid_cli.support import bundled

SCOPE = {
    "variables": {"x": [-9, 9], "z": {"size": 3, "bounds": [-9, 9]}},
    "constants": {"c": [10, 20, 30], "a": [[1, 0, 0], [0, 2, 1]], "tau": "2*pi"},
}


def value(formula, x=2):
    return values(SCOPE | {"minimize": formula}, x, 1, 2, 3)[0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x^2", -4),
        ("x**-1", 0.5),
        ("x^3^2", 512),
        ("(-x)^3", -8),
        ("8/x/2 - 1 - 1", 0),
        ("1/2*x", 1),
        ("020 + 1.0D+01 + .5 + 1. − x", 29.5),
        ("SIN(PI/X) + ALOG(E) + DSQRT(4.) + AMAX1(X, Z(3))", 7),
        ("min(x, 5, -1) + max(z) + max(z, c)", 32),
        ("floor(-x/4) + ceil(0.1) + round(2.5) + round(-0.5) + trunc(-1.7) + mod(-7, x) + sign(-x)", -1),
        ("if(x > 1 and not x >= 3, 10, 20) + if(0 < x < 1 or x == 5, 1, 2)", 12),
        ("IF(X.GT.1.AND.1.LE.X, 1, 0)", 1),
        ("if(x < 0, log(-x), 7) + if(x > 0 or 1/0 > 1, 1, 1/0)", 8),
        ("sum(z^2) + prod(z) + mean(c) + size(a)", 42),
        ("dot(c, z) + norm([3, 4]) + sum(dot(a, z))", 153),
        ("a[2, 2] + a[2][3] + z[size(z)] + sum(z[2..3]) + sum(a[1..2, 1])", 12),
        ("sum(i*z[i] for i in 1..3) + sum(a - z)", 6),
        ("sum(sum(z[j] for j in 1..i) for i in 0..3)", 10),
        ("sum([z[i + 1] - z[i] for i in 1..2]*[1..2])", 3),
        ("cos(tau)", 1),
        ("+".join(["x"] * 5000), 10_000),
    ],
    ids=lambda case: str(case)[:30],
)
def test_values(formula, expected):
    assert value(formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("log(-x)", "domain error"),
        ("(-x)^0.5", "domain error"),
        ("1/(x - 2)", "division by zero"),
        ("exp(1000*x)", "overflow"),
        ("9^9^9^9", "overflow"),
        ("if(1e308*x - 1e308*x > 0, 1, 2)", "domain error"),
    ],
)
def test_failed_points(formula, cause):
    with pytest.raises(EvaluationError, match=cause):
        value(formula)


@pytest.mark.parametrize("formula", ["min(1, 0*(1e308*x))", "max(0*(1e308*x), 1)"])
def test_min_and_max_do_not_hide_a_nan(formula):
    assert math.isnan(value(formula))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("z[0]", "from 1 to 3"),
        ("z[4]", "from 1 to 3"),
        ("z[x]", "does not depend on the variables"),
        ("x[1]", "no entries"),
        ("z", "must be one number"),
        ("sum(z + [1, 2])", "2 and 3 entries"),
        ("taw", "did you mean tau?"),
        ("sqr(x)", "did you mean sqrt?"),
        ("sin(1,5)", "decimals with a point"),
        ("1,5*x", "decimal comma"),
        ("2x", "product with *"),
        ("(x + 1", "close the bracket"),
        ("x < 1", "not a number"),
        ("1 if x > 0 else 2", "if(condition, a, b)"),
        ("sum(x for x in 1..2)", "already defined"),
        ("1e999", "too large"),
        ("__import__(x)", "unknown function"),
        ("x.real", "unknown name"),
        ('eval("1")', "unknown function"),
        ("__builtins__", "unknown name"),
        ("lambda: 1", "no meaning"),
    ],
)
def test_errors(formula, message):
    (fault,) = faults({"problem": SCOPE | {"minimize": formula}})
    assert message in fault


def test_every_unknown_name_is_reported():
    first, second = faults({"problem": SCOPE | {"minimize": "if(1 > 0, sine(x), taw) + taw"}})
    assert ("did you mean sin?" in first, "did you mean tau?" in second) == (True, True)


def test_constraints_become_inequalities_and_equalities():
    problem = SCOPE | {"let": {"r": "x + 1", "s": "2*r"}, "maximize": "s"}
    problem["subject_to"] = ["0 <= r <= 2", "x >= 5", "z <= 2", "x^2 == s"]
    assert values(problem, 2, 1, 2, 3) == (6, (-3, 1, 3, -1, 0, 1), (-2,))
    assert read({"problem": problem}).problem.constraint_count == 8 + 7


def test_names_that_python_reserves_are_ordinary():
    problem = {"variables": {"lambda": [0, 1], "e": [0, 1], "t1": [0, 1]}, "minimize": "lambda + e*t1"}
    assert values(problem, 1, 2, 3)[0] == 7


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS = {"sin": math.sin, "sqrt": math.sqrt, "abs": abs, "log": math.log, "floor": math.floor}


def binary(left, symbol, right):
    """Brackets only where the ranks need them, so that the parser's precedence is tested too."""
    rank = 1 if symbol in "+-" else 2
    first, second = (
        f"({side[0]})" if side[1] < need else side[0] for side, need in ((left, rank), (right, rank + 1))
    )
    return f"{first} {symbol} {second}", rank, lambda x: OPERATORS[symbol](left[2](x), right[2](x))


def larger(parts):
    return st.one_of(
        st.builds(binary, parts, st.sampled_from(list(OPERATORS)), parts),
        st.builds(
            lambda name, a: (f"{name}({a[0]})", 3, lambda x: FUNCTIONS[name](a[2](x))),
            st.sampled_from(list(FUNCTIONS)),
            parts,
        ),
        st.builds(lambda a: (f"-({a[0]})^3", 3, lambda x: -(a[2](x) ** 3)), parts),
        st.builds(lambda a, b: (f"max({a[0]}, {b[0]})", 3, lambda x: max(a[2](x), b[2](x))), parts, parts),
        st.builds(
            lambda a, b: (f"if(x < 1, {a[0]}, {b[0]})", 3, lambda x: (a if x < 1 else b)[2](x)), parts, parts
        ),
    )


HUNDREDTHS = st.integers(0, 900).map(lambda count: count / 100)
LEAVES = st.just(("x", 3, lambda x: x)) | HUNDREDTHS.map(lambda number: (repr(number), 3, lambda _: number))


@given(st.recursive(LEAVES, larger, max_leaves=10), HUNDREDTHS)
def test_a_formula_agrees_with_an_independent_evaluation(tree, x):
    text, _, evaluate = tree
    try:
        expected = evaluate(x - 3)
    except (ArithmeticError, ValueError):
        with pytest.raises(EvaluationError):
            value(text, x - 3)
    else:
        assert value(text, x - 3) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "x", "f"),
    [
        ("goldstein_price", [0, -1], 3),
        ("branin", [math.pi, 2.275], 0.397887),
        ("branin_misprinted", [0, 6], 20 - 80 * math.pi),
        ("shekel5", [4] * 4, -10.1532),
        ("shekel7", [4] * 4, -10.4028),
        ("shekel10", [4] * 4, -10.5363),
        ("hartmann3", [0.114614, 0.555649, 0.852547], -3.86278),
        ("hartmann6", [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573], -3.32237),
    ],
)
def test_built_in_problems_have_their_known_values(name, x, f):
    assert name in bundled.problem_names()
    assert values(name, *x)[0] == pytest.approx(f, rel=1e-5)
