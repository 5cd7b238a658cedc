"""Times, each as a ratio to a reference taken in the same run: `python -m benchmarks.speed`. Needs POSIX.

The decks of a batch are Table 2's with random starts. Against release 1.0.0, both run at once on one core,
and processor times count. The time per evaluation is the worst of three cheap functions in 2 to 30 variables,
and the rows after it the worst of Rosenbrock's in 5, 12 and 15. Memory grows as every point is remembered.
"""

import compileall
import gc
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from timeit import timeit

import click
import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution
from tabulate import tabulate

from benchmarks.checkout import copy_product
from centroid_cli import minimize
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import read_file
from centroid_cli.support import bundled

TABLE_2 = bundled.PAPER_DECKS / "table2.yaml"
README_DECK = (Path(__file__).parent.parent / "README.md").read_text().split("```yaml")[1].split("```")[0]
SLOW_DECK = """
problem:
  variables: {x: {size: 4, bounds: [-1, 2]}}
  command: [awk, '{system("sleep 0.1"); print ($1 - $2^2)^2 + ($2 - $3)^2 + ($3*$4 - 1)^2}']
  workdir: shared
parallel: 8
max_evaluations: 200
"""
FIT_DECK = """
problem: {data: DATA, variables: {a: [0, 9], k: [0, 9], c: [0, 9]}, least_squares: a*exp(-k*t) + c - y}
max_evaluations: 100
"""
FIRST_RELEASE = "170f5e0"
CENTROID = str(Path(sys.executable).with_name("centroid"))
REFERENCE = [sys.executable, "-c", "import numpy, click, yaml"]
# A child's peak memory starts from its parent's, so a small process stands between.
PEAK_MEMORY = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
FUNCTIONS = {
    "sphere": lambda x: float(x @ x),
    "Rosenbrock": lambda x: float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)),
    "Rastrigin": lambda x: float(np.sum(x * x - 10 * np.cos(2 * np.pi * x))),
}

Row = tuple[str, str, float]


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def command_seconds(*words: object) -> float:
    return seconds(
        partial(
            subprocess.run,
            list(map(str, words)),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            check=True,
        )
    )


def ratio(measured: Callable[[], float], reference: Callable[[], float], repeats: int) -> float:
    """The two take turns, so that a change in the machine's load meets both."""
    return median(measured() / reference() for _ in range(repeats))


def at_once(measured: list[str], reference: list[str]) -> float:
    """The ratio of their processor times. They share a core, and so every change of its pace."""
    children = [
        subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        for words in (measured, reference)
    ]
    for child in children if hasattr(os, "sched_setaffinity") else ():
        os.sched_setaffinity(child.pid, {min(os.sched_getaffinity(0))})
    times = []
    for child in children:
        before = os.times()
        if child.wait():
            raise subprocess.CalledProcessError(child.returncode, child.args)
        after = os.times()
        times.append(sum(after[2:4]) - sum(before[2:4]))  # the user and system times of children
    return times[0] / times[1]


def import_seconds() -> float:
    return median(command_seconds(*REFERENCE) for _ in range(3))


def write_decks(folder: Path, count: int) -> Path:
    text, draw = TABLE_2.read_text(), random.Random(0).uniform
    folder.mkdir()
    for number in range(count):
        start = f"XO: [{draw(-2, 2):.4f}, {draw(-2, 2):.4f}]"
        (folder / f"deck{number:05}.yaml").write_text(text.replace("XO: [-1, 1]", start))
    return folder


def run_rows(scratch: Path) -> Iterator[Row]:
    one_run = partial(command_seconds, CENTROID, "run", TABLE_2)
    yield "`run` on Table 2, over T", "at most 1.5", ratio(one_run, import_seconds, 9)
    (scratch / "readme.yaml").write_text(README_DECK)
    one_run = partial(command_seconds, CENTROID, "run", scratch / "readme.yaml")
    yield "`run` on the README's first deck, over T", "at most 3", ratio(one_run, import_seconds, 9)
    (scratch / "slow.yaml").write_text(SLOW_DECK)
    slow = partial(command_seconds, CENTROID, "run", scratch / "slow.yaml", "--allow-code", "--jobs")
    yield "A model of 0.1 s, one job over eight", "at least 5", ratio(partial(slow, 1), partial(slow, 8), 1)


