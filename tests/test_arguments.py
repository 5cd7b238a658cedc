"""Fields in a program's arguments and standard input."""

import json

import pytest
from helpers import centroid, write
from pytest import approx

VARIABLES = {"n": {"bounds": [1, 9], "integer": True}, "x": [0, 1]}


def run(command, *flags, verb="run", **keys):
    deck = {
        "problem": {"variables": VARIABLES, "command": command, **keys},
        "XO": [3, 0.5],
        "max_evaluations": 40,
    }
    return centroid(verb, write("d.yaml", json.dumps(deck)), "--allow-code", *flags)


def test_each_filled_argument_stays_one_and_no_point_file_follows():
    script = 'printf "[%s]" "$@"; echo; echo 1'
    command = ["sh", "-c", script, "sh", "-{{n}}", "a b={{2*x}};$HOME", "{{[n, x]}}", "{{half:F8.2}}"]
    shown = run(command, verb="try", let={"half": "x/2"}).stdout
    assert "\n[-3][a b=1.0;$HOME][3 0.5][0.25]\n" in shown and "--- Command\nsh -c" in shown


@pytest.mark.search
def test_a_run_and_its_journal():
    command = ["awk", "-v", "n={{n}}", "BEGIN {{print (n - 7)^2 + ({{x}} - 0.25)^2}}"]
    first = run(command, "--format", "json", "--journal", "j")
    assert json.loads(first.stdout)["x"] == approx([7, 0.25], abs=0.01)
    assert run(command, "--format", "json", "--journal", "j").stdout == first.stdout
    assert "another problem" in run([*command[:2], "n={{n + 1}}", command[3]], "--journal", "j").stderr


@pytest.mark.parametrize("program", ["{{print $1}}", "{{n++; print $1}}", "{if (1) {print $1}}"])
def test_awks_own_braces_are_passed_on(program):
    result = run(["awk", program], verb="try")
    assert ("f: 3.0" in result.stdout, result.stderr) == (True, "")


@pytest.mark.parametrize(
    ("command", "status", "told"),
    [
        (["echo", "-{{nn}}"], 2, "unknown name 'nn'; did you mean n?"),
        (["echo", "{{x:Q4}}"], 2, "is no format"),
        (["sh", "-c", "echo 1 # {{level}}"], 0, "{{level}} names nothing of the deck's"),
        (["sh", "-c", "echo 1", "{{seed}}"], 0, "only with stochastic: true"),
    ],
)
def test_a_mistyped_field_is_reported(command, status, told):
    result = run(command, verb="try")
    assert (result.exit_code, told in result.stderr) == (status, True)


def test_standard_input_is_a_template():
    stdin = write("commands.in", "{{n}} {{x}}\n" + "filler\n" * 100_000)
    shown = run(["awk", "{print $1 + $2; exit}"], verb="try", stdin=stdin).stdout
    assert "--- Standard input\n3 0.5\n" in shown and "f: 3.5" in shown
