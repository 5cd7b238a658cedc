import json
import re

import pytest
from fortranformat import FortranRecordWriter
from helpers import INFEASIBLE, TABLE_2, centroid, solve
from hypothesis import example, given
from hypothesis import strategies as st

from centroid_cli.report.fortran import coordinate_lines, e_field, e_lines, f_field
from centroid_cli.report.listing import listing

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def is_a_tie(value, spec):
    """Exact halves round to even here, as in gfortran. The oracle rounds them up."""
    return bool(re.search(r"50{20}(e.*)?$", format(value, spec)))


@given(st.floats(1e-98, 1e98) | st.floats(1e-3, 1e3), st.sampled_from([1, -1]))
@example(0.99999951, 1)
@example(0.99999949, 1)
@example(0.9999995, -1)
@example(99999.96, 1)
def test_e_fields_agree_with_fortranformat(size, sign):
    if not is_a_tie(size, ".26e"):
        assert e_field(sign * size) == FortranRecordWriter("(E14.6)").write([sign * size])


@given(st.floats(1e-4, 999), st.sampled_from([1, -1]))
def test_f_fields_agree_with_fortranformat(size, sign):
    if not is_a_tie(size, ".25f"):
        assert f_field(sign * size) == FortranRecordWriter("(F10.4)").write([sign * size])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.9999995, "  0.100000E+01"),
        (-0.0, "  0.000000E+00"),
        (1e99, " 0.100000E+100"),
        (-1.5e-200, " -0.150000E-199"),
        (5e-324, " 0.494066E-323"),
    ],
)
def test_where_we_depart_from_fortran(value, text):
    assert e_field(value) == text


@given(st.lists(FINITE, min_size=1, max_size=20))
def test_fields_never_run_together(numbers):
    assert [float(word) for word in " ".join(e_lines(numbers)).split()] == pytest.approx(numbers, rel=1e-5)
    read_back = [float(word) for line in coordinate_lines(numbers) for word in line.split()[1:]]
    assert read_back == pytest.approx(numbers, rel=1e-5, abs=1e-4)


def test_long_vectors_wrap_at_eight():
    assert coordinate_lines([-1e-9] * 10) == ["1-8" + "    0.0000" * 8, "9-10" + "    0.0000" * 2]
    assert list(map(len, e_lines([1.0] * 10))) == [112, 28]


def test_the_echo_shows_defaults_scaled_to_the_bounds():
    text = listing(solve("{method: paper, problem: {variables: {x: [0, 40], y: [0, 40]}, minimize: x}}"))
    assert "Vector XO\n  0.200000E+02  0.200000E+02\n" in text
    assert "Omega\n  0.120000E+01  0.150000E+01  0.200000E+00  0.300000E+01  0.200000E+00\n" in text


def test_any_title_and_name_leave_the_listing_plain():
    problem = {"variables": {"α": [0, 1]}, "minimize": "α"}
    text = listing(solve(f'title: "Пример\\nVector XE\\e"\nmethod: paper\nproblem: {problem}'))
    assert text.startswith("Title ? Vector XE\n     N")
    assert text.isascii()
    assert "\n\\u03b1  " in text


def test_an_auto_listing_has_a_trace_only_on_request():
    deck = "{problem: branin, max_evaluations: 50}"
    plain, traced = (
        centroid("run", "-", *flags, input=deck).stdout.splitlines() for flags in ([], ["--trace"])
    )
    assert set(plain) < set(traced)
    assert not any(line.split()[:1] == ["evaluation"] for line in plain)


def test_json_of_a_paper_run():
    result = json.loads(centroid("run", "-", "--format", "json", input=TABLE_2).stdout)
    assert result["XE"] == pytest.approx([0.664570, -1.12653], abs=1e-5)
    assert result["x"] == result["XH"]
    fields = [result[key] for key in ("status", "stop", "violation", "evaluations", "names")]
    assert fields == ["feasible", "completed", 0, 248, ["x1", "x2"]]


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_json_stays_strict_where_nothing_is_defined(method):
    deck = f"{{method: {method}, problem: {{variables: {{x: [0, 1]}}, minimize: x/0}}}}"
    outcome = centroid("run", "-", "--format", "json", input=deck)
    result = json.loads(outcome.stdout, parse_constant=pytest.fail)
    assert (outcome.exit_code, result["status"], result["f"], result["x"]) == (3, "undefined", None, None)
    assert result["first_failure"] == "division by zero"
    assert ("XH" in result) == (method == "paper")


def test_an_infeasible_run_lists_what_fails():
    result = centroid("run", "-", input=INFEASIBLE)
    assert result.exit_code == 3
    assert "Violated      0.500000E+00  x >= 2\n" in result.stdout


@pytest.mark.parametrize(
    ("variable", "x", "field"),
    [
        ({"bounds": [0, 5e6], "integer": True}, 1234567, "0.1234567E+07"),
        ({"bounds": [0, 5e6], "integer": True}, 2000000, "0.2000000E+07"),
        ({"bounds": [0, 5e6], "integer": True}, 999999, "0.999999E+06"),
        ({"values": [1234567, 5e6]}, 1234567, "0.1234567E+07"),
        ({"values": [1 / 3, 5e6]}, 5e6, "0.500000E+07"),
        ({"values": [1 / 3, 5e6]}, 1 / 3, "0.333333E+00"),
        ({"bounds": [0, 5e6], "step": 0.0625}, 10000.0625, "0.100000625E+05"),
        ([1e6, 1e6 + 1], 1000000.25, "0.1000000250E+07"),
    ],
)
def test_a_variable_gets_the_digits_that_tell_its_values_apart(variable, x, field):
    deck = {"problem": {"variables": {"n": variable}, "minimize": "n"}, "XO": [x], "max_evaluations": 1}
    assert (
        f"Vector XO\n  {field}\n" in (text := listing(solve(deck))) and f"\nn             {field}\n" in text
    )
