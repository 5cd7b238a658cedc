"""What `patience: auto` spends and loses: `python -m benchmarks.patience`. It prints Markdown."""

from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

import numpy as np
from tabulate import tabulate

from benchmarks import suites
from benchmarks.meter import Meter
from benchmarks.solvers import cost
from centroid_cli import Search

SETS = {
    "main": [*suites.dixon_szego(range(5)), *suites.cec2006(range(3))],
    "confirmation": [*suites.dixon_szego(range(1000, 1005)), *suites.cec2006(range(1000, 1003), variant=1)],
}


def outcome(case: suites.Case) -> tuple[float, bool]:
    """The share of the default budget that was spent, and whether all of it would have found more."""
    meter = Meter(case, stops_at_goal=False)
    search = Search(meter.bounds, meter.start, seed=case.seed, patience="auto")
    while points := search.ask():
        search.tell(list(map(meter, points)))
    x = np.array(search.result.x)
    return meter.spent / meter.budget, not meter.solves(x, meter(x)) and cost("auto", case).spent is not None


def main() -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, cases in SETS.items():
            shares, losses = zip(*pool.map(outcome, cases), strict=True)
            rows.append([name, f"{fmean(shares):.3f}", f"{sum(losses)} of {len(cases)}"])
    print(
        tabulate(
            rows, ["Cases", "Share of the budget", "Runs lost"], tablefmt="github", disable_numparse=True
        )
    )


if __name__ == "__main__":
    main()
