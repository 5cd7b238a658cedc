"""Templates, named outputs, `centroid try`, and journals of outputs."""

import json
import os
import shutil
import subprocess
from math import pi
from pathlib import Path

import pytest
from fortranformat import FortranRecordWriter
from helpers import ROOT, centroid, lines_of, tree, write
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from centroid_cli.models.templates import Format

EXAMPLES = ROOT / "configs" / "examples"
SCRIPT = """echo >>"$1"
awk '{printf "size = 1\\nsize = %.17g\\n", $1 * $2; print "G", $1, -$1 >"out.txt"}' in.txt
"""


def prepare(template="{{x}} {{twice}}\n", top=None, **changes):
    write("in.tpl", template), write("box.sh", SCRIPT)
    problem = {
        "variables": {"x": [0, 4]},
        "constants": {"k": 1.5, "most": 9},
        "command": ["sh", "box.sh", os.path.abspath("calls")],
        "templates": {"in.txt": "in.tpl"},
        "outputs": {"area": {"after": "size ="}, "g": {"after": "G", "file": "out.txt", "size": 2}},
        "let": {"twice": "2*k", "spare": "most - area"},
        "maximize": "max(g)",
        "subject_to": ["spare >= 0"],
    }
    write("d.yaml", repr({"problem": problem | changes, "max_evaluations": 12} | (top or {})))


def run(*flags):
    return centroid("run", "d.yaml", "--allow-code", "--format", "json", *flags)


@pytest.mark.parametrize("top", [{}, {"parallel": 3}])
def test_formulas_on_named_outputs(top):
    prepare(top=top)
    result = json.loads(run().stdout)
    assert (result["x"], result["values"]["g"], result["values"]["area"]) == (
        approx([3]),
        approx([3, -3]),
        approx(9),
    )
    assert result["constraints"][0]["price"] in (None, approx(1 / 3, rel=0.02))
    assert len(lines_of("calls")) == 12


def test_paper_takes_them_too():
    prepare(top={"method": "paper"})
    assert 2 < json.loads(run().stdout)["f"] <= 3


def test_a_template_passes_through_byte_for_byte_and_no_point_file_is_added():
    prepare(
        b"\xff{a} $(x)\r\n{{{k}}}|{{ [x, 2*x] }}|{{x:f6.2}}{{[k, x]:I3}}",
        command=["sh", "-c", f'cp in.txt {os.getcwd()}/seen; test "$0" = sh'],
        workdir="shared",
    )
    run("--set", "max_evaluations=1")
    assert Path("seen").read_bytes() == b"\xff{a} $(x)\r\n{1.5}|2.0 4.0|  2.00  2  2"


@given(
    st.floats(-1e90, 1e90).filter(lambda v: abs(v) > 1e-90),
    st.sampled_from(["E14.6", "E12.6", "D20.12", "ES12.4", "F10.4", "F5.4"]),
)
def test_fields_are_fortrans(value, text):
    ours, theirs = Format.parse(text).write(value), FortranRecordWriter(f"({text})").write([value])
    if "*" in theirs:
        assert len(ours) > len(theirs) or float(ours) == 0
    else:
        last_place = 10.0 ** -Format.parse(text).digits * (1 if text[0] == "F" else 10 * abs(value))
        assert len(ours) == len(theirs) and float(ours.replace("D", "E")) == approx(
            float(theirs.replace("D", "E")), abs=last_place
        )


@pytest.mark.parametrize(
    ("template", "changes", "message"),
    [
        ("\n{{1e9*x:F10.4}}", {}, "in.tpl:2: {{1e9*x:F10.4}}: 2000000000.0 does not fit"),
        ("{{y}}", {}, "in.tpl:1: {{y}}: unknown name 'y'"),
        ("{{spare}}", {}, "area is an output"),
        ("{{x:G9}}", {}, "is no format"),
        ("{{x}", {}, "not closed"),
        ("{{__import__('os')}}", {}, "__import__"),
        ("", {"templates": {"../in.txt": "in.tpl"}}, "outside the model's folder"),
        ("", {"outputs": {"g": {"file": "/etc/x"}, "area": None}}, "outside the model's folder"),
        ("", {"templates": {"in.tpl": "in.tpl"}, "workdir": "shared"}, "would overwrite in.tpl"),
    ],
)
def test_errors_stop_it_before_the_program_runs(template, changes, message):
    prepare(
        template,
        **{
            key: {k: v or {} for k, v in value.items()} if key == "outputs" else value
            for key, value in changes.items()
        },
    )
    result = run()
    assert (result.exit_code, message in result.stderr, lines_of("calls")) == (2, True, [])


