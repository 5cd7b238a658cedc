"""Public plant models: `CENTROID_PLANTS=folder python -m benchmarks.plants`. It prints Markdown.

The folder holds the built programs `solar` (bbopt/solar on GitHub) and `styrene` (the true model of
bbopt/styrene). Bounds, starts and best known values are those that their authors publish.
"""

import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from math import inf
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click
from tabulate import tabulate

from centroid_cli import Search

SEEDS = range(3)


class Plant(NamedTuple):
    command: tuple[str, ...]
    bounds: list[tuple[float, float]]
    start: list[float]
    integers: tuple[int, ...]
    objective: int  # its place among the outputs, of which the others are inequalities
    best_known: float
    budget: int


PLANTS = {
    "SOLAR 1": Plant(
        ("solar", "1"),
        [(1, 40), (1, 40), (20, 250), (1, 30), (1, 30), (1, inf), (1, 89), (0, 20), (1, 20)],
        [8, 8, 150, 7, 7, 250, 45, 0.5, 5],
        (5,),
        0,
        -902503.692418,
        450,
    ),
    "SOLAR 3": Plant(
        ("solar", "3"),
        [
            *[(1, 40), (1, 40), (20, 250), (1, 30), (1, 30), (1, inf), (1, 89), (0, 20), (1, 20), (793, 995)],
            *[(1, 50), (1, 30), (0.01, 5), (0.01, 5), (495, 650), (1, 9424), (0.01, 5), (0.005, 0.1)],
            *[(0.005, 0.1), (1, 8)],
        ],
        [18, 13, 150, 16, 14, 260, 64, 1.5, 4, 910, 29, 9, 5, 1.14, 650, 55, 4, 0.0141, 0.1, 2],
        (5, 15, 19),
        0,
        62775886.3251,
        400,
    ),
    "STYRENE": Plant(("styrene",), [(0, 100)] * 8, [54, 66, 86, 8, 29, 51, 32, 15], (), 11, -33713700, 300),
}


def evaluate(plant: Plant, x: list[float]) -> tuple[float, list[float]] | None:
    """Whatever numbers the program prints are passed on, as a deck would pass them."""
    with tempfile.NamedTemporaryFile("w") as point:
        point.write(" ".join(f"{value:.17g}" for value in x))
        point.flush()
        program = Path(os.environ["CENTROID_PLANTS"], plant.command[0])
        run = subprocess.run([program, *plant.command[1:], point.name], capture_output=True, text=True)
    try:
        values = [float(word) for word in run.stdout.split()]
        return None if run.returncode else (values.pop(plant.objective), values)
    except (ValueError, IndexError):
        return None


def share(name: str, seed: int) -> float:
    plant = PLANTS[name]
    integrality = [axis in plant.integers for axis in range(len(plant.start))]
    search = Search(plant.bounds, plant.start, plant.budget, seed, integrality=integrality)
    while points := search.ask():
        search.tell([evaluate(plant, x.tolist()) for x in points])
    ratio = search.result.f / plant.best_known
    return ratio if plant.best_known < 0 else 1 / ratio


@click.command(help=__doc__)
def main() -> None:
    if not os.environ.get("CENTROID_PLANTS"):
        raise click.UsageError("set CENTROID_PLANTS to a folder with the programs solar and styrene")
    with ProcessPoolExecutor() as pool:
        runs = {name: [pool.submit(share, name, seed) for seed in SEEDS] for name in PLANTS}
        shares = {name: [run.result() for run in each] for name, each in runs.items()}
    rows = [
        [name, PLANTS[name].budget, f"{median(each):.3f}", ", ".join(f"{one:.3f}" for one in each)]
        for name, each in shares.items()
    ]
    headers = ["Plant", "Evaluations", "Share of the best known, median", "Each seed"]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