def batch_rows(scratch: Path) -> Iterator[Row]:
    def batch(decks: Path, jobs: int) -> list[str]:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        os.sync()
        return [CENTROID, "batch", str(decks), "--out", str(scratch / "out"), "--jobs", str(jobs)]

    def timer(decks: Path, jobs: int) -> Callable[[], float]:
        return lambda: command_seconds(*batch(decks, jobs))

    def memory(decks: Path) -> int:
        return int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *batch(decks, 1)]))

    few, many = write_decks(scratch / "few", 2_000), write_decks(scratch / "many", 20_000)
    yield "2,000 decks with `--jobs 1`, over T", "at most 50", ratio(timer(few, 1), import_seconds, 3)
    copy_product(FIRST_RELEASE, first := scratch / "first")
    compileall.compile_dir(first, quiet=1)

    def over_the_first() -> float:
        shutil.rmtree(scratch / "first_out", ignore_errors=True)
        theirs = ["env", f"PYTHONPATH={first}", sys.executable, "-Pm", "centroid_cli", "batch", str(few)]
        return at_once(batch(few, 1), [*theirs, "--out", str(scratch / "first_out"), "--jobs", "1"])

    yield "2,000 decks, over release 1.0.0", "below 1", median(over_the_first() for _ in range(5))
    yield "`--jobs 1` over `--jobs 2`", "at least 1.6", ratio(timer(few, 1), timer(few, 2), 5)
    yield "20,000 decks over 2,000, time", "at most 11", ratio(timer(many, 1), timer(few, 1), 1)
    yield "20,000 decks over 2,000, peak memory", "at most 2", memory(many) / memory(few)


def per_evaluation(function: Callable[[np.ndarray], float], size: int, peer: bool) -> float:
    bounds, start = [(-4, 5)] * size, time.perf_counter()
    if peer:  # 66 generations are about 1000 evaluations per variable.
        count = differential_evolution(function, bounds, maxiter=66, tol=0, polish=False, rng=0).nfev
    else:
        count = minimize(function, bounds).evaluations
    return (time.perf_counter() - start) / count


def rough_per_evaluation(size: int, kind: str, peer: bool) -> float:
    """Rosenbrock's function with noise or on grids, and within a ball if it is `constrained`."""
    ripple, bounds = 1e9 * np.sqrt(np.arange(2, size + 2)), [(-4, 5)] * size
    integrality = np.arange(size) % (2 if "mixed" in kind else 1) == 0 if "noisy" not in kind else None

    def f(x: np.ndarray) -> float:
        return FUNCTIONS["Rosenbrock"](x) * (1 + 1e-3 * np.sin(ripple @ x) if "noisy" in kind else 1)

    def ball(x: np.ndarray) -> float:
        return x @ x - size / 2

    start, is_constrained = time.perf_counter(), "constrained" in kind
    if peer:
        limits = [NonlinearConstraint(ball, -np.inf, 0)] if is_constrained else ()
        options = {"maxiter": 66, "tol": 0, "atol": -1, "polish": False, "rng": 0, "integrality": integrality}
        # It calls f at feasible points alone, so its points are counted by generations.
        count = 15 * size * (1 + differential_evolution(f, bounds, constraints=limits, **options).nit)
    else:
        count = minimize(
            f, bounds, inequalities=ball if is_constrained else None, integrality=integrality
        ).evaluations
    return (time.perf_counter() - start) / count