@pytest.mark.parametrize("changes", [{"workdir": "shared"}, {"files": ["out.txt"]}])
def test_a_stale_output_file_is_never_read(changes):
    write("out.txt", "G 1 1")
    prepare(command=["echo", "size = 1"], **changes)
    result = json.loads(run().stdout)
    assert (result["status"], result["first_failure"]) == ("undefined", "the program wrote no out.txt")


@pytest.mark.parametrize(
    ("variable", "field", "start", "written"),
    [
        ([0, 1], "x", 1e-9, "1.0e-09"),
        ([0, 1e30], "x", 1e20, "1.0e+20"),
        ([0, 100], "x", 50, "50.0"),
        ({"values": [1, 2.5]}, "x", 1, "1.0"),
        ([0, 100], "round(x)", 50, "50"),
        ({"bounds": [0, 100], "integer": True}, "2*x", 50, "100"),
        ({"bounds": [0, 100], "step": 2}, "x/2", 50, "25"),
        ([0, 100], "most", 50, "9"),
    ],
)
def test_a_field_has_a_point_unless_it_is_always_whole(variable, field, start, written):
    prepare("<{{" + field + "}}>", {"XO": [start]}, variables={"x": variable})
    assert f"<{written}>" in centroid("try", "d.yaml", "--allow-code").stdout


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
@pytest.mark.parametrize("templates", [{}, {"templates": {"in": "in.tpl"}}], ids=["point file", "template"])
@pytest.mark.parametrize("x", [1e-9, 5.0])
def test_fortran_reads_the_value_that_was_meant(templates, x):
    write("in.tpl", "{{x}}\n"), write("p.f90", "real(8) x\nread (*, '(E14.6)') x\nprint *, 'X', x\nend")
    subprocess.run(["gfortran", "p.f90", "-o", "p"], check=True)
    command = ["sh", "-c", f'{os.getcwd()}/p <"{"in" if templates else "$0"}"']
    problem = {
        "variables": {"x": [0, 9]},
        "command": command,
        "outputs": {"y": {"after": "X"}},
        "minimize": "y",
    }
    write("d.yaml", repr({"problem": problem | templates, "XO": [x], "max_evaluations": 1}))
    assert json.loads(run().stdout)["f"] == x


def test_a_label_that_also_ends_a_longer_one_is_reported_once():
    outputs = {"area": {"after": "size ="}, "g": {"after": "\nsize ="}}
    prepare(command=["printf", "size = 1\nmost size = 2"], outputs=outputs)
    write("d.yaml", Path("d.yaml").read_text().replace("'\\nsize ='", '"\\nsize ="'))
    result = run()
    assert (json.loads(result.stdout)["values"]["area"], json.loads(result.stdout)["values"]["g"]) == (2, 1)
    assert result.stderr.count('write after: "most size ="') == 1


def test_try_shows_what_goes_in_and_what_is_read():
    prepare()
    shown = centroid("try", "d.yaml", "--allow-code", "--set", "XO=[1]").stdout
    for part in (
        "Input in.txt\n1.0 3\n",
        "size = 3\n",
        "Output out.txt\nG 1.0 -1\n",
        "area: 3.0\n",
        "spare >= 0: 6.0\n",
    ):
        assert part in shown
    assert len(lines_of("calls")) == 2
    prepare(command=["echo", "size = ***"])
    result = centroid("try", "d.yaml", "--allow-code")
    assert (result.exit_code, "size = ***\n--- Failed\nunreadable output" in result.stdout) == (3, True)


@pytest.mark.parametrize(
    ("changes", "is_reused"),
    [
        ({"constants": {"k": 1.5, "most": 8}}, True),
        ({"maximize": "log(area - 99)", "variables": {"x": [1, 3]}}, True),
        ({"constants": {"k": 2, "most": 9}}, False),
        ({"let": {"twice": "3*k", "spare": "most - area"}}, False),
        ({"template": "{{x}}  {{twice}}\n"}, False),
    ],
)
def test_a_journal_serves_until_what_reaches_the_program_changes(changes, is_reused):
    prepare(top={"max_evaluations": 1})
    run("--journal", "j")
    prepare(top={"max_evaluations": 1}, **changes)
    assert ("the model has changed" not in run("--journal", "j").stderr, len(lines_of("calls"))) == (
        is_reused,
        1,
    )


