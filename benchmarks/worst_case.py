"""Five cases, against a slack variable by hand: `python -m benchmarks.worst_case`. It prints Markdown.

Both decks drive one Python model. A run's cost is its points until f is within 1e-4 of the least.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from tabulate import tabulate

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.run.runner import run_deck

SEEDS, BUDGET = range(5), 400
# The size, and f in the case at T, which runs from -1 to 1
DESIGNS = {
    "bowls": (4, "1 + sum((1 + i/2)*(x[i] - np.sin(2*T + i))**2 for i in range(4))"),
    "absorber": (
        2,
        "abs(1/(1 - (w := 1 + T/5)**2*(1 + 0.1*(k := (1 + x[0]/8)**2 + 1j*w*(2.1 + x[1])/9)/(k - w*w))))",
    ),
    "valley": (6, "1 + T*x[0] + sum((x[i + 1] - x[i]**2/2 - T/3)**2 + np.exp(T*x[i])/4 for i in range(5))"),
}
_MODEL = """
import numpy as np
def one(x, case):
    T = case["T"]
    return {}
def five(x):
    return [one(x, dict(T=T)) for T in np.linspace(-1, 1, 5)]
"""


def heights(name: str, seed: int, by_hand: bool) -> list[float]:
    """The worst case of each point."""
    size, formula = DESIGNS[name]
    start, problem = (
        np.random.default_rng(seed).uniform(-1.5, 1.5, size).tolist(),
        {"variables": {"x": {"size": size, "bounds": [-2, 2]}}},
    )
    if by_hand:
        problem["variables"]["z"], start = [0, 40], [*start, 20]
        problem |= {
            "python": "m.py:five",
            "outputs": {"h": {"size": 5}},
            "minimize": "z",
            "subject_to": ["h <= z"],
        }
    else:
        problem |= {"python": "m.py:one", "cases": {f"c{at}": {"T": at / 2 - 1} for at in range(5)}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.py").write_text(_MODEL.format(formula))
        text, found = repr({"problem": problem, "XO": start, "seed": seed, "max_evaluations": BUDGET}), []
        (deck,) = load(Source(str(Path(folder, "deck.yaml")), text), allow_code=True)
        run_deck(deck, observers=[lambda each: found.append(each.response)])
    return [max(each.outputs) if by_hand else each.objective for each in found]


def main() -> None:
    runs = list(product(DESIGNS, SEEDS, (False, True)))
    with ProcessPoolExecutor() as pool:
        found = dict(zip(runs, pool.map(heights, *zip(*runs, strict=True)), strict=True))
    rows = []
    for name in DESIGNS:
        goal = 1.0001 * min(min(each) for run, each in found.items() if run[0] == name)
        ours, theirs = (
            geometric_mean(
                next((at for at, f in enumerate(found[name, seed, by_hand], 1) if f <= goal), 2 * BUDGET)
                for seed in SEEDS
            )
            for by_hand in (False, True)
        )
        rows.append([name, DESIGNS[name][0], f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}"])
    print(
        tabulate(
            rows, ["Design", "Variables", "`cases`", "By hand", "Ratio"], "github", disable_numparse=True
        )
    )


if __name__ == "__main__":
    main()
