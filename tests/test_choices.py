"""Variables that are words in no order."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, centroid, faults, lines_of, solve, write
from pytest import approx

from centroid_cli.search.stages.choice_moves import ChoiceMoves

pytestmark = pytest.mark.search

# At any one x the first two look best. Only with x solved again does oak win.
WOODS = {"ash": {"at": 0, "least": 1}, "elm": {"at": 0.5, "least": 2}, "oak": {"at": 4, "least": 0.5}}
WOOD = {"variables": {"x": [-5, 5], "wood": {"choices": WOODS}}, "minimize": "(x - wood.at)^2 + wood.least"}


def run(deck, *flags, verb="run"):
    return centroid(
        verb, write("d/d.yaml", json.dumps({"max_evaluations": 60} | deck)), "--allow-code", *flags
    )


@pytest.mark.parametrize("parallel", [1, 4])
def test_the_other_variables_are_solved_again_for_each_word(parallel, monkeypatch):
    deck = {"problem": WOOD, "max_evaluations": 60 * parallel, "parallel": parallel}
    assert solve(deck).result.x == [approx(4), "oak"]
    monkeypatch.setattr(ChoiceMoves, "share", lambda _: 0.0)
    without = solve(deck)
    assert without.result.x[1] == "ash" and "solved the other variables for wood = " in without.warnings[-1]


def test_the_order_of_the_words_changes_nothing():
    reverse = WOOD | {"variables": {"x": [-5, 5], "wood": {"choices": dict(reversed(WOODS.items()))}}}
    assert run({"problem": reverse}).stdout == run({"problem": WOOD}).stdout


def test_words_alone_are_all_tried():
    variables = {"w": {"size": 2, "choices": ["a", "b", "c", "d"]}, "n": {"bounds": [1, 2], "integer": True}}
    problem = {"variables": variables, "minimize": 'if(w[1] == "d" and not w[2] != "a", -n, 0)'}
    result = solve({"problem": problem}).result
    assert (result.x, result.stop, result.evaluations) == (["d", "a", 2], "completed", 32)


def test_the_listing_the_start_and_a_check_have_the_word():
    listing = run({"problem": WOOD, "XO": [0, "elm"], "report": "full"}).stdout
    assert "  0.000000E+00           elm\n" in listing and "\nwood                   oak\n" in listing
    write("g/d.out", listing)
    assert centroid("check", "d", "--golden", "g", "--answers", "--set", "seed=3").stdout.endswith(
        "1 passed\n"
    )
    write("g/d.out", listing.replace("   oak\n", "   ash\n"))
    assert "wood was ash, and is oak" in centroid("check", "d", "--golden", "g", "--answers").stdout
    assert "4, oak" in centroid("batch", "d").stdout


@pytest.mark.parametrize(
    "model",
    [
        {"command": ["awk", '{print ($1 - 1)^2 + ($2 != "-b")}']},
        {"command": ["awk", "-v", "w={{flag}}", 'BEGIN {print ({{x}} - 1)^2 + (w != "-b")}']},
        {"python": "m.py:f"},
    ],
    ids=["point file", "field", "python"],
)
def test_a_model_and_its_journal_get_the_word(model):
    def deck(*words):
        variables = {"x": [0, 3], "flag": {"choices": words}}
        return {"problem": {"variables": variables, "outputs": ["v"], "minimize": "v", **model}}

    write("d/m.py", "def f(x):\n    assert x.dtype == object\n    return (x[0] - 1)**2 + (x[1] != '-b')")
    flags = ("--format", "json", "--journal", "j", "--points", "p.csv")
    first = run(deck("-a", "-b", "-c"), *flags).stdout
    assert json.loads(first)["x"] == [approx(1, abs=1e-2), "-b"] and lines_of("j")[3].split()[1] in (
        "-a",
        "-b",
        "-c",
    )
    assert (run(deck("-c", "-b", "-a"), *flags).stdout, ",'-b," in Path("p.csv").read_text()) == (first, True)
    write("r.json", first)
    for start in ("j", "r.json"):
        again = run(deck("-b", "-d"), "--format", "json", "--start-from", start, "--set", "max_evaluations=1")
        assert json.loads(again.stdout)["x"] == [approx(json.loads(first)["x"][0]), "-b"]


@pytest.mark.parametrize(
    ("change", "top", "message"),
    [
        ({"minimize": "x + wood"}, {}, "wood is a word, not a number"),
        ({"minimize": "wood"}, {}, "wood is a word, not a number"),
        ({"minimize": 'if(wood == "oka", 1, 0)'}, {}, "did you mean oak?"),
        ({"minimize": 'if(x == "oak", 1, 0)'}, {}, "only a variable with choices"),
        ({"variables": {"w": {"choices": ["a", "a"]}}}, {}, "listed twice"),
        ({"variables": {"w": {"choices": ["a b", "c"]}}}, {}, "without spaces"),
        ({"variables": {"w": {"choices": {"a": {"E": 1}, "b": {}}}}}, {}, "only some of the choices have E"),
        ({}, {"XO": [0, "pine"]}, "has no choice 'pine'"),
        ({}, {"method": "paper"}, "set method: auto"),
    ],
)
def test_errors(change, top, message):
    assert message in " ".join(faults(json.dumps({"problem": WOOD | change, **top})))


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (calculix-ccx) is not installed")
def test_the_calculix_example_agrees_with_beam_theory():
    deck = ROOT / "configs" / "examples" / "calculix" / "beam.yaml"
    result = json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)
    width = (4 * 400 * 1000**3 / (70e3 * 64 * 5)) ** 0.25
    assert result["x"] == [approx(width, rel=5e-3), approx(4 * width, rel=5e-3), "aluminium"]
