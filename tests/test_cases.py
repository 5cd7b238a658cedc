"""One design for several conditions, and one model for several experiments."""

import csv
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, centroid, faults, lines_of, read, solve, write
from pytest import approx
from scipy.optimize import least_squares

from centroid_cli.report.listing import listing
from centroid_cli.report.record import record

THREE = {"cold": {"T": -1}, "warm": {"T": 0}, "hot": {"T": 3, "weight": 2}}
PLAIN = {name: {"T": each["T"]} for name, each in THREE.items()}
BOWL = {"variables": {"x": [-9, 9]}, "minimize": "(x - T)^2"}
MODEL = """
def miss(x, case):
    open("calls", "a").write(f"{x[0]!r} {case['T']}\\n")
    return (x[0] - case["T"]) ** 2
"""
PYTHON = {"variables": {"x": [-9, 9]}, "python": "m.py:miss", "cases": PLAIN}


def command(verb, problem, *flags, **keys):
    return centroid(verb, write("d.yaml", repr({"problem": problem} | keys)), "--allow-code", *flags)


def result_of(problem, *flags, **keys):
    done = command("run", problem, "--format", "json", *flags, **keys)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("combine", "x", "f"), [("worst", 1, 4), ("mean", 1.25, 3.1875), ("sum", 1.25, 12.75)]
)
def test_formulas_and_a_function_combine_alike(combine, x, f):
    write("m.py", MODEL)
    for problem in (BOWL, PYTHON):
        found = result_of(problem | {"cases": THREE, "combine": combine}, max_evaluations=80)
        assert (found["x"][0], found["f"]) == approx((x, f), rel=1e-5)
        assert [each["f"] for each in found["cases"]] == approx([(x + 1) ** 2, x**2, (x - 3) ** 2], rel=1e-4)
        assert any("weights" in each["text"] for each in found["diagnostics"]) == (combine == "worst")


def test_the_worst_of_a_maximum_is_the_least():
    problem = {"variables": {"x": [-9, 9]}, "maximize": "5 - (x - T)^2", "cases": PLAIN}
    assert solve({"problem": problem}).result.f == approx(1)


LIMITS = {
    "variables": {"x": [-9, 9], "y": [-9, 9]},
    "constants": {"K": "T + 273"},
    "let": {"both": "x + y", "load": "x + K - 273"},
    "maximize": "2*x + y",
    "subject_to": ["load <= 4", "y <= 2", "y >= T - 5"],
    "cases": PLAIN,
}


def test_each_constraint_names_the_case_that_governs_it():
    run = solve({"problem": LIMITS, "report": "answer"})
    found = record(run)
    assert found["x"] == approx([1, 2])
    assert [(each["name"], each["margin"], each["price"]) for each in found["constraints"]] == [
        ("load <= 4", approx(0), approx(2)),
        ("y <= 2", approx(0), approx(1)),
        ("y >= T - 5", approx(4), 0),
    ]
    assert [each["case"] for each in found["constraints"]] == ["hot", "cold", "hot"]
    assert found["values"] == approx({"both": 3, "cold.load": 0, "warm.load": 1, "hot.load": 4})
    text = listing(run)
    assert "  hot         0.400000E+01  governs load <= 4, y >= T - 5\n" in text
    assert "load <= 4  (case hot)\n" in text and "  y <= 2\n" in text


def test_an_equality_that_no_case_changes_is_one():
    problem = LIMITS | {"subject_to": ["x == 2*y", "if(x > 0, x, 0) <= 5 - T", "if(x > 0, y, 0) <= 7"]}
    assert len(read({"problem": problem}).problem.labels) == 5
    assert solve({"problem": problem}).result.x == approx([2, 1])