@pytest.mark.parametrize("name", ["data.csv", "./sub/../data.csv", "linked.csv", "box.sh", "d.yaml", "j"])
def test_no_output_may_take_the_name_of_a_users_file(name):
    write("data.csv", "t,y\n1,2\n"), os.link("data.csv", "linked.csv"), write("j", "")
    outputs = {"area": {"after": "size ="}, "g": {"file": name}}
    prepare(data="data.csv", outputs=outputs, workdir="shared")
    before, result = tree("."), run("--journal", "j")
    assert (result.exit_code, "each point would overwrite" in result.stderr, tree(".")) == (2, True, before)


def test_nor_that_of_a_file_in_a_folder_of_the_model():
    write("lib/table.txt", "1 2")
    prepare(
        files=["lib"], outputs={"area": {"after": "size ="}, "g": {"file": "lib/table.txt"}}, workdir="shared"
    )
    before, result = tree("."), run()
    assert (result.exit_code, "each point would overwrite" in result.stderr, tree(".")) == (2, True, before)


@pytest.mark.parametrize("name", ["data.csv", "box.sh", "in.tpl"])
def test_nor_may_the_result(name):
    write("data.csv", "t,y\n1,2\n"), prepare(data="data.csv")
    before, result = tree("."), run("-o", name)
    assert (result.exit_code, "-o would overwrite" in result.stderr, tree(".")) == (2, True, before)


@pytest.mark.parametrize(
    ("kind", "value"),
    [("python", "m.py:f"), ("python", "m.py:g"), ("command", ["awk", "{print $1 * $1, 4 - $1}"])],
)
def test_a_list_of_names(kind, value):
    write(
        "m.py",
        "def f(x): return x[0] ** 2, 4 - x[0]\n"
        "def g(x): return {'stress': 4 - x[0], 'mass': x[0] ** 2, 'note': ''}",
    )
    problem = {
        "variables": {"x": [0, 4]},
        kind: value,
        "outputs": ["mass", "stress"],
        "minimize": "mass",
        "subject_to": ["stress <= 1"],
    }
    write("d.yaml", repr({"problem": problem, "max_evaluations": 40}))
    assert json.loads(run().stdout)["values"] == approx({"mass": 9, "stress": 1}, rel=1e-4)


def test_the_search_copes_with_the_digits_that_a_field_drops():
    write("t", "{{x[1]:F8.3}} {{x[2]}} {{x[3]}}")
    program = '{printf "%.17g", 1 + ($1 - 1.2345)^2 + 9 * ($2 - $1)^2 + ($3 - $2)^2}'
    problem = {
        "variables": {"x": {"size": 3, "bounds": [0, 4]}},
        "command": ["awk", program, "in"],
        "templates": {"in": "t"},
    }
    write("d.yaml", repr({"problem": problem, "max_evaluations": 150, "parallel": 2}))
    assert json.loads(run().stdout)["f"] == approx(1, rel=1e-5)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_ngspice_example():
    result = json.loads(
        centroid("run", EXAMPLES / "ngspice" / "filter.yaml", "--allow-code", "--format", "json").stdout
    )
    assert (result["x"], result["stop"]) == (approx([4700, 1 / (2 * pi * 9000 * 4700)], rel=2e-4), "stalled")
    assert [limit["price"] for limit in result["constraints"]] == approx(
        [result["f"] / 9000, result["f"] / 4700], rel=0.05
    )


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
def test_the_fortran_example():
    shutil.copytree(EXAMPLES / "fortran", "d")
    result = json.loads(centroid("run", "d/beam.yaml", "--allow-code", "--format", "json").stdout)
    width = (6 * 2000 * 1000 / 160 / 16) ** (1 / 3)
    assert (result["status"], result["x"]) == ("feasible", approx([width, 4 * width], rel=1e-4))


def test_a_templates_byte_order_mark_does_not_reach_the_program():
    problem = {"variables": {"x": [1, 1]}, "templates": {"in": write("t", b"\xef\xbb\xbf{{x:F6.2}}\n")}}
    deck = write("d.yaml", repr({"problem": problem | {"command": ["sh", "-c", "wc -c <in"]}}))
    assert json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)["f"] == 7
