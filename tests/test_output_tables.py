"""Outputs that are tables of any length, and `interp`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, centroid, lines_of, solve, values, write
from pytest import approx
from scipy.optimize import curve_fit

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.run.journal_header import fingerprint_without_origin
from centroid_cli.support import limits

NUMBERED = {"t": 1, "v": 2}
ROWS = " 0 1.0\n 1 3.0\n 3 -5.0\n"


def tried(printed, formula="interp(2, w.t, w.v)", verb="try", flags=(), **keys):
    problem = {"variables": {"x": [0, 1]}, "command": ["sh", "-c", f"cat {write('printed', printed)}"]}
    problem |= {"outputs": {"w": {"columns": ["t", "v"], **keys}}, "minimize": formula}
    deck = write("d.yaml", json.dumps({"problem": problem, "max_evaluations": 3}))
    result = centroid(verb, deck, "--allow-code", *flags)
    return result.stdout.rpartition("\n--- ")[2] + result.stderr


@pytest.mark.parametrize(
    ("printed", "keys"),
    [
        ("t v\n" + ROWS, {}),
        (
            "Step 1\n t v\n 0 9\n 5 9\n\nStep 2 of 3 at 0.5\n\n t v\n ---- ---\n" + ROWS + "\nEnd\n 7 7\n",
            {"after": "Step"},
        ),
        ("RESULTS 4 2.0\n" + ROWS + "Time = 3\n", {"after": "RESULTS", "columns": NUMBERED}),
        ("RESULTS\n 0 1.0 left\n 1 3.0 right\n 3 -5.0 left\n", {"after": "RESULTS", "columns": NUMBERED}),
        (
            "RESULTS\n 0.0E+00 1.0E+00\n 1.0E+00 3.0E+00\n 3.0E+00-5.0E+00\n",
            {"after": "RESULTS", "columns": NUMBERED},
        ),
        ("Go\nt v\n---\n 0 1.0\n\n\ft v\n---\n 1 3.0\n 3 -5.0\n", {"after": "Go"}),
        ("t v\n 1 3.0\n 3 -5.0\n 0 1.0\n", {}),
        ("t v\n 0 1.0\n 1 3.0\n 2 *****\n 3 -5.0\n", {"missing": ["*****"]}),
    ],
)
def test_a_table_is_found_among_other_text(printed, keys):
    assert tried(printed, **keys).startswith("Objective\nf: -1.0\n")


@pytest.mark.parametrize(
    ("formula", "f"),
    [
        ("max(abs(w.v))", 5),
        ("mean(w.v*w.t) + size(w.t) + w.v[2]", 2),
        ("if(x > 2, min(w.v), sum(if(w.t > 0, w.v + x, 0)))", -1),
        ("sum(interp([0, 0.5, 3], w.t, 2*w.v))", -4),
    ],
)
def test_formulas_on_a_table(formula, f):
    assert tried("t v\n" + ROWS, formula) == f"Objective\nf: {f:.1f}\n"


@pytest.mark.parametrize(
    ("printed", "formula", "told"),
    [
        ("t v\n" + ROWS, "interp(3.1, w.t, w.v)", "Failed"),
        ("t v\n" + ROWS + " 2 0\n 1 0\n 0 0\n", "interp(2, w.t, w.v)", "Failed"),
        ("t v\n" + ROWS, "w.v[4]", "Failed"),
        ("t v\n 0 1\nno convergence\n 3 -5\n 4 1\n", "max(w.v)", "set skip: ['no']"),
        ("t v\n 0 1\n 1 *****\n 3 -5\n", "max(w.v)", "'*****' is not a finite number"),
        ("t v\n", "max(w.v)", "there are no rows"),
        ("Case 1 1\n\n t v\n --- ---\n", "max(w.v)", "no rows below its header"),
        ("t v\n 0.0016000.00\n" + ROWS, "max(w.v)", "run together"),
        ("t v\n" + ROWS + " 4.00-1600.00\n", "max(w.v)", "run together"),
        ("t v u\n 0 4000.0016000.00\n 1 2 3\n 2 3 4\n", "max(w.v)", "run together"),
        ("t u\n" + ROWS, "max(w.v)", "there is no column 'v'"),
        ("", "sum(w.v*[1, 2])", "w may have any number of rows"),
        ("", "max(w)", "name one of its columns"),
    ],
)
def test_what_is_unsure_fails(printed, formula, told):
    assert told in tried(printed, formula)


@pytest.mark.parametrize(
    ("printed", "keys", "told"),
    [
        ("t v(in)\n" + ROWS, {"columns": {"t": "t", "v": "v(out)"}}, "there is no column 'v(out)'"),
        ("t v(in) V(OUT)\n 1 0 3\n 3 0 -5\n", {"columns": {"t": "t (s)", "v": "v(out)"}}, "f: -1.0"),
        ("Go\nt v\n 0 1\n 2 3\n\nWarning: slow\n 3 9\n", {"after": "Go"}, "set skip: ['Warning:']"),
        ("Case 1\nt v\n 0 9\n\nCase 2\nt v\n" + ROWS, {"after": "Case"}, "give more of its line"),
    ],
)
def test_no_other_column_or_part_of_a_table_is_read_in_silence(printed, keys, told):
    assert told in tried(printed, **keys)


def pages(heading, keys=range(7), size=3):
    rows = [f" {key} {2**at}\n" for at, key in enumerate(keys)]
    return "".join(
        heading.format(1 + at // size) + "".join(rows[at : at + size]) for at in range(0, len(rows), size)
    )


@pytest.mark.parametrize(
    "printed",
    [
        pages("\fGo\n t v\n ----\n"),
        pages("Go\n t v\n"),
        pages("1 Go   PAGE {}\n\n t v\n"),
        pages("\n RUN 7 of 12/03/2024   Page {}\nGo\n t v\n"),
        pages("\fGo\n t v\n", [5, 1, 4, 7, 2, 3, 0]),
        "Go\n" + pages("\n\fMYCODE 3.1   PAGE {}\n t v\n"),
        "Go\n t v\n" + pages("\fMYCODE, PAGE {}\n\n"),
        pages("\fGo\n t v\n").replace(" 8\n", " 9\n") + pages("\fGo\n t v\n") + "\nEnd\n t v\n 0 5\n",
    ],
)
def test_a_table_in_pages_is_read_whole(printed):
    assert tried(printed, "sum(w.v)", after="Go").startswith("Objective\nf: 127.0\n")


@pytest.mark.parametrize(
    ("printed", "last", "code"),
    [
        (pages("\fGo\n t v\n", [0, 1, 2] * 2), 56, "repeated-label"),
        (pages("\fGo\n t v\n", [5, 1, 4, 7, 2, 3]), 56, "ambiguous-label"),
        (pages("Go {}\n t v\n", range(6)), 56, "ambiguous-label"),
    ],
)
def test_of_several_tables_the_last_is_read_and_told_or_else_all(printed, last, code):
    told = tried(printed, "sum(w.v)", after="Go")
    assert told.startswith(f"Objective\nf: {last}.0\n") and f"[{code}]" in told
    assert tried(printed, "sum(w.v)", after="Go", all=True) == "Objective\nf: 63.0\n"


def test_a_table_over_the_limit_fails_its_point(monkeypatch):
    monkeypatch.setattr(limits, "OUTPUT_BYTES", 100)
    assert "over the limit of 100 bytes" in tried("t v\n" + ROWS * 9, "sum(w.v)", columns=NUMBERED)


def with_readings(readings, printed, formula, *flags, **outputs):
    problem = {"variables": {"x": [0, 1]}, "command": ["sh", "-c", f"cat {write('printed', printed)}"]}
    problem |= {"data": write("d.csv", readings), "outputs": outputs, "minimize": formula}
    deck = write("d.yaml", json.dumps({"problem": problem, "max_evaluations": 1}))
    outcome = centroid("run", deck, "--allow-code", "--format", "json", *flags)
    result = json.loads(outcome.stdout or "{}")
    return result.get("first_failure") or result.get("f"), outcome.stderr


@pytest.mark.parametrize(("day", "f", "told"), [("2024-03-01T", 20, ""), ("", 0, "write (sim.when - 1200)")])
def test_the_times_of_a_table_count_from_the_datas_first(day, f, told):
    def run(start):
        readings = f"when,T\n2024-03-01 {start},0\n2024-03-01 10:50,0\n"
        printed = f"when,T\n{day}10:00:00,0\n{day}11:00:00,60\n"
        formula = "min(interp(when, sim.when, sim.T) - T)"
        return with_readings(readings, printed, formula, "--journal", "j", sim={"columns": ["when", "T"]})

    found, stderr = run("10:20")
    assert found == approx(f) and told in stderr and bool(stderr) == bool(told)


def test_a_journal_is_for_one_origin_of_the_times():
    def run(day):
        readings, printed = f"t,y\n{day} 10:00,0\n{day} 10:50,0\n", "t,v\n2024-03-01,0\n2024-03-09,60\n"
        return with_readings(
            readings, printed, "sum(interp(t, w.t, w.v))", "--journal", "j", w={"columns": ["t", "v"]}
        )

    assert run("2024-03-01")[0] and "another problem" in run("2024-03-02")[1]
    header = Path("j").read_text().splitlines(keepends=True)
    released = fingerprint_without_origin(
        load(Source("d.yaml", Path("d.yaml").read_text()), allow_code=True)[0].problem
    )
    write("j", "".join([header[0], f"# problem {released}\n", *header[2:]]))
    assert "[old-journal]" in run("2024-03-01")[1]


@pytest.mark.parametrize(
    ("formula", "f", "size"),
    [
        ("sum(v) + 10*size(v) + 100*v[1]", 6 + 30 + 100, None),
        ("sum(v*u) + interp(2.5, v, u)", 32 + 5.5, None),
        ("sum((v - y)^2)", 5, None),
        ("dot(v, [1, 0, 1])", 4, 3),
        ("v[1]", "unreadable output: 'v =' stands in 3 place(s), and size is 2", 2),
        ("sum(v*once)", "an output with all: true has 1 number(s), and meets 3 rows", None),
    ],
)
def test_all_reads_a_label_wherever_it_stands(formula, f, size):
    printed = "once = 7\n" + "".join(f"v = {v}\nu = {v + 3}\n" for v in (1, 2, 3))
    outputs = {name: {"after": f"{name} =", "all": True} for name in ("v", "u", "once")}
    outputs["v"] |= {"size": size} if size else {}
    assert with_readings("y\n1\n1\n1\n", printed, formula, **outputs)[0] == f


def test_only_try_tells_of_a_repeated_label():
    assert with_readings("y\n1\n", "v = 1\nv = 2\n", "v", v={"after": "v ="}) == (2, "")
    assert "set all: true [repeated-label]" in centroid("try", "d.yaml", "--allow-code").stderr


def test_the_journal_keeps_only_what_the_formulas_take_and_serves_while_that_stays():
    long, flags = "t v\n" + "".join(f"{t} {t % 7}\n" for t in range(2000)), ("--journal", "j")
    tried(long, "max(w.v) + x", "run", flags)
    assert lines_of("j")[2:4] == ["# x | (tables)", "0.5 | 6.0"]
    again = tried("", "2*x + 2*max(w.v)", "run", (*flags, "--set", "max_evaluations=1"))
    assert "f             0.130000E+02" in again
    assert "another problem" in tried(long, "min(w.v) + x", "run", flags)


def test_a_long_vector_takes_one_line_of_the_account():
    deck = {
        "problem": {"variables": {"x": [1, 1]}, "let": {"v": "x*[1..500]"}, "minimize": "x"},
        "report": "full",
    }
    listing = centroid("run", write("d.yaml", repr(deck))).stdout
    assert listing.endswith("Values\n  v           500 numbers, from 0.100000E+01 to 0.500000E+03\n")


def test_interp_and_an_integer_index_serve_plain_formulas_too():
    variables = {"x": [0, 9], "n": {"bounds": [1, 2], "integer": True}}
    problem = {
        "variables": variables,
        "constants": {"a": [[1, 5], [3, 9]]},
        "minimize": "interp(x, [0, 4], a[n]) + a[1, n]",
    }
    assert values(problem, 1, 2)[0] == 4.5 + 5


@pytest.mark.search
def test_a_fit_through_interp_has_its_exact_errors():
    t = np.linspace(0.3, 3.7, 12)
    y = 2 * np.interp(t - 0.1, [-1, 2, 5], [0, 3, 1]) + 0.05 * np.sin(40 * t)
    write("d.csv", "t,y\n" + "".join(f"{a},{b}\n" for a, b in zip(t.tolist(), y.tolist(), strict=True)))
    problem = {"data": "d.csv", "variables": {"a": [1, 9], "s": [-0.5, 0.5]}}
    formula = {"least_squares": "interp(t - s, [-1, 2, 5], [0, 3*a, a]) - y"}
    _, covariance = curve_fit(lambda t, a, s: a * np.interp(t - s, [-1, 2, 5], [0, 3, 1]), t, y, [2, 0.1])
    result = solve({"problem": problem | formula, "max_evaluations": 99}).result
    assert result.standard_errors == approx(np.sqrt(covariance.diagonal()), rel=1e-3)


@pytest.mark.search
@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_ringing_example_agrees_with_the_circuits_formula():
    def volts(t, resistance, inductance):
        damping = resistance / 2 / inductance
        turn = np.sqrt(1e7 / inductance - damping**2)
        return 1 - np.exp(-damping * t) * (np.cos(turn * t) + damping / turn * np.sin(turn * t))

    deck = Path(ROOT, "configs", "examples", "ngspice", "ringing.yaml")
    readings = np.loadtxt(deck.with_suffix(".csv"), delimiter=",", skiprows=2, unpack=True)
    best, covariance = curve_fit(volts, *readings, [47, 2.2e-3])
    result = json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)
    assert result["x"] == approx(best, rel=1e-3)
    assert result["standard_errors"] == approx(np.sqrt(covariance.diagonal()), rel=0.02)


@pytest.mark.parametrize(("names", "f"), [("Step T P", 10), ("Step P T", "different headers")])
def test_all_joins_the_runs_of_a_log_if_their_columns_agree(names, f):
    foot = "Loop time of 0.5 on 1 procs\n\nPerformance: 76.5 tau/day, 17.6 steps/s\n"
    printed = f"Run\nStep T P\n0 1 7\n1 2 7\n{foot}Run\n{names}\n1 3 7\n2 4 7\n{foot}"
    table = {"after": "Run", "all": True, "columns": ["T"]}
    found, told = with_readings("y\n1\n", printed, "sum(w.T)", w=table)
    assert (found == f and not told) if f == 10 else f in found


def test_rows_that_are_passed_over_below_a_label_are_told():
    charges = "CHARGES\nNO TYPE Q N s p\n1 O -0.6 6.6 1.8 4.8\n2 H 0.3 0.7 0.7\n3 H 0.3 0.7 0.7\n"
    dipole = "DIPOLE X Y Z TOTAL\nPOINT 1.1 1.4 0.0 1.8\nHYBRID 0.2 0.3 0.0 0.3\nBOTH 1.3 1.7 0.0 2.1\n"
    table = {"after": "CHARGES", "columns": {"q": 3}}
    assert "passed over" in with_readings("y\n1\n", charges + dipole, "min(w.q)", w=table)[1]
