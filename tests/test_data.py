"""Data files as people save them, and formulas on their columns."""

import csv
import io
import json
import os

import numpy as np
import pytest
from helpers import centroid, faults, values, write
from hypothesis import given, settings
from hypothesis import strategies as st

from centroid_cli.formula.functions import ELEMENTWISE
from centroid_cli.support import limits
from centroid_cli.support.text import decode, plain_text
from centroid_cli.table.layout import find_layout
from centroid_cli.table.lines import lines_of
from centroid_cli.table.options import Options
from centroid_cli.table.table import Table

CLEAN = "t,y\n0,5.5\n1,3.25\n2.5,2.125\n4,1.5\n"
T, Y = np.array([0, 1, 2.5, 4]), np.array([5.5, 3.25, 2.125, 1.5])


def deck(data="d.csv", **problem):
    return {
        "problem": {
            "data": data,
            "variables": {"a": [0, 9], "b": [-9, 9]},
            **(problem or {"least_squares": "a + b*t - y"}),
        },
        "max_evaluations": 20,
    }


def listing(content, data="d.csv"):
    write("d.csv", content)
    result = centroid("run", write("deck.yaml", repr(deck(data))))
    return result.stdout or result.stderr


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "spaces": "Run 3 of 4\n  t (s)   y [K]\n" + CLEAN[4:].replace(",", "    "),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.replace("y", "y (°C)").encode("cp1252"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Cooling, run 3\nBy the lab,\n\n" + CLEAN,
    "behind a hash": "# a remark\n# " + CLEAN.replace(",", " ") + "# the end",
    "case and quotes": '"T", "Y"\n' + CLEAN[4:].replace("5.5", '"5.5"'),
    "a row of units": CLEAN.replace("y\n", "y\n(s),(K)\n"),
    "empty rows": CLEAN.replace("\n1,", "\n\n,\n1,") + ",,\n",
    "text columns": 'id,t,note,y\n#1,0,"a, b",5.5\n#2,1,,3.25\n#3,2.5,so so,2.125\n#4,4,x,1.5\n',
    "an index without a name": ",t,y\n0,0,5.5\n1,1,3.25\n2,2.5,2.125\n3,4,1.5",
    "D exponents": CLEAN.replace("5.5", "0.55D+01"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_listing_as_a_clean_file(form):
    assert listing(FORMS[form]) == listing(CLEAN) and "Freedom       2" in listing(CLEAN)


@pytest.mark.parametrize(
    ("content", "columns"),
    [(CLEAN[4:], {"t": 1, "y": 2}), (CLEAN.replace("t,y", "Time (s),2nd"), {"t": "Time (s)", "y": 2})],
)
def test_columns_by_number_or_header(content, columns):
    assert listing(content, {"file": "d.csv", "columns": columns}) == listing(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("3.25", ""), "d.csv:3: column 2 ('y'): the cell is empty"),
        (CLEAN.replace("5.5", ""), "d.csv:2: column 2 ('y'): the cell is empty"),
        (CLEAN.replace("0,5.5", "n/a,n/a"), "d.csv:2: column 1 ('t'): 'n/a' is not a finite"),
        (CLEAN.replace("1,3", "#N/A,3"), "d.csv:3: column 1"),
        (CLEAN.replace("3.25", "nan"), "d.csv:3: column 2"),
        (CLEAN + "last,3\n", "d.csv:6: column 1"),
        (CLEAN.replace("3.25", '"1,234"'), "d.csv:3: column 2 ('y'): '1,234' could be 1.234 or 1234"),
        (CLEAN.replace("3.25", "1,234"), "d.csv:3: data: the row has 3 cells"),
        ("t\ty\n0\t1,234\n1\t2,345\n2\t3\n", "d.csv:2: column 2 ('y'): '1,234' could be"),
        (SEMICOLONS.replace("3,25", "1.234"), "d.csv:3: column 2 ('y'): '1.234' could be"),
        (CLEAN.replace(",", " ").replace(" 3.25", ""), "d.csv:3: data: the row has 1 cells"),
        (CLEAN.replace("3.25", '"3.25'), "d.csv:3: data: a quote is not closed"),
        (CLEAN[4:], "the table has no header"),
        ("t,y,y\n0,1,2\n1,2,3\n", "two columns of the data are called y"),
        ("t,y,a\n0,1,2\n1,2,3\n", "a column of the data too"),
        (b"PK\x03\x04", "save the sheet as .xlsx or CSV"),
    ],
)
def test_no_row_is_dropped_or_guessed(content, message):
    assert message in listing(content)


@pytest.mark.parametrize(
    "content",
    ["root:x:0:0:secret:/root\n" * 3, "secret = 12\nname = secret\nand secret\n", b"\xff\0secret\x01", ""],
)
def test_an_error_quotes_nothing_from_a_file_that_is_no_table(content):
    assert listing(content).startswith("d.csv:1: data: this is no table") and "secret" not in listing(content)


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(limits, "DATA_ROWS", 10)
    assert "over the limit of 10 rows" in listing(CLEAN + "1,2\n" * 2000)


