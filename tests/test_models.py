"""`python:` and `command:` problems, on real processes."""

import json
import os
from pathlib import Path

import pytest
from helpers import ROOT, centroid, is_running, lines_of, model_deck, run_process, wait_for, write


def result_of(deck, name="deck.yaml"):
    return json.loads(centroid("run", write(name, deck), "--allow-code", "--format", "json").stdout)


def python_result(body, **settings):
    write("model.py", f"import os, subprocess, sys, time\ndef f(x):\n    {body}\n    return (x**2).sum()\n")
    return result_of(model_deck("python", "model.py:f", **{"max_evaluations": 30} | settings))


def shell_result(script, **settings):
    write("box.sh", f"#!/bin/sh\n{script}\n", executable=True)
    return result_of(model_deck("command", ["./box.sh"], **{"max_evaluations": 4} | settings))


@pytest.mark.parametrize("command", ["run", "batch", "check --golden g", "plot -o p.png", "validate"])
@pytest.mark.parametrize(("kind", "value"), [("python", "model.py:f"), ("command", ["./box.sh"])])
def test_nothing_runs_without_permission(command, kind, value):
    write("model.py", "open('ran', 'w')"), write("box.sh", "#!/bin/sh\ntouch ran", executable=True)
    result = centroid(
        *command.split(), write("deck.yaml", model_deck(kind, value)), env={"CENTROID_ALLOW_CODE": "0"}
    )
    assert result.exit_code == (0 if command == "validate" else 2)
    assert "--allow-code" in result.stderr
    assert not os.path.exists("ran")


@pytest.mark.parametrize(("deck", "f"), [("python/cooling.yaml", 0.105753), ("command/can.yaml", 553.581)])
def test_the_examples(deck, f):
    arguments = ["run", ROOT / "configs" / "examples" / deck, "--format", "json"]
    assert json.loads(centroid(*arguments, env={"CENTROID_ALLOW_CODE": "1"}).stdout)["f"] == pytest.approx(
        f, rel=1e-5
    )


def test_outputs_are_taken_in_their_order():
    body = "return x[0] + x[1] - 1, 99, (x**2).sum(), [0.75 - x[0]]"
    result = python_result(body, outputs=["equality", "NOTHING", "OBJ", "EB"], max_evaluations=100)
    assert result["x"] == pytest.approx([0.75, 0.25], abs=1e-5)


@pytest.mark.parametrize(
    ("method", "failure", "cause"),
    [
        ("auto", "raise RuntimeError('mesh broke')", "RuntimeError: mesh broke (model.py, line 3)"),
        ("paper", "sys.exit(4)", "SystemExit: 4"),
        ("auto", "os._exit(5)", "crashed: exit status 5"),
        ("paper", "os.kill(os.getpid(), 9)", "SIGKILL"),
        ("auto", "return None", "returned NoneType"),
        ("paper", "return 1, 2", "gave 2 value(s)"),
        ("auto", "return float('nan')", "not a number"),
    ],
)
def test_a_python_failure_at_the_start_costs_one_point(method, failure, cause):
    result = python_result(f"if list(x) == [1, 1]: {failure}", XO=[1, 1], method=method)
    assert (result["status"], result["failures"], result["evaluations"]) == ("feasible", 1, 30)
    assert cause in result["first_failure"]


def test_a_python_timeout_ends_the_models_children():
    hang = "child = subprocess.Popen(['sleep', '99']); open('pid', 'w').write(str(child.pid)); child.wait()"
    result = python_result(f"if list(x) == [1, 1]: {hang}", XO=[1, 1], timeout=1)
    assert (result["status"], result["failures"], result["first_failure"]) == (
        "feasible",
        1,
        "timeout after 1 s",
    )
    wait_for(lambda: not is_running(*lines_of("pid")))


