"""Large inputs work in modest memory or are refused, and a deck cannot read out others' files."""

import json
import os
import resource
import tracemalloc

import numpy as np
import pytest
from helpers import centroid, faults, model_deck, read, run_process, write

from centroid_cli.support import limits

ROWS = 20_000
BOX = {"a": [0, 9], "b": [0, 9]}


def write_table(spare_columns=0):
    header = ",".join(["t", "y", *(f"c{number}" for number in range(spare_columns))])
    table = np.tile(np.linspace(0, 1, ROWS), (2 + spare_columns, 1)).T
    np.savetxt("d.csv", table, "%.2f", ",", header=header, comments="")


def peak_of(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def chain(count):
    return {"v0": "a*t + b"} | {f"v{i + 1}": f"if(a > 1, v{i}*1.01, v{i})" for i in range(count)}


@pytest.mark.parametrize(
    "formulas",
    [
        {"let": chain(300), "least_squares": "v300 - y"},
        {"minimize": "sum(sum(sum((a*t + b*i/j - y)^2) for i in 1..20) for j in 1..20)"},
    ],
    ids=["many lets", "nested sums of squares"],
)
def test_a_column_is_let_go_after_its_last_use(formulas):
    write_table()
    with read({"problem": {"variables": BOX, "data": "d.csv", **formulas}}).problem.model.open() as evaluate:
        assert peak_of(lambda: evaluate((2.0, 1.0))) < 10 * 8 * ROWS


def test_columns_that_no_formula_uses_cost_about_their_bytes():
    write_table(spare_columns=22)
    problem = {"variables": BOX, "data": "d.csv", "least_squares": "a*t + b - y"}
    assert peak_of(lambda: read({"problem": problem})) < 7 * os.path.getsize("d.csv")


def test_too_many_columns_at_once_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "COLUMN_NUMBERS", 5 * ROWS)
    write_table()
    problem = {"let": chain(9), "least_squares": "+".join(f"v{i}" for i in range(9))}
    (fault,) = faults({"problem": {"variables": BOX, "data": "d.csv", **problem}})
    assert "columns of 20,000 rows at once" in fault


def test_too_many_outputs_are_refused():
    outputs = {f"o{number}": {"size": 20_000} for number in range(3000)}
    problem = {"variables": BOX, "command": ["true"], "outputs": outputs, "minimize": "a"}
    assert "o50: the outputs are over the limit" in faults({"problem": problem})[0]


def limited(kind, most):
    return {
        "preexec_fn": lambda: resource.setrlimit(kind, (most, most)),
        "env": os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"},
    }


def test_running_out_of_memory_is_a_clear_error():
    write_table()
    lets = {f"v{i}": "a*t" for i in range(5000)}
    problem = {
        "variables": BOX,
        "data": "d.csv",
        "let": lets,
        "least_squares": [f"v{i}" for i in range(5000)],
    }
    result = run_process(
        "run", write("d.yaml", repr({"problem": problem})), **limited(resource.RLIMIT_AS, 7 * 10**8)
    )
    assert (result.returncode, "d.yaml: there is not enough memory" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("kind", "most", "status"), [(resource.RLIMIT_AS, 10**9, 0), (resource.RLIMIT_NOFILE, 64, 2)]
)
def test_hundreds_of_points_at_once_run_or_are_refused(kind, most, status):
    command = ["sh", "-c", "sleep 0.5; echo 1"]
    deck = write(
        "d.yaml", model_deck("command", command, workdir="shared", parallel=400, max_evaluations=300)
    )
    result = run_process("run", deck, "--allow-code", **limited(kind, most))
    assert (result.returncode, "lower --jobs" in result.stderr) == (status, bool(status))


def test_a_quick_python_model_is_not_imported_for_every_job():
    write("m.py", "print(file=open('imports', 'a'))\ndef f(x): return x @ x")
    deck = write("d.yaml", model_deck("python", "m.py:f", workdir="shared", parallel=60, max_evaluations=120))
    assert json.loads(centroid("run", deck, "--allow-code", "--format", "json").stdout)["evaluations"] == 120
    assert os.path.getsize("imports") < 30 + os.cpu_count()


FIT = {"variables": BOX, "least_squares": "a*t + b"}
TABLE = "secret,t\n1,2\n3,secret\n5,6\n7,8\n"


@pytest.mark.parametrize("command", ["run", "validate", "batch"])
@pytest.mark.parametrize("name", ["../notes.txt", "link.txt"])
@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (TABLE, lambda name: FIT | {"data": name}),
        (TABLE, lambda name: FIT | {"data": name, "least_squares": "secrat"}),
        (TABLE, lambda name: FIT | {"data": {"file": name, "columns": {"t": "time"}}}),
        ("secret: 1\nvariables: {x: [0, 1]}\nminimize: secret", lambda name: name),
        ("secret: a: b", lambda name: name),
        ("{{secret}}", lambda name: {"variables": BOX, "command": ["true"], "templates": {"in": name}}),
    ],
    ids=["a cell", "a name", "headers", "a problem", "bad YAML", "a template"],
)
def test_nothing_is_quoted_from_outside_the_folder_without_allow_code(content, problem, name, command):
    write("notes.txt", content), write("d/d.yaml", repr({"problem": problem(name)}))
    os.symlink("../notes.txt", "d/link.txt")
    wary, trusting = (centroid(command, "d/d.yaml", *flags) for flags in ([], ["--allow-code"]))
    assert (wary.exit_code, "secret" in wary.output, "secret" in trusting.output) == (2, False, True)