def rough_rows(_scratch: Path) -> Iterator[Row]:
    minimize(FUNCTIONS["sphere"], [(0, 1)], inequalities=sum, max_evaluations=9)  # so that no import is timed
    for kind in ("noisy", "noisy and constrained", "integer", "mixed and constrained"):
        ratios = [
            ratio(*(partial(rough_per_evaluation, size, kind, peer) for peer in (False, True)), 1)
            for size in (5, 12, 15)
        ]
        yield f"`auto` over `differential_evolution`, {kind}", "at most 6", max(ratios)


def traced_peak(action: Callable[[], object]) -> int:
    gc.collect()  # empties the free lists, whose reuse would go untraced
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def auto_rows(_scratch: Path) -> Iterator[Row]:
    minimize(FUNCTIONS["sphere"], [(0, 1)], max_evaluations=9)  # so that no import is timed
    overheads = [
        ratio(
            partial(per_evaluation, function, size, False), partial(per_evaluation, function, size, True), 3
        )
        for function in FUNCTIONS.values()
        for size in (2, 5, 10, 30)
    ]
    yield "`auto` over `differential_evolution`, per evaluation", "at most 1.5", max(overheads)
    # A hash table grows by doubling, so one pair of budgets can land on either side of a jump.
    # These four are spread evenly over one doubling.
    solve = partial(minimize, FUNCTIONS["Rosenbrock"], [(-4, 5)] * 5)
    budgets = [round(5_000 * 2 ** (quarter / 4)) for quarter in range(4)]
    pairs = [[partial(solve, max_evaluations=count) for count in (10 * n, n)] for n in budgets]
    times = [ratio(partial(seconds, large), partial(seconds, small), 3) for large, small in pairs]
    yield "`auto` at ten times the budget, time", "about 10", geometric_mean(times)
    memories = [traced_peak(large) / traced_peak(small) for large, small in pairs]
    yield "`auto` at ten times the budget, memory", "about 10", geometric_mean(memories)


def data_rows(scratch: Path) -> Iterator[Row]:
    def deck_of(rows: int) -> Path:
        t = np.linspace(0, 5, rows)
        y = 3 * np.exp(-1.3 * t) + 1 + np.random.default_rng(0).normal(0, 0.01, rows)
        np.savetxt(scratch / f"{rows}.csv", np.array([t, y]).T, "%.9g", ",", header="t,y", comments="")
        (path := scratch / f"{rows}.yaml").write_text(FIT_DECK.replace("DATA", f"{rows}.csv"))
        return path

    small, large = deck_of(100_000), deck_of(1_000_000)
    t, y = np.loadtxt(scratch / "100000.csv", delimiter=",", skiprows=1, unpack=True).copy()
    with load(read_file(str(small)))[0].problem.model.open() as evaluate:
        ours = partial(timeit, lambda: evaluate((2.0, 1.0, 0.5)), number=50)
        plain = partial(timeit, lambda: np.sum((2.0 * np.exp(-1.0 * t) + 0.5 - y) ** 2), number=50)
        yield "A formula on 100,000 rows, over NumPy", "at most 2", ratio(ours, plain, 9)
    runs = [[CENTROID, "run", str(deck)] for deck in (large, small)]
    yield (
        "A fit of 1,000,000 rows over 100,000, time",
        "at most 11",
        ratio(*(partial(command_seconds, *run) for run in runs), 1),
    )
    peaks = [int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *run])) for run in runs]
    yield "A fit of 1,000,000 rows over 100,000, peak memory", "at most 11", peaks[0] / peaks[1]


GROUPS = {"data": data_rows, "run": run_rows, "batch": batch_rows, "auto": auto_rows, "rough": rough_rows}


@click.command(help=__doc__)
@click.argument("groups", type=click.Choice(list(GROUPS)), nargs=-1)
def main(groups: tuple[str, ...]) -> None:
    compileall.compile_dir(
        Path(bundled.__file__).parent.parent, quiet=1
    )  # as an install does, and as NumPy has
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row for group in groups or GROUPS for row in GROUPS[group](Path(scratch))]
    print(tabulate(rows, ["Ratio", "Target", "Measured"], tablefmt="github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