def test_prints_stay_out_of_the_listing():
    write(
        "model.py", "import os\nprint('chat')\ndef f(x):\n    print('chat'); os.write(1, b'chat'); return 1"
    )
    result = run_process(
        "run", write("d.yaml", model_deck("python", "model.py:f", max_evaluations=3)), "--allow-code"
    )
    assert ("chat" not in result.stdout, result.stderr.count("chat")) == (True, 7)


def test_models_of_one_name_do_not_mix():
    for number in (1, 2):
        write(f"d/{number}/helper.py", f"VALUE = {number}")
        write(f"d/{number}/model.py", "from helper import VALUE\ndef f(x): return VALUE")
        write(f"d/{number}/deck.yaml", model_deck("python", "model.py:f", max_evaluations=2))
    rows = json.loads(centroid("batch", "d", "--allow-code", "--jobs", 1, "--format", "json").stdout)
    assert [row["f"] for row in rows] == [1, 2]


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("python", "absent.py:f", "there is no file"),
        ("python", "model.py", "names no function"),
        ("python", "model.py:g", "has no attribute 'g'"),
        ("python", "broken.py:f", "SyntaxError"),
        ("command", ["./absent"], "not found"),
        ("command", ["./model.py"], "chmod +x"),
        ("command", ["./no_interpreter"], "cannot be started"),
    ],
)
def test_a_model_that_cannot_start_is_a_deck_error(kind, value, message):
    write("model.py", "def f(x): return 1"), write("broken.py", "def f(x:")
    write("no_interpreter", "#!/no/such/shell\n", executable=True)
    result = centroid("run", write("deck.yaml", model_deck(kind, value)), "--allow-code")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"deck.yaml:1: {kind}: ")
    assert message in result.stderr


def test_a_command_runs_from_the_decks_folder_without_a_shell_and_once_for_a_point():
    write("sub/box.sh", '#!/bin/sh\necho "$1" >argument\ncat "$2" >>points\necho 1', executable=True)
    deck = model_deck("command", ["./box.sh", "$HOME; *"], XO=[0.1 + 0.2, 1 / 3], method="paper")
    result = result_of(deck, "sub/deck.yaml")
    points = lines_of("sub/points")
    assert Path("sub/argument").read_text() == "$HOME; *\n"
    assert points[0] == "0.30000000000000004 0.3333333333333333"
    assert len(points) == len(set(points)) == result["evaluations"]


@pytest.mark.parametrize(
    "script",
    [
        "echo ' 0.15D+01  -1.0d0 ok'",
        r"printf '1.5\r\n-1 ok'",
        "echo step 1 of 2; echo 1.5 -1 ok; echo done",
        "echo 1.5 -0.100000+101 0",
    ],
)
def test_readable_output(script):
    result = shell_result(script, outputs=["objective", "inequality", "ignore"])
    assert (result["status"], result["f"], result["failures"]) == ("feasible", 1.5, 0)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo 1; exit 3", "exit status 3"),
        ("kill -SEGV $$", "SIGSEGV"),
        ("echo '*****'", "unreadable"),
        ("true", "unreadable"),
        ("echo 1; echo 2", "unreadable"),
        ("echo NaN", "not a number"),
    ],
)
def test_a_command_that_fails(script, cause):
    result = shell_result(script)
    assert (result["status"], result["failures"]) == ("undefined", 4)
    assert cause in result["first_failure"]


def test_a_command_timeout_ends_the_whole_group_and_the_run_goes_on():
    result = shell_result("if [ ! -e pid ]; then sleep 99 & echo $! >pid; wait; fi; echo 1", timeout=1)
    assert (result["status"], result["failures"], result["first_failure"]) == (
        "feasible",
        1,
        "timeout after 1 s",
    )
    wait_for(lambda: not is_running(*lines_of("pid")))


def test_a_constraint_that_is_true_or_false_is_an_error():
    write("model.py", "def f(x): return x[0], x[0] <= 1")
    result = centroid(
        "run", write("d.yaml", model_deck("python", "model.py:f", outputs=["OBJ", "PB"])), "--allow-code"
    )
    assert (result.exit_code, "True or False" in result.stderr) == (2, True)
