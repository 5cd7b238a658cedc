"""Sobol's total indices through a Python model: `python -m benchmarks.studies`. It prints Markdown."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import click
import numpy as np
from scipy import stats
from tabulate import tabulate

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.run.runner import run_deck

SEEDS = range(3)
# The inputs, the budget, the function on the unit cube, and its noise
MAIN = {
    "Ishigami": (3, 200, "np.sin((z := np.pi*(2*x - 1))[0])*(1 + 0.1*z[2]**4) + 7*np.sin(z[1])**2", 0),
    "Sobol's g": (
        6,
        300,
        "np.prod([(abs(4*u - 2) + a)/(1 + a) for u, a in zip(x, [0, 1, 4.5, 9, 99, 99])], axis=0)",
        0,
    ),
    "Friedman, noisy": (6, 200, "10*np.sin(np.pi*x[0]*x[1]) + 20*(x[2] - 0.5)**2 + 10*x[3] + 5*x[4]", 1),
}
CONFIRMATION = {
    "ridge with a kink": (5, 150, "np.maximum(x[0] + 2*x[1] - x[2], 0.5 + x[3]*x[0])", 0),
    "step": (4, 200, "(x[0] + 0.5*x[1] > 0.8) + 2*x[2]**2", 0),
    "cantilever": (8, 150, "(1 + x[0])*(1 + x[1])**3/(1 + x[2]/2)/(1 + x[3])**3 + x[4]*x[5]", 0),
    "damped wave, noisy": (4, 250, "np.exp(-2*x[0])*np.cos(6*x[1] + x[2])", 0.08),
}
FUNCTIONS = MAIN | CONFIRMATION
_MODEL = "import numpy as np\nnoise = np.random.default_rng({})\ndef f(x): return {} + noise.normal(0, {})"


def truth(name: str) -> np.ndarray:
    size, _, formula, _ = FUNCTIONS[name]
    function = eval(f"lambda x: {formula}")
    return stats.sobol_indices(func=function, n=2**17, dists=[stats.uniform()] * size, rng=0).total_order


def studied(name: str, seed: int) -> np.ndarray:
    """The total indices and their errors, which are NaN where nothing is ranked."""
    size, budget, formula, noise = FUNCTIONS[name]
    problem = {"variables": {"x": {"size": size, "bounds": [0, 1]}}, "python": "m.py:f"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.py").write_text(_MODEL.format(seed, formula, noise))
        text = repr({"problem": problem, "max_evaluations": budget, "seed": seed})
        (deck,) = load(Source(str(Path(folder, "deck.yaml")), text), allow_code=True, is_study=True)
        found = run_deck(deck).answer.effects["f"]
    return np.array(found[1:]) if found else np.full((2, size), np.nan)


@click.command(help=__doc__)
@click.option("--confirm", is_flag=True, help="Take the functions that are kept for confirming.")
def main(confirm: bool) -> None:
    names, rows = list(CONFIRMATION if confirm else MAIN), []
    with ProcessPoolExecutor() as pool:
        found = iter(pool.map(studied, *zip(*product(names, SEEDS), strict=True)))
        for name in names:
            totals, errors = np.array([next(found) for _ in SEEDS]).transpose(1, 0, 2)
            misses = np.abs(totals - truth(name))
            covered = (misses <= errors).all(axis=1).sum()
            rows.append([name, *FUNCTIONS[name][:2], f"{misses.max():.3f}", f"{errors.max():.3f}", covered])
    headers = [
        "Function",
        "Inputs",
        "Evaluations",
        "Largest miss",
        "Largest error",
        f"Runs covered, of {len(SEEDS)}",
    ]
    print(tabulate(rows, headers, "github", disable_numparse=True))


if __name__ == "__main__":
    main()
