"""Compares two settings of `auto` on paired runs: `python -m benchmarks.compare HEAD .`

A setting is a commit or a folder, such as `.` for this one, and then any constants of
centroid_cli/search/tuning.py to change: `.:GOOD_STEP=0.8,POOR_STEP=0.2`. Each ratio is the second
setting's over the first's, so below 1 is better. It is a geometric mean, with its 95% interval.

A run's cost is the geometric mean of its evaluations to four gaps, evenly spaced on a log scale from the
start's to that which counts as solved. A gap that is not reached counts twice the budget. Most budgets are
30 n to 200 n. Long has the default budget, Fits generated curves, and Field the troubles that users bring.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import click
import numpy as np
from tabulate import tabulate

from benchmarks import paired_cases
from benchmarks.checkout import ROOT, copy_product
from benchmarks.paired_run import FIXED_BUDGETS, Score
from benchmarks.suites import Case

_CACHE = ROOT / ".cache" / "compare"
_SCORING = [f"benchmarks/{name}" for name in ("everyday", "meter", "paired_run", "suites", "twists")]


class Setting:
    """It works on a copy of the source, which may therefore be edited while it runs."""

    def __init__(self, text: str, folder: Path) -> None:
        source, _, changes = text.partition(":")
        try:
            pairs = [change.split("=") for change in changes.split(",") if change]
            self._constants = {name: float(value) for name, value in pairs}
        except ValueError:
            raise click.UsageError(f"{text}: write the constants as NAME=number,NAME=number") from None
        self._folder = folder
        shutil.copytree(ROOT / "benchmarks", folder / "benchmarks")
        copy_product(source, folder)
        digest = hashlib.sha256(repr((self._constants, version("numpy"), version("scipy"))).encode())
        for name in ("centroid_cli/**/*", *_SCORING):
            for path in sorted(folder.glob(f"{name}.py")):
                digest.update(path.read_bytes())
        self._kept = _CACHE / f"{digest.hexdigest()[:16]}.json"

    def scores(self, cases: list[Case]) -> list[Score]:
        """Those that this source and these constants have given before are not run again."""
        kept = json.loads(self._kept.read_text()) if self._kept.exists() else {}
        if missing := [case for case in cases if repr(case) not in kept]:
            run = subprocess.run(
                [sys.executable, "-m", "benchmarks.paired_run"],
                input=json.dumps([self._constants, missing]).encode(),
                stdout=subprocess.PIPE,
                cwd=self._folder,
                env=os.environ | {"PYTHONPATH": str(self._folder)},
            )
            if run.returncode:
                raise click.ClickException("a run failed")
            kept |= zip(map(repr, missing), json.loads(run.stdout), strict=True)
            _CACHE.mkdir(parents=True, exist_ok=True)
            self._kept.write_text(json.dumps(kept))
        return [Score(*kept[repr(case)]) for case in cases]


def ratio(first: Sequence[float], second: Sequence[float], problems: Sequence[str]) -> str:
    """The problems are fixed and only their runs are random, so the spread is that within each problem.

    Each size and each twist of a function is a problem.
    """
    logs = np.log(second) - np.log(first)
    groups = [logs[np.equal(problems, name)] for name in set(problems)]
    error = np.sqrt(sum(len(group) * group.var(ddof=1) for group in groups if len(group) > 1)) / len(logs)
    return f"{np.exp(logs.mean()):.2f} +/- {np.expm1(1.96 * error):.0%}"


def row(cases: Sequence[Case], first: Sequence[Score], second: Sequence[Score]) -> list[object]:
    problems = [case.label for case in cases]
    columns = [
        np.array([[geometric_mean(each.costs), *each.gaps] for each in scores]).T
        for scores in (first, second)
    ]
    solved = " -> ".join(str(sum(each.is_solved for each in scores)) for scores in (first, second))
    seconds = " -> ".join(f"{sum(each.seconds for each in scores):.0f}" for scores in (first, second))
    return [len(cases), solved, *(ratio(*pair, problems) for pair in zip(*columns, strict=True)), seconds]


@click.command(help=__doc__)
@click.argument("first")
@click.argument("second")
@click.option(
    "--suite", "suites", type=click.Choice(list(paired_cases.BUDGETS)), multiple=True, help="[default: all]"
)
@click.option(
    "--confirm", is_flag=True, help="Take the cases that are kept for confirming. Never tune on them."
)
@click.option(
    "--by", type=click.Choice(["suite", "problem", "twist", "size"]), default="suite", help="A row for each."
)
def main(first: str, second: str, suites: tuple[str, ...], confirm: bool, by: str) -> None:
    cases = [case for suite in suites or paired_cases.BUDGETS for case in paired_cases.cases(suite, confirm)]
    with tempfile.TemporaryDirectory() as scratch:
        settings = [Setting(text, Path(scratch, str(number))) for number, text in enumerate((first, second))]
        scores = [setting.scores(cases) for setting in settings]
    groups = defaultdict(list)
    for case, *pair in zip(cases, *scores, strict=True):
        groups[case.suite if by == "suite" else f"{case.suite}, {getattr(case, by)}"].append((case, *pair))
    rows = [[name, *row(*zip(*group, strict=True))] for name, group in groups.items()]
    headers = ["Cases", "Runs", "Solved", "Cost", *(f"Gap at {each} n" for each in FIXED_BUDGETS), "Seconds"]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
