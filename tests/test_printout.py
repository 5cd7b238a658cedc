"""Reading a program's values from what it printed."""

import pytest
from fortranformat import FortranRecordWriter
from hypothesis import given
from hypothesis import strategies as st

from centroid_cli.problem.printout import read_values

X = (0.123456789, -40.0)
ECHO = "0.123456789 -40.0\n"


def read(printed, count=2, x=X):
    return read_values(printed, [True] * count, x)


@pytest.mark.parametrize(
    "printed",
    [
        "1.75, -2.5",
        "1.75,-2.5,",
        "1.75 ; -2.5",
        "0.1750000E+01-.2500000E+01",
        "1.7500-2.5000",
        "0.175+001 -0.25+001",
        "BEAM 2.1\n  1.75\n  -2.5\ndone",
        "**********\n1.75 -2.5\n**********",
        "1.75 -2.5\n" + "*" * 60,
        ECHO + "1.75 -2.5",
        "input\n0.1235 -40.0000\noutput\n1.75\n-2.5\nbye now",
        "0.123456789\n-40.0\n1.75\n-2.5",
    ],
)
def test_ordinary_output(printed):
    assert read(printed) == [1.75, -2.5]


@pytest.mark.parametrize(
    "echo", [ECHO, "0.1235E+00 -0.4000E+02\n", "banner\n.123\n-40.\n", "0.123456791 -40\n"]
)
@pytest.mark.parametrize(
    "after", ["**********", "1.75 *****", "no convergence", "keine Konvergenz", "not converged\ndone", "NaN"]
)
def test_an_echo_is_no_answer(echo, after):
    assert read(echo + after) is None


@pytest.mark.parametrize("printed", [ECHO, "banner\n" + ECHO, ECHO + "Done.", ECHO + ECHO])
def test_an_answer_may_equal_the_point(printed):
    assert read(printed) == list(X)


@pytest.mark.parametrize(
    "printed", ["1,75", "1,234.5", "2024-01", "12.500013.2500", "7 8\n******** *******", "1\n2\ntext\n3\n4"]
)
def test_what_is_ambiguous_is_refused(printed):
    assert read(printed) is None


def test_an_ignored_output_does_not_let_an_echo_through():
    assert read_values("0.5\n**********", [True, False], (0.5,)) is None


@given(
    st.lists(st.floats(-1e200, 1e200).filter(lambda v: abs(v) > 1e-200), min_size=1, max_size=7),
    st.sampled_from(["3E13.7", "3E14.7", "2D15.7", "4(E14.7,',')", "1P,3E14.7"]),
)
def test_what_fortran_writes(numbers, format):
    printed = "RESULTS\n" + FortranRecordWriter(f"({format})").write(numbers)
    assert read(printed, len(numbers), (7.25,) * 9) == pytest.approx(numbers, rel=1e-6, abs=0)