def test_an_output_that_no_case_changes_has_its_price():
    write("m.py", "def f(x, case): return (x[0] - case['T'])**2 + x[1]**2, x[0] + x[1]")
    problem = {"variables": {"x": [-9, 9], "y": [-9, 9]}, "python": "m.py:f", "outputs": ["miss", "mass"]}
    problem |= {"minimize": "miss", "subject_to": ["mass >= 4"], "cases": PLAIN, "combine": "mean"}
    assert result_of(problem, max_evaluations=200)["constraints"][0]["price"] == approx(10 / 3, rel=1e-3)


def test_case_numbers_them_and_constants_give_defaults():
    problem = {"variables": {"a": {"size": 2, "bounds": [-19, 19]}}, "constants": {"T": 5, "U": "2*T"}}
    problem |= {"minimize": "(a[case] - U)^2", "cases": {"usual": {}, "odd": {"T": 1}}, "combine": "sum"}
    assert solve({"problem": problem}).result.x == approx([10, 2])


def test_a_require_holds_in_every_case():
    run = solve({"problem": BOWL | {"cases": PLAIN, "require": "x >= T - 1"}})
    assert run.result.x == approx([2]) and all(sample.x[0] >= 2 for sample in run.ledger.samples)


def test_a_proof_covers_cases_with_their_own_data():
    pytest.importorskip("pyscipopt")
    write("a.csv", "y\n1\n2\n"), write("b.csv", "y\n3\n4\n10\n")
    problem = {"variables": {"x": [-9, 9]}, "minimize": "max(abs(x - y))"}
    run = solve(
        {"problem": problem | {"cases": {"a": {"data": "a.csv"}, "b": {"data": "b.csv"}}}, "prove": True}
    )
    assert (run.answer.proof.claim, run.result.f) == ("optimal", approx(4.5))


def test_a_front_takes_the_worst_of_each_objective():
    problem = {"variables": {"x": [0, 4]}, "minimize": {"a": "x + T"}, "maximize": {"b": "sqrt(x) - T^2"}}
    run = solve({"problem": problem | {"cases": PLAIN}, "max_evaluations": 60})
    assert len(run.result.front) > 5 and "governs" not in listing(run)
    assert all(each.f == approx([each.x[0] + 3, each.x[0] ** 0.5 - 9]) for each in run.result.front)


def test_a_random_model_is_judged_by_the_mean_of_its_worst_case():
    write(
        "m.py",
        "from random import Random\ndef f(x, case, seed):\n"
        "    return (x[0] - case['T'])**2 + Random(seed + 9*case['T']).gauss(0, 2)",
    )
    found = result_of(PYTHON | {"python": "m.py:f", "stochastic": True}, max_evaluations=2500)
    truth = max((found["x"][0] + 1) ** 2, (found["x"][0] - 3) ** 2)
    assert truth < 4.4 and abs(found["f"] - truth) < 3.5 * found["f_error"] < 0.8


def test_a_journal_pays_only_for_a_new_case():
    write("m.py", MODEL)
    problem = PYTHON | {"variables": {"x": {"bounds": [-3, 3], "integer": True}}}
    first = result_of(problem, "--journal", "j")
    assert result_of(problem, "--journal", "j") == first and len(lines_of("calls")) == 21
    more = problem | {"cases": {"new": {"T": 5}, "HOT": {"T": 3}, "cold": {"T": -1}}}
    assert "x: 1\n" in command("try", more, "--start-from", "j").stdout
    os.remove("calls")
    assert result_of(more, "--journal", "j")["x"] == [2]
    assert [line.split()[-1] for line in lines_of("calls")] == ["5.0"] * 7


def test_a_journal_of_other_cases_is_refused_and_kept():
    write("m.py", MODEL)
    result_of(PYTHON, "--journal", "j", max_evaluations=3)
    kept = Path("j").read_bytes()
    assert (
        "j:1: the journal was written with cases"
        in command("run", BOWL | {"constants": {"T": 1}}, "--journal", "j").stderr
    )
    write("m.py", MODEL + "#")
    assert "j:4: the journal has none of these cases" in command("run", PYTHON, "--journal", "j").stderr
    assert Path("j").read_bytes() == kept


