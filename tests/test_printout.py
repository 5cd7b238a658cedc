"""Reading a program's values from what it printed."""

from contextlib import suppress

import pytest
from fortranformat import FortranRecordReader, FortranRecordWriter
from hypothesis import given, settings
from hypothesis import strategies as st

from centroid_cli.models.outputs.labels import Unreadable, numbers_after
from centroid_cli.models.outputs.printout import read_values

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


@pytest.mark.parametrize(
    ("format", "numbers", "found"),
    [
        ("2E12.6E3", [1.5, 2.5], [1.5, 2.5]),
        ("2E12.6", [1.5, 2.5], [1.5, 2.5]),
        ("E12.6E3,E11.6", [1.5, 2.5], None),
        ("F8.2,I4", [12.5, -123], None),
        ("2F9.4", [0.175, -100.25], [0.175, -100.25]),
    ],
)
def test_fields_that_touch(format, numbers, found):
    printed = FortranRecordWriter(f"({format})").write(numbers)
    assert (read(printed), read(printed, 1)) == (found, None)


@st.composite
def descriptors(draw, decimals):
    """With widths that leave no space, or one."""
    kind, spare = draw(st.sampled_from(["E", "D", "ES", "G", "F", "I"])), draw(st.integers(0, 3))
    if kind == "I":
        return f"I{1 + spare + draw(st.integers(0, 2))}"
    if kind == "F":
        return f"F{decimals + 2 + spare}.{decimals}"
    digits = draw(st.sampled_from([0, 0, 1, 2, 3, 4])) if kind != "D" else 0
    return f"{kind}{decimals + 3 + (digits or 2) + spare}.{decimals}" + (f"E{digits}" if digits else "")


@st.composite
def records(draw):
    """Descriptors and their numbers. Two that differ have other decimals, or else no reader could tell."""
    fields = []
    for decimals in draw(st.lists(st.integers(1, 8), min_size=1, max_size=3, unique=True)):
        descriptor = draw(descriptors(decimals))
        powers = (
            st.integers(-2, 2) if descriptor[0] in "FI" else st.integers(-12, 12) | st.integers(-200, 200)
        )
        for _ in range(draw(st.integers(1, 3))):
            number = draw(st.integers(-9999, 9999)) / 1000 * 10.0 ** draw(powers)
            fields.append((descriptor, round(number) if descriptor[0] == "I" else number))
    return fields


@settings(max_examples=600)
@given(records())
def test_any_record_is_read_rightly_or_refused(fields):
    texts = [FortranRecordWriter(f"({descriptor})").write([number]) for descriptor, number in fields]
    # Each field alone says what it holds, with FORTRAN's own rounding.
    expected = [
        None if "*" in text else FortranRecordReader(f"(F{len(text)}.0)").read(text)[0] for text in texts
    ]
    answers = [read("".join(texts), len(texts), (7.25,) * 99)]
    with suppress(Unreadable):
        answers.append(numbers_after("OUT = " + "".join(texts), "OUT", len(texts)))
    assert all(answer is None or answer == pytest.approx(expected, rel=1e-12, abs=0) for answer in answers)
    if all(text[0] == " " and text.strip().lstrip("-").replace(".", "").isdigit() for text in texts):
        assert answers[0] and len(answers) == 2