@settings(max_examples=80)
@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=9),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " ."]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "A title\n", "# one\n# two\n\n"]),
)
def test_generated_tables(rows, marks, quoting, encoding, title):
    text = io.StringIO()
    cells = [[f"{value:.17e}".replace(".", marks[1]) for value in row] for row in rows]
    csv.writer(text, delimiter=marks[0], quoting=quoting).writerows([["a", "b", "c"], *cells])
    lines = lines_of(plain_text(decode((title + text.getvalue()).encode(encoding)).text))
    table = Table(lines, find_layout(lines, Options(), may_quote=True), may_quote=True)
    assert (table.header, list(zip(*(table.column(i).numbers for i in range(3)), strict=True))) == (
        ["a", "b", "c"],
        rows,
    )


@pytest.mark.parametrize(
    "formula",
    [
        *(
            f"sum({name}({'a*y/20 + 1' if name == 'acosh' else 'a*y/20'}{', t + b' * (count - 1)}))"
            for name, (count, _) in ELEMENTWISE.items()
        ),
        "mean(a*y) + norm(t - b) + dot(t, a*y) + size(t) + max(a*y) - min(t) + prod(y/a)",
        "y[2]*a + sum(t[2..3]) + (a*y)[4] + sum(y[i]*b for i in 1..size(y))",
        "sum([1, a, 3, b]*y) + sum((-a)^t[2] * y) + sum(y" + " + a*t" * 150 + ")",
    ],
)
def test_columns_compute_what_pasted_vectors_do(formula):
    write("d.csv", CLEAN)
    pasted = {
        "variables": {"a": [0, 9], "b": [0, 9]},
        "constants": {"t": T.tolist(), "y": Y.tolist()},
        "minimize": formula,
    }
    assert values(deck(minimize=formula)["problem"], 2, 3)[0] == pytest.approx(
        values(pasted, 2, 3)[0], rel=1e-13
    )


def test_min_max_and_counters_go_by_row():
    write("d.csv", CLEAN)
    problem = deck(minimize="sum(max(a, y, 2*t) + sum(t^i for i in 1..2) + mean(i*t for i in 1..3)) + max(y)")
    assert (
        values(problem["problem"], 3, 0)[0]
        == (np.maximum(np.maximum(Y, 3), 2 * T) + 3 * T + T**2).sum() + 5.5
    )


def test_conditions_lets_and_constraints_go_by_row():
    write("d.csv", CLEAN)
    problem = deck(
        let={"m": "if(t > 0 and t < 3, log(t), if(a > 1, y, b))"}, minimize="sum(m)", subject_to=["a*t <= y"]
    )
    f, g, _ = values(problem["problem"], 2, 3)
    assert (f, g) == (pytest.approx(5.5 + np.log(2.5) + 1.5), tuple(2 * T - Y))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a*y", "one for each row"),
        ("sum(a, y)", "by row or over all"),
        ("sum(norm(t^i for i in 1..2))", "cannot hold columns"),
        ("sum([1, 2]*y)", "meets 4 rows"),
    ],
)
def test_a_formula_that_is_unclear_about_rows(formula, message):
    write("d.csv", CLEAN)
    assert message in faults(deck(minimize=formula))[0]


def test_the_content_is_part_of_the_problem():
    def slopes(*flags):
        result = centroid("batch", "d", "--out", "out", "--resume", "--format", "json", "--jobs", 1, *flags)
        return [row.get("error") or round(row["x"][1], 6) for row in json.loads(result.stdout)]

    for folder, slope in (("one", 1), ("two", 2)):
        write(f"d/{folder}/d.csv", f"t,y\n0,1\n1,{1 + slope}\n"), write(f"d/{folder}/deck.yaml", repr(deck()))
    assert slopes("--journal", "j") == [1, 2]
    write("d/one/d.csv", "t,y\n0,1\n1,4\n")
    assert "another problem" in slopes("--journal", "j")[0]
    assert slopes() == [3, 2]


def test_a_sweep_over_files_on_a_cluster_that_has_none_of_them(cluster):
    write("a.csv", CLEAN), write("b.csv", CLEAN.replace("5.5", "7"))
    write(
        "deck.yaml",
        repr(deck("a.csv") | {"max_evaluations": 50, "sweep": {"problem.data": ["a.csv", "b.csv"]}}),
    )
    local = centroid("batch", "deck.yaml", "--format", "json").stdout
    assert centroid("batch", "deck.yaml", "--format", "json", "--scheduler", cluster.address).stdout == local
    assert len({row["f"] for row in json.loads(local)}) == 2 and not os.path.exists(".elsewhere/a.csv")