def test_the_cases_of_a_point_run_side_by_side():
    write(
        "m.py",
        "import os, time\ndef miss(x, case):\n    open(f\"{case['T']}.on\", 'w').close()\n"
        "    while sum(name.endswith('.on') for name in os.listdir()) < 3: time.sleep(0.01)\n    return x[0]",
    )
    found = result_of(PYTHON | {"workdir": "shared", "timeout": 20}, "--jobs", "3", max_evaluations=1)
    assert (found["evaluations"], found["failures"], found["diagnostics"]) == (1, 0, [])


def test_a_failure_names_its_case():
    write("m.py", "def miss(x, case): return 1/float(case['T'])")
    assert result_of(PYTHON, max_evaluations=2)["first_failure"].startswith("case warm: ZeroDivisionError")
    assert solve({"problem": BOWL | {"minimize": "x/T", "cases": PLAIN}}).result.first_failure.startswith(
        "case warm"
    )


PROGRAM = {
    "variables": {"x": [-9, 9]},
    "command": [sys.executable, "-S", "box.py"],
    "templates": {"in": "in.in"},
    "outputs": {"scan": {"columns": ["t", "v"]}},
    "maximize": "x",
    "subject_to": ["scan.v <= 7"],
    "cases": {
        "dry": {"rain": "dry.dat", "files": "dry.dat"},
        "wet day": {"rain": "wet.dat", "files": ["wet.dat"]},
    },
}


@pytest.fixture
def program():
    write(
        "box.py",
        "x, f = open('in').read().split()\nprint('t v')\n"
        "for t, r in enumerate(open(f)): print(t, float(x) + float(r))",
    )
    write("in.in", "{{x}} {{rain}}"), write("dry.dat", "0\n1\n"), write("wet.dat", "2\n5\n3\n")


@pytest.mark.usefixtures("program")
def test_a_program_gets_words_and_files_and_each_row_of_its_table_counts():
    flags = "--points", "p.csv", "--journal", "j"
    found = result_of(PROGRAM, *flags, "--keep", "kept", max_evaluations=20)
    assert found["x"] == approx([2], abs=1e-5) and found["constraints"][0]["case"] == "wet day"
    assert (
        Path("kept/wet_day/in").read_text() == f"{found['x'][0]!r} wet.dat"
        and Path("kept/dry/dry.dat").exists()
    )
    rows = list(csv.DictReader(lines_of("p.csv")))
    assert len(rows) == found["evaluations"]
    assert float(rows[0]["margin(scan.v <= 7 (case dry))"]) == 6 and float(rows[0]["dry.f"]) == 0
    assert result_of(PROGRAM, *flags, "--keep", "again", max_evaluations=20) == found
    assert sorted(os.listdir("again")) == ["dry", "wet_day"]


@pytest.mark.usefixtures("program")
def test_try_shows_one_case_or_all():
    assert all(
        f"--- Input in, in case {name}" in command("try", PROGRAM).stdout for name in ("dry", "wet day")
    )
    one = command("try", PROGRAM, "--case", "dry").stdout
    assert "dry.dat" in one and "wet" not in one
    assert "did you mean dry?" in command("try", PROGRAM, "--case", "dri").stderr


def test_check_sees_a_case_that_has_changed():
    def checked(cases, *flags):
        write("d.yaml", repr({"problem": LIMITS | {"cases": cases}, "report": "answer"}))
        return centroid("check", "d.yaml", "--golden", "golden", *flags).exit_code

    assert checked(PLAIN, "--update") == checked(PLAIN) == checked(PLAIN, "--answers") == 0
    assert checked(PLAIN | {"hot": {"T": 2}}, "--answers") == 1


