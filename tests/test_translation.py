"""SCIP's model has just the points and the values that the evaluator has."""

import time
from math import inf, isfinite

import pytest
from helpers import read, write
from hypothesis import given, settings
from hypothesis import strategies as st

from centroid_cli.evaluation import response_at
from centroid_cli.prove.solver import Question
from centroid_cli.prove.translation import Translation

VARIABLES = {
    "x": [-2, 3],
    "y": [0, 2],
    "n": {"bounds": [1, 3], "integer": True},
    "v": {"values": [-1.5, 0.25, 2]},
    "s": {"bounds": [0, 4], "step": 0.125},
}
OF_ONE = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10"
OF_ONE += " sqrt cbrt abs floor ceil trunc round sign"
FORMS = [
    *(f"{name}({{}})" for name in OF_ONE.split()),
    *(f"{name}({{}}, {{}})" for name in ("min", "max", "hypot", "mod", "atan2")),
    *(f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=")),
    *(f"({{}})^{power}" for power in (2, 3, -1, -2, 0.5, -1.5, "n")),
    "2^({})",
    "if({} > 0.3, {}, {})",
    "if({} < 1 and not {} >= 0.6 or n == 2, {}, 1)",
    "[{}, {}, 4][n]",
    "interp({}, [-1, 0, 2], [3, {}, 5])",
]
# No value lies on a jump or on the edge of a domain, where the model allows both sides.
POINT = (-0.7313, 1.3717, 2.0, 0.25, 2.625)


def heights(problem, x):
    """The least and the greatest f that SCIP allows at a point."""
    found = []
    for sign in (1.0, -1.0):
        model = Translation(problem, x)
        for term, value in zip(model.inputs, x, strict=True):
            model.hold(model.minus(term, value), is_equality=True)
        question = Question(model, model.times(model.objective, sign))
        found.append(sign * question.ask(time.monotonic() + 20, 1e-7).bound)
    return found


def require_agreement(formula, x, **more):
    problem = read({"problem": {"variables": VARIABLES, "minimize": formula, **more}}).problem
    values = response_at(problem.model.routine.load(), x)
    if isinstance(values, str) or not isfinite(values.objective):
        assert heights(problem, x) == [inf, -inf]
    else:
        assert heights(problem, x) == [pytest.approx(values.objective, rel=1e-3, abs=1e-3)] * 2


@pytest.mark.parametrize("form", FORMS)
def test_each_operation(form):
    for names in ("xys", "yxv", "syx"):
        require_agreement(form.format(*names), POINT)


def _formed(form, parts):
    return form.format(
        *(f"({part} + {shift})" for part, shift in zip(parts, (0.0137, -0.0291, 0.0433), strict=True))
    )


@settings(max_examples=120)
@given(
    st.recursive(
        st.sampled_from(list(VARIABLES)),
        lambda parts: st.builds(_formed, st.sampled_from(FORMS), st.tuples(parts, parts, parts)),
        max_leaves=7,
    ),
    st.tuples(
        *map(st.sampled_from, ([-1.6431, 0.4127, 2.2219], [0.2931, 1.7143], [1.0, 3.0], [-1.5, 2.0], [0.375]))
    ),
)
def test_any_formula(formula, x):
    require_agreement(formula, x)


@pytest.mark.parametrize(
    "formula",
    [
        "if(x > 0, log(x), 1/(x - 5))",
        "if(x > 0, sqrt(-1 - y), 2)",
        "sum((y*exp(x*t) - u)^2)",
        "max(abs(x*t - u)) + min(t*y) + prod(1 + t*x/9)",
        "sum(if(t + x > 0, root, y))",
        "sum(root)",
        "sum(if(x > 0, t, u*y)) + interp(y, t, u) + sum([x, y, s][k]) + (t*x)[2]",
    ],
)
def test_a_branch_or_a_row_counts_only_where_it_is_used(formula):
    write("d.csv", "t,u,k\n0,1,1\n1,3,3\n2,2,2\n")
    for x in (POINT, (0.4, *POINT[1:])):
        require_agreement(formula, x, data="d.csv", let={"root": "sqrt(t + x)"})
