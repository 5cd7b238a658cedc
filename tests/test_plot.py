import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import INFEASIBLE, TABLE_2, centroid, lines_of, model_deck, write

CIRCLE = "{variables: {x: [-2, 2], y: [-2, 2]}, maximize: x, subject_to: [x^2 + y^2 == 2, y >= 1]}"


def texts(deck, *flags):
    result = centroid("plot", write("deck.yaml", deck), "-o", "run.svg", *flags)
    assert (result.exit_code, result.stdout) == (0, "")
    return {element.text for element in ElementTree.parse("run.svg").iter("{http://www.w3.org/2000/svg}text")}


@pytest.mark.parametrize(
    ("deck", "labels"),
    [
        (TABLE_2, {"x1", "x2", "centroids", "ROMO", "best point"}),
        (INFEASIBLE, {"x", "f", "centroids", "infeasible"}),
        (f"problem: {CIRCLE}", {"improvements", "equality", "infeasible"}),
        ("{problem: spring, max_evaluations: 99}", {"evaluations", "its violation"}),
        ("problem: {variables: {x: [1, 1], y: [0, 1]}, minimize: 0}", {"x", "y"}),
        ("problem: {variables: {x: [-2, -1]}, minimize: log(x)}", {"no evaluation succeeded"}),
    ],
    ids=["contours", "curve", "constraints", "history", "flat", "undefined"],
)
def test_each_kind_of_picture(deck, labels):
    assert labels <= texts(deck)


def test_a_costly_model_is_not_evaluated_for_the_picture():
    write("model.py", "def f(x):\n    print(1, file=open('calls', 'a'))\n    return x @ x")
    assert "evaluations" in texts(model_deck("python", "model.py:f", max_evaluations=90), "--allow-code")
    assert len(lines_of("calls")) == 90


def test_a_title_stays_text():
    title = r"<b> =1+1 $\frac{$ 日本"
    assert title in texts(TABLE_2, "--set", f"title={title}")


def test_png_and_no_other_format():
    assert centroid("plot", "-", "-o", "run.PNG", input=TABLE_2).exit_code == 0
    assert Path("run.PNG").read_bytes().startswith(b"\x89PNG")
    assert centroid("plot", "-", "-o", "run.gif", input=TABLE_2).exit_code == 2


def test_without_matplotlib_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "centroid_cli.report.plots.picture", raising=False)
    result = centroid("plot", "-", "-o", "run.png", input=TABLE_2)
    assert (result.exit_code, "pip install '.[plot]'" in result.stderr) == (2, True)


def test_a_fit_has_a_curve_for_each_file_or_group():
    write("a.csv", "run,t,y\n1,0,1\n1,1,2.1\n2,0,3\n2,1,4.2\n"), write("b.csv", "run,t,y\n1,0,2\n1,2,4\n")
    problem = {"data": ["a.csv", "b.csv"], "variables": {"c": {"size": 2, "bounds": [0, 9]}, "b": [0, 9]}}
    deck = {"problem": problem | {"least_squares": "c[run] + b*t - y"}, "max_evaluations": 30}
    centroid("plot", write("d.yaml", repr(deck)), "-o", "p.svg")
    labels = ("1: a.csv, run = 1", "1: a.csv, run = 2", "2: b.csv, run = 1", "t")
    assert all(f">{label}<" in Path("p.svg").read_text() for label in labels)


def test_a_models_fit_has_its_data_and_its_curve():
    problem = {"data": write("d.csv", "time,y\n0,1\n1,2.1\n2,2.9\n"), "variables": {"a": [0, 9], "b": [0, 9]}}
    problem |= {"command": ["awk", "{print $1, $1 + $2, $1 + 2*$2}"], "outputs": {"h": {"size": 3}}}
    deck = {"problem": problem | {"least_squares": "h - y"}, "max_evaluations": 20}
    centroid("plot", write("d.yaml", repr(deck)), "-o", "p.svg", "--allow-code")
    assert all(f">{label}<" in Path("p.svg").read_text() for label in ("time", "y", "data", "fit"))