TIMES = {"slow": [0, 1, 2, 4, 8], "fast": [0, 0.5, 1, 2]}
READINGS = {"slow": [5.1, 3.6, 2.8, 1.4, 0.5], "fast": [4.9, 3.3, 2.0, 0.9]}
DECAY = {
    "variables": {"A": [0, 9], "k": [0, 3]},
    "cases": {
        "slow": {"speed": 1, "data": "slow.csv"},
        "fast": {"speed": 3, "data": "fast.csv", "weight": 4},
    },
}
CURVE = """
import numpy as np
def curve(x, case): return x[0] * np.exp(-x[1] * case["speed"] * case["t"])
def misses(x, case): return curve(x, case) - case["y"]
"""


@pytest.mark.parametrize(
    "way",
    [
        {"least_squares": "A*exp(-k*speed*t) - y"},
        {"python": "m.py:misses", "outputs": ["residuals"]},
        {"python": "m.py:curve", "outputs": {"c": {"size": "size(t)"}}, "least_squares": "c - y"},
    ],
)
def test_the_residuals_of_experiments_are_stacked(way):
    write("m.py", CURVE)
    for name, times in TIMES.items():
        write(
            f"{name}.csv",
            "t,y,by\n" + "".join(f"{t},{y},Ann\n" for t, y in zip(times, READINGS[name], strict=True)),
        )

    def misses(x):
        parts = (("slow", 1, 1), ("fast", 3, 2))
        return np.hstack(
            [w * (x[0] * np.exp(-x[1] * s * np.array(TIMES[n])) - READINGS[n]) for n, s, w in parts]
        )

    peer = least_squares(misses, [5, 0.3], xtol=1e-14)
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)) * 2 * peer.cost / 7)
    found = result_of(DECAY | way, "--journal", "j", max_evaluations=150)
    assert found["x"] == approx(peer.x, rel=1e-4) and found["standard_errors"] == approx(errors, rel=1e-2)
    assert result_of(DECAY | way, "--journal", "j", max_evaluations=150) == found
    pytest.importorskip("matplotlib")
    assert command("plot", DECAY | way, "-o", "p.svg", "--journal", "j", max_evaluations=150).exit_code == 0
    assert "fast" in Path("p.svg").read_text()


def test_a_function_gets_constants_and_rows_without_cases_too():
    write("m.py", "def f(x, case): return x[0] * case['gain'] - case['y']"), write("d.csv", "y\n2\n4\n99\n")
    problem = {"variables": {"x": [0, 9]}, "python": "m.py:f", "outputs": ["residuals"], "data": "d.csv"}
    problem |= {"where": "y < 9", "constants": {"gain": 2}}
    assert result_of(problem, "--journal", "j", max_evaluations=30)["x"] == approx([1.5])
    assert "the model has changed" in command("run", problem | {"where": "y < 3"}, "--journal", "j").stderr


def test_a_model_that_the_cases_do_not_reach_is_told():
    write("m.py", "def miss(x, case=None): return x[0]")
    assert "same-cases" in [each["code"] for each in result_of(PYTHON, max_evaluations=2)["diagnostics"]]


