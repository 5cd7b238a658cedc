"""Rounds of eight points until the target: `python -m benchmarks.rounds`. It prints Markdown."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import ceil
from statistics import geometric_mean

from tabulate import tabulate

from benchmarks import suites
from benchmarks.meter import Outcome
from benchmarks.peers import ROUND
from benchmarks.solvers import costs, rounds

SUITES = {"CEC 2006": list(suites.cec2006(range(3))), "BBOB, n = 5 and 10": list(suites.bbob([1], [5, 10]))}


def summary(outcomes: Iterable[Outcome], width: int) -> tuple[str, float]:
    """An unsolved run counts the rounds of twice its budget."""
    outcomes = list(outcomes)
    mean = geometric_mean(
        [each.spent or 2 * suites.BUDGET_PER_VARIABLE * each.size / width for each in outcomes]
    )
    return f"{sum(each.spent is not None for each in outcomes)}/{len(outcomes)}, {mean:.0f}", mean


def main() -> None:
    rows = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for cases in SUITES.values():
            means = []
            for width in (1, ROUND):
                text, mean = summary(pool.map(partial(rounds, parallel=width), cases), width)
                rows[f"auto, `parallel: {width}`"].append(text)
                means.append(mean)
            rows["Times fewer"].append(f"{means[0] / means[1]:.2f}")
            for peer in ("CMA-ES in rounds", "differential_evolution in rounds"):
                outcomes = costs(pool, peer, cases).values()
                counted = (each._replace(spent=each.spent and ceil(each.spent / ROUND)) for each in outcomes)
                rows[peer].append(summary(counted, ROUND)[0])
    table = [[name, *cells] for name, cells in rows.items()]
    print(tabulate(table, ["Solved, rounds", *SUITES], tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
