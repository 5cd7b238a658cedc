"""Ways to run the product: in this process, through the command line, or as a real process."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from centroid_cli.cli.main import cli
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source, clean
from centroid_cli.run.runner import run_deck
from centroid_cli.support.errors import DeckError

ROOT = Path(__file__).parent.parent
RELEASED = ROOT / "tests" / "released"
PAPER_DECKS = ROOT / "configs" / "paper"
TABLE_2 = (PAPER_DECKS / "table2.yaml").read_text()
TABLE_2_LISTING = (ROOT / "golden_outputs" / "paper" / "table2.out").read_text()
INFEASIBLE = "{method: paper, problem: {variables: {x: [0, 3]}, minimize: x, subject_to: [x >= 2, x <= 1]}}"
COMMAND = [sys.executable, "-m", "centroid_cli"]


def read(deck):
    """A deck given as YAML or as a dict, whose repr is YAML."""
    text = deck if isinstance(deck, str) else repr(deck)
    (loaded,) = load(Source("deck.yaml", clean(text, "deck.yaml")))
    return loaded


def solve(deck):
    return run_deck(read(deck))


def faults(deck):
    with pytest.raises(DeckError) as caught:
        read(deck)
    return [str(fault) for fault in caught.value.faults]


def values(problem, *x):
    with read({"problem": problem}).problem.model.open() as evaluate:
        return evaluate(tuple(map(float, x)))[:3]


def write(name, content, executable=False):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if executable:
        path.chmod(0o755)
    return name


def write_starts(folder, count):
    """Table 2's deck from `count` different starts."""
    for number in range(count):
        write(f"{folder}/deck{number:04}.yaml", TABLE_2.replace("[-1, 1]", f"[{number / count}, 1]"))


def tree(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def centroid(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert "Traceback" not in (err or "")
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def run_process(*arguments, **options):
    return finish(start(*arguments, **options))


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


def lines_of(name):
    return Path(name).read_text().splitlines() if os.path.exists(name) else []


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def model_deck(kind, value, **settings):
    """A deck with two variables in [-1, 2] and the user's own model."""
    own = {key: settings.pop(key) for key in ("outputs", "timeout", "workdir", "files") if key in settings}
    return repr({"problem": {"variables": {"x": [-1, 2], "y": [-1, 2]}, kind: value, **own}, **settings})


def noise(seed, *x):
    """It differs from point to point, so that a shared seed gains nothing."""
    return np.random.default_rng([seed, *np.array(x, float).view(np.uint32)]).standard_normal()
