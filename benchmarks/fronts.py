"""Two or three objectives: `python -m benchmarks.fronts`. It prints Markdown.

Objectives are scaled by the best known front, and the reference point is 1.1. Every feasible point counts.
DMultiMads is NOMAD's, restarted, and its tuned form is the best of six settings. NSGA-II is pymoo's. The
sweep calls `minimize` under ever finer limits, with 4 n evaluations a call, the best of six settings.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean

import click
from tabulate import tabulate

from benchmarks import stored
from benchmarks.front_cases import BUDGETS, PROBLEMS, Model, cases_of, missing_shares
from benchmarks.front_solvers import BEST_FOR_NOMAD, auto, nomad, nsga_ii, objectives_seen, sweep_of_limits
from benchmarks.suites import Case

Solver = Callable[[Model, int], None]
SOLVERS: dict[str, tuple[Solver, str | None]] = {
    "auto": (auto, None),
    "DMultiMads": (nomad, "PyNomadBBO"),
    "DMultiMads, tuned": (partial(nomad, settings=BEST_FOR_NOMAD), "PyNomadBBO"),
    "NSGA-II, 12": (partial(nsga_ii, population=12), "pymoo"),
    "NSGA-II, 24": (partial(nsga_ii, population=24), "pymoo"),
    "Sweep of limits": (sweep_of_limits, None),
}


def shares(solver: Solver, case: Case) -> list[float]:
    return missing_shares(case, objectives_seen(solver, case))


@click.command(help=__doc__)
@click.option("--fresh", is_flag=True, help="Run the peers again, though their results are stored.")
@click.option("--each", is_flag=True, help="Add a row for each problem.")
def main(fresh: bool, each: bool) -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for group, names in PROBLEMS.items():
            found = [
                stored.outcomes(
                    solver, library, cases_of(group), partial(pool.map, partial(shares, run)), fresh
                )
                for solver, (run, library) in SOLVERS.items()
            ]
            for index, budget in enumerate(BUDGETS):
                for name in [group, *(names if each else ())]:
                    cases = [case for case in cases_of(group) if name in (group, case.problem)]
                    means = [geometric_mean(runs[case][index] for case in cases) for runs in found]
                    ratio = f"{means[0] / min(means[1:]):.2f}"
                    rows.append([f"{name}, {budget} n", *(f"{mean:.3g}" for mean in means), ratio])
    headers = ["Missing", *SOLVERS, "auto over the best peer"]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
