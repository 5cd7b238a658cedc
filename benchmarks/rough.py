"""Rough surfaces at small budgets, against three peers: `python -m benchmarks.rough`. It prints Markdown.

Twelve problems get sawteeth on every output, in three forms: alone; with failing or high patches and
pass/fail constraints; and with error codes and constraints that are 0 wherever they are met.
"""

from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from statistics import median

import click
from tabulate import tabulate

from benchmarks import stored, twists
from benchmarks.meter import Meter
from benchmarks.peers import PEERS
from benchmarks.solvers import run
from benchmarks.suites import Case

BUDGETS = (15, 50)  # per variable
PEER_NAMES = ("NOMAD", "restarted COBYQA", "IPOP CMA-ES")
SETS = {
    "main": list(twists.rough(twists.ROUGH[0], range(3))),
    "confirmation": list(twists.rough(twists.ROUGH[1], range(10, 13))),
}
_LEVEL = 0.005  # difference of the gaps that counts as a tie: the height of a jump


def gaps(solver: str, case: Case) -> list[float]:
    """The share of the way from the start's f to the clean optimum that is left, at each budget."""
    meter = Meter(case, stops_at_goal=False)
    meter.budget = max(BUDGETS) * meter.size
    run(solver, meter)
    optimum = meter.built.optimum
    return [
        round((meter.best_after(each * meter.size) - optimum) / (meter.shape[0] - optimum), 5)
        for each in BUDGETS
    ]


def all_gaps(pool: Executor, solver: str, cases: list[Case], fresh: bool) -> dict[Case, list[float]]:
    library = PEERS[solver].library if solver in PEERS else None
    return stored.outcomes(solver, library, cases, partial(pool.map, partial(gaps, solver)), fresh)


def _record(ours: list[float], theirs: list[float]) -> str:
    """The runs in which `auto` is ahead, level and behind."""
    leads = [b - a for a, b in zip(ours, theirs, strict=True)]
    ahead, behind = sum(lead > _LEVEL for lead in leads), sum(lead < -_LEVEL for lead in leads)
    return f"{ahead}, {len(leads) - ahead - behind}, {behind}"


@click.command(help=__doc__)
@click.option("--fresh", is_flag=True, help="Run the peers again, though their results are stored.")
def main(fresh: bool) -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, cases in SETS.items():
            found = {solver: all_gaps(pool, solver, cases, fresh) for solver in ("auto", *PEER_NAMES)}
            for index, budget in enumerate(BUDGETS):
                ours, *others = ([each[case][index] for case in cases] for each in found.values())
                cells = [f"{_record(ours, theirs)}; {median(theirs):.3f}" for theirs in others]
                rows.append([f"{name}, {budget} n", f"{median(ours):.3f}", *cells])
    headers = ["Cases, budget", "auto", *PEER_NAMES]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
