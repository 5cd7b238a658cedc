"""Small programs of MINLPLib as decks, from the file that CENTROID_PROGRAMS names.

It maps each name to a `deck`, and to `expect` with the best known `f`.
`python -m benchmarks.programs FIRST SECOND` times them on two commits or folders, which take turns.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import click
import numpy as np
import yaml
from tabulate import tabulate

from benchmarks.checkout import copy_product
from centroid_cli.deck.loader import Deck, load
from centroid_cli.deck.source import Source

_TURN = 5  # programs
# It uses only the command line, which every release has.
_TIMER = """
import contextlib, sys, time, scipy.optimize
from centroid_cli.cli.main import main
for deck in sys.argv[1:]:
    start = time.process_time()
    with contextlib.suppress(SystemExit):
        sys.argv[1:] = "run", deck + ".yaml", "--format", "json", "-o", deck + ".json"
        main()
    print(time.process_time() - start)
"""


@cache
def programs() -> dict[str, Any]:
    """Empty without that file."""
    if not (path := os.environ.get("CENTROID_PROGRAMS")):
        return {}
    with open(path, "rb") as stream:
        return yaml.load(stream, yaml.CSafeLoader)


def deck_of(name: str, **keys: object) -> Deck:
    """Of a program or a built-in problem."""
    deck = programs()[name]["deck"] if name in programs() else {"problem": name}
    return load(Source(name, yaml.safe_dump(deck | keys, sort_keys=False, width=10**6)))[0]


def is_solved(name: str, answer: dict[str, Any]) -> bool:
    """To 1e-4 of the best known f."""
    best, sign = (
        programs()[name]["expect"]["f"],
        -1 if "maximize" in programs()[name]["deck"]["problem"] else 1,
    )
    return answer["status"] == "feasible" and sign * (answer["f"] - best) <= 1e-4 * max(1, abs(best))


def _timed(folder: Path, names: list[str]) -> list[tuple[float, bool]]:
    for name in names:
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(programs()[name]["deck"], sort_keys=False))
    run = subprocess.run([sys.executable, "-c", _TIMER, *names], cwd=folder, capture_output=True, check=True)
    answers = (json.loads((folder / f"{name}.json").read_text()) for name in names)
    return list(zip(map(float, run.stdout.split()), map(is_solved, names, answers), strict=True))


@click.command(help=__doc__)
@click.argument("sources", nargs=2)
def main(sources: tuple[str, str]) -> None:
    names = [name for name, each in programs().items() if "f" in each["expect"]]
    turns = [names[start : start + _TURN] for start in range(0, len(names), _TURN)]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        folders = [Path(scratch, side) for side in "ab"]
        for source, folder in zip(sources, folders, strict=True):
            copy_product(source, folder)
        timed = pool.map(lambda turn: zip(*(_timed(each, turn) for each in folders), strict=True), turns)
        pairs = dict(zip(names, (pair for turn in timed for pair in turn), strict=True))
    whole = [name for name in names if "integer" in str(programs()[name]["deck"]["problem"]["variables"])]
    rows = []
    for kind, group in (("with integers", whole), ("continuous", set(names) - set(whole)), ("all", names)):
        (before, solved_before), (after, solved) = np.sum([pairs[name] for name in group], axis=0)
        rows.append([kind, len(group), f"{solved_before:.0f} -> {solved:.0f}", f"{after / before:.2f}"])
    print(tabulate(rows, ["Programs", "Count", "Solved", "Processor time"], "github", disable_numparse=True))
    print("Missed by the second:", *(name for name in names if not pairs[name][1][1]))


if __name__ == "__main__":
    main()