@pytest.mark.parametrize(
    "text", ["case,T\ncold,-1\nhot,3\n", "T;Name\r\n-1,0;cold\r\n3,0;hot\r\n", "kind T\ncold -1\nhot 3\n"]
)
def test_cases_may_come_from_a_file(text):
    write("cases.csv", text)
    found = record(solve({"problem": BOWL | {"cases": "cases.csv"}}))
    assert found["x"] == approx([1]) and [each["name"] for each in found["cases"]] == ["cold", "hot"]


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("cell", ["", "1O", "n/a"])
def test_a_bad_cell_among_the_cases_is_named(row, cell):
    write(
        "cases.csv", "case,T\n" + "".join(f"c{each},{cell if each == row else each}\n" for each in range(4))
    )
    assert faults({"problem": BOWL | {"cases": "cases.csv"}})[0].startswith(f"cases.csv:{row + 2}:")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cases": {"a": {"T": 1}, "b": {"U": 2}}}, "case b has no T, as a has"),
        ({"cases": {"a": {"T": 1}, "b": {"T": "hot"}}}, "'hot' is a word, and other cases have a number"),
        ({"cases": PLAIN, "data": "d.csv", "where": "y > T"}, "in case hot, no row meets this condition"),
        ({"cases": PLAIN, "variables": {"x": ["T", 9]}}, "case warm gives the variables other bounds"),
        ({"cases": {"a b": {"T": 1}, "a/b": {"T": 2}}}, "is too like another"),
        ({"cases": {"a": {"T": 1, "weight": 0}}}, "0 is not positive"),
        ({"cases": {"a": {"t": 1}}, "constants": {"T": 1}}, "this could be the constant T"),
        ({"cases": THREE, "constants": {"weight": 1}}, "a key of a case, and a constant too"),
        ({"cases": "total.csv"}, "total.csv:4: cases: this line may be a case"),
        ({"cases": "dates.csv"}, "T is a word, not a number"),
        ({"cases": [1, 2]}, "give each case a name"),
        ({"cases": {}}, "give each case a name"),
        ({"combine": "mean", "constants": {"T": 1}}, "add cases, or remove it"),
    ],
)
def test_faults_name_their_case(changes, cause):
    write("d.csv", "y\n1\n2\n"), write("total.csv", "name,T\nidle,1\nusual,2\nmaximum,9\n")
    write("dates.csv", "name,T,U\na,2024-03-01 08:00,1\nb,2024-03-02 09:00,2\n")
    assert any(cause in each for each in faults({"problem": BOWL | changes}))


def test_a_weight_with_a_unit_is_a_constant_and_an_unused_one_is_told():
    write("cases.csv", "name,weight (kN),Yield\nempty,8,1\nfull,14,2\n")
    run = solve({"problem": BOWL | {"minimize": "(x - weight/2)^2", "cases": "cases.csv", "combine": "mean"}})
    assert run.result.x == approx([5.5]) and "weight" not in listing(run)
    assert [each.text for each in run.deck.notes] == ["no formula, field or function names Yield"]


def test_a_start_from_a_journal_counts_an_edited_case_as_it_was():
    first = result_of(BOWL | {"cases": PLAIN}, "--journal", "j", max_evaluations=50)
    edited = BOWL | {"cases": PLAIN | {"hot": {"T": 3.1}}}
    assert result_of(edited, "--start-from", "j", max_evaluations=1)["x"] == approx(first["x"], abs=1e-3)


@pytest.mark.usefixtures("program")
def test_a_journal_holds_when_the_limit_on_a_column_changes():
    result_of(PROGRAM, "--journal", "j", max_evaluations=1)
    stored = Path("j").read_bytes()
    found = result_of(PROGRAM | {"subject_to": ["scan.v <= 8"]}, "--journal", "j", max_evaluations=1)
    assert found["constraints"][0]["margin"] == 3 and Path("j").read_bytes() == stored


def test_a_fault_of_all_cases_is_told_once():
    (fault,) = faults({"problem": BOWL | {"cases": PLAIN, "minimize": "z"}})
    assert "in case" not in fault


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_circuit_at_its_corners():
    done = centroid(
        "run", ROOT / "configs/examples/ngspice/corners.yaml", "--allow-code", "--format", "json", "-j", 3
    )
    found = json.loads(done.stdout)
    assert found["status"] == "feasible" and found["f"] == found["cases"][2]["f"] == approx(0.596, rel=2e-3)
    assert [each["case"] for each in found["constraints"]] == ["cold", "hot", "cold"]


def test_the_reaction_in_three_experiments():
    done = centroid(
        "run", ROOT / "configs/examples/reaction/reaction.yaml", "--allow-code", "--format", "json"
    )
    found = json.loads(done.stdout)
    assert (np.abs(np.subtract(found["x"], [0.12, 0.045, 52])) < 3 * np.array(found["standard_errors"])).all()
    assert abs(found["values"]["life_at_5"] - 190.1) < 3 * found["value_errors"]["life_at_5"] < 40
